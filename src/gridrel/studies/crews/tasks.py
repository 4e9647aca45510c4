"""From an incident to its tasks, each with its place, its order and its power (Thies 2015, section 4.4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from gridrel.core.arrays import Floats
from gridrel.studies.crews.operations import Restoration, Step, SwitchGraph
from gridrel.studies.crews.settings import Crews, WorkRules

REMOTE = (-1, -1)
"""In place of the two places of a task that needs no crew."""
LEAST_MW = 1e-6
"""The power of a task that restores nothing, so that it is done, but last."""

_ANALYSIS_SHARE, _LONGEST_ANALYSIS_MIN = 0.1, 30


class Fault(NamedTuple):
    name: str
    segments: tuple[int, ...]
    places: tuple[int, int]
    down_min: float
    skill: int
    trips_alone: tuple[int, ...] = ()
    """Where it is one of two: the switches that it would trip by itself."""


class Incident(NamedTuple):
    """One fault, or several that strike together."""

    faults: tuple[Fault, ...]
    tripped: tuple[int, ...]
    """The switches that open; for an outage that is not forced, those through which it is fed."""
    forced: bool = True
    search_min: float | None = None
    """For an earth fault."""
    risk_mw: float = 0.0
    release_min: float = 0.0


@dataclass
class Task:
    kind: str
    subject: str
    places: tuple[int, int]
    minutes: float
    needs: list[int]
    mw: float = 0.0
    earliest_min: float = 0.0
    team: str | None = None
    """Tasks of one team and incident are done by one person."""
    skill: int = 0
    urgent: bool = False
    """It is handed out before those that are not."""


class LoadGroup(NamedTuple):
    """Loads that come back together."""

    segments: Sequence[int]
    back_with: tuple[int, int]
    needs_both: bool = False
    off_with: int = -1


@dataclass
class TaskPlan:
    tasks: list[Task] = field(default_factory=list)
    groups: list[LoadGroup] = field(default_factory=list)
    switched_off: int = -1
    """The task with which a standing fault ends."""

    def add(self, task: Task) -> int:
        self.tasks.append(task)
        return len(self.tasks) - 1


@dataclass
class TaskPlanner:
    """Turns the incidents of one grid into tasks. The lists are indexed by switch, and `segment_mw` by segment."""

    graph: SwitchGraph
    switch_names: list[str]
    switch_place: list[int]
    switching_min: list[float]
    segment_mw: list[float]
    travel_min: Floats
    crews: Crews
    _restorations: dict[tuple[tuple[int, ...], ...], Restoration] = field(default_factory=dict)

    def plan(self, incident: Incident, rules: WorkRules) -> TaskPlan:
        """Repair time = down time − isolation − travel − analysis on site, in minutes (Thies 2015, equation 4.1)."""
        segments = tuple(sorted({segment for fault in incident.faults for segment in fault.segments}))
        restoration, plan = self._restoration(segments, incident.tripped), TaskPlan()
        around = [self.graph.around(fault.segments, segments) for fault in incident.faults]
        waiting = self._waiting(incident, restoration.left)
        if incident.forced:
            self._restore(plan, incident, restoration, around, rules)
            if any(not group.needs_both for group in waiting):  # one repair can then bring loads back
                for switch in self._between(incident):
                    plan.add(self._operation("isolation", switch, []))
            for task in plan.tasks:
                task.urgent = rules.restore_first
        else:
            self._transfer(plan, incident, restoration, around[0], rules)

        before, repairs = list(range(len(plan.tasks))), []
        for at, (fault, switches) in enumerate(zip(incident.faults, around, strict=True)):
            analysis_min = min(_ANALYSIS_SHARE * fault.down_min, _LONGEST_ANALYSIS_MIN)
            isolation_min = max((self.switching_min[s] for s in switches), default=0) * incident.forced
            net_min = max(fault.down_min - isolation_min - self.crews.travel_to_repair_min - analysis_min, 0)
            mw = sum(self._mw(group.segments) for group in waiting if at in group.back_with)
            share = analysis_min / (analysis_min + net_min or 1)  # nothing is back before the repair has ended too
            analysis = plan.add(Task("analysis", fault.name, fault.places, analysis_min, before, mw * share))
            skill = fault.skill * rules.use_skills
            repairs.append(plan.add(Task("repair", fault.name, fault.places, net_min, [analysis], mw, skill=skill)))
        for segments_off, (one, other), needs_both, _ in waiting:
            plan.groups.append(LoadGroup(segments_off, (repairs[one], repairs[other]), needs_both, plan.switched_off))
        for task in plan.tasks if rules.one_person_per_event else ():
            task.team = None if task.skill else "all"
        return plan

    def _restore(
        self, plan: TaskPlan, incident: Incident, found: Restoration, around: list[list[int]], rules: WorkRules
    ) -> None:
        """After a trip: what remote control can do, then the isolations, and the switching that they allow."""
        behind = [self._mw(step.segments) for step in found.steps]
        for at in reversed(range(len(behind))):
            if found.steps[at].after >= 0:
                behind[found.steps[at].after] += behind[at]
        first = [
            plan.add(Task("search", fault.name, fault.places, self.crews.locating_min, [], sum(behind)))
            for fault in incident.faults
            if self.crews.locating_min
        ]
        opened: dict[int, int] = {}
        for switch in (switch for step in found.steps if step.remote for switch in step.opens):
            opened[switch] = plan.add(self._operation("isolation", switch, []))
        freed = {switch: mw for step, mw in zip(found.steps, behind, strict=True) for switch in step.opens}
        isolations, inspections = [], []
        for at, (fault, switches) in enumerate(zip(incident.faults, around, strict=True)):
            to_open = [switch for switch in switches if switch not in incident.tripped]
            for switch in (switch for switch in to_open if switch not in opened):
                team = f"isolation {at}" if rules.one_person_isolates else None
                opened[switch] = plan.add(self._operation("isolation", switch, first, freed.get(switch, 0), team))
            isolations += [opened[switch] for switch in to_open]
            all_remote = bool(switches) and all(self.graph.remote[switch] for switch in switches)
            if rules.inspect_after_remote and (all_remote or any(step.remote for step in found.steps)):
                inspection = Task("inspection", fault.name, fault.places, self.crews.operation_min, [], sum(behind))
                inspections.append(plan.add(inspection))

        done: list[int] = []
        for step, mw in zip(found.steps, behind, strict=True):
            needs = (
                [opened[switch] for switch in step.opens]
                + inspections
                + ([done[step.after]] if step.after >= 0 else [])
            )
            needs += isolations if rules.isolate_first and not step.remote else []
            done.append(plan.add(self._closing(step, needs, mw, rules)))
            plan.groups.append(LoadGroup(step.segments, (done[-1], done[-1])))

    def _transfer(
        self, plan: TaskPlan, incident: Incident, found: Restoration, around: list[int], rules: WorkRules
    ) -> None:
        """Without a trip: the search, the open points that take the load over, and the isolations, live sides first."""
        fault, mw, first = incident.faults[0], incident.risk_mw, []
        if incident.search_min is not None:
            by_hand = not all(self.graph.remote[switch] for switch in around)
            first.append(
                plan.add(Task("search", fault.name, fault.places if by_hand else REMOTE, incident.search_min, [], mw))
            )
        ties = [step for step in found.steps if step.closes >= 0 and not self.graph.closed[step.closes]]
        needs = first + [plan.add(self._closing(step, first, mw, rules)) for step in ties]
        team = "isolation" if rules.one_person_isolates else None
        dead = {switch for at in fault.segments for switch, far in self.graph.links[at] if far in found.left}
        live = [switch for switch in around if switch not in dead]
        if all(self.graph.remote[switch] for switch in live) and any(self.graph.has_loads[at] for at in found.left):
            needs = [plan.add(Task("arrival", fault.name, fault.places, 0, needs, mw))]  # nobody is cut off sooner
        isolations = [plan.add(self._operation("isolation", switch, needs, mw, team)) for switch in live]
        cutting, off_mw = needs + isolations, self._mw(found.left)
        isolations += [plan.add(self._operation("isolation", s, cutting, off_mw, team)) for s in around if s in dead]
        if rules.inspect_after_remote and around and all(self.graph.remote[switch] for switch in around):
            plan.add(Task("inspection", fault.name, fault.places, self.crews.operation_min, isolations, mw))
        plan.switched_off = plan.add(Task("", fault.name, REMOTE, 0, cutting))

    def _waiting(self, incident: Incident, left: set[int]) -> list[LoadGroup]:
        """The loads that wait for the one repair, for the other, for both, or for whichever ends first.

        Here `back_with` counts the faults.
        """
        if len(incident.faults) == 1:
            return [LoadGroup(sorted(left), (0, 0))]
        one, other = (left & self._restoration(fault.segments, fault.trips_alone).left for fault in incident.faults)
        parts = (
            (one - other, (0, 0), False),
            (other - one, (1, 1), False),
            (one & other, (0, 1), True),
            (left - one - other, (0, 1), False),
        )
        return [
            LoadGroup(sorted(segments), faults, both)
            for segments, faults, both in parts
            if any(self.graph.has_loads[at] for at in segments)
        ]

    def _between(self, incident: Incident) -> list[int]:
        """The switches that still join one fault to the other."""
        one, other = (set(incident.faults[at].segments) for at in (0, -1))
        joining = {switch for at in one - other for switch, far in self.graph.links[at] if far in other - one}
        return sorted(switch for switch in joining if self.graph.closed[switch] and switch not in incident.tripped)

    def _restoration(self, segments: tuple[int, ...], tripped: tuple[int, ...]) -> Restoration:
        if (segments, tripped) not in self._restorations:
            places = [self.switch_place[switch] for switch in self.graph.around(segments, segments)]
            delay = partial(self._delay, [place for place in places if place >= 0])
            self._restorations[segments, tripped] = self.graph.restore(segments, tripped, delay)
        return self._restorations[segments, tripped]

    def _delay(self, isolating_at: list[int], switch: int) -> tuple[float, str]:
        if self.graph.remote[switch]:
            return self.switching_min[switch], self.switch_names[switch]
        drives = (self.travel_min.item(place, self.switch_place[switch]) for place in isolating_at)
        return min(drives, default=0.0), self.switch_names[switch]

    def _closing(self, step: Step, needs: list[int], mw: float, rules: WorkRules) -> Task:
        if step.closes < 0:
            return Task("", "", REMOTE, 0, needs)
        return self._operation("switching", step.closes, needs, mw, "switching" if rules.one_person_switches else None)

    def _operation(self, kind: str, switch: int, needs: list[int], mw: float = 0, team: str | None = None) -> Task:
        if self.graph.remote[switch]:
            return Task(kind, self.switch_names[switch], REMOTE, 0, needs, earliest_min=self.switching_min[switch])
        place = self.switch_place[switch]
        return Task(kind, self.switch_names[switch], (place, place), self.crews.operation_min, needs, mw, team=team)

    def _mw(self, segments: Sequence[int] | set[int]) -> float:
        return sum(self.segment_mw[segment] for segment in sorted(segments))
