"""The published parameter sets, and which of their rows stand for a piece of equipment."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from gridrel.core.terms import FORCED_MODELS, LEVELS_UP_TO_KV

ANY_SET = "reference"
_FARTHEST_RATIO = 2


class Outage(NamedTuple):
    model: str
    rate_per_a: float
    duration_h: float


class Match(NamedTuple):
    """A set's rows for one voltage, component and subtype."""

    reference_set: str
    voltage_kv: float
    component: str
    subtype: str | None
    outages: tuple[Outage, ...]


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("reference_sets.toml").read_text(encoding="utf-8"))


def set_names() -> list[str]:
    return list(_file()["sets"])


def title_and_credit(name: str) -> tuple[str, str]:
    return _file()["sets"][name]["title"], _file()["sets"][name]["credit"]


@cache
def _listed() -> list[Match]:
    outages: dict[tuple[str, float, str, str | None], list[Outage]] = {}
    for name, about in _file()["sets"].items():
        for voltage_kv, component, subtype, *outage in about["rows"]:
            outages.setdefault((name, float(voltage_kv), component, subtype or None), []).append(Outage(*outage))
    return [Match(*key, tuple(found)) for key, found in outages.items()]


def look_up(name: str, voltage_kv: float, component: str, subtype: str | None) -> Match | None:
    """The rows of the nearest voltage within the same level and a factor of 2; of the subtype if the set has it.

    `ANY_SET` searches all sets. Of two that are equally near, the first in the file wins.
    """
    subtype = next((known for known, others in _file()["spellings"].items() if subtype in others), subtype)

    def ratio(match: Match) -> float:
        return max(match.voltage_kv, voltage_kv) / min(match.voltage_kv, voltage_kv)

    candidates = [
        match
        for match in _listed()
        if name in (ANY_SET, match.reference_set)
        and match.component == component
        and match.subtype in (None, subtype)
        and ratio(match) <= _FARTHEST_RATIO
        and all((match.voltage_kv <= limit) == (voltage_kv <= limit) for limit in LEVELS_UP_TO_KV.values())
    ]
    return min(candidates, key=lambda match: (ratio(match), match.subtype is None), default=None)


def joined(outages: tuple[Outage, ...]) -> list[Outage]:
    """With short and long forced outages as one. The rate and the hours out per year stay the same."""
    forced = [outage for outage in outages if outage.model in FORCED_MODELS]
    if len(forced) < 2:
        return list(outages)
    rate = sum(outage.rate_per_a for outage in forced)
    whole = Outage("forced", rate, sum(outage.rate_per_a * outage.duration_h for outage in forced) / rate)
    return [whole, *(outage for outage in outages if outage not in forced)]


def split(whole: Outage, long_after_h: float) -> list[Outage]:
    """A forced outage as a short and a long one, if its down time is exponential. `joined` undoes it."""
    mean = whole.duration_h
    long_share = math.exp(-long_after_h / mean)
    short_share = -math.expm1(-long_after_h / mean)
    return [
        Outage("forced_short", whole.rate_per_a * short_share, mean - long_after_h * long_share / short_share),
        Outage("forced_long", whole.rate_per_a * long_share, mean + long_after_h),
    ]
