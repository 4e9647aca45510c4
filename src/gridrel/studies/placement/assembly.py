"""Puts the trees' options together, one tree after the other.

Trees that share a station, as at a tie, must agree on it. With many such stations pending there are too many rows. Then
each row gets a lower bound for every final count, from a knapsack over the remaining trees in which they need not
agree, but pay each other for the shared stations. Any payments that cancel give a valid bound.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.placement.choices import Choices
from gridrel.studies.placement.dominance import survivors
from gridrel.studies.placement.trees import Goal, Options

_PRICING_ROUNDS, _SWEEPS = 3, 4


@dataclass(frozen=True)
class Assembled:
    figure: Floats
    choices: Choices
    dropped: Floats
    """By count: no placement that was dropped for lack of room is lower."""

    def last_kept(self, keep: int) -> Floats:
        """By count: the figure of the last rank; infinite if ranks are missing."""
        ranked = (np.sort(self.figure[self.choices.settled == count]) for count in range(len(self.dropped)))
        return np.array([each[keep - 1] if len(each) >= keep else np.inf for each in ranked])


@dataclass(frozen=True)
class _Relaxation:
    payments: list[Floats]
    """By tree and its pending station: what it pays if it equips that."""
    rest: Floats
    """By tree, and count: the least figure of it and all later ones, with their payments."""


class Assembly:
    def __init__(self, options: Sequence[Options], goal: Goal, uses: Mapping[int, int]) -> None:
        self._goal, self._uses, self._trees = goal, uses, _in_order(options, uses)
        self._users: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for tree, each in enumerate(self._trees):
            for column, station in enumerate(each.choices.met):
                self._users[station].append((tree, column))

    def run(self, width: int, to_beat: Floats | None = None) -> Assembled:
        """Go on with the `width` most promising rows for each count, of those that can reach `to_beat` for it."""
        goal, figure, choices = self._goal, np.zeros(1), Choices.none()
        dropped = np.full(goal.most + 1, np.inf)
        for at, options in enumerate(self._trees):
            choices, mine, theirs = choices.combined(options.choices, goal.most)
            figure, choices = figure[mine] + options.figure[theirs], choices.settling(self._uses)
            kinds, no_risks = np.column_stack([choices.settled, choices.pending_bits]), np.empty((len(figure), 0))
            kept, margin = survivors(kinds, figure, no_risks, choices.margin, goal.keep, 0, thorough=False)
            figure, choices = figure[kept], replace(choices[kept], margin=margin)
            if choices.met and len(figure) > width * 4:
                bounds = self._bounds(at + 1, figure, choices)
                worst = np.partition(bounds, width - 1, axis=0)[width - 1]
                worst = worst if to_beat is None else np.minimum(worst, to_beat)
                within = (bounds <= worst) & np.isfinite(bounds)
                stays = (within & (within.cumsum(axis=0) <= 2 * width)).any(axis=1)
                dropped = np.minimum(dropped, bounds[~stays].min(axis=0, initial=np.inf))
                figure, choices = figure[stays], choices[np.flatnonzero(stays)]
        return Assembled(figure, choices, dropped)

    def _bounds(self, next_tree: int, figure: Floats, choices: Choices) -> Floats:
        """By row and final count."""
        to_come = np.arange(self._goal.most + 1) - choices.count[:, None]
        bounds = np.full(to_come.shape, -np.inf)
        for each in self._relaxations:
            paid = [sum(each.payments[t][at] for t, at in self._users[s] if t < next_tree) for s in choices.met]
            so_far = figure + np.minimum(choices.margin, 0) + (choices.pending * np.array(paid)).sum(axis=1)
            bounds = np.maximum(bounds, so_far[:, None] + np.append(each.rest[next_tree], np.inf)[to_come.clip(-1)])
        return bounds

    @cached_property
    def _counts(self) -> list[Ints]:
        """By tree and row. A shared station counts for the first tree that uses it."""
        return [
            each.choices.settled
            + each.choices.pending[:, [self._users[s][0][0] == at for s in each.choices.met]].sum(1)
            for at, each in enumerate(self._trees)
        ]

    @cached_property
    def _relaxations(self) -> list[_Relaxation]:
        """For a few counts, payments with which the trees mostly agree at the worth of one more station."""
        most, found = self._goal.most, []
        relaxation = self._relaxed([np.zeros(len(each.choices.met)) for each in self._trees])
        for count in sorted({most, -(-2 * most // 3), -(-most // 3), -(-most // 8)}):
            for _ in range(_PRICING_ROUNDS):
                lowest = relaxation.rest[0, max(count - 2, 0) : count + 1]
                worth = float(lowest[0] - lowest[-1]) / (len(lowest) - 1) if np.isfinite(lowest).all() else 0.0
                relaxation = self._relaxed(self._evened([each.copy() for each in relaxation.payments], worth))
            found.append(relaxation)
        return found

    def _with_payments(self, tree: int, payments: Floats) -> Floats:
        each = self._trees[tree]
        total: Floats = each.figure + np.minimum(each.choices.margin, 0) + (each.choices.pending * payments).sum(axis=1)
        return total

    def _relaxed(self, payments: list[Floats]) -> _Relaxation:
        size = self._goal.most + 1
        rest, before = np.full((len(self._trees) + 1, size + 1), np.inf), np.arange(size)[:, None] - np.arange(size)
        rest[-1, 0] = 0
        for tree in reversed(range(len(self._trees))):
            lowest = np.full(size, np.inf)
            fits = self._counts[tree] < size
            np.minimum.at(lowest, self._counts[tree][fits], self._with_payments(tree, payments[tree])[fits])
            rest[tree, :size] = (lowest + rest[tree + 1, before.clip(-1)]).min(axis=1)
        return _Relaxation(payments, rest[:, :size])

    def _evened(self, payments: list[Floats], worth: float) -> list[Floats]:
        """Station by station, make each tree gain as much from it as the others."""
        totals = [self._with_payments(tree, each) + worth * self._counts[tree] for tree, each in enumerate(payments)]
        for users in list(self._users.values()) * _SWEEPS:
            equips = [self._trees[tree].choices.pending[:, column] for tree, column in users]
            if all(each.any() and not each.all() for each in equips):
                extras = [totals[t][on].min() - totals[t][~on].min() for (t, _), on in zip(users, equips, strict=True)]
                for (tree, column), on, extra in zip(users, equips, extras, strict=True):
                    payments[tree][column] += sum(extras) / len(extras) - extra
                    totals[tree][on] += sum(extras) / len(extras) - extra
        return payments


def _in_order(options: Sequence[Options], uses: Mapping[int, int]) -> list[Options]:
    """Next is always the tree that leaves the fewest stations pending."""
    ordered = [each for each in options if not each.choices.met]
    waiting, met = [each for each in options if each.choices.met], defaultdict[int, int](int)

    def growth(at: int) -> int:
        return sum((met[s] == 0) - (met[s] + count == uses[s]) for s, count in waiting[at].choices.met.items())

    while waiting:
        ordered.append(waiting.pop(min(range(len(waiting)), key=growth)))
        for station, count in ordered[-1].choices.met.items():
            met[station] += count
    return ordered
