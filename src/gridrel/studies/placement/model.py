"""The tree model: the grid as trees with ties, whose figure is never above the engine's, and mostly equal to it.

Remote control matters only between the earliest equipped and the latest manual time. That window is cut into layers at
every switching time. In a layer, a fault spreads over the forest's switches that cannot be operated yet. A subtree
below it is off unless a tie out of it can be closed. The model is too hopeful where it takes the far end of such a tie
for supplied although it is not, and where a fault spreads over a chord.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.network.grid.topology import Topology
from gridrel.studies.placement.candidates import Candidates
from gridrel.studies.placement.engine import Extremes, Faults
from gridrel.studies.placement.ties import Meshes


@dataclass(frozen=True)
class Feed:
    """One end of a tie: its `Tie.fork`, and the switches that must be closed first."""

    fork: int
    switches: tuple[int, ...]


@dataclass(frozen=True)
class Delay:
    """Repairs that wait for the last of some switches: the figures per hour of waiting beyond `shortest_h`."""

    switches: tuple[int, ...]
    shortest_h: float
    per_h: Floats


@dataclass
class Segment:
    """A segment of a tree, with the switch that feeds it. An exposure is by layer: rates times the hours in it."""

    number: int
    parent: int
    weights: Floats
    exposure: Floats
    switch_exposure: Floats
    switch: int
    """-1 where the model never waits for it."""
    protective: bool
    awaits_reclosing: bool
    """The breaker or fuse that its faults trip may be too slow."""
    tops_mesh: bool
    """The parent is the top of the switch's mesh."""
    feeds: list[Feed]
    delays: list[Delay]


@dataclass(frozen=True)
class Tree:
    """A part of the forest whose figure depends only on its own switches and ties. Usually it is a feeder."""

    segments: list[Segment]
    """In preorder."""
    start_h: Floats
    """By layer."""
    exposure_above: Floats
    """Of the faults at its root's parent."""

    @property
    def switches(self) -> list[int]:
        """Each as often as a sweep asks for it."""
        asked = [segment.switch for segment in self.segments if segment.switch >= 0]
        asked += [switch for segment in self.segments for feed in segment.feeds for switch in feed.switches]
        return asked + [switch for segment in self.segments for delay in segment.delays for switch in delay.switches]


@dataclass(frozen=True)
class TreeModel:
    trees: list[Tree]
    rest: Floats
    """By weight: the part of the figure that no placement changes."""
    inexact: Flags
    """By outage: the model may fall short of the engine."""


@dataclass
class _Sites:
    """Where the model puts the outages that can change: each at a segment, at the switch that feeds one, or at two."""

    at_segment: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    at_switch: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    touching: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    by_zone: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    """How many there are in the zone with this top."""


