"""Packs the incidents' tasks into the arrays that the kernel takes, and runs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of
from gridrel.core.jit import kernel
from gridrel.network.outages.load_sets import LoadSets
from gridrel.studies.crews.incidents import CrewGrid
from gridrel.studies.crews.kernel import LONGEST_MIN, DispatchResult, Roster, TaskArrays, dispatch
from gridrel.studies.crews.sampling import hash_to_uniform, hashed
from gridrel.studies.crews.settings import Organisation, WorkRules
from gridrel.studies.crews.staff import DRAWS, Staff
from gridrel.studies.crews.tasks import LEAST_MW, Incident, Task

TASK_RULES = (
    "use_skills",
    "isolate_first",
    "restore_first",
    "one_person_isolates",
    "one_person_switches",
    "one_person_per_event",
    "inspect_after_remote",
)
"""The rules that change the tasks. Organisations that agree in them share one `Workload`."""


class Occurrence(NamedTuple):
    """An incident within an event. The occurrences of one event follow each other in a list."""

    event: int
    incident: Incident
    rate_per_a: float
    """0 for one that only competes for staff, and is counted in another event."""


@dataclass(frozen=True)
class Workload:
    work: TaskArrays
    tasks: list[Task]
    loads: LoadSets
    """By group."""
    switched_off: Ints
    """By incident: the task with which an earth fault ends, or -1."""
    repairs: Ints
    """The tasks that are repairs."""


def build_workload(
    network: CrewGrid,
    staff: Staff,
    occurrences: Sequence[Occurrence],
    rules: WorkRules,
    counted: LoadSets | None = None,
    supplied: tuple[LoadSets, Floats] | None = None,
) -> Workload:
    """By occurrence, `counted` has the loads that count, and `supplied` those with a generator and its hour."""
    plans = [network.planner.plan(each.incident, rules) for each in occurrences]
    tasks, groups = [t for plan in plans for t in plan.tasks], [g for plan in plans for g in plan.groups]
    first_task = offsets_of(_ints([len(plan.tasks) for plan in plans]))
    incident = np.repeat(np.arange(len(plans)), np.diff(first_task))
    of_group = np.repeat(np.arange(len(plans)), _ints([len(plan.groups) for plan in plans]))
    event = _ints([each.event for each in occurrences])
    rate = np.array([each.rate_per_a for each in occurrences], np.float64)
    release = np.array([each.incident.release_min for each in occurrences], np.float64)

    loads = LoadSets.of_segments([group.segments for group in groups], network.topology.load_offsets)
    loads = loads if counted is None else loads & counted[of_group]
    source, longest_min = np.arange(len(groups)), np.full(len(groups), np.inf)
    if supplied:
        helped = supplied[0][of_group]
        loads, source = LoadSets.joined([loads - helped, loads & helped]), np.tile(source, 2)
        longest_min = np.append(longest_min, 60 * supplied[1][of_group])
    kept = np.flatnonzero(loads.holds_any)
    kept = kept[np.argsort(source[kept], kind="stable")]
    loads, longest_min = loads[kept], longest_min[kept]
    of_group, groups = of_group[source[kept]], [groups[at] for at in source[kept]]

    customers = network.grid.loads["customers"].cast(pl.Float64).to_numpy()[network.topology.load_order]
    off_per_a, events = loads.sum_by_set(customers) * rate[of_group], int(event.max(initial=-1)) + 1
    need_counts = _ints([len(task.needs) for task in tasks])
    places = _ints([task.places for task in tasks]).reshape(-1, 2)
    minutes = np.array([task.minutes for task in tasks], np.float64)
    is_repair = np.array([task.kind == "repair" for task in tasks], np.bool_)
    attends_min = np.inf if network.crews.attends_repair_h is None else 60 * network.crews.attends_repair_h
    leaders: dict[tuple[int, str], int] = {}
    numbered = enumerate(zip(incident.tolist(), tasks, strict=True))
    names = pl.Series([each.incident.faults[0].name for each in occurrences], dtype=pl.String)
    names = names.gather(np.searchsorted(event, np.arange(events)))
    home = staff.area_of_place[_ints([each.incident.faults[0].places[0] for each in occurrences])]
    off_with = _ints([group.off_with for group in groups])
    work = TaskArrays(
        task_offsets=offsets_of(np.bincount(event[incident], minlength=events)),
        group_offsets=offsets_of(np.bincount(event[of_group], minlength=events)),
        draw=(hash_to_uniform(hashed(names), np.zeros(events, np.uint64), 0) * DRAWS).astype(np.int64),
        need_offsets=offsets_of(need_counts),
        need=_ints([need for task in tasks for need in task.needs]) + np.repeat(first_task[incident], need_counts),
        place=places[:, 0].copy(),
        other_place=places[:, 1].copy(),
        minutes=minutes,
        attended_min=np.where(is_repair, np.minimum(minutes, attends_min), minutes),
        mw=np.array([task.mw for task in tasks], np.float64) + LEAST_MW,
        bundle=_ints([leaders.setdefault((of, t.team), at) if t.team else at for at, (of, t) in numbered]),
        skill=_ints([task.skill for task in tasks]),
        urgent=np.array([task.urgent for task in tasks], np.bool_),
        area=home[incident],
        incident=incident,
        earliest=np.array([task.earliest_min for task in tasks], np.float64) + release[incident],
        release=release,
        incident_weight=rate,
        back_with=_ints([group.back_with for group in groups]).reshape(-1, 2) + first_task[of_group, None],
        needs_both=np.array([group.needs_both for group in groups], np.bool_),
        off_with=np.where(off_with < 0, -1, off_with + first_task[of_group]),
        group_incident=of_group,
        longest_min=longest_min,
        weight=off_per_a / (customers.sum() or 1),
        waiting_weight=off_per_a * (off_with < 0),
    )
    stands = [
        -1 if each.incident.search_min is None else at + plan.switched_off
        for each, plan, at in zip(occurrences, plans, first_task, strict=False)
    ]
    return Workload(work, tasks, loads, _ints(stands), np.flatnonzero(is_repair))


def check(workload: Workload, staff: Staff, rules: Organisation) -> list[str]:
    """Raise an `InputError` if some task could be left with nobody to do it. Returns the warnings."""
    work, repairs = workload.work, workload.repairs
    first = repairs[np.searchsorted(work.incident[repairs], work.incident[repairs])]
    return staff.check(rules, work.place[first], work.skill[repairs])


def simulate_dispatch(work: TaskArrays, roster: Roster, travel_min: Floats) -> DispatchResult:
    """Runs the kernel. The sums in its result are turned into means over the repetitions."""
    repetitions, tasks, bins = roster.place.shape[1], len(work.place), LONGEST_MIN + 2
    sizes = {"group_min": len(work.weight), "totals": repetitions, "arrival_min": len(work.release)}
    sizes |= {"waiting": bins, "arrivals": bins} | dict.fromkeys(("end_sum", "sets_out", "start", "end"), tasks)
    zeros = {name: np.zeros(size) for name, size in sizes.items()}
    result = DispatchResult(**zeros, person=np.zeros(tasks, np.int64), goes_to=np.zeros(tasks, np.int64))
    roster = Roster(*(np.ascontiguousarray(each) for each in roster))  # type: ignore[arg-type]
    kernel(dispatch, tasks * repetitions // 10)(work, roster, travel_min, result)
    for sums in (result.group_min, result.waiting, result.arrival_min, result.arrivals, result.end_sum):
        sums /= repetitions
    return result


def _ints(values: Sequence[object]) -> Ints:
    return np.array(values, np.int64)
