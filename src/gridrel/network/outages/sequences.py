"""Restoration sequences, whose stages belong to one fault each: for multiple faults and faulty protection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.core.arrays import Floats, Ints, offsets_of, run_of, runs
from gridrel.core.jit import kernel, so_far
from gridrel.network.grid.topology import Topology
from gridrel.network.outages import tracing
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.structure import OutageStructure, kernel_grid

_WORK_PER_FAULT = 8
"""A fault that shares no query takes about as long as this many branches of a first-order calculation."""


@dataclass(frozen=True)
class Sequences:
    """`offsets[s]:offsets[s + 1]` are the stages of sequence `s`, at least one, in the order of time."""

    offsets: Ints
    start_h: Floats
    """By stage, as in `OutageStructure`, and so is the next."""
    off: LoadSets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, sequences: Ints) -> "Sequences":
        counts = self.offsets[sequences + 1] - self.offsets[sequences]
        _, stages = runs(self.offsets[sequences], counts)
        return Sequences(offsets_of(counts), self.start_h[stages], self.off[stages])

    @property
    def first(self) -> LoadSets:
        return self.off[self.offsets[:-1]]

    @staticmethod
    def of_one_stage(off: LoadSets) -> "Sequences":
        return Sequences(np.arange(len(off) + 1), np.zeros(len(off)), off)

    @staticmethod
    def joined(parts: Sequence["Sequences"]) -> "Sequences":
        offsets = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
        return Sequences(offsets, np.concatenate([p.start_h for p in parts]), LoadSets.joined([p.off for p in parts]))

    def then(self, other: "Sequences", at_h: Floats) -> "Sequences":
        """Each sequence until `at_h`. After it, of the loads still off, those that are off in the `other` sequence."""
        mine, theirs = run_of(self.offsets), run_of(other.offsets)
        before = self.start_h < at_h[mine]
        before[self.offsets[:-1]] = True
        ends_h = np.append(other.start_h[1:], np.inf)
        ends_h[other.offsets[1:] - 1] = np.inf
        early, late = np.flatnonzero(before), np.flatnonzero(ends_h > at_h[theirs])
        reached = self.offsets[:-1] + np.bincount(mine[early], minlength=len(self)) - 1
        off = LoadSets.joined([self.off[early], other.off[late] & self.off[reached[theirs[late]]]])
        start_h = np.append(self.start_h[early], np.maximum(other.start_h[late], at_h[theirs[late]]))
        sequence = np.append(mine[early], theirs[late])
        order = np.argsort(sequence, kind="stable")
        return Sequences(offsets_of(np.bincount(sequence, minlength=len(self))), start_h[order], off[order])

    def as_structure(self, sequence_of_outage: Ints, load_order: Ints) -> OutageStructure:
        parent = np.arange(len(self.start_h)) - 1
        parent[self.offsets[:-1]] = -1
        first, last = self.offsets[sequence_of_outage], self.offsets[sequence_of_outage + 1] - 1
        return OutageStructure(first, last, parent, self.start_h, self.off, load_order)


@dataclass(frozen=True)
class Traced:
    sequences: Sequences
    tripping_fault: Ints
    """With the next: each fault and each switch that its protection opens."""
    tripped_switch: Ints


@dataclass(frozen=True)
class Tracer:
    """Traces any faults in one grid. Locations are arrays of segments with a row per fault, filled up with -1."""

    topology: Topology
    switching_h: Floats

    def trace(
        self,
        faulted: Ints | None = None,
        *,
        isolated: Ints | None = None,
        blind: Ints | None = None,
        opened: Ints | None = None,
        settled: bool = False,
    ) -> Traced:
        """The arguments are those of `tracing.Contingencies`. If `settled`, only the stage after all switching."""
        count = len(next(each for each in (faulted, isolated, opened) if each is not None))
        none, nowhere = np.full(count, -1), np.empty((count, 0), np.int64)
        below = none
        if opened is not None:
            lower = np.maximum(*self.topology.switch_segments)[opened]
            below = np.where(self.topology.feeding_switch[lower] == opened, lower, -1)
        given = zip((faulted, isolated, blind, opened), (nowhere, nowhere, none, none), strict=True)
        faulted, isolated, blind, opened = (np.array(b if a is None else a, np.int64, order="C") for a, b in given)
        contingencies = tracing.Contingencies(faulted, isolated, blind, opened, below)
        trace_each = kernel(tracing.trace_each, so_far(tracing.trace_each, count * _WORK_PER_FAULT))
        found = trace_each(kernel_grid(self.topology, self.switching_h), contingencies, settled)
        sequences = Sequences(found.offsets, found.stages.start_h, LoadSets(*found.stages.off))
        return Traced(sequences, found.tripping_fault, found.tripped_switch)

    def beyond_switching(self, isolated: Ints) -> LoadSets:
        """The loads that no setting of the switches supplies while these locations are out."""
        return self.trace(isolated=isolated, settled=True).sequences.off
