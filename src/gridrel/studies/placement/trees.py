"""The best placements within one tree, by dynamic programming."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.placement.candidates import Candidates
from gridrel.studies.placement.choices import Choices
from gridrel.studies.placement.dominance import survivors
from gridrel.studies.placement.model import Segment, Tree
from gridrel.studies.placement.sweep import FED, FORK, OFF, OPEN, PARTED, Rows, Sweep

_PAIRS_PER_ROW = 25
"""Two subtrees may give this many pairs for each row that there is room for."""
_FEW_ROWS = 48
_MANY_PENDING = 4
_MORE_ROOM = 10
"""Where rows cost little, as along a plain strand."""


@dataclass(frozen=True)
class Goal:
    """What the dynamic programme looks for."""

    candidates: Candidates
    column: int
    """The weight."""
    most: int
    """The largest count of stations."""
    keep: int
    room: int = 4000
    """About how many rows are held for one subtree."""


@dataclass(frozen=True)
class Options:
    """A tree's best rows for each count of its own stations, and each choice of those that it shares with others."""

    figure: Floats
    choices: Choices
    whole: bool
    """No choice of pending stations had to be given up."""


def stations_used(tree: Tree, candidates: Candidates) -> list[int]:
    """Each as often as a sweep asks for it."""
    switches = np.array(tree.switches, np.int64)
    quickened = candidates.equipped_h[switches] < candidates.today_h[switches]
    stations: list[int] = candidates.station[switches[quickened]].tolist()
    return stations


def best_options(tree: Tree, goal: Goal, uses: Mapping[int, int], cap: int) -> Options:
    """`uses` counts over all trees. Counts of settled stations above `cap` are lumped together as `cap` + 1."""
    sweep = _Search(tree, goal, uses, cap)
    rows = sweep.run()
    rows.state = np.zeros_like(rows.state)
    sweep.prune(rows, goal.room)
    return Options(rows.figure, rows.tag, sweep.whole)


