"""The part of the topology that a search works on, at one time after a trip."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, run_of
from gridrel.core.graph import components, flood, unite
from gridrel.network.limits.cells import Members
from gridrel.network.limits.flows import State
from gridrel.network.limits.network import Network

SUPPLY = 0
"""The vertex for all that is supplied whatever the search does."""


@dataclass(frozen=True, eq=False)
class Trip:
    """The switches that an outage has opened, and the segments that are off for it."""

    opened: frozenset[int]
    dark: frozenset[int]
    idle: frozenset[int]
    """As in `State`."""


class Segments:
    """The `Topology` as lists, which plain Python reads faster, with what each segment is worth."""

    def __init__(self, network: Network, loads: pl.DataFrame, switching_h: Floats) -> None:
        topology = network.topology
        self.network, self.live, count = network, topology.live, len(topology.parent)
        self.closed: list[bool] = topology.closed.tolist()
        self.switching_h: list[float] = switching_h.tolist()
        self.ends: list[list[int]] = np.column_stack(topology.switch_segments).tolist()
        self.links = topology.neighbours()
        self.roots = frozenset(np.flatnonzero(topology.parent[: topology.live] < 0).tolist())
        self.generating = frozenset(topology.node_segment[network.generation != 0].tolist())

        self.mw, self.worth = [0.0] * count, [0] * count
        """Worth is one whole number that orders by power, then by customers, then by the number of loads."""
        segments = run_of(topology.load_offsets).tolist()
        rows = loads.select("p_mw", pl.col("customers").fill_null(0))[topology.load_order].rows()
        for segment, (mw, customers) in zip(segments, rows, strict=True):
            self.mw[segment] += mw
            self.worth[segment] += (round(mw * 1e9) << 96) + (customers << 32) + 1

    def flood(self, seeds: Iterable[int], passes: Callable[[int, int], bool]) -> set[int]:
        """The seeds, and all behind the links that pass, given their switch and the segment behind it."""
        return set(flood(self.links, seeds, passes))

    def switches_at(self, segments: Iterable[int]) -> set[int]:
        return {switch for segment in segments for switch, _ in self.links[segment]}

    def loaded(self, segments: Iterable[int]) -> frozenset[int]:
        return frozenset(filter(self.worth.__getitem__, segments))

    def worth_of(self, segments: Iterable[int]) -> int:
        return sum(map(self.worth.__getitem__, segments))

    def mw_of(self, segments: Iterable[int]) -> float:
        return fsum(map(self.mw.__getitem__, segments))

    def ties_in(self, cells: Iterable[int]) -> set[int]:
        """The open switches with an end in these cells, stiff ones aside."""
        return {tie for cell in cells for tie in self._ties.get(cell, ())}

    @cached_property
    def _ties(self) -> dict[int, list[int]]:
        cells, found = self.network.cells, dict[int, list[int]]()
        for tie in np.flatnonzero(~self.network.topology.closed).tolist():
            for cell in cells.at_switch[:, tie].tolist():
                if not cells.stiff[cell]:
                    found.setdefault(cell, []).append(tie)
        return found

    def reach(self, trip: Trip) -> Ints:
        """The `reaches` whose switches can make a difference after a trip."""
        return np.unique(self._reach_of_switch[sorted(self.switches_at(trip.dark) | trip.opened)])

    @cached_property
    def reaches(self) -> Members:
        """The switches in groups that only sources have in common."""
        return Members.by(self._reach_of_switch, len(self.closed))

    @cached_property
    def _reach_of_switch(self) -> Ints:
        cells, switches, count = self.network.cells, len(self.closed), len(self.links)
        segment, cell = np.concatenate(self.network.topology.switch_segments), cells.at_switch.ravel()
        joins = np.append(~np.isin(segment, list(self.roots)), ~cells.stiff[cell])
        item = switches + np.append(segment, count + cell)
        size = switches + count + len(cells.stiff)
        return components(np.tile(np.arange(switches), 4)[joins], item[joins], size)[:switches]


class Setting(NamedTuple):
    """The vertices that are supplied, and the closed switches at them."""

    live: Collection[int]
    closed: frozenset[int]


class Area:
    """A vertex is a group of segments that closed switches join which cannot be operated. An edge is one that can.

    All segments outside are supplied, and their switches are in the normal position.
    """

    def __init__(self, grid: Segments, trip: Trip, inside: Collection[int], free: Collection[int]) -> None:
        self.trip = trip
        self.fixed_open = frozenset(switch for switch in trip.opened if switch not in free)

        fixed = {switch for switch in grid.switches_at(inside).difference(free, trip.opened) if grid.closed[switch]}
        edge = (end for at in fixed for end, other in (grid.ends[at], grid.ends[at][::-1]) if other not in inside)
        held = grid.flood(edge, lambda switch, other: switch in fixed and other in inside)
        self.vertex = dict.fromkeys(held, SUPPLY)
        self.segments: list[list[int]] = [[]]
        for segment in sorted(inside):
            if segment not in self.vertex:
                group = sorted(grid.flood([segment], lambda switch, _: switch in fixed)) if fixed else [segment]
                self.vertex.update(dict.fromkeys(group, len(self.segments)))
                self.segments.append(group)
        self.loaded = [grid.loaded(group) for group in self.segments]
        self.worth = [grid.worth_of(group) for group in self.loaded]
        self.sources = {self.vertex[root] for root in grid.roots.intersection(inside)} | {SUPPLY}
        self._roots = grid.roots
        self.passive = [
            not self.worth[at] and at not in self.sources and grid.generating.isdisjoint(group)
            for at, group in enumerate(self.segments)
        ]

        self.edges: dict[int, tuple[int, int]] = {}
        self.at: list[list[tuple[int, int, bool]]] = [[] for _ in self.segments]
        """By vertex: each switch, the vertex behind it, and whether it is normally closed."""
        for switch in sorted(free):
            near, far = (self.vertex.get(segment, SUPPLY) for segment in grid.ends[switch])
            self.edges[switch] = near, far
            self.at[near].append((switch, far, grid.closed[switch]))
            self.at[far].append((switch, near, grid.closed[switch]))
        self.usual = [(switch, *ends) for switch, ends in self.edges.items() if grid.closed[switch]]
        self.ties = frozenset(switch for switch in free if not grid.closed[switch])

    def faulted(self, segments: Iterable[int]) -> frozenset[int]:
        """The vertices of a fault, with the bare lines that lead only to it, so that like faults are searched once."""
        hit = {self.vertex[segment] for segment in segments}
        beside = (other for vertex in hit for _, other, _ in self.at[vertex])
        return frozenset(hit.union([other for other in beside if self.passive[other] and len(self.at[other]) <= 2]))

    def state(self, setting: Setting, faulted: frozenset[int]) -> State:
        live, closed = setting
        opened = [switch for switch, near, far in self.usual if switch not in closed and (near in live or far in live)]
        lost = (self._roots.intersection(self.segments[vertex]) for vertex in faulted & self.sources)
        return State(self.fixed_open.union(opened, closed & self.ties), frozenset().union(*lost), self.trip.idle)

    def off(self, live: Collection[int]) -> frozenset[int]:
        """The segments with loads that are not supplied."""
        return frozenset().union(*[group for vertex, group in enumerate(self.loaded) if group and vertex not in live])

    def closes_loop(self, closed: Collection[int]) -> bool:
        """Whether a tie among these switches lies on a loop, or on a path between sources."""
        return self._has_loop([at for at in closed if at not in self.ties], [at for at in closed if at in self.ties])

    @cached_property
    def is_meshed(self) -> bool:
        """In the normal state."""
        return self._has_loop([], [switch for switch, _, _ in self.usual])

    def _has_loop(self, given: list[int], added: list[int]) -> bool:
        joined = [SUPPLY if vertex in self.sources else vertex for vertex in range(len(self.at))]
        for switch in given:
            unite(joined, *self.edges[switch])
        return not all(unite(joined, *self.edges[switch]) for switch in added)
