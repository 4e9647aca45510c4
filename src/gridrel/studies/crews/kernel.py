"""The dispatch of staff to tasks, event by event. All that is compiled stays in this file: see `gridrel.core.jit`."""

from typing import NamedTuple

import numpy as np
import scipy

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.jit import helper, in_python

LONGEST_MIN = 7 * 24 * 60
"""The histograms have a bin for each minute up to this, and one for all above."""
ABSENT = -2
_STAYS_MIN = 60
"""In a replay, one who has had no task for so long is back at work or at home."""
_SHORTEST_MIN = 1e-3
"""Added to every time that a power is divided by."""


class TaskArrays(NamedTuple):
    """Events, each with tasks and groups of loads. Times are minutes from the event's start; -1 stands for none.

    An event is one or more incidents that compete for people. A task comes after those that it needs.
    """

    task_offsets: Ints
    group_offsets: Ints
    draw: Ints
    """By event: which of the roster's sets of draws it takes."""
    need_offsets: Ints
    need: Ints
    place: Ints
    """By task; none for a remote operation."""
    other_place: Ints
    """A line is reached at its nearer end."""
    minutes: Floats
    attended_min: Floats
    """For how long the task occupies its person, who may leave a repair before it ends."""
    mw: Floats
    """The power that the task helps to restore."""
    bundle: Ints
    """The first of the tasks that one and the same person must do."""
    skill: Ints
    """As a bit; 0 if anyone can do it."""
    urgent: Flags
    area: Ints
    incident: Ints
    earliest: Floats
    release: Floats
    """By incident, as is the next: when it happens."""
    incident_weight: Floats
    back_with: Ints
    """By group, two tasks: it is back when the first of them ends, or the last if `needs_both`."""
    needs_both: Flags
    off_with: Ints
    """The task at whose end it goes off; none if it does at its incident's release."""
    group_incident: Ints
    longest_min: Floats
    weight: Floats
    """What a minute of its interruption adds to SAIDI: rate × its customers ÷ all customers."""
    waiting_weight: Floats


class Roster(NamedTuple):
    """The people, by set of draws, repetition and person."""

    place: Ints
    free_at: Floats
    call_out_min: Floats
    area: Ints
    """None for one who goes anywhere."""
    skills: Ints
    """By person alone."""
    on_duty: Flags
    """This and the rest serve a replay, whose incidents fall in several shifts."""
    day_place: Ints
    """Where an idle person is in the working hours."""
    day_area: Ints
    """Their `area` for an incident in the working hours; `ABSENT` for one who is not at work."""
    hours: Floats
    """The start and end of each stretch of working hours."""
    joins_at: Floats
    """By incident: from when those who are not on duty take it. Empty outside a replay."""


class DispatchResult(NamedTuple):
    """Sums over the repetitions, which `simulate_dispatch` turns into means, and the last repetition's timeline."""

    group_min: Floats
    totals: Floats
    """SAIDI in minutes a year, by repetition."""
    waiting: Floats
    """A histogram of the groups' minutes, by `waiting_weight`."""
    arrival_min: Floats
    """By incident: the time until the first person is on site."""
    arrivals: Floats
    """A histogram, by `incident_weight`."""
    end_sum: Floats
    """By task, as are the rest."""
    sets_out: Floats
    start: Floats
    end: Floats
    person: Ints
    goes_to: Ints


class _State(NamedTuple):
    place: Ints
    """By person, as are the next seven."""
    free_at: Floats
    call_out_min: Floats
    idle_from: Floats
    on_duty: Flags
    area: Ints
    day_area: Ints
    skills: Ints
    joins_at: Floats
    ready_at: Floats
    """By task, as are the next two."""
    owner: Ints
    column: Ints
    arrival: Floats
    """By incident."""
    efficiency: Floats
    """By column and person: the best restoration efficiency in MW/min, or 0. A column is a bundle with ready tasks."""
    task: Ints
    chosen: Ints
    """By column: the person."""


@in_python
def assign(efficiency: Floats) -> Ints:
    """For each row its column, or -1, so that the sum of efficiencies is largest (Thies 2015, equation 4.9)."""
    chosen = np.full(len(efficiency), -1)
    rows, columns = scipy.optimize.linear_sum_assignment(efficiency, maximize=True)
    chosen[rows] = columns
    return chosen


