"""The course of one fault: a search at each time at which more can be switched."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, TypeVar

from gridrel.network.limits.areas import Segments, Trip
from gridrel.network.limits.flows import State
from gridrel.network.limits.growth import grown, seed, setting_of
from gridrel.network.limits.judge import Verdict
from gridrel.network.limits.scenes import Scene, SheddingScene
from gridrel.network.limits.search import Found, Task
from gridrel.network.limits.settings import Limits

_Result = TypeVar("_Result")
Searching = Generator[Task, Found, _Result]


class Fault(NamedTuple):
    segments: tuple[int, int]
    trip: Trip
    times_h: tuple[float, ...] | None
    """When loads return without limits. None for an outage that trips nothing, and waits until all is switched."""
    duration_h: float
    """Infinite where no time-limited rating can last until the repair."""


@dataclass(frozen=True)
class Step:
    """What holds from `start_h` on. The other fields are as in `Task` and `Found`."""

    start_h: float
    state: State
    verdict: Verdict
    sound: bool
    off: frozenset[int]
    beyond_reach: frozenset[int]
    obstacle: Verdict | None = None
    need_h: float = inf
    proven: bool = True
    unsolved: bool = False
    overloaded_since_h: float = 0.0
    """From when an overload in this step counts: an earlier one may run on into it."""


class Course(NamedTuple):
    steps: list[Step]
    exposed: Verdict
    """Of the state that the outage itself leaves."""
    exposed_h: float
    """Until when that state breaks a limit, unless the repair ends first; 0 if it does not."""
    shed: frozenset[int] | None = None
    """The segments whose loads are switched off to end that; None if nothing is."""

    @property
    def unsolved(self) -> bool:
        return self.exposed.excess == inf or any(step.unsolved for step in self.steps)


UNLIMITED = Course([], Verdict(), 0.0)
"""The course of a fault in which no limit binds."""


def _tripped(grid: Segments, trip: Trip) -> State:
    return State(trip.opened, trip.dark & grid.roots, trip.idle)


class Planner:
    def __init__(self, grid: Segments, limits: Limits, rated_hours: Sequence[float]) -> None:
        self.grid, self.limits, self.rated_hours = grid, limits, sorted(rated_hours)
        self._latest_h = max(grid.switching_h, default=0.0)
        self._scenes: dict[tuple[Trip, float], Scene] = {}
        self._shedding: dict[tuple[Trip, State], SheddingScene] = {}
        self._trips: dict[State, Trip] = {}

    def plain_states(self, fault: Fault) -> list[State]:
        """The states of a restoration that heeds no limits."""
        if fault.times_h is None:
            return [self._scene(fault.trip, inf).plain_state(fault.segments)]
        later = (self._scene(fault.trip, time_h).plain_state(fault.segments) for time_h in fault.times_h)
        return [_tripped(self.grid, fault.trip), *later]

    def first_state(self, fault: Fault) -> tuple[State, frozenset[int]]:
        """What the outage itself leaves, before anything is back-fed, and the segments whose loads are off then."""
        trip = fault.trip
        if fault.times_h is not None:
            return _tripped(self.grid, trip), self.grid.loaded(trip.dark)
        area = self._scene(trip, inf).area
        faulted = area.faulted(fault.segments)
        tree = grown(area, faulted, seed(area, faulted), area.ties)[0]
        return area.state(setting_of(area, tree), faulted), area.off(tree)

    def course(self, fault: Fault, state: State, off: frozenset[int], verdict: Verdict) -> Searching[Course]:
        """From the `first_state` and its verdict."""
        first = Step(0.0, state, verdict, verdict.tolerated_h >= self._need_h(fault.duration_h), off, off)
        steps = yield from self._restored(fault, first)
        exposed_h = next((step.start_h for step in steps if step.sound), inf)
        if min(exposed_h, fault.duration_h) <= verdict.tolerated_h:
            return Course(steps, verdict, 0.0)
        if self.limits.shed_load and (shed := (yield from self._shed(fault, first))):
            trip, first = shed
            times_h = None if fault.times_h is None else (*fault.times_h, *self._scene(trip, inf).times_h)
            later = yield from self._restored(fault._replace(trip=trip, times_h=times_h), first)
            for at, step in enumerate(later):  # what the shedding keeps off is not beyond reach
                unshed = [each for each in steps if each.start_h <= step.start_h][-1 if at else 0]
                later[at] = replace(step, beyond_reach=unshed.beyond_reach, obstacle=step.obstacle or verdict)
            return Course(later, verdict, exposed_h, later[0].off - off)
        return Course(steps, verdict, exposed_h)

    def _restored(self, fault: Fault, first: Step) -> Searching[list[Step]]:
        if fault.times_h is None:
            return [(yield from self._next(fault, first, inf, 0.0))]
        steps, after_h = [first], -1.0
        while True:
            last, times_h = steps[-1], fault.times_h
            if not last.sound or last.off != last.beyond_reach:
                times_h = (*times_h, *self._scene(fault.trip, inf).times_h)
            after_h = min((time_h for time_h in times_h if time_h > after_h), default=inf)
            if after_h == inf:
                return (yield from self._bridged(fault, steps)) if self.rated_hours else steps
            steps.append((yield from self._next(fault, last, after_h, after_h)))

    def _next(self, fault: Fault, last: Step, free_h: float, start_h: float) -> Searching[Step]:
        since_h = last.overloaded_since_h if last.verdict.tolerated_h < inf else start_h
        need_h = self._need_h(fault.duration_h - since_h) if start_h < fault.duration_h else inf
        scene = self._scene(fault.trip, free_h)
        faulted = scene.area.faulted(fault.segments)
        found = yield Task(scene, faulted, last.state, last.off, last.sound, need_h, self.limits.tolerate_existing)
        state, verdict, sound = (
            (found.state, found.verdict, True) if found.state else (last.state, last.verdict, last.sound)
        )
        return Step(
            start_h,
            state,
            verdict,
            sound,
            found.off,
            found.beyond_reach,
            found.obstacle,
            need_h,
            found.proven,
            found.unsolved,
            since_h,
        )

    def _bridged(self, fault: Fault, steps: list[Step]) -> Searching[list[Step]]:
        """Loads that a lasting setting brings back later return sooner, if a time-limited rating lasts till then."""
        at = 1
        while at < len(steps):
            step, stop = steps[at], at + 1
            while stop < len(steps) and steps[stop].off == step.off:
                stop += 1
            at += 1
            if stop == len(steps) or step.off == step.beyond_reach or steps[stop].verdict.tolerated_h < inf:
                continue
            need_h = self._need_h(steps[stop].start_h - step.overloaded_since_h)
            if need_h >= step.need_h:
                continue
            scene = self._scene(fault.trip, step.start_h)
            barred = scene.area.faulted(fault.segments) | {scene.area.vertex[each] for each in steps[stop].off}
            found = yield Task(scene, barred, step.state, step.off, step.sound, need_h, self.limits.tolerate_existing)
            steps[at - 1] = replace(step, proven=step.proven and found.proven)
            if found.state:
                for each in range(at - 1, stop):
                    steps[each] = replace(
                        steps[each], state=found.state, verdict=found.verdict, sound=True, off=found.off
                    )
                at = stop + 1
        return steps

    def _shed(self, fault: Fault, first: Step) -> Searching[tuple[Trip, Step] | None]:
        """The least load whose loss ends the breach, switched off at once."""
        key = fault.trip, first.state
        scene = self._shedding[key] = self._shedding.get(key) or SheddingScene(self.grid, *key, self.limits)
        area = scene.area
        faulted = frozenset(
            area.vertex[each] for each in (fault.segments if fault.times_h is None else fault.trip.dark)
        )
        found = yield Task(scene, faulted, State(area.trip.opened), self.grid.loaded(scene.inside), False, inf, True)
        if not found.state:
            return None
        state = found.state._replace(flipped=found.state.flipped | (first.state.flipped & fault.trip.opened))
        trip = self._trips[state] = self._trips.get(state) or scene.after(state)
        return trip, Step(0.0, state, found.verdict, True, found.off, first.off, first.verdict, proven=found.proven)

    def _scene(self, trip: Trip, time_h: float) -> Scene:
        time_h = min(time_h, self._latest_h)
        if (trip, time_h) not in self._scenes:
            self._scenes[trip, time_h] = Scene(self.grid, trip, time_h, self.limits)
        return self._scenes[trip, time_h]

    def _need_h(self, hours: float) -> float:
        """The shortest rating that lasts so long."""
        return next((rated for rated in self.rated_hours if rated >= hours - 1e-12), inf)
