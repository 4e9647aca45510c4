"""The outage structure: who is off when, for every outage, whatever its rate and duration."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, run_of, sums
from gridrel.core.errors import InputError
from gridrel.core.jit import is_large, kernel, so_far
from gridrel.estimate.outage_models.settings import MobileGenerators
from gridrel.estimate.settings import Switching
from gridrel.network.grid.topology import Topology
from gridrel.network.outages import ranges, tracing
from gridrel.network.outages.load_sets import LoadSets


class Spells(NamedTuple):
    """Outages, each with a stage and the hours after the fault between which it is in that stage."""

    outage: Ints
    stage: Ints
    since_h: Floats
    until_h: Floats


@dataclass(frozen=True)
class OutageStructure:
    """A forest of stages of restoration. A stage is a set of loads that are off from some time after the fault.

    A root is the state after the trip. A child starts no earlier than its parent, and has only loads off that are off
    in the parent too. An outage passes down the tree from its first stage to its last, and ends wherever it is when its
    duration is over. Outages share stages for as long as they cannot be told apart.

    Loads go by their row in arguments and results. Inside they have positions, in which a stage is a few ranges.
    """

    first_stage: Ints
    """By outage. For one that trips nothing it is the last stage, which then holds from time 0."""
    last_stage: Ints
    """By outage: the loads that no switching brings back."""
    parent: Ints
    """By stage; -1 for a root. A parent comes before its children."""
    start_h: Floats
    """By stage: the time after the fault from which it holds, and in the next the loads that are off."""
    off: LoadSets
    load_order: Ints
    """The row of the load at each position."""

    def spells(self, duration_h: Floats) -> Iterator[Spells]:
        """Each outage in each of its stages, given its duration: first all last stages, then those before them."""
        outage, stage, until_h = np.arange(len(self.last_stage)), self.last_stage, duration_h
        while len(outage):
            later = stage != self.first_stage[outage]
            since_h = np.minimum(self.start_h[stage], until_h) * later
            yield Spells(outage, stage, since_h, until_h)
            outage, stage, until_h = outage[later], self.parent[stage[later]], since_h[later]

    def per_load(self, by_stage: Floats) -> Floats:
        """For each load, the sum of `by_stage` over the stages in which it is off."""
        total = np.empty(len(self.load_order))
        total[self.load_order] = ranges.spread(self.off.start, self.off.stop, by_stage[self._range_stage], len(total))
        return total

    def per_stage(self, by_load: Floats) -> Floats:
        """For each stage, the sum of `by_load` over the loads that are off."""
        by_range = ranges.collect(self.off.start, self.off.stop, by_load[self.load_order])
        return sums(self._range_stage, by_range, len(self.parent))

    def loads_off(self, stages: Ints) -> tuple[Ints, Ints]:
        """Every load that is off in each of `stages`, as an index into `stages` and the load's row."""
        index, position = self.off[stages].members()
        return index, self.load_order[position]

    def frequency_per_a(self, rate_per_a: Floats) -> Floats:
        """Each load's interruptions per year: H = Σ λ over the outages that hit it (Thöni 2025, equation 1.3)."""
        return self.per_load(sums(self.first_stage, rate_per_a, len(self.parent)))

    def unavailability_h_per_a(self, rate_per_a: Floats, duration_h: Floats) -> Floats:
        """Each load's hours off per year: Q = Σ λ t, with t the time until it is back (Thöni 2025, equation 1.2)."""
        by_stage = np.zeros(len(self.parent))
        for outage, stage, since_h, until_h in self.spells(duration_h):
            np.add.at(by_stage, stage, rate_per_a[outage] * (until_h - since_h))
        return self.per_load(by_stage)

    def weighted_hours(self, duration_h: Floats, weights: list[Floats]) -> list[Floats]:
        """For each weight by load, such as customers, and each outage: the sum of weight times hours off."""
        by_stage = [self.per_stage(weight) for weight in weights]
        totals = [np.zeros(len(duration_h)) for _ in weights]
        for outage, stage, since_h, until_h in self.spells(duration_h):
            hours = until_h - since_h
            for total, weight in zip(totals, by_stage, strict=True):
                total[outage] += weight[stage] * hours
        return totals

    @cached_property
    def _range_stage(self) -> Ints:
        return run_of(self.off.offsets)


def switching_hours(switches: pl.DataFrame, switching: Switching) -> Floats:
    """For each switch, the hours from the fault until it can be operated."""
    usual = pl.when("remote").then(float(switching.remote_min)).otherwise(float(switching.manual_min))
    minutes: Floats = switches.select(switching.own_minutes().fill_null(usual)).to_series().to_numpy()
    return minutes / 60