def dispatch(work: TaskArrays, roster: Roster, travel_min: Floats, result: DispatchResult) -> None:
    """Simulate each event once per repetition, and add its times to `result`."""
    _, repetitions, people = roster.place.shape
    tasks, most = len(work.place), 1
    for event in range(len(work.draw)):
        most = max(most, work.task_offsets[event + 1] - work.task_offsets[event])
    state = _State(
        np.empty(people, np.int64),
        np.empty(people),
        np.empty(people),
        np.empty(people),
        np.empty(people, np.bool_),
        np.empty(people, np.int64),
        np.empty(people, np.int64),
        roster.skills,
        roster.joins_at,
        np.empty(tasks),
        np.empty(tasks, np.int64),
        np.empty(tasks, np.int64),
        np.empty(len(work.release)),
        np.empty((most, people)),
        np.empty((most, people), np.int64),
        np.empty(most, np.int64),
    )
    for event in range(len(work.draw)):
        low, high, draw = work.task_offsets[event], work.task_offsets[event + 1], work.draw[event]
        for repetition in range(repetitions):
            for person in range(people):
                state.place[person] = roster.place[draw, repetition, person]
                state.free_at[person] = roster.free_at[draw, repetition, person]
                state.call_out_min[person] = roster.call_out_min[draw, repetition, person]
                state.idle_from[person], state.on_duty[person] = -np.inf, roster.on_duty[draw, repetition, person]
                state.area[person] = roster.area[draw, repetition, person]
                state.day_area[person] = roster.day_area[draw, repetition, person]
            for task in range(low, high):
                result.end[task], result.person[task], state.ready_at[task], state.owner[task] = np.inf, -1, np.inf, -1
                state.arrival[work.incident[task]] = np.inf
            while True:
                now = _next_decision(work, state, result, low, high)
                if now == np.inf:
                    break
                if len(roster.joins_at):
                    _go_to_work_or_home(roster, state, draw, repetition, now)
                columns = _fill_efficiencies(work, state, result, low, high, travel_min, now)
                if not _assign_without_solver(state, columns):
                    chosen = assign(state.efficiency[:columns])
                    for column in range(columns):
                        state.chosen[column] = chosen[column]
                _start_tasks(work, state, result, columns, travel_min, now)
            _add_to_result(work, state, result, event, repetition)


@helper
def _go_to_work_or_home(roster: Roster, state: _State, draw: int, repetition: int, now: float) -> None:
    working = False
    for span in range(len(roster.hours)):
        working = working or roster.hours[span, 0] <= now < roster.hours[span, 1]
    for person in range(len(state.place)):
        if state.idle_from[person] <= now:
            at_work = state.day_area[person] != ABSENT and (working or not state.on_duty[person])
            state.place[person] = (roster.day_place if at_work else roster.place)[draw, repetition, person]
            state.call_out_min[person] = 0.0 if at_work else roster.call_out_min[draw, repetition, person]


@helper
def _free_for(work: TaskArrays, state: _State, task: int, person: int) -> float:
    """From when the person can take the task, if ever."""
    owner, free_at, area = state.owner[work.bundle[task]], float(state.free_at[person]), state.area[person]
    if owner >= 0:
        return free_at if owner == person else np.inf
    if len(state.joins_at):
        joins_at = state.joins_at[work.incident[task]]
        if joins_at <= work.release[work.incident[task]]:
            area = state.day_area[person]
        elif not state.on_duty[person]:
            free_at = max(free_at, joins_at)
    able = state.skills[person] & work.skill[task] == work.skill[task]
    return free_at if able and area != ABSENT and (area < 0 or area == work.area[task]) else np.inf


@helper
def _next_decision(work: TaskArrays, state: _State, result: DispatchResult, low: int, high: int) -> float:
    """Settle the remote operations that can be, and find when a task is next ready with someone free for it."""
    now = np.inf
    for task in range(low, high):
        if result.end[task] < np.inf:
            continue
        if state.ready_at[task] == np.inf:
            ready_at = work.earliest[task]
            for at in range(work.need_offsets[task], work.need_offsets[task + 1]):
                ready_at = max(ready_at, result.end[work.need[at]])
            state.ready_at[task] = ready_at
        if work.place[task] < 0:
            result.start[task], result.end[task] = state.ready_at[task], state.ready_at[task] + work.minutes[task]
        elif state.ready_at[task] < now:
            for person in range(len(state.place)):
                if state.free_at[person] < now:
                    now = min(now, max(state.ready_at[task], _free_for(work, state, task, person)))
    return now


