"""The search's quick model: today's full results, plus what a set changes in the single outages without limits."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.terms import FORCED_MODELS
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import Topology, build_topology
from gridrel.network.outages.models.single_outages import largest_around
from gridrel.network.outages.structure import OutageStructure, locate, switching_hours, trace_locations, with_generators
from gridrel.studies.planning.candidates import Candidate, together
from gridrel.studies.planning.chain import assign_to_changed
from gridrel.studies.planning.changes import apply_variant, blaming
from gridrel.studies.planning.feeder_groups import FeederGroups
from gridrel.studies.planning.parts import part_of_nodes
from gridrel.studies.planning.search_models import Chosen, Figures, Groups
from gridrel.studies.planning.study import Study

_NONE = -1


class _Outages(NamedTuple):
    """Every outage of any set. A set has it if it has what it `needs`, and not what `ends` it."""

    number: Ints
    needs: Ints
    ends: Ints
    group: Ints
    rate_per_a: Floats
    duration_h: Floats
    is_forced: Flags


class _Layout(NamedTuple):
    """Some parts of the grid with some of the ties, and which rows of the grid with all ties they have."""

    topology: Topology
    places: Ints
    """By outage."""
    has_outage: Flags
    has_switch: Flags
    has_load: Flags


class SingleOutageModel:
    """For a set, only the faults of its own feeder groups and of their substations are traced."""

    def __init__(self, study: Study, candidates: Sequence[Candidate], topology: Topology) -> None:
        self._study, self._feeders = study, FeederGroups.of(study.grid, topology, candidates)
        node_rows = topology.indexes["node"].rows
        self.groups = [self._feeders.of_candidate(candidate) for candidate in candidates]
        self.load_group = self._feeders.group[topology.node_segment[node_rows(study.grid.loads["node"])]]
        self.today = Figures.of(study.points, len(self.load_group))

        self._kinds, everything = [candidate.kind for candidate in candidates], together(candidates)
        ties = together(candidate for candidate in candidates if candidate.kind == "tie")
        tied, built = (
            study.with_logged_times(Grid.from_tables(apply_variant(study.grid, each))) for each in (ties, everything)
        )
        with blaming(everything):
            _, new, self.findings = assign_to_changed(study, built, everything)
        self._grid, switching = tied, study.rules.restoration.switching
        self._today_h, self._remote_h = (switching_hours(each["switches"], switching) for each in (tied, built))

        places = {candidate.name: at for at, candidate in enumerate(candidates)}

        def owners(kind: str, ids: pl.Series) -> Ints:
            """For ids: the candidate of this kind that builds or changes each. A tie's id is its name."""
            named = (name if kind == "tie" else f"{kind} {name}" for name in ids)
            found = (places.get(name, _NONE) for name in named)
            return np.array([at if at != _NONE and self._kinds[at] == kind else _NONE for at in found], np.int64)

        branches, switches = tied["branches"], tied["switches"]
        self._station = owners("remote", switches["node"])
        self._tie = {"branches": owners("tie", branches["branch"]), "switches": owners("tie", switches["branch"])}
        of_branches = np.maximum(self._tie["branches"], owners("cabling", branches["branch"]))
        owner = np.concatenate([of_branches, np.full(tied["nodes"].height, _NONE), self._tie["switches"]])
        self._outages = self._all_outages(study.element_outages, new, owner, topology)

        part = part_of_nodes([study.grid], ())
        at = {"nodes": "node", "branches": "from_node", "switches": "node", "loads": "node"}
        self._part = {name: part[node_rows(tied[name][column])] for name, column in at.items()}
        self._parts_of = [frozenset(part[list(candidate.nodes)].tolist()) for candidate in candidates]

        self._layout, self._structure = lru_cache(32)(self._lay_out), lru_cache(32)(self._trace)
        self._before = lru_cache(64)(lambda groups, parts: self._sums(frozenset(), groups, parts))
        self._with_cores = cache(lambda groups: groups | self._feeders.cores_at(groups))

    def figures(self, chosen: Chosen) -> Figures:
        groups = self._with_cores(frozenset().union(*(self.groups[at] for at in chosen)))
        parts, today = frozenset[int]().union(*(self._parts_of[at] for at in chosen)), self.today
        frequency, hours, eur = self._sums(chosen, groups, parts) - self._before(groups, parts)
        frequency, hours = (today.frequency_per_a + frequency).clip(0), (today.hours_per_a + hours).clip(0)
        return Figures(frequency, hours, today.p_mw, -float(eur.sum()))

    def links(self, blocks: Sequence[Groups]) -> list[Groups]:
        """The groups at a piece of the core that can fail, unless each depends on it alone and gives it nothing."""
        rules, links = self._study.rules, []
        shares = rules.restoration.mobile_generators or rules.reliability.repair_starts == "isolation"
        at_core: dict[int, list[Groups]] = {}
        for block in blocks:
            for core in self._feeders.cores_at(block):
                at_core.setdefault(core, []).append(block)
        for core, attached in sorted(at_core.items()):
            if (self._outages.group == core).any() and (shares or any(map(self._feeders.can_feed_the_core, attached))):
                links.append(self._feeders.around_core(core).union(*attached))
        return links

    def _all_outages(self, old: pl.DataFrame, new: pl.DataFrame, owner: Ints, today: Topology) -> _Outages:
        """`owner` goes by an element's number in the grid with all ties."""
        whole = build_topology(self._grid)
        old, new = (rows.filter(pl.col("rate_per_a") > 0) for rows in (old, new))
        old_number, new_number = locate(whole, old)[0], locate(whole, new)[0]
        is_new = owner[new_number] != _NONE
        rows, needs = pl.concat([old, new.filter(is_new)]), owner[new_number[is_new]]
        of_owners = np.array([min(groups) for groups in self.groups], np.int64)
        return _Outages(
            number=np.append(old_number, new_number[is_new]),
            needs=np.append(np.full(old.height, _NONE), needs),
            ends=np.append(owner[old_number], np.full(len(needs), _NONE)),
            group=np.append(self._feeders.of_places(locate(today, old)[1]), of_owners[needs]),
            rate_per_a=rows["rate_per_a"].to_numpy(),
            duration_h=rows["duration_h"].to_numpy(),
            is_forced=rows["model"].is_in(FORCED_MODELS).to_numpy(),
        )

    def _sums(self, chosen: Chosen, groups: Groups, parts: Groups) -> Floats:
        """Each load's interruptions, hours and cost from the faults in these groups. Cabling changes no stage."""
        ties, stations = (frozenset(at for at in chosen if self._kinds[at] == kind) for kind in ("tie", "remote"))
        structure, rows, duration = self._structure(ties, stations, groups, parts)
        outages, taken, has_load = self._outages, self._taken(chosen), self._layout(ties, parts).has_load
        needs, prices = outages.needs[rows], self._study.prices
        rate = outages.rate_per_a[rows] * ((taken[needs] | (needs == _NONE)) & ~taken[outages.ends[rows]])
        sums = np.zeros((3, len(has_load)))
        sums[:2, has_load] = structure.frequency_per_a(rate), structure.unavailability_h_per_a(rate, duration)
        if prices:
            sums[2, has_load] = prices.amounts[0, has_load] * prices.per_amount(structure, rate, duration)
        return sums

    def _trace(
        self, ties: Chosen, stations: Chosen, groups: Groups, parts: Groups
    ) -> tuple[OutageStructure, Ints, Floats]:
        """The structure, and the outages in it with their durations."""
        rules, layout = self._study.rules, self._layout(ties, parts)
        rows = np.flatnonzero(np.isin(self._outages.group, list(groups)) & layout.has_outage)
        places, duration, is_forced = layout.places[rows], self._outages.duration_h[rows], self._outages.is_forced[rows]
        switching_h = np.where(self._taken(stations)[self._station], self._remote_h, self._today_h)[layout.has_switch]
        if rules.reliability.repair_starts == "isolation":
            duration = duration + largest_around(layout.topology, places, switching_h) * is_forced
        structure = trace_locations(layout.topology, switching_h, places, is_forced)
        if generators := rules.restoration.mobile_generators:
            structure = with_generators(structure, self._grid.loads.filter(layout.has_load), generators)
        return structure, rows, duration

    def _lay_out(self, ties: Chosen, parts: Groups) -> _Layout:
        has = {name: np.isin(part, list(parts)) for name, part in self._part.items()}
        for name, tie in self._tie.items():
            has[name] &= (tie == _NONE) | self._taken(ties)[tie]
        topology = build_topology(Grid.from_tables({name: self._grid[name].filter(rows) for name, rows in has.items()}))
        exists, number = np.concatenate([has["branches"], has["nodes"], has["switches"]]), self._outages.number
        places = np.zeros((len(exists), 2), np.int64)
        places[exists] = topology.locations
        return _Layout(topology, places[number], exists[number], has["switches"], has["loads"])

    def _taken(self, chosen: Chosen) -> Flags:
        """By candidate, and false for `_NONE`."""
        taken = np.zeros(len(self.groups) + 1, np.bool_)
        taken[list(chosen)] = True
        return taken
