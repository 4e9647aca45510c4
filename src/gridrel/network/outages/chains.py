"""Stages that belong to one fault each, for faults that lie in several places or meet faulty protection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.core.arrays import Floats, Ints, offsets_of, runs
from gridrel.core.jit import kernel, so_far
from gridrel.network.grid.topology import Topology
from gridrel.network.outages import tracing
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.structure import OutageStructure, kernel_grid

_WORK_PER_FAULT = 8
"""A fault that shares no query takes about as long as this many branches of a first-order calculation."""


@dataclass(frozen=True)
class Chains:
    """`offsets[c]:offsets[c + 1]` are the stages of chain `c`, at least one, in the order of time."""

    offsets: Ints
    start_h: Floats
    off: LoadSets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, chains: Ints) -> "Chains":
        counts = self.offsets[chains + 1] - self.offsets[chains]
        _, stages = runs(self.offsets[chains], counts)
        return Chains(offsets_of(counts), self.start_h[stages], self.off[stages])

    @property
    def chain_of_stage(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @property
    def first(self) -> LoadSets:
        return self.off[self.offsets[:-1]]

    @property
    def last(self) -> LoadSets:
        return self.off[self.offsets[1:] - 1]

    @staticmethod
    def of_one_stage(off: LoadSets) -> "Chains":
        return Chains(np.arange(len(off) + 1), np.zeros(len(off)), off)

    @staticmethod
    def joined(parts: Sequence["Chains"]) -> "Chains":
        offsets = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
        return Chains(offsets, np.concatenate([p.start_h for p in parts]), LoadSets.joined([p.off for p in parts]))

    def then(self, other: "Chains", at_h: Floats) -> "Chains":
        """Each chain until `at_h`. After it, of the loads still off, those that are off in the `other` chain."""
        mine, theirs = self.chain_of_stage, other.chain_of_stage
        before = self.start_h < at_h[mine]
        before[self.offsets[:-1]] = True
        ends_h = np.append(other.start_h[1:], np.inf)
        ends_h[other.offsets[1:] - 1] = np.inf
        early, late = np.flatnonzero(before), np.flatnonzero(ends_h > at_h[theirs])
        reached = self.offsets[:-1] + np.bincount(mine[early], minlength=len(self)) - 1
        off = LoadSets.joined([self.off[early], other.off[late] & self.off[reached[theirs[late]]]])
        start_h = np.append(self.start_h[early], np.maximum(other.start_h[late], at_h[theirs[late]]))
        chain = np.append(mine[early], theirs[late])
        order = np.argsort(chain, kind="stable")
        return Chains(offsets_of(np.bincount(chain, minlength=len(self))), start_h[order], off[order])

    def as_structure(self, chain_of_outage: Ints, load_order: Ints) -> OutageStructure:
        parent = np.arange(len(self.start_h)) - 1
        parent[self.offsets[:-1]] = -1
        first, last = self.offsets[chain_of_outage], self.offsets[chain_of_outage + 1] - 1
        off = self.off
        return OutageStructure(first, last, parent, self.start_h, off.offsets, off.start, off.stop, load_order)


@dataclass(frozen=True)
class Traced:
    chains: Chains
    tripping_fault: Ints
    """With the next: each fault and each switch that its protection opens."""
    tripped_switch: Ints


@dataclass(frozen=True)
class Tracer:
    """Traces any faults in one grid. Places are arrays of segments with a row per fault, filled up with -1."""

    topology: Topology
    switching_h: Floats

    def trace(
        self,
        faulted: Ints | None = None,
        *,
        isolated: Ints | None = None,
        blind: Ints | None = None,
        opened: Ints | None = None,
    ) -> Traced:
        """`isolated` is out already. The switch `blind` does not trip, and the switch `opened` trips needlessly."""
        count = len(next(each for each in (faulted, isolated, opened) if each is not None))
        return self._run(count, faulted, isolated, blind, opened, settled=False)

    def beyond_switching(self, isolated: Ints) -> LoadSets:
        """The loads that no setting of the switches supplies while these places are out."""
        return self._run(len(isolated), None, isolated, None, None, settled=True).chains.off

    def _run(
        self,
        count: int,
        faulted: Ints | None,
        isolated: Ints | None,
        blind: Ints | None,
        opened: Ints | None,
        settled: bool,
    ) -> Traced:
        none, nowhere = np.full(count, -1), np.empty((count, 0), np.int64)
        below = none
        if opened is not None:
            lower = np.maximum(*self.topology.switch_segments)[opened]
            below = np.where(self.topology.feeding_switch[lower] == opened, lower, -1)
        given = zip((faulted, isolated, blind, opened), (nowhere, nowhere, none, none), strict=True)
        faulted, isolated, blind, opened = (np.array(b if a is None else a, np.int64, order="C") for a, b in given)
        cases = tracing.Cases(faulted, isolated, blind, opened, below)
        trace_each = kernel(tracing.trace_each, so_far(tracing.trace_each, count * _WORK_PER_FAULT))
        offsets, start_h, range_offsets, start, stop, fault, switch = trace_each(
            kernel_grid(self.topology, self.switching_h), cases, settled
        )
        return Traced(Chains(offsets, start_h, LoadSets(range_offsets, start, stop)), fault, switch)
