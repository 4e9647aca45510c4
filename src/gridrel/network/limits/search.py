"""The search for the setting that supplies the most within the limits, at one time after one fault.

A search is a generator. It yields the states that it wants checked and is sent their verdicts, so that the load flows
of all faults run in common batches.
"""

from collections.abc import Generator, Sequence
from itertools import islice
from math import inf
from typing import NamedTuple, TypeVar

from gridrel.network.limits.areas import Area, Setting
from gridrel.network.limits.enumeration import all_settings
from gridrel.network.limits.flows import State
from gridrel.network.limits.growth import Tree, grown, seed, setting_of
from gridrel.network.limits.judge import Verdict
from gridrel.network.limits.scenes import Scene

_Result = TypeVar("_Result")
Checking = Generator[list[State], list[Verdict], _Result]

_VERTICES_NEARBY = 40
_LISTED_NEARBY = 100
_ROUNDS_NEARBY = 8


class Task(NamedTuple):
    scene: Scene
    faulted: frozenset[int]
    """Vertices of the scene's area."""
    before: State
    off: frozenset[int]
    """The segments whose loads are off before. All others must stay supplied."""
    sound: bool
    """Whether the state before may stay. If not, any that keeps the limits is better."""
    need_h: float
    """For how long a setting must keep the limits."""
    tolerant: bool


class Found(NamedTuple):
    state: State | None
    """None if no setting is better than the one before."""
    verdict: Verdict
    off: frozenset[int]
    beyond_reach: frozenset[int]
    """The segments whose loads are off without limits too."""
    obstacle: Verdict | None = None
    """Of the setting that supplies all the others and comes nearest to keeping the limits, if none keeps them."""
    proven: bool = True
    unsolved: bool = False
    """A load flow did not converge."""


def search(task: Task) -> Checking[Found]:
    return _Search(task).run()


