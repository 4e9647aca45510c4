"""What each strategy allows one unit. Arrays of all strategies have a row for each, in the order of `STRATEGIES`."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.network.transformers.settings import STRATEGIES, Strategy, Thermal, TransformerGroup
from gridrel.network.transformers.thermal_model import ThermalModel
from gridrel.network.transformers.units import Unit, units_of

_NOISE = 1 + 1e-12
"""A loading that is above a limit by rounding alone keeps it."""
_SCHEMA = pl.Schema({"branch": pl.String(), "max_loading": pl.Float64(), "for_h": pl.Float64()})
_HOURS = (1.0, 2.0, 4.0, 8.0, 24.0)
_PLACES = 1e6
_UP_TO_FULL = np.linspace(0, 1, 101)


def allowed_h(group: TransformerGroup, unit: Unit, loading: Floats, before: Floats, ambient_c: Floats) -> Floats:
    """By strategy, the hours for which a loading is allowed after the lower one `before`."""
    model, full = unit.model, np.maximum(before, 1)
    stepped = np.zeros(loading.size)
    for most, hours in reversed(unit.steps):
        stepped[(loading <= most * _NOISE) & (before <= _NOISE)] = hours
    stepped[loading <= _NOISE] = np.inf
    by_name: dict[Strategy, Floats] = {
        "static": np.where(loading <= _NOISE, np.inf, 0),
        "thermal_rating": np.where(ambient_c + model.steady_rise_k(loading) <= group.rating_hot_spot_c, np.inf, 0),
        "stepped": stepped,
    }
    by_name["short_term"], by_name["combined"] = _emergency_h(group, model, loading, full, ambient_c)
    by_name["short_term_preload"], by_name["combined_preload"] = _emergency_h(group, model, loading, before, ambient_c)
    allowed = np.stack([by_name[name] for name in STRATEGIES])
    allowed[:, loading > _cap(group) * _NOISE] = 0
    return allowed


def lasting_loading(group: TransformerGroup, unit: Unit, ambient_c: Floats, *, emergency: bool) -> Floats:
    """By strategy, the loading that is allowed continuously. Emergency loading counts only while a unit is out."""
    air, index = np.unique(ambient_c, return_inverse=True)
    short, long = (
        np.minimum(unit.model.loading_for(np.inf, 1, air, limit), np.inf if emergency else 1)
        for limit in (group.short_term_hot_spot_c, group.long_term_hot_spot_c)
    )
    stepped = max((most for most, hours in unit.steps if emergency and hours == np.inf), default=1.0)
    by_name: dict[Strategy, Floats] = {
        "static": np.ones(air.size),
        "thermal_rating": unit.model.rating(air, group.rating_hot_spot_c),
        "stepped": np.full(air.size, stepped),
        "short_term": short,
        "short_term_preload": short,
        "combined": long,
        "combined_preload": long,
    }
    return np.minimum(np.stack([by_name[name] for name in STRATEGIES]), _cap(group))[:, index] * _NOISE


def branch_ratings(
    groups: Sequence[TransformerGroup], thermal_settings: Mapping[str, Thermal], ambient_c: float | None
) -> pl.DataFrame:
    """`branch`, `max_loading` and `for_h`: one lasting rating for each branch, without `for_h`, then higher ones.

    Without an air temperature, each group's `design_ambient_c` holds. Emergency loading starts from full load under
    every strategy, and is never a lasting rating: it ends after a day, or after the group's longest repair.
    """
    rows: list[tuple[str, float, float | None]] = []
    for group in groups:
        if group.branches:
            units = units_of(group, thermal_settings)
            air = group.design_ambient_c if ambient_c is None else ambient_c
            hours = sorted({group.short_term_max_h, *_HOURS, *(unit.duration_h for unit in units)})
            by_model = {unit.thermal: unit for unit in units}
            ratings = {name: _ratings(group, unit, air, hours) for name, unit in by_model.items()}
            for branch, unit in zip(group.branches, units, strict=True):
                rows += [(branch, *rating) for rating in ratings[unit.thermal]]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _ratings(group: TransformerGroup, unit: Unit, air: float, hours: list[float]) -> list[tuple[float, float | None]]:
    lasting = lasting_loading(group, unit, np.array([air]), emergency=False)[STRATEGIES.index(group.strategy), 0]
    ratings: list[tuple[float, float | None]] = [(_rounded_down(lasting), None)]
    for most, time in sorted(_limited_loadings(group, unit, air, np.array(hours)), key=lambda p: (-p[1], -p[0])):
        if _rounded_down(most) > ratings[-1][0]:
            ratings.append((_rounded_down(most), time))
    return ratings


def _rounded_down(loading: float) -> float:
    return float(np.floor(loading * _PLACES + 1e-4) / _PLACES)


def _limited_loadings(
    group: TransformerGroup, unit: Unit, ambient_c: float, hours: Floats
) -> list[tuple[float, float]]:
    """Pairs of loading and hours that the group's own strategy allows after full load: at `hours`, or its steps."""
    if group.strategy in ("static", "thermal_rating"):
        return []
    if group.strategy == "stepped":
        pairs = [(most, hours.max() if time == np.inf else time) for most, time in unit.steps if time > 0]
    else:
        loading = unit.model.loading_for(hours, 1, ambient_c, group.short_term_hot_spot_c)
        if group.strategy in ("combined", "combined_preload"):
            long = unit.model.loading_for(hours, 1, ambient_c, group.long_term_hot_spot_c)
            loading = np.where(hours <= group.short_term_max_h, loading, long)
        pairs = list(zip(loading.tolist(), hours.tolist(), strict=True))
    return [(min(most, _cap(group)), float(time)) for most, time in pairs]


def harmless_loading(group: TransformerGroup, unit: Unit, ambient_c: float) -> float:
    """A loading that every strategy allows for good, up to this air temperature."""
    holds = (ambient_c + unit.model.steady_rise_k(_UP_TO_FULL) <= group.rating_hot_spot_c) & (
        ambient_c + unit.model.most_rise_k(_UP_TO_FULL) <= group.long_term_hot_spot_c
    )
    return float(_UP_TO_FULL[holds].max(initial=0))


def is_normal(group: TransformerGroup, unit: Unit, loading: float, ambient_c: float) -> bool:
    """Whether every strategy allows this steady loading while all units run."""
    hot_spot_c = ambient_c + float(unit.model.steady_rise_k(np.array(loading)))
    return loading <= 1 and hot_spot_c <= min(group.rating_hot_spot_c, group.long_term_hot_spot_c)


def _emergency_h(
    group: TransformerGroup, model: ThermalModel, loading: Floats, preload: Floats, ambient_c: Floats
) -> tuple[Floats, Floats]:
    """Short-term emergency loading alone, and combined with long-term."""
    short = model.hours_until(group.short_term_hot_spot_c, loading, preload, ambient_c)
    combined, longer = short.copy(), short > group.short_term_max_h
    long = model.hours_until(group.long_term_hot_spot_c, loading[longer], preload[longer], ambient_c[longer])
    combined[longer] = np.maximum(long, group.short_term_max_h)
    return short, combined


def _cap(group: TransformerGroup) -> float:
    return np.inf if group.max_loading is None else group.max_loading
