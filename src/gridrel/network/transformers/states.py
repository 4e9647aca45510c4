"""Which units can be out together, and how likely that is. Units fail and are repaired independently."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.network.transformers.units import Unit, loading_per_mva

HOURS_PER_A = 8760
MOST_STATES = 2000
"""No further order is begun that would pass this number."""
_FEW_STATES, _NEGLIGIBLE = 64, 1e-14
"""Beyond a few states, the enumeration ends where all higher orders together are less likely than this."""

Down = tuple[int, ...]
"""How many of each kind of unit are out."""


@dataclass(frozen=True)
class State:
    probability: float
    loading_per_mva: dict[Unit, float]
    """Of the kinds that run."""
    entered_per_a: dict[Down, float]
    """How often it follows each state with one more unit running."""
    duration_h: float
    """Until the first repair ends."""


@dataclass(frozen=True)
class States:
    orders: list[dict[Down, State]]
    """By the number of units that are out."""
    omitted_probability: float
    omitted_per_a: float
    """Of the higher orders, and how often they are entered."""


def enumerate_states(units: Sequence[Unit]) -> States:
    kinds = Counter(units)
    by_order = np.ones(1)
    for unit in units:
        by_order = np.convolve(by_order, [1 - _out(unit), _out(unit)])
    intact = (0,) * len(kinds)
    orders, count = [{intact: _state(kinds, intact)}], 1
    while following := _following(kinds, orders[-1]):
        count += len(following)
        left = float(by_order[len(orders) :].sum())
        if len(orders) > 1 and (count > MOST_STATES or (count > _FEW_STATES and left < _NEGLIGIBLE)):
            entered = sum(sum(_state(kinds, down).entered_per_a.values()) for down in following)
            return States(orders, left, entered)
        orders.append({down: _state(kinds, down) for down in following})
    return States(orders, 0.0, 0.0)


def _out(unit: Unit) -> float:
    """The probability that the unit is out: rate × duration ÷ 8760."""
    return unit.rate_per_a * unit.duration_h / HOURS_PER_A


def _changed(down: Down, kind: int, by: int) -> Down:
    return (*down[:kind], down[kind] + by, *down[kind + 1 :])


def _following(kinds: Counter[Unit], order: dict[Down, State]) -> list[Down]:
    counts = list(enumerate(kinds.values()))
    return sorted({_changed(down, kind, 1) for down in order for kind, count in counts if down[kind] < count})


def _state(kinds: Counter[Unit], down: Down) -> State:
    """The probability is the product of the units' own (Schrammel 2017, equation 2.1)."""
    out = dict(zip(kinds, down, strict=True))
    probability = math.prod(
        math.comb(count, out[unit]) * _out(unit) ** out[unit] * (1 - _out(unit)) ** (count - out[unit])
        for unit, count in kinds.items()
    )
    repairs = {_changed(down, kind, -1): n / unit.duration_h for kind, (unit, n) in enumerate(out.items()) if n}
    return State(
        probability,
        loading_per_mva({unit: count - out[unit] for unit, count in kinds.items()}),
        {before: probability * per_h * HOURS_PER_A for before, per_h in repairs.items()},
        1 / sum(repairs.values()) if repairs else math.inf,
    )