class _Search(Sweep[Choices]):
    def __init__(self, tree: Tree, goal: Goal, uses: Mapping[int, int], cap: int) -> None:
        super().__init__(tree)
        self._goal, self._uses, self._cap, self._none = goal, uses, cap, Choices.none()
        self._weight = sum(float(segment.weights[goal.column]) for segment in tree.segments)
        self._exposure = sum((s.exposure + s.switch_exposure for s in tree.segments), tree.exposure_above)
        self.whole = True

    def blank(self) -> tuple[int, Choices]:
        return 1, self._none

    def weight(self, weights: Floats) -> float:
        return float(weights[self._goal.column])

    def latest_h(self, rows: Rows[Choices], switches: tuple[int, ...]) -> Floats:
        candidates, fixed_h, varying = self._goal.candidates, 0.0, []
        for switch in switches:
            if candidates.equipped_h[switch] == candidates.today_h[switch]:
                fixed_h = max(fixed_h, candidates.today_h[switch])
                continue
            station = int(candidates.station[switch])
            if station not in rows.tag.met:
                self._limit_kinds(rows, 4 * self._goal.room)
                self._branch(rows, station, np.flatnonzero(rows.tag.count < self._goal.most))
            rows.tag = rows.tag.meeting(station)
            varying.append((switch, station))
        latest_h = np.full(len(rows.figure), fixed_h)
        for switch, station in varying:
            hours = np.where(rows.tag.equips(station), candidates.equipped_h[switch], candidates.today_h[switch])
            latest_h = np.maximum(latest_h, hours)
        return latest_h

    def switch_h(self, rows: Rows[Choices], segment: Segment) -> Floats:
        """Where the switch will hide all that tells rows apart, only the best of each kind get its station."""
        candidates, switch, failing = self._goal.candidates, segment.switch, segment.switch_exposure
        if len(rows.figure) > _FEW_ROWS and switch >= 0 and len(failing) and not self._awaits_reclosing:
            station, state = int(candidates.station[switch]), rows.state
            quickens = candidates.equipped_h[switch] <= self.tree.start_h[0] < candidates.today_h[switch]
            if quickens and station not in rows.tag.met and len(rows.tag.met) < _MANY_PENDING:
                figure, risks = rows.figure + (state[:, OFF] * failing).sum(axis=1), state[:, FED] * failing
                best, margin = survivors(_kinds(rows), figure, risks, rows.tag.margin, self._goal.keep, 0, False)
                fits = rows.tag[best].count < self._goal.most
                self._branch(rows, station, best[fits])
                rows.tag.margin[len(figure) :] = margin[fits]
        return super().switch_h(rows, segment)

    def _branch(self, rows: Rows[Choices], station: int, extended: Ints) -> None:
        rows.tag, origin = rows.tag.branched(station, extended)
        rows.figure, rows.state = rows.figure[origin], _states(rows.state, origin)

    def paired(self, one: Rows[Choices], other: Rows[Choices]) -> tuple[Rows[Choices], Rows[Choices], Choices]:
        if one.tag is self._none or other.tag is self._none:
            return one, other, other.tag if one.tag is self._none else one.tag
        pairs = _PAIRS_PER_ROW * self._goal.room << min(len(one.tag.met.keys() & other.tag.met.keys()), 6)
        for rows, rival in sorted([(one, other), (other, one)], key=lambda pair: len(pair[0].tag)):
            if len(one.tag) * len(other.tag) > pairs:
                self.prune(rows, max(pairs // len(rival.tag), isqrt(pairs)))
        tag, mine, theirs = one.tag.combined(other.tag, self._goal.most)
        return _taken(one, mine), _taken(other, theirs), tag

    def next_child(self, rows: Rows[Choices], children: list[Rows[Choices]]) -> int:
        """The one that leaves the fewest stations pending."""
        pending = rows.tag.met.keys()
        return min(range(len(children)), key=lambda at: len(pending ^ children[at].tag.met.keys()))

    def thin(self, rows: Rows[Choices]) -> None:
        tag = rows.tag.settling(self._uses)
        if tag is not rows.tag:
            rows.tag = replace(tag, settled=np.minimum(tag.settled, self._cap + 1))
        if len(tag) > max(_FEW_ROWS, 1.3 * rows.thinned):
            is_cheap = len(self.tree.start_h) == 1 and not self._awaits_reclosing and len(tag.met) < _MANY_PENDING
            self.prune(rows, self._goal.room * (_MORE_ROOM if is_cheap else 1))

    def prune(self, rows: Rows[Choices], room: int) -> None:
        tag = rows.tag.settling(self._uses)
        rows.tag = tag = replace(tag, settled=np.minimum(tag.settled, self._cap + 1))
        factors = np.ones(rows.state.shape[1:])[:FORK]
        factors[[OPEN, PARTED]] = max(self._weight - self.weight(rows.weights), 0)
        factors[[OFF, FED]] = np.maximum(self._exposure - rows.exposure, 0)
        risks = (rows.state[:, :FORK] * factors).reshape(len(tag), factors.size)
        kept, margin = survivors(_kinds(rows), rows.figure, risks, tag.margin, self._goal.keep, room)
        rows.figure, rows.state, rows.tag = (
            rows.figure[kept],
            _states(rows.state, kept),
            replace(tag[kept], margin=margin),
        )
        self._limit_kinds(rows, 2 * room)
        rows.thinned = len(rows.figure)

    def _limit_kinds(self, rows: Rows[Choices], room: int) -> None:
        """With too many pending stations, go on with the best rows of each count, and those that equip none."""
        if len(rows.figure) <= room or len(rows.tag.met) < _MANY_PENDING:
            return
        self.whole, count = False, rows.tag.count
        order = np.lexsort((rows.figure, count))
        rank = np.arange(len(order)) - np.searchsorted(count[order], count[order])
        kept = order[(rank < room // (2 * count.max() + 2)) | ~rows.tag.pending[order].any(axis=1)]
        rows.figure, rows.state, rows.tag = rows.figure[kept], rows.state[kept], rows.tag[kept]


def _taken(rows: Rows[Choices], at: Ints) -> Rows[Choices]:
    return replace(rows, figure=rows.figure[at], state=_states(rows.state, at))


def _kinds(rows: Rows[Choices]) -> Floats:
    return np.column_stack([rows.tag.settled, rows.tag.pending_bits, rows.state[:, FORK]])


def _states(state: Floats, at: Ints) -> Floats:
    """`state[at]`, with each of the seven numbers in one stretch of memory."""
    return state.swapaxes(0, 1).take(at, axis=1).swapaxes(0, 1)
