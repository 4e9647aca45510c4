"""The tree model's figures for given placements."""

from collections.abc import Callable

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.studies.placement.candidates import Candidates
from gridrel.studies.placement.model import Tree, TreeModel
from gridrel.studies.placement.sweep import Rows, Sweep

_ROWS_AT_ONCE = 10_000


class _Given(Sweep[None]):
    """A row for each placement and each of some weights."""

    def __init__(self, tree: Tree, candidates: Candidates, columns: Ints, equipped: Callable[[int], Flags]) -> None:
        """By row: the weight's column, and whether a switch is `equipped`."""
        super().__init__(tree)
        self._candidates, self._columns, self._equipped = candidates, columns[:, None], equipped

    def blank(self) -> tuple[int, None]:
        return len(self._columns), None

    def weight(self, weights: Floats) -> Floats:
        return weights[self._columns]

    def latest_h(self, rows: Rows[None], switches: tuple[int, ...]) -> Floats:
        latest_h, candidates = np.zeros(len(self._columns)), self._candidates
        for switch in switches:
            hours = np.where(self._equipped(switch), candidates.equipped_h[switch], candidates.today_h[switch])
            latest_h = np.maximum(latest_h, hours)
        return latest_h

    def paired(self, one: Rows[None], other: Rows[None]) -> tuple[Rows[None], Rows[None], None]:
        return one, other, None


def placement_figures(model: TreeModel, candidates: Candidates, column: int, placements: Ints) -> Floats:
    """The figure for each row of stations."""

    def of_chunk(chunk: Ints) -> Floats:
        def equipped(switch: int) -> Flags:
            return np.asarray((chunk == candidates.station[switch]).any(axis=1))

        figures = (_Given(tree, candidates, np.full(len(chunk), column), equipped).run().figure for tree in model.trees)
        return sum(figures, np.full(len(chunk), model.rest[column]))

    return np.concatenate([of_chunk(c) for c in np.array_split(placements, len(placements) // _ROWS_AT_ONCE + 1)])


def switch_benefits(model: TreeModel, candidates: Candidates) -> Floats:
    """By switch and weight: how much lower the figure is if that switch alone is equipped."""
    count = len(model.rest)
    benefits = np.zeros((len(candidates.station), count))
    for tree in model.trees:
        switches = np.append(-1, np.intersect1d(np.array(tree.switches, np.int64), candidates.quickened))
        sweep = _Given(tree, candidates, np.tile(np.arange(count), len(switches)), np.repeat(switches, count).__eq__)
        figures = sweep.run().figure.reshape(-1, count)
        benefits[switches[1:]] += figures[0] - figures[1:]
    return benefits
