"""What the search asks of a way to calculate sets of candidates, and the full calculation as one."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.network.grid.ids import IdIndex
from gridrel.studies.planning.candidates import Candidate, together
from gridrel.studies.planning.chain import calculate
from gridrel.studies.planning.parts import part_of_nodes
from gridrel.studies.planning.study import Study

Chosen = frozenset[int]
"""Candidates by their place in the list."""
Groups = frozenset[int]


class Figures(NamedTuple):
    """Of all loads, with a row for each `case` of `load_points`."""

    frequency_per_a: Floats
    hours_per_a: Floats
    p_mw: Floats
    saving_eur_per_a: float

    @classmethod
    def of(cls, points: pl.DataFrame, loads: int, saving: float = 0) -> "Figures":
        frequency, minutes, p_mw = (
            points[name].to_numpy().reshape(-1, loads)
            for name in ("frequency_per_a", "unavailability_min_per_a", "p_mw")
        )
        return cls(frequency, minutes / 60, p_mw, saving)


class SearchModel(Protocol):
    """Candidates and loads lie in groups. A set acts about as the sum of its pieces that share no group."""

    groups: list[Groups]
    """By candidate."""
    load_group: Ints
    today: Figures

    def figures(self, chosen: Chosen) -> Figures: ...

    def links(self, blocks: Sequence[Groups]) -> list[Groups]:
        """Given the groups that candidates can join: sets of groups whose effects need not add up exactly."""
        ...


class FullModel:
    """The run's own calculation. A group is a part of the grid that has nothing in common with any other."""

    def __init__(self, study: Study, candidates: Sequence[Candidate]) -> None:
        self._study, self._candidates, grid = study, candidates, study.grid
        part = part_of_nodes([grid], study.rules.outage_models.common_mode)
        self.groups = [frozenset(part[list(candidate.nodes)].tolist()) for candidate in candidates]
        self.load_group = part[IdIndex(grid.nodes["node"]).rows(grid.loads["node"])]
        self.today = Figures.of(study.points, len(self.load_group))

    def figures(self, chosen: Chosen) -> Figures:
        study = self._study
        outcome = calculate(study, together(self._candidates[at] for at in sorted(chosen)))
        before, after = study.outage_cost_eur_per_a, outcome.outage_cost_eur_per_a(study)
        saving = 0.0 if before is None or after is None else float((before - after).sum())
        return Figures.of(outcome.points, len(self.load_group), saving)

    def links(self, blocks: Sequence[Groups]) -> list[Groups]:
        return []
