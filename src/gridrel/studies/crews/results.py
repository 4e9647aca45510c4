"""The tables of one organisation's year."""

from typing import Any

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.table import Tables
from gridrel.network.outages import indices
from gridrel.studies.crews.model import CrewModel, ShiftResult, quantile_min, yearly_mean
from gridrel.studies.crews.sampling import sampling_variance
from gridrel.studies.crews.tables import CREW_ARRIVALS, CREW_INDICES, CREW_LOAD_POINTS, CREW_TIMES

_BESIDE = ("saidi_min", "asidi_min", "ens_mwh_per_a")


def year_tables(model: CrewModel, name: str, shifts: dict[str, ShiftResult], loads: pl.DataFrame) -> Tables:
    """`loads` has the zones and powers for the energy, as in `load_points`."""
    rate, named = model.outages.rate_per_a, pl.lit(name).alias("organisation")
    frequency = model.fixed.frequency_per_a(rate)
    minutes = {shift: each.minutes_per_a for shift, each in shifts.items()}
    minutes["fixed"] = 60 * model.fixed.unavailability_h_per_a(rate, model.outages.duration_h)
    points = indices.load_points(loads, frequency, yearly_mean(shifts, "minutes_per_a") / 60)
    system = indices.system_indices(points)
    for part, values in minutes.items():
        beside = indices.system_indices(indices.load_points(loads, frequency, values / 60))
        points = points.with_columns(pl.Series(f"{part}_unavailability_min_per_a", values))
        system = system.hstack(beside.select(pl.col(_BESIDE).name.prefix(f"{part}_")))
    error = pl.when(pl.col("zone") == "all").then(
        pl.lit(standard_error(yearly_mean(shifts, "saidi_min"), model.sample(shifts)), pl.Float64)
    )

    times, arrivals = [], []
    histograms = {shift: each.result.arrivals for shift, each in shifts.items()}
    histograms["all"] = yearly_mean(shifts, "arrivals")
    for shift, histogram in histograms.items():
        chosen = [(1.0, shifts[shift])] if shift in shifts else [(each.share, each) for each in shifts.values()]
        row: dict[str, Any] = {"organisation": name, "shift": shift, "arrival_p95_min": quantile_min(histogram, 0.95)}
        row["arrival_min"] = sum(share * (each.arrival_min or 0) for share, each in chosen) if histogram.any() else None
        times.append(
            row | {"standing_earth_fault_h_per_a": sum(share * each.standing_h_per_a for share, each in chosen)}
        )
        running, minute = np.cumsum(histogram), np.flatnonzero(histogram[:-1])
        steps = pl.DataFrame({"within_min": minute, "share": running[minute] / (running[-1] or 1)})
        arrivals.append(CREW_ARRIVALS.conform(steps.with_columns(named, shift=pl.lit(shift))))
    return {
        "crew_load_points": CREW_LOAD_POINTS.conform(points.with_columns(named)),
        "crew_indices": CREW_INDICES.conform(system.with_columns(named, saidi_error_min=error)),
        "crew_times": pl.DataFrame(times, schema=CREW_TIMES.dtypes),
        "crew_arrivals": pl.concat(arrivals),
    }


def standard_error(by_repetition: Floats, sample: pl.DataFrame) -> float | None:
    """Of mean SAIDI, in minutes: √(s² ÷ repetitions + the `sampling_variance` of `CrewModel.sample`)."""
    error = float(np.sqrt(by_repetition.var(ddof=1) / len(by_repetition) + sampling_variance(sample)))
    return None if np.isnan(error) else error
