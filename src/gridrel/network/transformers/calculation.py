"""One transformer group, from its settings and series to its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.table import Table, Tables
from gridrel.estimate.curves.quantities import to_celsius, to_power
from gridrel.ingest.series.series_units import Stated
from gridrel.network.transformers import checks
from gridrel.network.transformers.distributions import Distribution, LoadAndAmbient
from gridrel.network.transformers.enumeration import Outcome, enumerate_shedding
from gridrel.network.transformers.in_grid import busbar_outage
from gridrel.network.transformers.settings import STRATEGIES, Thermal, TransformerGroup
from gridrel.network.transformers.states import HOURS_PER_A, States, enumerate_states
from gridrel.network.transformers.strategies import allowed_h, lasting_loading
from gridrel.network.transformers.tables import (
    TRANSFORMER_BASIS,
    TRANSFORMER_CLASSES,
    TRANSFORMER_GROUPS,
    TRANSFORMER_OVERLOADS,
    TRANSFORMER_RATINGS,
)
from gridrel.network.transformers.units import Unit, capacity_mva, firm_mva, units_of

CLASS_COUNTS = (5, 10, 25, 50, 100, 200)
_AMBIENTS_C = np.arange(-20.0, 45.0, 5.0)
_LOADINGS = np.arange(100, 201) / 100


def analyse_group(
    group: TransformerGroup,
    thermal_settings: Mapping[str, Thermal],
    curves: pl.DataFrame,
    samples: Mapping[str, pl.DataFrame] | None = None,
    stated: Mapping[str, Stated] | None = None,
) -> Tables:
    """From `duration_curves`, and for each measured series its cleaned samples: `time` in microseconds, `value`.

    `stated` has the series' units. Without one, a load is in MVA and a temperature in °C.
    """
    units = units_of(group, thermal_settings)
    profile = _load_and_ambient(group, curves, samples or {}, stated or {})
    checks.refuse_implausible(group, units, profile)
    states = enumerate_states(units)
    product = enumerate_shedding(group, states, profile.product())
    joint = enumerate_shedding(group, states, profile.joint()) if profile.is_joint else None
    unclassed = enumerate_shedding(group, states, profile.unclassed()) if profile.load.spans else None
    outcome = joint or product
    compared = {
        "distribution": "joint" if joint else "product",
        "product_h_per_a": product.hours,
        "joint_h_per_a": joint.hours if joint else None,
        "unclassed_h_per_a": unclassed.hours if unclassed else None,
    }
    results = _by_strategy(TRANSFORMER_GROUPS, group, _figures(group, outcome) | compared)
    return {
        "transformer_groups": results,
        "transformer_classes": _by_classes(group, states, profile, product, joint),
        "transformer_basis": _basis(group, units, states, profile),
        **curve_tables(group, units),
        "group_outages": busbar_outage(group, results),
        "findings": checks.doubts(group, units, profile, states, outcome),
    }


def _load_and_ambient(
    group: TransformerGroup, curves: pl.DataFrame, samples: Mapping[str, pl.DataFrame], stated: Mapping[str, Stated]
) -> LoadAndAmbient:
    checks.refuse_unknown_series(group, set(curves["series"]), ())

    def named(name: str) -> Distribution:
        return Distribution.of(curves.filter(series=name), samples.get(name))

    ambient = named(group.ambient) if group.ambient else Distribution.constant(group.design_ambient_c)
    if group.ambient and group.ambient in stated:
        ambient = replace(ambient, value=to_celsius(stated[group.ambient])(ambient.value))
    factor = group.load_factor
    if group.load in stated:
        factor = to_power(stated[group.load], samples.get(group.load), factor)
    return LoadAndAmbient(replace(named(group.load), factor=factor), ambient)


def _by_strategy(table: Table, group: TransformerGroup, columns: Mapping[str, Any]) -> pl.DataFrame:
    return table.conform(pl.DataFrame({"group": group.name, "strategy": STRATEGIES, **columns}).fill_nan(None))


def _figures(group: TransformerGroup, outcome: Outcome) -> dict[str, Any]:
    outages, intact = outcome
    shed = outages.shed_mvah + intact.shed_mvah
    with np.errstate(invalid="ignore"):
        return {
            "followed": [name == group.strategy for name in STRATEGIES],
            "frequency_per_a": outages.frequency,
            "unavailability_h_per_a": outcome.hours,
            "duration_h": outages.hours / outages.frequency,
            "intact_h_per_a": intact.hours,
            "ens_mvah_per_a": shed,
            "shed_share": np.minimum(outages.shed_mvah / outages.demand_mvah, 1),
        }


def _by_classes(
    group: TransformerGroup, states: States, profile: LoadAndAmbient, own_product: Outcome, own_joint: Outcome | None
) -> pl.DataFrame:
    """Samples can be cut anew, but a given curve can only be made coarser."""
    load, ambient = profile.load, profile.ambient
    own = max(load.classes, ambient.classes)
    parts = []
    for count in sorted({own, *(n for n in CLASS_COUNTS if n < own or load.spans or ambient.spans)}):
        product, joint = own_product, own_joint
        if not count == load.classes == ambient.classes:
            product = enumerate_shedding(group, states, profile.product(count))
            joint = enumerate_shedding(group, states, profile.joint(count)) if profile.is_joint else None
        columns = {"classes": count, "product_h_per_a": product.hours, "joint_h_per_a": joint.hours if joint else None}
        parts.append(_by_strategy(TRANSFORMER_CLASSES, group, columns))
    return pl.concat(parts)


def _basis(group: TransformerGroup, units: Sequence[Unit], states: States, profile: LoadAndAmbient) -> pl.DataFrame:
    row = {
        "group": group.name,
        "units": len(units),
        "capacity_mva": capacity_mva(units),
        "firm_mva": firm_mva(units),
        "peak_mva": profile.load.highest,
        "mean_mva": profile.load.mean,
        "load_classes": profile.load.classes,
        "ambient_classes": profile.ambient.classes,
        "paired_share": profile.paired_share,
        "correlation": profile.correlation,
        "states": sum(map(len, states.orders)),
        "omitted_h_per_a": states.omitted_probability * HOURS_PER_A,
    }
    return TRANSFORMER_BASIS.conform(pl.DataFrame([row]))


def curve_tables(group: TransformerGroup, units: Sequence[Unit]) -> Tables:
    """The rating curves and overload curves, for each of the group's thermal models.

    The preload strategies start from the load that the worst single outage turns into each loading.
    """
    before = _LOADINGS * firm_mva(units) / capacity_mva(units)
    ratings, overloads = [], []
    for name, unit in {unit.thermal: unit for unit in units}.items():
        key = {"group": group.name, "thermal": name}
        lasting = dict(zip(STRATEGIES, lasting_loading(group, unit, _AMBIENTS_C, emergency=True).round(6), strict=True))
        columns = {
            f"{strategy}_loading": lasting[strategy] for strategy in ("thermal_rating", "combined", "short_term")
        }
        ratings.append(pl.DataFrame(key | {"ambient_c": _AMBIENTS_C} | columns))
        for air in sorted({0.0, float(group.design_ambient_c)}):
            hours = allowed_h(group, unit, _LOADINGS, before, np.full(_LOADINGS.size, air)).ravel()
            rows = {
                "ambient_c": air,
                "strategy": np.repeat(STRATEGIES, _LOADINGS.size),
                "loading": np.tile(_LOADINGS, len(STRATEGIES)),
                "allowed_h": pl.Series(np.where(np.isinf(hours), np.nan, hours), nan_to_null=True),
                "lasting": np.isinf(hours),
            }
            overloads.append(pl.DataFrame(key | rows))
    return {
        "transformer_ratings": TRANSFORMER_RATINGS.conform(pl.concat(ratings)),
        "transformer_overloads": TRANSFORMER_OVERLOADS.conform(pl.concat(overloads)),
    }