@helper
def _fill_efficiencies(
    work: TaskArrays, state: _State, result: DispatchResult, low: int, high: int, travel_min: Floats, now: float
) -> int:
    """Fill `efficiency` and `task`, and return the number of columns.

    The restoration efficiency is w = P ÷ (time to get there + time of the task), in MW/min (Thies 2015, equation 4.5).
    Where someone is free for an urgent task, only urgent tasks count. The others get the people who are left.
    """
    columns, urgent = 0, False
    for task in range(low, high):
        if work.urgent[task] and result.end[task] == np.inf and state.ready_at[task] <= now:
            for person in range(len(state.place)):
                if not urgent and state.free_at[person] <= now:
                    urgent = _free_for(work, state, task, person) <= now
    for task in range(low, high):
        state.column[task] = -1
        if result.end[task] < np.inf or state.ready_at[task] > now or work.urgent[task] != urgent:
            continue
        bundle = work.bundle[task]
        for person in range(len(state.place)):
            if state.free_at[person] > now or _free_for(work, state, task, person) > now:
                continue
            if state.column[bundle] < 0:
                state.column[bundle], columns = columns, columns + 1
                for other in range(len(state.place)):
                    state.efficiency[columns - 1, other] = 0.0
            there = (
                _sets_out(work, state, task, person, now)
                + travel_min[state.place[person], _destination(work, state, task, person, travel_min)]
            )
            efficiency = work.mw[task] / (there - now + work.minutes[task] + _SHORTEST_MIN)
            if efficiency > state.efficiency[state.column[bundle], person]:
                state.efficiency[state.column[bundle], person] = efficiency
                state.task[state.column[bundle], person] = task
    return columns


@helper
def _assign_without_solver(state: _State, columns: int) -> bool:
    """Choose where no solver is needed: if all columns have different best people, or only one person is free."""
    clash, free, last_free = False, 0, 0
    for column in range(columns):
        state.chosen[column] = 0
    for person in range(state.efficiency.shape[1]):
        is_free = False
        for column in range(columns):
            is_free = is_free or state.efficiency[column, person] > 0
            if state.efficiency[column, person] > state.efficiency[column, state.chosen[column]]:
                state.chosen[column] = person
        if is_free:
            free, last_free = free + 1, person
    if free == 1:
        best = 0
        for column in range(columns):
            state.chosen[column] = -1
            if state.efficiency[column, last_free] > state.efficiency[best, last_free]:
                best = column
        state.chosen[best] = last_free
        return True
    for column in range(columns):
        for other in range(column):
            clash = clash or state.chosen[column] == state.chosen[other]
    return not clash


@helper
def _start_tasks(
    work: TaskArrays, state: _State, result: DispatchResult, columns: int, travel_min: Floats, now: float
) -> None:
    for column in range(columns):
        person = state.chosen[column]
        if person < 0 or state.efficiency[column, person] == 0:
            continue
        task = state.task[column, person]
        destination = _destination(work, state, task, person, travel_min)
        sets_out = _sets_out(work, state, task, person, now)
        start = sets_out + travel_min[state.place[person], destination]
        result.sets_out[task], result.start[task], result.end[task] = sets_out, start, start + work.minutes[task]
        result.person[task], result.goes_to[task], state.owner[work.bundle[task]] = person, destination, person
        state.place[person] = destination
        state.free_at[person] = start + work.attended_min[task]
        state.call_out_min[person] = 0.0
        state.idle_from[person] = state.free_at[person] + _STAYS_MIN
        state.arrival[work.incident[task]] = min(state.arrival[work.incident[task]], start)


@helper
def _destination(work: TaskArrays, state: _State, task: int, person: int, travel_min: Floats) -> int:
    one, other = work.place[task], work.other_place[task]
    return int(one if travel_min[state.place[person], one] <= travel_min[state.place[person], other] else other)


@helper
def _sets_out(work: TaskArrays, state: _State, task: int, person: int, now: float) -> float:
    return float(max(now, work.release[work.incident[task]] + state.call_out_min[person]))


@helper
def _add_to_result(work: TaskArrays, state: _State, result: DispatchResult, event: int, repetition: int) -> None:
    last = -1
    for task in range(work.task_offsets[event], work.task_offsets[event + 1]):
        result.end_sum[task] += result.end[task]
        if work.incident[task] != last:
            last = work.incident[task]
            minutes = state.arrival[last] - work.release[last]
            result.arrival_min[last] += minutes
            result.arrivals[_bin(minutes)] += work.incident_weight[last]
    for group in range(work.group_offsets[event], work.group_offsets[event + 1]):
        one, other = result.end[work.back_with[group, 0]], result.end[work.back_with[group, 1]]
        since = (
            result.end[work.off_with[group]] if work.off_with[group] >= 0 else work.release[work.group_incident[group]]
        )
        minutes = min((max(one, other) if work.needs_both[group] else min(one, other)) - since, work.longest_min[group])
        result.group_min[group] += minutes
        result.totals[repetition] += work.weight[group] * minutes
        result.waiting[_bin(minutes)] += work.waiting_weight[group]


@helper
def _bin(minutes: float) -> int:
    return int(np.ceil(minutes - 1e-9)) if minutes <= LONGEST_MIN else LONGEST_MIN + 1