def locate(topology: Topology, outages: pl.DataFrame) -> tuple[Ints, Ints]:
    """For rows of `element_outages`: each element's number, and its location.

    A location is a row of the segments that a fault lies on. Here it has two, which differ only for a switch.
    """
    number, locations = np.empty(outages.height, np.int64), np.empty((outages.height, 2), np.int64)
    for kind, index in topology.indexes.items():
        chosen = outages["element_kind"] == kind
        if chosen.any():
            at, ids = np.flatnonzero(chosen.to_numpy()), outages["element"].filter(chosen)
            rows = index.rows(ids)
            if (rows < 0).any():
                raise InputError(f'The grid has no {kind} "{ids[int(rows.argmin())]}". Run assign_parameters on it.')
            number[at] = topology.first_number(kind) + rows
            locations[at, 0], locations[at, 1] = topology.segments_of(kind, rows)
    return number, locations


def kernel_grid(topology: Topology, switching_h: Floats) -> tracing.Grid:
    arrays = {name: getattr(topology, name) for name in tracing.Grid._fields if name != "switching_h"}
    changed = {name: arrays[name].copy() for name in ("closed", "protective")}
    return tracing.Grid(**(arrays | changed), switching_h=switching_h)


def trace_locations(topology: Topology, switching_h: Floats, locations: Ints, is_forced: Flags) -> OutageStructure:
    """The structure of outages in the locations that `locate` gave, whatever their rates and durations."""
    first, second = locations.T
    # All outages within one segment are one fault. Those on two follow, each on its own.
    on_two = first != second
    is_hit = np.zeros(len(topology.parent), np.bool_)
    is_hit[first[~on_two]] = True
    hit = np.flatnonzero(is_hit)
    fault = np.cumsum(is_hit)[first] - 1
    fault[on_two] = len(hit) + np.arange(np.count_nonzero(on_two))

    grid = kernel_grid(topology, switching_h)
    tree = _trace(grid, np.concatenate([hit, first[on_two]]), np.concatenate([hit, second[on_two]]), topology.size)
    last_stage, off = tree.last_stage[fault], LoadSets(*tree.stages.off)
    first_stage = np.where(is_forced, tree.first_stage[fault], last_stage)
    return OutageStructure(first_stage, last_stage, tree.parent, tree.stages.start_h, off, topology.load_order)


def _trace(grid: tracing.Grid, first: Ints, second: Ints, size: int) -> tracing.StageTree:
    if is_large(size := so_far(tracing.trace, size)):
        return kernel(tracing.trace, size)(grid, first, second)
    return _trace_small(tuple((a.dtype.str, a.tobytes()) for a in map(np.asarray, (*grid, first, second))))


@lru_cache(maxsize=1)
def _trace_small(arguments: tuple[tuple[str, bytes], ...]) -> tracing.StageTree:
    """Plain Python is slow, and several parts of a run ask for the same faults. They share the arrays, read-only."""
    live, *arrays, first, second = (np.frombuffer(content, dtype).copy() for dtype, content in arguments)
    traced = tracing.trace(tracing.Grid(int(live[0]), *arrays), first, second)
    for array in (traced.first_stage, traced.last_stage, traced.parent, traced.stages.start_h, *traced.stages.off):
        array.flags.writeable = False
    return traced


def with_generators(structure: OutageStructure, loads: pl.DataFrame, generators: MobileGenerators) -> OutageStructure:
    """With mobile generators, as one more stage behind the last that switching gives.

    In each outage, the loads with the most customers that a unit can carry get one; ties go to the earlier row.
    """
    ends, end_of = np.unique(structure.last_stage, return_inverse=True)
    still_off = structure.off[ends]
    end, position = still_off.members()
    row = structure.load_order[position]
    fits = loads["p_mw"].to_numpy()[row] <= generators.rating_mw
    end, position, row = end[fits], position[fits], row[fits]
    order = np.lexsort((row, -loads["customers"].to_numpy()[row], end))
    chosen = order[np.arange(len(end)) - np.searchsorted(end, end) < generators.units]
    supplied = LoadSets.of_members(end[chosen], position[chosen], len(ends))

    helped = np.flatnonzero(supplied.holds_any)
    off = LoadSets.joined([structure.off, (still_off - supplied)[helped]])
    last = ends.copy()
    last[helped] = len(structure.parent) + np.arange(len(helped))
    start_h = np.append(structure.start_h, np.maximum(structure.start_h[ends[helped]], generators.after_h))
    parent = np.append(structure.parent, ends[helped])
    return replace(structure, last_stage=last[end_of], parent=parent, start_h=start_h, off=off)
