"""The outages of a customer's paths, and the chain of a normal path with a standby path that can fail too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.errors import InputError
from gridrel.core.words import nearest
from gridrel.network.outages.outages import Outages
from gridrel.studies.supply.components import YEAR_H, Component, in_parallel, in_series
from gridrel.studies.supply.markov import MarkovChain
from gridrel.studies.supply.settings import Option, Part, Path

UP = -1
_ROUNDING = 1e-9
_MOST_DOWN_SHARE = 0.5
_MOST_CLASSES_ALONE, _MOST_CLASSES_PAIRED = 48, 8
"""With a standby path, the states grow with the square of the classes."""
_ALIKE = 1.02
"""Durations within about this factor are in one class from the start."""
INSTANT_H = 1e-9
"""A state must last. An interruption that is over at once counts, and lasts this long."""


class PathOutages(NamedTuple):
    """By outage: its frequency, and how long each path is out. That is 0 for a path that it leaves alone."""

    frequency_per_a: Floats
    normal_h: Floats
    standby_h: Floats


def outages_of(option: Option, grid: Outages | None, loads: pl.DataFrame | None) -> PathOutages:
    """A part belongs to one path. An outage of the grid can strike both."""
    standby = option.standby
    rows = [(*each, 0.0) for each in _components(option.normal)]
    rows += [(frequency, 0.0, hours) for frequency, hours in (_components(standby) if standby else ())]
    table = np.array(rows, np.float64).reshape(-1, 3)
    starts = option.normal.load, standby.load if standby else None
    if named := [load for load in starts if load is not None]:
        if grid is None or loads is None:
            raise InputError(
                f'it starts at the load "{named[0]}", but there is no grid. Add inputs/grid, or give parts.'
            )
        hours = [_hours_off(load, grid, loads["load"]) for load in starts]
        table = np.vstack([table, np.column_stack([grid.rate_per_a, *hours])])
    return PathOutages(*table[(table[:, 0] > 0) & table[:, 1:].any(axis=1)].T)


def _components(path: Path) -> list[Component]:
    strands = [in_series(_reduced(strand.parts)) for strand in path.strands]
    return _reduced(path.parts) + ([in_parallel(strands)] if strands else [])


def _reduced(parts: Sequence[Part]) -> list[Component]:
    return [in_parallel([Component(part.rate_per_a, part.duration_h)] * part.in_parallel) for part in parts]


def _hours_off(load: str | None, grid: Outages, names: pl.Series) -> Floats:
    if load is None:
        return np.zeros(grid.table.height)
    if load not in names:
        raise InputError(f'"{load}" is not in inputs/grid/loads. The nearest is "{nearest(load, names)}".')
    structure, chosen = grid.structure, (names == load).to_numpy().astype(np.float64)
    (hours,) = structure.weighted_hours(grid.duration_h, [chosen])
    return np.where(structure.per_stage(chosen)[structure.first_stage] > 0, np.maximum(hours, INSTANT_H), 0.0)


class State(NamedTuple):
    """Each path is `UP`, or in an outage of some duration class.

    Unless `shared` is `UP`, one outage holds both down.
    """

    normal: int = UP
    standby: int = UP
    on_standby: bool = False
    shared: int = UP

    @property
    def is_off(self) -> bool:
        return self.shared != UP or (self.standby if self.on_standby else self.normal) != UP


@dataclass(frozen=True)
class _DurationClasses:
    """The classes of one path's outages, or of those that hold both paths down."""

    of_outage: Ints
    duration_h: Floats
    starts_per_a: Floats
    """By class, how often it starts by itself, and not as the rest of a shared outage."""

    @classmethod
    def of(
        cls, frequency_per_a: Floats, hours: Floats, starts: Flags, most: int, boundary_h: float = np.inf
    ) -> "_DurationClasses":
        of_outage, lasts = np.full(len(hours), UP), hours > 0
        of_outage[lasts], duration_h = classify_durations(frequency_per_a[lasts], hours[lasts], most, boundary_h)
        starts_per_a = np.bincount(of_outage[lasts], (frequency_per_a * starts)[lasts]).astype(np.float64)
        return cls(of_outage, duration_h, starts_per_a)

    def changes(self, now: int, up_share: float) -> Iterator[tuple[int, float]]:
        if now == UP:
            yield from enumerate((self.starts_per_a / up_share).tolist())
        else:
            yield UP, YEAR_H / float(self.duration_h[now])

    def name(self, number: int) -> str:
        if number == UP:
            return "up"
        digits = next(n for n in range(3, 18) if len({f"{h:.{n}g}" for h in self.duration_h}) == len(self.duration_h))
        hours = float(f"{self.duration_h[number]:.{digits}g}")
        return "out for an instant" if hours == INSTANT_H else f"out for {hours:.15g} h"


