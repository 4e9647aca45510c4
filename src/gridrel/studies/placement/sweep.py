"""The tree model's recurrence, from the leaves to the root, for many placements at once.

All that the rest of a tree needs to know of a subtree is a state of seven numbers per layer. Given `FORK`, the final
figure is linear in the other six, with factors that depend only on the rest of the tree and are never negative.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from gridrel.core.arrays import Floats
from gridrel.studies.placement.model import Segment, Tree

OPEN = 0
"""The exposure of the faults that spread to the subtree's top."""
OFF = 1
"""The weight that is off if a fault spreads to the top."""
FED = 2
"""The weight that a tie feeds then, unless the fault spreads on to the top of the tie's mesh."""
AT_STAKE = 3
"""What the open faults add to the figure if they do spread there."""
PARTED = 4
"""The exposure of the faults that are isolated below the top, with no tie above them yet."""
WAITING = 5
"""What those add to the figure if the tripped switch cannot be closed again."""
FORK = 6
"""The highest fork of the ties that can be closed; infinite without any."""

_Tag = TypeVar("_Tag")


@dataclass
class Rows(Generic[_Tag]):
    """A subtree under each of several placements."""

    figure: Floats
    state: Floats
    """By row, the constants above, and layer."""
    tag: _Tag
    """What tells the rows apart."""
    weights: Floats
    exposure: Floats
    """With `weights`: the subtree's totals."""
    thinned: int = 0
    """How many rows there were after the last thinning."""


class Sweep(ABC, Generic[_Tag]):
    """A subclass says what the rows stand for."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._has_mesh_top = any(segment.tops_mesh for segment in tree.segments)
        self._awaits_reclosing = any(segment.awaits_reclosing for segment in tree.segments)

    @abstractmethod
    def blank(self) -> tuple[int, _Tag]:
        """The number of rows for a lone segment, and their tag."""

    @abstractmethod
    def weight(self, weights: Floats) -> Floats | float:
        """Of the weights, the one that each row is about, as a column."""

    @abstractmethod
    def latest_h(self, rows: Rows[_Tag], switches: tuple[int, ...]) -> Floats:
        """By row, when the last of these switches can be operated. `rows` may be added to."""

    @abstractmethod
    def paired(self, one: Rows[_Tag], other: Rows[_Tag]) -> tuple[Rows[_Tag], Rows[_Tag], _Tag]:
        """The rows of two subtrees that go together, side by side or as a single row, and the pairs' tag."""

    def switch_h(self, rows: Rows[_Tag], segment: Segment) -> Floats:
        """`latest_h` for the switch that feeds a segment."""
        return self.latest_h(rows, (segment.switch,) if segment.switch >= 0 else ())

    def thin(self, rows: Rows[_Tag]) -> None:
        """Drop rows that are of no use."""
        return

    def next_child(self, rows: Rows[_Tag], children: list[Rows[_Tag]]) -> int:
        return -1

    def run(self) -> Rows[_Tag]:
        children: dict[int, list[Rows[_Tag]]] = defaultdict(list)
        for segment in reversed(self.tree.segments):
            rows, below = self._lone(segment.weights, segment.exposure), children.pop(segment.number, [])
            self._tie(rows, segment)
            while below:
                rows = self._joined(rows, below.pop(self.next_child(rows, below)))
                if below:
                    self.thin(rows)
            for delay in segment.delays:
                waits_h = np.maximum(self.latest_h(rows, delay.switches) - delay.shortest_h, 0)
                rows.figure = rows.figure + waits_h * np.ravel(self.weight(delay.per_h))
            self._pass_switch(rows, segment)
            self.thin(rows)
            children[segment.parent].append(rows)
        return self._joined(self._lone(np.zeros_like(rows.weights), self.tree.exposure_above), rows)

    def _lone(self, weights: Floats, exposure: Floats) -> Rows[_Tag]:
        count, tag = self.blank()
        weight, state = self.weight(weights), np.zeros((count, FORK + 1, len(exposure)))
        state[:, OPEN], state[:, OFF], state[:, FORK] = exposure, weight, np.inf
        return Rows((state[:, OFF] * exposure).sum(axis=1), state, tag, weights, exposure)

    def _tie(self, rows: Rows[_Tag], segment: Segment) -> None:
        for feed in segment.feeds:
            forks = np.where(self.latest_h(rows, feed.switches)[:, None] <= self.tree.start_h, feed.fork, np.inf)
            rows.state[:, FORK] = np.minimum(rows.state[:, FORK], forks)

    def _joined(self, one: Rows[_Tag], other: Rows[_Tag]) -> Rows[_Tag]:
        """Two subtrees with the same top."""
        one, other, tag = self.paired(one, other)
        a, b = one.state, other.state
        state = a + b
        figure = one.figure + other.figure + (a[:, OPEN] * b[:, OFF] + b[:, OPEN] * a[:, OFF]).sum(axis=1)
        state[:, FORK] = np.minimum(a[:, FORK], b[:, FORK])
        if self._has_mesh_top:
            state[:, AT_STAKE] += a[:, OPEN] * b[:, FED] + b[:, OPEN] * a[:, FED]
        if self._awaits_reclosing:
            state[:, PARTED : WAITING + 1] = 0
            for mine, theirs in ((a, other), (b, one)):
                no_tie = np.isinf(theirs.state[:, FORK])
                state[:, PARTED] += mine[:, PARTED] * no_tie
                state[:, WAITING] += (mine[:, WAITING] + mine[:, PARTED] * self.weight(theirs.weights)) * no_tie
        return Rows(
            figure,
            state,
            tag,
            one.weights + other.weights,
            one.exposure + other.exposure,
            max(one.thinned, other.thinned),
        )

    def _pass_switch(self, rows: Rows[_Tag], segment: Segment) -> None:
        """Make the rows those of the subtree as its parent sees it."""
        operable = self.switch_h(rows, segment)[:, None] <= self.tree.start_h
        state, failing, whole = rows.state, segment.switch_exposure, self.weight(rows.weights)
        added = failing * state[:, OFF]
        if self._awaits_reclosing and segment.protective:
            added += state[:, WAITING] * ~operable
            state[:, PARTED : WAITING + 1] = 0
        elif segment.awaits_reclosing:
            state[:, PARTED] += state[:, OPEN] * operable
        spreads = False if segment.protective else ~operable
        fed = state[:, FORK] < segment.number
        state[:, FORK][~fed] = np.inf
        state[:, OPEN] = state[:, OPEN] * spreads + failing
        state[:, OFF] = np.where(operable, whole * ~fed, state[:, OFF])
        if self._has_mesh_top:
            state[:, AT_STAKE] = state[:, AT_STAKE] * spreads + failing * state[:, FED]
            state[:, FED] = np.where(operable, whole * fed, state[:, FED])
        if segment.tops_mesh:
            added += state[:, AT_STAKE]
            state[:, OFF] += state[:, FED]
            state[:, FED : AT_STAKE + 1] = 0
        rows.figure, rows.exposure = rows.figure + added.sum(axis=1), rows.exposure + failing
