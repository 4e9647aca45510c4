"""A group's interruptions under all strategies: a sum over its states, loads and air temperatures."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Floats
from gridrel.network.transformers.settings import STRATEGIES, TransformerGroup
from gridrel.network.transformers.states import HOURS_PER_A, Down, State, States
from gridrel.network.transformers.strategies import allowed_h, harmless_loading, is_normal, lasting_loading

_MOST_AT_ONCE = 200_000
"""Conditions × states of one order that are held at a time."""


class Conditions(NamedTuple):
    """Pairs of load and air temperature, each with its share of the time."""

    load_mva: Floats
    ambient_c: Floats
    share: Floats

    def take(self, rows: slice | np.ndarray) -> "Conditions":
        return Conditions(self.load_mva[rows], self.ambient_c[rows], self.share[rows])


def _zeros() -> Floats:
    return np.zeros(len(STRATEGIES))


@dataclass
class LoadShedding:
    """By strategy, the interruptions, hours and MVAh of a year."""

    frequency: Floats = field(default_factory=_zeros)
    hours: Floats = field(default_factory=_zeros)
    """In which any load is off."""
    demand_mvah: Floats = field(default_factory=_zeros)
    """The whole load in those hours."""
    shed_mvah: Floats = field(default_factory=_zeros)

    def add(self, hours: Floats, load_mva: Floats, shed_mva: Floats) -> None:
        self.hours += hours.sum(axis=1)
        self.demand_mvah += (hours * load_mva).sum(axis=1)
        self.shed_mvah += (hours * shed_mva).sum(axis=1)


class Outcome(NamedTuple):
    outages: LoadShedding
    """While a unit is out."""
    intact: LoadShedding
    """While all units run. A distribution does not tell how often that happens."""

    @property
    def hours(self) -> Floats:
        return self.outages.hours + self.intact.hours


def enumerate_shedding(group: TransformerGroup, states: States, conditions: Conditions) -> Outcome:
    """The expected load shedding: a sum over the states, and over the conditions by their share of the time.

    Each entry into a state interrupts for its duration less the allowed overload time, if that is above 0 (Schrammel
    2017, equations 3.8 and 3.9). States that the enumeration omits count as a loss of all load.
    """
    conditions = conditions.take(np.flatnonzero(conditions.share > 0))
    conditions = conditions.take(np.argsort(conditions.load_mva, kind="stable"))
    outcome, hottest = Outcome(LoadShedding(), LoadShedding()), float(conditions.ambient_c.max())
    size = max(1000, _MOST_AT_ONCE // max(map(len, states.orders)))
    for start in range(0, conditions.share.size, size):
        _add_states(outcome, group, states, conditions.take(slice(start, start + size)), hottest)
    mean_mva = np.array([(conditions.load_mva * conditions.share).sum()])
    outcome.outages.add(np.full((len(STRATEGIES), 1), states.omitted_probability * HOURS_PER_A), mean_mva, mean_mva)
    outcome.outages.frequency += states.omitted_per_a
    return outcome


def _add_states(outcome: Outcome, group: TransformerGroup, states: States, every: Conditions, hottest: float) -> None:
    """`every` is sorted by load, so the conditions that can overload a state are its last."""
    (intact,) = states.orders[0].values()
    lasting = _ContinuousRating(group, every.ambient_c)
    load, _, share = every
    if not all(is_normal(group, unit, load[-1] * per_mva, hottest) for unit, per_mva in intact.loading_per_mva.items()):
        kept = lasting.mva(intact, 0, emergency=False)
        hours = (load > kept) * (share * intact.probability * HOURS_PER_A)
        outcome.intact.add(hours, load, load if group.shed == "all" else load - kept)

    was_off: dict[Down, Floats] = {}
    for earlier, order in zip(states.orders, states.orders[1:], strict=False):
        is_off: dict[Down, Floats] = {}
        for down, state in order.items():
            start = _first_at_risk(group, state, every, hottest)
            if start == every.share.size or not state.probability:
                continue
            some = every.take(slice(start, None))
            is_off[down] = np.zeros((len(STRATEGIES), every.share.size))
            for origin, per_a in state.entered_per_a.items():
                off_h = np.maximum(state.duration_h - _allowed_h(group, state, earlier[origin], some), 0)
                begins = (off_h > 0) * (1 - was_off[origin][:, start:] if origin in was_off else 1.0)
                outcome.outages.frequency += per_a * (begins * some.share).sum(axis=1)
                shed = _shed_mva(group, state, earlier[origin], some.load_mva, lasting, start)
                outcome.outages.add(off_h * (per_a * some.share), some.load_mva, shed)
                is_off[down][:, start:] += (off_h > 0) * (per_a / sum(state.entered_per_a.values()))
        was_off = is_off


def _first_at_risk(group: TransformerGroup, state: State, every: Conditions, hottest: float) -> int:
    loads = (harmless_loading(group, unit, hottest) / per_mva for unit, per_mva in state.loading_per_mva.items())
    return int(np.searchsorted(every.load_mva, min(loads, default=-1.0), side="right"))


def _allowed_h(group: TransformerGroup, state: State, origin: State, conditions: Conditions) -> Floats:
    """Until the first running unit reaches its limit."""
    load, air, _ = conditions
    hours = np.full((len(STRATEGIES), load.size), np.inf if state.loading_per_mva else 0.0)
    alike = {(unit.thermal, per_mva): unit for unit, per_mva in state.loading_per_mva.items()}
    for (_, per_mva), unit in alike.items():
        hours = np.minimum(hours, allowed_h(group, unit, load * per_mva, load * origin.loading_per_mva[unit], air))
    return hours


def _shed_mva(
    group: TransformerGroup, state: State, origin: State, load: Floats, lasting: "_ContinuousRating", start: int
) -> Floats:
    if group.shed == "all" or not state.loading_per_mva:
        return load
    kept = lasting.mva(state, start, emergency=True)
    # A load that could last may still overshoot the limit after a low preload. It goes back to that preload.
    as_before = min(origin.loading_per_mva[unit] / per_mva for unit, per_mva in state.loading_per_mva.items())
    return load - np.where(load > kept, kept, load * as_before)


class _ContinuousRating:
    """The load that a state can carry for good, by strategy and condition."""

    def __init__(self, group: TransformerGroup, ambient_c: Floats) -> None:
        self._group, self._ambient_c = group, ambient_c
        self._known: dict[tuple[str, bool], Floats] = {}

    def mva(self, state: State, start: int, *, emergency: bool) -> Floats:
        loads = []
        for unit, per_mva in state.loading_per_mva.items():
            if (key := (unit.thermal, emergency)) not in self._known:
                self._known[key] = lasting_loading(self._group, unit, self._ambient_c, emergency=emergency)
            loads.append(self._known[key][:, start:] / per_mva)
        return np.asarray(np.min(loads, axis=0))