class _Search:
    def __init__(self, task: Task) -> None:
        self.task, self.scene, self.area, self.faulted = task, task.scene, task.scene.area, task.faulted
        self.worth = task.scene.grid.worth_of
        self.state: State | None = None
        self.verdict, self.off = Verdict(), task.off
        self.lost = self.worth(task.off) if task.sound else inf
        """The worth of what the best setting so far leaves off."""
        self.failed: list[tuple[frozenset[int], Verdict]] = []

    def run(self) -> Checking[Found]:
        start = seed(self.area, self.faulted)
        tree, ties = grown(self.area, self.faulted, start)
        beyond_reach = self.area.off(tree)
        least = self.worth(beyond_reach)
        obstacle, proven = None, True
        if self.lost > least:
            first, nearest, obstacle = yield from self._try_each_tie(start, tree, ties, least)
            if self.lost > least:
                proven = yield from self._try_all()
            if not proven:
                yield from self._try_likely(start, tree, first, nearest, least)
        if self.lost == least:
            obstacle, proven = None, True
        elif obstacle and obstacle.excess == inf:
            obstacle = next((verdict for _, verdict in self.failed if verdict.excess < inf), obstacle)
        unsolved = bool(obstacle) and any(verdict.excess == inf for _, verdict in self.failed)
        return Found(self.state, self.verdict, self.off, beyond_reach, obstacle, proven, unsolved)

    def _passes(self, verdict: Verdict) -> bool:
        return (verdict.tolerated_h if self.task.tolerant else verdict.holds_h) >= self.task.need_h

    def _try(
        self,
        settings: Sequence[Setting],
        within: tuple[Area, frozenset[int]] | None = None,
        also: Sequence[frozenset[int]] = (frozenset(),),
    ) -> Checking[list[Verdict]]:
        """Check settings, each with each set of switches `also` flipped, and keep the best that passes."""
        area, faulted = within or (self.area, self.faulted)
        plain = [(setting, area.state(setting, faulted)) for setting in settings]
        tried = [(setting, state._replace(flipped=state.flipped | more)) for setting, state in plain for more in also]
        verdicts = (yield [state for _, state in tried]) if tried else []
        for (setting, state), verdict in zip(tried, verdicts, strict=True):
            if not self._passes(verdict):
                self.failed.append((setting.closed, verdict))
            elif (off := area.off(setting.live)) <= self.task.off and self.worth(off) < self.lost:
                self.state, self.verdict, self.off, self.lost = state, verdict, off, self.worth(off)
        return verdicts

    def _try_each_tie(
        self, start: Tree, tree: Tree, ties: list[int], least: int
    ) -> Checking[tuple[int, Setting, Verdict]]:
        """Supply all, over each tie in turn. Returns the tie that comes nearest, with its setting and verdict."""
        by_tie = {-1: setting_of(self.area, tree)}
        verdicts = yield from self._try([by_tie[-1]])
        if self.lost > least:
            for tie in ties:
                setting = setting_of(self.area, grown(self.area, self.faulted, start, first=tie)[0])
                by_tie |= {} if setting in by_tie.values() else {tie: setting}
            verdicts = verdicts + (yield from self._try(list(by_tie.values())[1:]))
        return min(zip(by_tie, by_tie.values(), verdicts, strict=True), key=lambda each: each[2].excess)

    def _try_all(self) -> Checking[bool]:
        """Every setting of every switch that matters, the best first. False if there are too many."""
        whole, most = self.scene.whole, self.scene.most_settings
        if whole is None:
            return False
        faulted = frozenset(whole.vertex[each] for vertex in self.faulted for each in self.area.segments[vertex])
        listed = self._better_settings(whole, faulted, self.scene.loops, most)
        if listed is None:
            return False
        at = 0
        while at < len(listed) and self.state is None:
            yield from self._try([setting for _, setting in listed[at : 2 * at + 2]], (whole, faulted))
            at = 2 * at + 2
        return True

    def _better_settings(
        self, area: Area, faulted: frozenset[int], loops: bool, most: int
    ) -> list[tuple[int, Setting]] | None:
        required = [vertex for vertex, group in enumerate(area.loaded) if not group <= self.task.off]
        return all_settings(area, faulted, required, int(max(sum(area.worth) - self.lost, -1)), loops, most)

    def _try_likely(self, start: Tree, tree: Tree, first: int, nearest: Setting, least: int) -> Checking[None]:
        """Without a proof: parts of the interrupted area, and all of it with further ties closed."""
        area, before = self.area, self.task.before
        yield from self._grow(start, first)
        if self.lost > least and before.flipped != area.trip.opened:
            # What is back already may need the setting that it came back with.
            outside = before.flipped - area.edges.keys() - area.fixed_open
            if not any(self.scene.grid.closed[switch] for switch in outside):
                opened = {switch for switch in area.edges if (switch in area.ties) != (switch in before.flipped)}
                yield from self._grow(grown(area, self.faulted, start, opened)[0], first, outside)
        if self.lost > least and self.scene.loops:
            inner = (at for at in area.ties - nearest.closed if all(end in nearest.live for end in area.edges[at]))
            ties = sorted([*inner, *self.scene.ties_around(area.state(nearest, self.faulted))])
            yield from self._try([nearest], also=[frozenset([tie]) for tie in ties])
            every = frozenset(at for at, (near, far) in area.edges.items() if near in tree and far in tree)
            if self.lost > least and len(every & area.ties) > 1:
                yield from self._try([Setting(tree, every)])
        if self.lost > least:
            yield from self._try_nearby()

    def _grow(self, tree: Tree, first: int, also: frozenset[int] = frozenset()) -> Checking[None]:
        """Find by bisection how far the supply can grow, stop it there, and go on wherever else it can."""
        area, banned = self.area, set[int]()
        if self.lost == inf:
            yield from self._try([setting_of(area, tree)], also=[also])
        while True:
            full = grown(area, self.faulted, tree, banned, first)[0]
            order = list(full)
            ends = [at + 1 for at in range(len(tree), len(order)) if not area.passive[order[at]]]
            if not ends or self.worth(area.off(full)) >= self.lost or not area.off(full) <= self.task.off:
                return
            fits, fails = -1, len(ends)
            while fails - fits > 1:  # once stopped somewhere, the supply is likely to be stopped again at once
                probe = (fits + fails) // 2 if fails < len(ends) or not banned else min(2 * fits + 2, fails - 1)
                part = setting_of(area, dict(islice(full.items(), ends[probe])))
                (verdict,) = yield from self._try([part], also=[also])
                fits, fails = (probe, fails) if self._passes(verdict) else (fits, probe)
            if fails == len(ends):
                return
            banned.add(full[order[ends[fails] - 1]][0])
            if fits >= 0:
                kept = setting_of(area, dict(islice(full.items(), ends[fits]))).live
                tree = {vertex: full[vertex] for vertex in order if vertex in kept}

    def _try_nearby(self) -> Checking[None]:
        """Better settings within the interrupted area, by bisection, but none that adds to one that failed."""
        effort = self.scene.effort
        if self.area.passive.count(False) > _VERTICES_NEARBY * effort:
            return
        listed = self._better_settings(self.area, self.faulted, False, int(_LISTED_NEARBY * effort)) or []
        whole, seen = sum(self.area.worth), 0
        for _ in range(int(_ROUNDS_NEARBY * effort)):
            failed, seen = [closed for closed, _ in self.failed[seen:]], len(self.failed)
            listed = [
                (worth, setting)
                for worth, setting in listed
                if whole - worth < self.lost and not any(closed <= setting.closed for closed in failed)
            ]
            if not listed:
                return
            yield from self._try([listed.pop(len(listed) // 2)[1]])
