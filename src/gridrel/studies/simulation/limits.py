"""How often the simulated years break a regulator's limits."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Floats
from gridrel.core.terms import LEVELS, LEVELS_UP_TO_KV
from gridrel.estimate.indices.compliance import NOISE
from gridrel.estimate.indices.settings import RuleSet
from gridrel.estimate.parameters.intervals import binomial_interval
from gridrel.studies.simulation.contributions import GridContribution, Weight
from gridrel.studies.simulation.distribution import Histogram
from gridrel.studies.simulation.years import RestorationCurves, SimulatedYears

_LEVELS, _UP_TO_KV = tuple(LEVELS), tuple(LEVELS_UP_TO_KV.values())
_CAUSES = {
    "upstream": "faults in the upstream grid",
    "planned": "planned interruptions",
    "meter_change": "meter changes",
    "exceptional": "exceptional events",
    "weather": "faults from weather",
    "third_party": "damage by third parties",
    "internal": "faults from internal causes",
    "unknown": "faults of unknown cause",
}


class Limit:
    """One limit of one rule set. It averages the years that it is given over periods that do not overlap."""

    def __init__(self, about: dict[str, Any], contribution: GridContribution | None) -> None:
        self._about, self._contribution = about, contribution
        self._means, self._broken, self._waiting = Histogram(), 0, np.empty(0)

    def add(self, years: SimulatedYears) -> None:
        if self._contribution is None:
            return
        values, span = np.append(self._waiting, self._contribution.yearly(years)), self._about["years_averaged"]
        whole = len(values) - len(values) % span
        means, self._waiting = values[:whole].reshape(-1, span).mean(axis=1), values[whole:]
        self._means.add(means)
        self._broken += int(np.count_nonzero(means >= self._about["limit"] * (1 - NOISE)))

    def row(self) -> dict[str, Any]:
        """For `simulated_limits`. The interval is Clopper and Pearson's."""
        if self._contribution is None:
            return self._about
        broken, periods = self._broken, self._means.count
        low, high = binomial_interval(broken, periods)
        return self._about | {
            "mean": self._means.mean,
            "p95": float(self._means.quantiles(np.array([0.95]))[0]),
            "periods": periods,
            "periods_broken": broken,
            "break_probability": broken / periods,
            "break_low_probability": low,
            "break_high_probability": high,
        }


def limits_of(
    selected: Mapping[str, RuleSet],
    excluded_causes: Collection[str],
    outages: pl.DataFrame,
    curves: RestorationCurves,
    weights: Mapping[str, Weight],
) -> Iterator[Limit]:
    """Each limit of the rule sets. `excluded_causes` are those that the rates do not hold."""
    if not any(rules.limits for rules in selected.values()):
        return
    level = _levels(outages)
    modelled, level_of_step = set(level.tolist()), level[curves.outage]
    for name, rules in selected.items():
        for index, limit in rules.limits.items():
            parts = _index_by_level(rules, index)
            about = {
                **{"rules": name, "index": index, "limit": limit},
                **{"years_averaged": rules.mean_of_years, "longer_than_s": rules.longer_than_s},
                "differences": _differences(rules, excluded_causes, [each for each in parts if each not in modelled]),
            }
            counted = {each: part for each, part in parts.items() if each in modelled}
            is_known = bool(counted) and {*counted.values()} <= weights.keys()
            yield Limit(about, _contribution(rules, counted, level_of_step, curves, weights) if is_known else None)


def _levels(outages: pl.DataFrame) -> NDArray[np.str_]:
    """By outage, the voltage level of its element. A common-mode group takes the level with the most outages."""
    voltage_kv = outages["voltage_kv"].to_numpy()
    level, known = np.searchsorted(_UP_TO_KV, np.nan_to_num(voltage_kv)), ~np.isnan(voltage_kv)
    by_level = np.bincount(level[known], outages["rate_per_a"].to_numpy()[known], len(_LEVELS))
    level[~known] = by_level.argmax() if by_level.any() else _LEVELS.index("MV")
    return np.asarray(np.take(_LEVELS, level))


def _index_by_level(rules: RuleSet, index: str) -> dict[str, str]:
    """The levels that count, each with the index that it adds."""
    headline = dict[str, str](rules.headline.items()) if index == "headline_min" else {"all": index}
    return {level: part for level in rules.levels or _LEVELS if (part := headline.get(level, headline.get("all")))}


def _contribution(
    rules: RuleSet,
    parts: Mapping[str, str],
    level_of_step: NDArray[np.str_],
    curves: RestorationCurves,
    weights: Mapping[str, Weight],
) -> GridContribution:
    longer_than_h = None if rules.longer_than_s is None else rules.longer_than_s / 3600 * (1 + NOISE)
    intercept: Floats = np.zeros(len(level_of_step))
    slope = intercept.copy()
    for level, index in parts.items():
        by_load, per_hour = weights[index]
        whole = GridContribution.of(curves, by_load, per_hour=per_hour, longer_than_h=longer_than_h)
        counts = level_of_step == level
        intercept[counts] = whole.intercept[counts]
        if whole.slope is not None:
            slope[counts] = whole.slope[counts]
    return GridContribution(intercept, slope, longer_than_h)


def _differences(rules: RuleSet, excluded: Collection[str], absent_levels: list[str]) -> str:
    weight = dict.fromkeys(_CAUSES, 1.0) | dict[str, float](rules.weights.items())
    lacking = [f"faults at {' and '.join(absent_levels)}"] if absent_levels else []
    lacking += [words for cause, words in _CAUSES.items() if cause in excluded and weight[cause] > 0]
    lacking.append("faults of equipment that is not in the grid or has no rate")
    sentences = [f"The regulator also counts {_listed(lacking)}."]
    if lighter := [words for cause, words in _CAUSES.items() if cause not in excluded and weight[cause] < 1]:
        sentences.append(f"The simulation counts {_listed(lighter)} in full, and the regulator does not.")
    if rules.major_event_days:
        sentences.append("Major event days are not taken out.")
    return " ".join(sentences)


def _listed(words: list[str]) -> str:
    return ", ".join(words[:-1]) + ", and " + words[-1] if len(words) > 2 else " and ".join(words)
