"""What another maintenance interval does to the rates, after Thies (2015), section 10.5."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats
from gridrel.core.errors import InputError
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.studies.planning.changes import blaming
from gridrel.studies.planning.settings import MaintenanceChange, Variant


def with_maintenance(element_outages: pl.DataFrame, variant: Variant) -> pl.DataFrame:
    """`element_outages` with the rates of the variant's intervals, in all outage models. Durations stay."""
    return element_outages.with_columns(pl.col("rate_per_a") * pl.Series(rate_factors(element_outages, variant)))


def rate_factors(element_outages: pl.DataFrame, variant: Variant) -> Floats:
    factors, taken = np.ones(element_outages.height), np.zeros(element_outages.height, np.bool_)
    with blaming(variant):
        for number, change in enumerate(variant.maintenance, 1):
            rows = _concerned(element_outages, change)
            if not rows.any():
                raise InputError(f"maintenance no. {number} fits no element that can fail. Correct what it names.")
            if (rows & taken).any():
                raise InputError(f"maintenance no. {number} names elements of an earlier one. Name each only once.")
            factors[rows], taken[rows] = change.rate_factor, True
    return factors


def with_planned_work(model_parameters: pl.DataFrame, variant: Variant) -> pl.DataFrame:
    """A longer interval also means less planned work for another outage to fall into."""
    intervals = np.ones(model_parameters.height)
    is_work = (model_parameters["parameter"] == "maintenance_rate_per_a").to_numpy()
    for change in variant.maintenance:
        intervals[is_work & _concerned(model_parameters, change)] = change.interval_factor
    return model_parameters.with_columns(pl.col("value") / pl.Series(intervals))


def _concerned(rows: pl.DataFrame, change: MaintenanceChange) -> Flags:
    fits = np.ones(rows.height, np.bool_)
    if change.components:
        fits &= rows["component"].is_in(change.components).fill_null(False).to_numpy()
    if change.voltage_kv:
        fits &= np.abs(rows["voltage_kv"].to_numpy() - change.voltage_kv) < 0.5 * 10.0**-VOLTAGE_DIGITS
    return fits
