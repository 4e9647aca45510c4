"""Plans as the arrays that the kernel takes, and running it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of, runs
from gridrel.core.jit import kernel
from gridrel.network.outages import ranges
from gridrel.network.outages.load_sets import LoadSets
from gridrel.studies.crews import kernel as simulation
from gridrel.studies.crews.incidents import Scene
from gridrel.studies.crews.kernel import LONGEST_MIN, Roster, Tally, Work
from gridrel.studies.crews.sampling import hashed, scatter
from gridrel.studies.crews.settings import Organisation, Rules
from gridrel.studies.crews.staff import DRAWS, Staff
from gridrel.studies.crews.tasks import LEAST_MW, Incident, Task

PLAN_RULES = (
    "use_skills",
    "isolate_first",
    "restore_first",
    "one_person_isolates",
    "one_person_switches",
    "one_person_per_event",
    "inspect_after_remote",
)
"""The rules that change the tasks. Organisations that agree in them share one `Workload`."""


class Case(NamedTuple):
    """An incident in an event. The cases of an event follow each other."""

    event: int
    incident: Incident
    rate_per_a: float
    """0 for one that is there only to keep people busy."""


@dataclass(frozen=True)
class Workload:
    work: Work
    tasks: list[Task]
    loads: LoadSets
    """By group."""
    switched_off: Ints
    """By incident: the task with which an earth fault ends, or -1."""
    repairs: Ints
    """The tasks that are repairs."""

    def weigh(self, by_position: Floats) -> Floats:
        """By group: the sum over its loads."""
        return _weigh(self.loads, by_position)


def lay_out(
    scene: Scene,
    staff: Staff,
    cases: Sequence[Case],
    rules: Rules,
    counted: LoadSets | None = None,
    supplied: tuple[LoadSets, Floats] | None = None,
) -> Workload:
    """By case, `counted` has the loads that count; `supplied` those with a generator, and when."""
    plans = [scene.planner.plan(case.incident, rules) for case in cases]
    tasks, groups = [t for plan in plans for t in plan.tasks], [g for plan in plans for g in plan.groups]
    first_task = offsets_of(_whole([len(plan.tasks) for plan in plans]))
    incident = np.repeat(np.arange(len(plans)), np.diff(first_task))
    of_group = np.repeat(np.arange(len(plans)), _whole([len(plan.groups) for plan in plans]))
    event, rate = _whole([case.event for case in cases]), np.array([case.rate_per_a for case in cases], np.float64)
    release = np.array([case.incident.release_min for case in cases], np.float64)

    loads = _loads(scene, [group.segments for group in groups])
    loads = loads if counted is None else loads & counted[of_group]
    source, longest_min = np.arange(len(groups)), np.full(len(groups), np.inf)
    if supplied:
        helped = supplied[0][of_group]
        loads, source = LoadSets.joined([loads - helped, loads & helped]), np.tile(source, 2)
        longest_min = np.append(longest_min, 60 * supplied[1][of_group])
    kept = np.flatnonzero(loads.holds_any)
    kept = kept[np.argsort(source[kept], kind="stable")]
    loads, longest_min, of_group, groups = (
        loads[kept],
        longest_min[kept],
        of_group[source[kept]],
        [groups[at] for at in source[kept]],
    )

    customers = scene.grid["loads"]["customers"].cast(pl.Float64).to_numpy()[scene.topology.load_order]
    off_per_a, events = _weigh(loads, customers) * rate[of_group], int(event.max(initial=-1)) + 1
    need_counts, places = (
        _whole([len(task.needs) for task in tasks]),
        _whole([task.places for task in tasks]).reshape(-1, 2),
    )
    minutes = np.array([task.minutes for task in tasks], np.float64)
    is_repair, attends_h = np.array([task.kind == "repair" for task in tasks], np.bool_), scene.crews.attends_repair_h
    leaders: dict[tuple[int, str], int] = {}
    names = pl.Series([case.incident.faults[0].name for case in cases], dtype=pl.String).gather(
        np.searchsorted(event, np.arange(events))
    )
    home = staff.area_of_place[_whole([case.incident.faults[0].places[0] for case in cases])]
    off_with = _whole([group.off_with for group in groups])
    work = Work(
        task_offsets=offsets_of(np.bincount(event[incident], minlength=events)),
        group_offsets=offsets_of(np.bincount(event[of_group], minlength=events)),
        draw=(scatter(hashed(names), np.zeros(events, np.uint64), 0) * DRAWS).astype(np.int64),
        need_offsets=offsets_of(need_counts),
        need=_whole([need for task in tasks for need in task.needs]) + np.repeat(first_task[incident], need_counts),
        place=places[:, 0].copy(),
        other_place=places[:, 1].copy(),
        minutes=minutes,
        binds_min=minutes if attends_h is None else np.where(is_repair, np.minimum(minutes, 60 * attends_h), minutes),
        mw=np.array([task.mw for task in tasks], np.float64) + LEAST_MW,
        lock=_whole(
            [
                leaders.setdefault((of, t.team), at) if t.team else at
                for at, (of, t) in enumerate(zip(incident.tolist(), tasks, strict=True))
            ]
        ),
        skill=_whole([task.skill for task in tasks]),
        urgent=np.array([task.urgent for task in tasks], np.bool_),
        area=home[incident],
        incident=incident,
        earliest=np.array([task.earliest_min for task in tasks], np.float64) + release[incident],
        release=release,
        incident_weight=rate,
        back_with=_whole([group.back_with for group in groups]).reshape(-1, 2) + first_task[of_group, None],
        needs_both=np.array([group.needs_both for group in groups], np.bool_),
        off_with=np.where(off_with < 0, -1, off_with + first_task[of_group]),
        group_incident=of_group,
        longest_min=longest_min,
        weight=off_per_a / (customers.sum() or 1),
        waiting_weight=off_per_a * (off_with < 0),
    )
    stands = [
        -1 if case.incident.search_min is None else at + plan.switched_off
        for case, plan, at in zip(cases, plans, first_task, strict=False)
    ]
    return Workload(work, tasks, loads, _whole(stands), np.flatnonzero(is_repair))


def check(workload: Workload, staff: Staff, rules: Organisation) -> list[str]:
    """Raise an `InputError` if some task could be left with nobody to do it. Returns the warnings."""
    work, repairs = workload.work, workload.repairs
    first = repairs[np.searchsorted(work.incident[repairs], work.incident[repairs])]
    return staff.check(rules, work.place[first], work.skill[repairs])


def play(work: Work, roster: Roster, travel_min: Floats) -> Tally:
    """The tally, with its sums turned into means over the repetitions."""
    repetitions, tasks, bins = roster.place.shape[1], len(work.place), LONGEST_MIN + 2
    sizes = {"group_min": len(work.weight), "totals": repetitions, "arrival_min": len(work.release)}
    sizes |= {"waiting": bins, "arrivals": bins} | dict.fromkeys(("end_sum", "sets_out", "start", "end"), tasks)
    zeros = {name: np.zeros(size) for name, size in sizes.items()}
    tally = Tally(**zeros, person=np.zeros(tasks, np.int64), goes_to=np.zeros(tasks, np.int64))
    roster = Roster(*(np.ascontiguousarray(each) for each in roster))  # type: ignore[arg-type]
    kernel(simulation.simulate, tasks * repetitions // 10)(work, roster, travel_min, tally)
    for sums in (tally.group_min, tally.waiting, tally.arrival_min, tally.arrivals, tally.end_sum):
        sums /= repetitions
    return tally


def _whole(values: Sequence[object]) -> Ints:
    return np.array(values, np.int64)


def _loads(scene: Scene, segments: Sequence[Sequence[int]]) -> LoadSets:
    offsets, members = scene.topology.load_offsets, np.fromiter(chain.from_iterable(segments), np.int64)
    run, position = runs(offsets[members], offsets[members + 1] - offsets[members])
    group = np.repeat(np.arange(len(segments)), _whole([len(each) for each in segments]))
    return LoadSets.of_members(group[run], position, len(segments))


def _weigh(loads: LoadSets, by_position: Floats) -> Floats:
    group = np.repeat(np.arange(len(loads)), np.diff(loads.offsets))
    return np.bincount(group, ranges.collect(loads.start, loads.stop, by_position), len(loads)).astype(np.float64)