def supply_chain(outages: PathOutages, transfer_h: float | None, races: bool = False) -> tuple[MarkovChain, Flags]:
    """The chain, and its states without supply. Without `transfer_h` there is no standby path.

    A path is in one outage at a time. One that strikes both holds them down together until the first is back, and goes
    on as an outage of the other. With `races`, a transfer has the rate 1 ÷ `transfer_h`. Otherwise its rate is such
    that the customer waits `transfer_h` on average, whether the transfer or the end of the outage comes first.
    """
    frequency, shared_h = outages.frequency_per_a, np.minimum(outages.normal_h, outages.standby_h)
    normal_up, standby_up, not_shared = (_up_share(frequency, hours) for hours in (*outages[1:], shared_h))
    in_time_h = np.inf if transfer_h is None else transfer_h * (1 + _ROUNDING)
    most = _MOST_CLASSES_ALONE if transfer_h is None else _MOST_CLASSES_PAIRED
    normal, standby = (
        _DurationClasses.of(
            frequency, (hours - shared_h) * (hours > shared_h * (1 + _ROUNDING)), shared_h == 0, most, in_time_h
        )
        for hours in outages[1:]
    )
    shared = _DurationClasses.of(frequency, shared_h, shared_h > 0, most)

    def steps(now: State) -> Iterator[tuple[State, float]]:
        if now.shared != UP:
            rows = shared.of_outage == now.shared
            rests, rest = np.unique([normal.of_outage[rows], standby.of_outage[rows]], axis=1, return_inverse=True)
            rates = np.bincount(rest.ravel(), frequency[rows] / frequency[rows].sum()) / shared.duration_h[now.shared]
            yield from zip((State(*pair) for pair in rests.T.tolist()), (rates * YEAR_H).tolist(), strict=True)
            return
        yield from ((now._replace(normal=to), rate) for to, rate in normal.changes(now.normal, normal_up))
        yield from ((now._replace(standby=to), rate) for to, rate in standby.changes(now.standby, standby_up))
        if now == State():
            yield from (
                (State(shared=to), rate) for to, rate in shared.changes(UP, normal_up * standby_up / not_shared)
            )
        elif transfer_h is not None and now.is_off and UP in (now.normal, now.standby):
            outage_h = float(standby.duration_h[now.standby] if now.on_standby else normal.duration_h[now.normal])
            if outage_h > in_time_h:
                yield now._replace(on_standby=not now.on_standby), YEAR_H * (1 / transfer_h - (not races) / outage_h)

    def name(state: State) -> str:
        if state.shared != UP:
            return f"both {shared.name(state.shared)} by one cause"
        other = "" if transfer_h is None else f", standby {standby.name(state.standby)}"
        return f"normal {normal.name(state.normal)}{other}{', changed over' if state.on_standby else ''}"

    states, names, transitions = [State()], {State(): name(State())}, []
    for state in states:
        for step, rate in steps(state):
            to = State() if step == State(on_standby=True) else step
            if rate > 0:
                if to not in names:
                    states.append(to)
                    names[to] = name(to)
                transitions.append((names[state], names[to], rate))
    return MarkovChain.of(transitions, names.values()), np.array([state.is_off for state in states])


def _up_share(frequency_per_a: Floats, duration_h: Floats) -> float:
    hours = float((frequency_per_a * duration_h).sum())
    if hours > _MOST_DOWN_SHARE * YEAR_H:
        raise InputError(
            f"a path is out for {hours:,.0f} h a year. Check that rates are per year and durations in hours."
        )
    return 1 - hours / YEAR_H


def classify_durations(
    frequency_per_a: Floats, duration_h: Floats, most: int, boundary_h: float
) -> tuple[Ints, Floats]:
    """Each outage's class, and each class's mean duration in hours, ascending. No class spans `boundary_h`.

    Neighbouring classes are merged by Ward's criterion on the log durations. Frequency and unavailability are kept.
    """
    logs, is_long = np.log(duration_h), duration_h > boundary_h
    steps, number = np.unique(2 * np.floor(logs / np.log(_ALIKE)).astype(np.int64) + is_long, return_inverse=True)
    weight, total = (np.bincount(number, each, len(steps)) for each in (frequency_per_a, frequency_per_a * logs))
    first = np.arange(len(steps))
    while len(first) > most:
        weights, totals = np.add.reduceat(weight, first), np.add.reduceat(total, first)
        loss = np.diff(totals / weights) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        loss[np.diff(steps[first] % 2) != 0] = np.inf
        first = np.delete(first, loss.argmin() + 1)
    number = np.searchsorted(first, number, side="right") - 1
    hours = np.bincount(number, frequency_per_a * duration_h, len(first))
    return number, hours / np.bincount(number, frequency_per_a, len(first))
