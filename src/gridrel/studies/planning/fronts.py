"""Fronts of cost against a goal, and their sum over independent blocks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.planning.search_models import Chosen

_DIGITS = 2.0**-36
"""Goals that differ by less than this share of the largest one are equal."""


class Point(NamedTuple):
    cents: float
    goal: float
    """Lower is better."""
    tie_break: float


def unbeaten(points: Floats) -> Ints:
    """The rows, as in `Point`, that are better than all that cost as much or less; from the cheapest on."""
    cents, goal, tie_break = points.T
    level = np.rint(goal / (_DIGITS * np.abs(goal).max() or 1))
    order = np.lexsort((tie_break, level, cents))
    best = np.minimum.accumulate(level[order])
    return np.asarray(order[np.append(True, best[1:] < best[:-1])])


def front_of(tried: Mapping[Chosen, Point]) -> list[Chosen]:
    sets = list(tried)
    return [sets[row] for row in unbeaten(np.array(list(tried.values()), np.float64))]


class Sum:
    """The front of all combinations of one set per block within a budget: a knapsack, solved exactly."""

    def __init__(self, blocks: Sequence[Mapping[Chosen, Point]], budget_cents: float) -> None:
        self.points = np.zeros((1, len(Point._fields)))
        self._steps: list[tuple[list[Chosen], Ints]] = []
        for tried in blocks:
            front = front_of(tried)
            sums = (self.points[:, None] + np.array([tried[each] for each in front])).reshape(-1, len(Point._fields))
            within = np.flatnonzero(sums[:, 0] <= budget_cents)
            kept = within[unbeaten(sums[within])]
            self.points = sums[kept]
            self._steps.append((front, kept))

    def sets(self, row: int) -> list[Chosen]:
        """Each block's part of a point."""
        parts = []
        for front, kept in reversed(self._steps):
            row, own = divmod(int(kept[row]), len(front))
            parts.append(front[own])
        return parts[::-1]

    def spread(self, most: int) -> list[int]:
        """The rows of the best points for evenly spaced budgets, with the first and the last."""
        cents = self.points[:, 0]
        if len(cents) <= most:
            return list(range(len(cents)))
        return [int(row) for row in np.unique(np.searchsorted(cents, np.linspace(0, cents[-1], most), "right") - 1)]
