"""Runs the courses of all faults in step, so that they share searches and batches of load flows."""

import gc
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from math import inf
from typing import TypeVar

from gridrel.network.limits.courses import UNLIMITED, Course, Fault, Planner
from gridrel.network.limits.flows import State
from gridrel.network.limits.judge import Judge, Verdict
from gridrel.network.limits.search import Found, Task, search

_Question = TypeVar("_Question")
_Answer = TypeVar("_Answer")
_Result = TypeVar("_Result")

_SEARCHES_AT_ONCE = 1_000


@contextmanager
def _without_collections() -> Iterator[None]:
    """The searches keep many small sets and make no cycles. Looking for some would cost more the larger the grid is."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def courses_of(faults: Sequence[Fault], planner: Planner, judge: Judge) -> list[Course]:
    known: dict[Task, Found] = {}

    def checked(lists: list[list[State]]) -> list[list[Verdict]]:
        verdicts = iter(judge([state for states in lists for state in states]))
        return [list(islice(verdicts, len(states))) for states in lists]

    def searched(tasks: list[Task]) -> list[Found]:
        new = [task for task in dict.fromkeys(tasks) if task not in known]
        for at in range(0, len(new), _SEARCHES_AT_ONCE):
            some = new[at : at + _SEARCHES_AT_ONCE]
            known.update(zip(some, _in_step([search(task) for task in some], checked), strict=True))
        return [known[task] for task in tasks]

    def lasts(verdict: Verdict) -> bool:
        return (verdict.tolerated_h if judge.limits.tolerate_existing else verdict.holds_h) == inf

    plain = checked([planner.plain_states(fault) for fault in faults])
    hard = [fault for fault, verdicts in zip(faults, plain, strict=True) if not all(map(lasts, verdicts))]
    firsts = [planner.first_state(fault) for fault in hard]
    verdicts = judge([state for state, _ in firsts])
    each = zip(hard, firsts, verdicts, strict=True)
    courses = _in_step([planner.course(fault, *first, verdict) for fault, first, verdict in each], searched)
    found = dict(zip(hard, courses, strict=True))
    return [found.get(fault, UNLIMITED) for fault in faults]


def _in_step(
    runs: Sequence[Generator[_Question, _Answer, _Result]], answer: Callable[[list[_Question]], list[_Answer]]
) -> list[_Result]:
    """What each generator returns. In each round, the questions of all are answered together."""
    results: dict[int, _Result] = {}
    answers: dict[int, _Answer] = {}
    waiting = list(range(len(runs)))
    while waiting:
        questions = {}
        for at in waiting:
            try:
                questions[at] = runs[at].send(answers[at]) if answers else next(runs[at])
            except StopIteration as done:
                results[at] = done.value
        waiting = list(questions)
        answers = dict(zip(waiting, answer(list(questions.values())), strict=True))
    return [results[at] for at in range(len(runs))]
