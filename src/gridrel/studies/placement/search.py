"""From the tree model's lists to the engine's best placements, with a bound on all that was not tried."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, combinations
from math import comb

import numpy as np

from gridrel.core.arrays import Floats
from gridrel.studies.placement.engine import NOISE, Engine, Extremes
from gridrel.studies.placement.listing import Listing, list_best
from gridrel.studies.placement.model import Feed, TreeModel
from gridrel.studies.placement.scenarios import placement_figures
from gridrel.studies.placement.trees import Goal

Stations = tuple[int, ...]

_MOST_TO_SCREEN = 20_000_000
"""Combinations times segments."""
_MORE_RANKS, _MORE_RANKS_TIMES_SEGMENTS = 24, 10_000
"""Limits on how much longer the lists are made where the first ones prove nothing."""
_LARGEST_POOL = 60


@dataclass(frozen=True)
class Found:
    stations: Stations
    figures: Floats
    """The engine's, by weight."""
    gap: float
    """The true figure of this rank is at most so much lower."""


class Search:
    """Every figure here is the engine's. The model only proposes placements, and bounds the others from below."""

    def __init__(self, model: TreeModel, goal: Goal, engine: Engine, extremes: Extremes, most_traces: int) -> None:
        self._model, self._goal, self._engine, self._most_traces = model, goal, engine, most_traces
        self._today = extremes.today.sum(axis=0)
        self._noise = 100 * NOISE * float(self._today[goal.column])
        self._segments = max(sum(len(tree.segments) for tree in model.trees), 50)
        self._counts = range(1, goal.most + 1)
        self._tried: dict[int, dict[Stations, Floats]] = {count: {} for count in self._counts}
        self._bound = dict.fromkeys(self._counts, float(extremes.equipped[:, goal.column].sum()))
        self._switches = defaultdict(list)
        for switch in goal.candidates.quickened.tolist():
            self._switches[int(goal.candidates.station[switch])].append(switch)

    def run(self, single_benefits: Floats) -> dict[int, list[Found]]:
        """By count and rank. `single_benefits`, by station, say where to look first if there is no proof."""
        goal = self._goal
        listings = list_best(self._model, goal)
        self._take(listings)
        self._most_traces += self._engine.traces
        if any(listing.bound == -np.inf for listing in listings.values()) and self._unproven():
            self._take(list_best(_with_ties_ready(self._model), goal))
        elif self._model.inexact.any() and not all(map(self._can_screen, self._unproven())):
            more = min(_MORE_RANKS, _MORE_RANKS_TIMES_SEGMENTS // self._segments + 1)
            longer = replace(goal, keep=goal.keep + more, most=max(self._unproven()))
            self._take(list_best(self._model, longer))
        for count in self._unproven():
            if self._can_screen(count):
                self._screen(count)
        unproven = self._unproven()
        for at, count in enumerate(unproven):
            share = (self._most_traces - self._engine.traces) // (len(unproven) - at)
            self._improve(count, self._pool(single_benefits), self._engine.traces + share)
        return {count: self._best(count) for count in self._counts}

    def _figure(self, stations: Iterable[int]) -> float:
        stations = tuple(sorted(stations))
        tried = self._tried[len(stations)]
        if stations not in tried:
            tried[stations] = self._today - self._engine.benefit(s for at in stations for s in self._switches[at])
        return float(tried[stations][self._goal.column])

    def _best(self, count: int) -> list[Found]:
        tried, column, step = self._tried[count], self._goal.column, self._noise or 1
        best = sorted(tried, key=lambda stations: (round(tried[stations][column] / step), stations))[: self._goal.keep]
        bound = np.inf if len(tried) == self._combinations(count) else self._bound[count]
        gaps = [float(tried[stations][column]) - bound for stations in best]
        return [Found(s, tried[s], gap if gap > 2 * self._noise else 0.0) for s, gap in zip(best, gaps, strict=True)]

    def _combinations(self, count: int) -> int:
        return comb(len(self._goal.candidates.names), count)

    def _last_kept(self, count: int) -> float:
        figures = sorted(float(each[self._goal.column]) for each in self._tried[count].values())
        return figures[self._goal.keep - 1] if len(figures) >= self._goal.keep else np.inf

    def _unproven(self) -> list[int]:
        return [
            count
            for count in self._counts
            if len(self._tried[count]) < self._combinations(count)
            and self._last_kept(count) > self._bound[count] + self._noise
        ]

    def _take(self, listings: dict[int, Listing]) -> None:
        for count, listing in listings.items():
            for stations, figure in zip(listing.placements, listing.figures, strict=True):
                if figure < self._last_kept(count) - self._noise:
                    self._figure(stations)
            # Those that were passed over are no better than the last one kept, so the bound need not hold for them.
            self._bound[count] = max(self._bound[count], listing.bound)

    def _can_screen(self, count: int) -> bool:
        return self._combinations(count) * self._segments <= _MOST_TO_SCREEN

    def _screen(self, count: int) -> None:
        """Try all combinations in the order of the model's figures, until those rule out the rest."""
        goal = self._goal
        every = np.fromiter(chain.from_iterable(combinations(range(len(goal.candidates.names)), count)), np.int64)
        every = every.reshape(-1, count)
        figures = placement_figures(self._model, goal.candidates, goal.column, every)
        last_kept = self._last_kept(count)
        for row in np.argsort(figures, kind="stable").tolist():
            self._bound[count] = max(self._bound[count], float(figures[row]))
            if last_kept <= self._bound[count] + self._noise or self._engine.traces >= self._most_traces:
                return
            if self._figure(every[row].tolist()) < last_kept:
                last_kept = self._last_kept(count)

    def _pool(self, single_benefits: Floats) -> list[int]:
        """The stations of the best placements so far, and then those that do most on their own."""
        listed = [station for count in self._counts for found in self._best(count) for station in found.stations]
        pool = list(dict.fromkeys([*listed, *np.argsort(-single_benefits, kind="stable").tolist()]))
        return pool[: max(_LARGEST_POOL, len(set(listed)), self._goal.most + self._goal.keep)]

    def _improve(self, count: int, pool: list[int], most_traces: int) -> None:
        """Add a station to the best of one fewer, and then exchange single stations while that helps."""
        fewer = self._best(count - 1)[0].stations if count > 1 else ()
        for at, station in enumerate(each for each in pool if each not in fewer):
            if at < self._goal.keep or self._engine.traces < most_traces:
                self._figure((*fewer, station))
        start = None
        while start != (start := self._best(count)[0].stations):
            for new, old in ((new, old) for new in pool if new not in start for old in start):
                if self._engine.traces >= most_traces:
                    return
                self._figure({*start, new} - {old})


def _with_ties_ready(model: TreeModel) -> TreeModel:
    """A still more hopeful model, in which no tie waits for a switch, so that ties leave no station pending."""
    trees = [
        replace(tree, segments=[replace(s, feeds=[Feed(feed.fork, ()) for feed in s.feeds]) for s in tree.segments])
        for tree in model.trees
    ]
    return replace(model, trees=trees)
