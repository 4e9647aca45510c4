"""The reliability engine's figures for a grid with more remote switches, tracing only the faults that they concern."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.graph import components, entries, incidence
from gridrel.network.grid.relations import fed_through, protection_zones
from gridrel.network.grid.topology import Topology
from gridrel.network.outages.models.single_outages import largest_around
from gridrel.network.outages.structure import OutageStructure, trace_locations
from gridrel.studies.placement.candidates import Candidates
from gridrel.studies.placement.ties import Meshes

NOISE = 1e-11
"""Figures that differ by less than this share are equal."""


@dataclass(frozen=True)
class Faults:
    """Single outages. A figure is their rates times the weighted hours off, with one column for each weight."""

    topology: Topology
    places: Ints
    is_forced: Flags
    rate_per_a: Floats
    down_h: Floats
    weights: list[Floats]
    """By load."""
    repair_follows_isolation: bool

    def where(self, rows: Ints) -> Self:
        arrays = self.places[rows], self.is_forced[rows], self.rate_per_a[rows], self.down_h[rows]
        return type(self)(self.topology, *arrays, self.weights, self.repair_follows_isolation)

    def traced(self, switching_h: Floats) -> OutageStructure:
        return trace_locations(self.topology, switching_h, self.places, self.is_forced)

    def duration_h(self, switching_h: Floats) -> Floats:
        if not self.repair_follows_isolation:
            return self.down_h
        return self.down_h + largest_around(self.topology, self.places, switching_h) * self.is_forced

    def figures(self, structure: OutageStructure, duration_h: Floats) -> Floats:
        """By outage and weight."""
        return np.column_stack(structure.weighted_hours(duration_h, self.weights)) * self.rate_per_a[:, None]


@dataclass(frozen=True)
class Extremes:
    """The outages today, and with every candidate equipped. Any placement lies between, outage by outage."""

    structure: OutageStructure
    """Today's."""
    today: Floats
    equipped: Floats
    shortest_h: Floats
    """The durations with every candidate equipped."""
    sooner_switched: Flags
    """Remote control can bring a load back earlier by switching."""
    sooner_repaired: Flags

    @classmethod
    def of(cls, faults: Faults, candidates: Candidates, today: OutageStructure | None) -> Self:
        today, equipped = today or faults.traced(candidates.today_h), faults.traced(candidates.equipped_h)
        longest_h, shortest_h = faults.duration_h(candidates.today_h), faults.duration_h(candidates.equipped_h)
        ones = [np.ones(len(today.load_order))]
        (before,), (after,) = today.weighted_hours(longest_h, ones), equipped.weighted_hours(longest_h, ones)
        figures = faults.figures(today, longest_h), faults.figures(equipped, shortest_h)
        return cls(
            today, *figures, shortest_h, before - after > NOISE * before, (shortest_h < longest_h) & (before > 0)
        )


class Engine:
    """Remembers the figures of each protection zone's faults for the equipped switches that concern them."""

    def __init__(self, faults: Faults, candidates: Candidates, meshes: Meshes, today: Floats, rows: Ints) -> None:
        """Only the outages in `rows` are traced again."""
        self._faults, self._candidates = faults, candidates
        self.traces = 0
        zones = protection_zones(faults.topology)
        pairs, group = np.unique(zones.indices.astype(np.int64)[faults.places[rows]], axis=0, return_inverse=True)
        group = group.ravel()
        self._rows = np.split(rows[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
        self._today = [today[each].sum(axis=0) for each in self._rows]
        of_group = incidence(np.arange(pairs.size) // 2, pairs.ravel(), (len(pairs), zones.shape[1]))
        self._groups_of = _concerned(faults.topology, candidates, meshes, csr_array(of_group @ zones.T))
        self._benefits: dict[tuple[int, tuple[int, ...]], Floats] = {}

    def benefit(self, switches: Iterable[int]) -> Floats:
        """How much lower each figure is with these switches equipped."""
        switches, concern = sorted(switches), defaultdict(list)
        for switch in switches:
            for group in self._groups_of.get(switch, ()):
                concern[group].append(switch)
        keys = [(group, tuple(concern[group])) for group in sorted(concern)]
        if new := [key for key in keys if key not in self._benefits]:
            self.traces += 1
            switching_h = self._candidates.today_h.copy()
            switching_h[switches] = self._candidates.equipped_h[switches]
            rows = [self._rows[group] for group, _ in new]
            faults = self._faults.where(np.concatenate(rows))
            figures = faults.figures(faults.traced(switching_h), faults.duration_h(switching_h))
            for key, part in zip(new, np.split(figures, np.cumsum([len(r) for r in rows])[:-1]), strict=True):
                self._benefits[key] = self._today[key[0]] - part.sum(axis=0)
        return sum((self._benefits[key] for key in keys), np.zeros(len(self._faults.weights)))


def _concerned(topology: Topology, candidates: Candidates, meshes: Meshes, zones: csr_array) -> dict[int, list[int]]:
    """For each switch, the groups of faults whose course it can change, given their `zones` by segments.

    A closed switch must touch the zone, or what the fault can spread to from there. A tie must touch what goes dark.
    """
    size, switches = len(topology.parent), candidates.quickened
    if not len(switches) or not zones.shape[0]:
        return {}
    near, far = topology.switch_segments
    slow = topology.closed & (candidates.today_h > candidates.equipped_h[switches].min())
    block = components(near[slow], far[slow], size)
    count = int(block.max()) + 1
    blocks = incidence(np.arange(size), block, (size, count))
    dark = fed_through(topology, zones)
    # The parts behind breakers and fuses are many, and most lie in one large block, so it is not spelt out for each.
    group, segment = entries(dark)
    touched = entries(zones @ blocks)
    spreads = np.isin(group * count + block[segment], touched[0] * count + touched[1])
    reached = incidence(group[spreads], segment[spreads], dark.shape)

    shape = (size, len(near))
    sides = incidence(np.append(near[switches], far[switches]), np.tile(switches, 2), shape)
    ends = [(end, switch) for tie in meshes.ties for end, _ in tie.ends for switch in tie.switches]
    at, through = np.array(ends, np.int64).reshape(-1, 2).T
    tied = incidence(at, through, shape)
    concerned = csr_array((reached @ sides + dark @ tied).T)
    return {s: concerned.indices[concerned.indptr[s] : concerned.indptr[s + 1]].tolist() for s in switches.tolist()}
