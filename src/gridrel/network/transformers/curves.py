"""A group's rating curves and overload curves, for each of its thermal models."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.network.transformers.settings import STRATEGIES, TransformerGroup
from gridrel.network.transformers.strategies import allowed_h, lasting_loading
from gridrel.network.transformers.tables import TRANSFORMER_OVERLOADS, TRANSFORMER_RATINGS
from gridrel.network.transformers.units import Unit, capacity_mva, firm_mva

_AMBIENTS_C = np.arange(-20.0, 45.0, 5.0)
_LOADINGS = np.arange(100, 201) / 100


def curve_tables(group: TransformerGroup, units: Sequence[Unit]) -> Tables:
    """The preload strategies start from the load that the worst single outage turns into each loading."""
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