class Modeller:
    """Builds the tree model of a grid."""

    def __init__(self, faults: Faults, candidates: Candidates, meshes: Meshes, extremes: Extremes) -> None:
        self._faults, self._candidates, self._meshes, self._extremes = faults, candidates, meshes, extremes
        self._topology = topology = faults.topology
        quickened, live = candidates.quickened, topology.live
        self._from_h = float(candidates.equipped_h[quickened].min(initial=np.inf))
        self._until_h = float(candidates.today_h[quickened].max(initial=0))
        self._parent: list[int] = topology.parent.tolist()
        feeding = topology.feeding_switch[:live]
        self._protective = np.append(topology.protective, False)[feeding]
        self._zone = list(range(live))
        for segment in np.flatnonzero(~self._protective & (feeding >= 0)).tolist():
            self._zone[segment] = self._zone[self._parent[segment]]

        # All by segment, for a zone with that top.
        ties = meshes.ties
        slow = np.append(candidates.today_h, -np.inf)[feeding] > self._from_h
        odd = _below(topology, [end for tie in ties if not tie.plain for end, _ in tie.ends])
        self._has_loop = _below(topology, [tie.fork for tie in ties if tie.fork >= 0])
        chained = _below(topology, [tie.fork for tie in ties if tie.fork != tie.top])
        self._awaits_reclosing = slow & ~odd & ~self._has_loop
        self._exact = ~odd & ~chained & ~(slow & self._has_loop)
        self._pairs = np.array([[end for end, _ in tie.ends[:2]] for tie in ties], np.int64).reshape(-1, 2)

    def model(self, counted: Flags | None = None) -> TreeModel:
        """With `counted`, the other outages stay as they are today."""
        faults, extremes = self._faults, self._extremes
        counted = np.ones(len(faults.places), np.bool_) if counted is None else counted
        switched, repaired = extremes.sooner_switched & counted, extremes.sooner_repaired & counted
        structure, shortest_h = extremes.structure, extremes.shortest_h
        inexact = repaired & (structure.start_h[structure.last_stage] > shortest_h)
        sites = self._sites(np.flatnonzero(switched), inexact)
        trees = self._trees(sites, self._roots(sites, inexact), self._delays(np.flatnonzero(repaired)))

        def until(hours: float) -> Floats:
            return faults.figures(structure, np.minimum(shortest_h, hours))

        rest = np.where(counted[:, None], until(np.inf), extremes.today).sum(axis=0)
        if switched.any():
            rest -= (until(self._until_h) - until(self._from_h))[switched].sum(axis=0)
        return TreeModel(trees, rest, inexact)

    def _sites(self, outages: Ints, inexact: Flags) -> _Sites:
        sites, zone, stop = _Sites(), self._zone, self._topology.subtree_stop
        for outage, (one, other) in zip(outages.tolist(), self._faults.places[outages].tolist(), strict=True):
            ends = [one]
            if self._parent[other] == one:
                sites.at_switch[other].append(outage)
                sites.touching[other].append(outage)
            else:
                if other >= self._topology.live:
                    inexact[outage] |= self._has_loop[zone[one]]
                elif other != one:
                    ends = sorted((one, other), key=zone.__getitem__)
                    upper, lower = zone[ends[0]], zone[ends[1]]
                    if lower < stop[upper]:  # the two sides' loads would count twice
                        ends, inexact[outage] = ends[:1], True
                    else:
                        inside = [((self._pairs >= top) & (self._pairs < stop[top])).any(1) for top in (upper, lower)]
                        inexact[outage] |= np.count_nonzero(inside[0] & inside[1]) > 1
                for end in ends:
                    sites.at_segment[end].append(outage)
            for end in ends:
                sites.touching[end].append(outage)
                sites.by_zone[zone[end]] += 1
                inexact[outage] |= not self._exact[zone[end]]
        return sites

    def _roots(self, sites: _Sites, inexact: Flags) -> list[int]:
        """By segment, the root of its tree. One starts behind a breaker whose busbar only its own faults can darken."""
        roots, darkening, zone = list[int](), list[int](), self._zone
        for segment in range(self._topology.live):
            above = self._parent[segment]
            darkening.append(sites.by_zone.get(segment, 0) + (darkening[above] if above >= 0 else 0))
            at_busbar = sites.touching.get(above, [])
            if above >= 0 and not (self._protective[segment] and darkening[above] == len(at_busbar)):
                roots.append(roots[above])
                continue
            roots.append(segment)
            if above >= 0:
                sites.at_segment[above].extend(sites.at_switch.get(segment, ()))
                if self._parent[above] >= 0 and zone[self._parent[above]] <= self._meshes.top[segment] < above:
                    inexact[at_busbar] = True
        return roots

    def _delays(self, outages: Ints) -> dict[int, list[Delay]]:
        faults, topology, structure = self._faults, self._topology, self._extremes.structure
        left_off = np.column_stack([structure.per_stage(weight) for weight in faults.weights])
        by_place: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(len(faults.weights)))
        for outage, (one, other) in zip(outages.tolist(), faults.places[outages].tolist(), strict=True):
            by_place[one, other] += faults.rate_per_a[outage] * left_off[structure.last_stage[outage]]
        delays = defaultdict(list)
        for place, per_h in by_place.items():
            links = [link for s in set(place) for link in range(*topology.link_offsets[s : s + 2])]
            parting = [topology.link_switch[link] for link in links if topology.link_segment[link] not in place]
            switches = [int(switch) for switch in parting if topology.closed[switch]]
            if per_h.any():
                shortest_h = float(self._candidates.equipped_h[switches].max())
                slower = tuple(s for s in sorted(switches) if self._candidates.today_h[s] > shortest_h)
                delays[place[0]].append(Delay(slower, shortest_h, per_h))
        return delays

    def _trees(self, sites: _Sites, roots: list[int], delays: dict[int, list[Delay]]) -> list[Tree]:
        topology, feeds, members = self._topology, defaultdict(list), defaultdict(list)
        for tie in self._meshes.ties:
            for end, switch in tie.ends:
                needed = {s for _, s in tie.ends} if tie.plain else set() if tie.closed else {switch}
                if tie.fork < end:
                    feeds[end].append(Feed(tie.fork, tuple(sorted(needed))))
        for segment, root in enumerate(roots):
            members[root].append(segment)
        weights = np.zeros((len(topology.parent), len(self._faults.weights)))
        of_position = np.repeat(np.arange(len(weights)), np.diff(topology.load_offsets))
        np.add.at(weights, of_position, np.column_stack(self._faults.weights)[topology.load_order])
        waited_for = topology.feeding_switch[: topology.live].copy()
        waited_for[self._protective & self._meshes.in_closed_loop] = -1  # it may trip, or stay closed
        return [
            self._tree(numbers, sites, weights, waited_for, feeds, delays)
            for root, numbers in members.items()
            if sites.touching.get(self._parent[root]) or any(sites.touching.get(s) or s in delays for s in numbers)
        ]

    def _tree(
        self,
        numbers: list[int],
        sites: _Sites,
        weights: Floats,
        waited_for: Ints,
        feeds: dict[int, list[Feed]],
        delays: dict[int, list[Delay]],
    ) -> Tree:
        root, candidates = numbers[0], self._candidates
        above = self._parent[root]
        switches = [s for s in waited_for[numbers].tolist() if s >= 0]
        switches += [s for number in numbers for feed in feeds.get(number, ()) for s in feed.switches]
        times = [candidates.today_h[switches], candidates.equipped_h[switches], np.array([self._from_h, self._until_h])]
        edges_h = np.unique(np.clip(np.concatenate(times), self._from_h, self._until_h))
        start_h, length_h, nothing = edges_h[:-1], np.diff(edges_h), np.zeros(len(edges_h) - 1)

        def exposure(outages: list[int] | None) -> Floats:
            if not outages:
                return nothing
            hours = np.minimum(np.maximum(self._extremes.shortest_h[outages, None] - start_h, 0), length_h)
            total: Floats = (self._faults.rate_per_a[outages, None] * hours).sum(axis=0)
            return total

        segments = [
            Segment(
                number=number,
                parent=self._parent[number],
                weights=weights[number],
                exposure=exposure(sites.at_segment.get(number)),
                switch_exposure=exposure(sites.at_switch.get(number)),
                switch=int(waited_for[number]),
                protective=bool(self._protective[number]),
                awaits_reclosing=bool(self._awaits_reclosing[self._zone[number]]),
                tops_mesh=bool(0 <= self._parent[number] == self._meshes.top[number]),
                feeds=[Feed(-1 if f.fork < root else f.fork, f.switches) for f in feeds.get(number, ())],
                delays=delays.get(number, []),
            )
            for number in numbers
        ]
        own = set(sites.at_switch.get(root, ()))
        return Tree(segments, start_h, exposure([o for o in sites.touching.get(above, ()) if o not in own]))


def _below(topology: Topology, segments: list[int]) -> Flags:
    """For each live segment, whether one of `segments` is in its subtree."""
    marked, tops = np.sort(np.array(segments, np.int64)), np.arange(topology.live)
    return np.searchsorted(marked, topology.subtree_stop[tops]) > np.searchsorted(marked, tops)
