"""Each class's durations: their spread and distribution, with the outages that are still open."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Floats, divided
from gridrel.core.table import Tables
from gridrel.estimate.parameters.classes import by_subtype, classify
from gridrel.estimate.parameters.distributions import best_fit, quantile
from gridrel.estimate.parameters.intervals import mean_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, PARAMETER_DURATIONS
from gridrel.estimate.settings import Estimation

_FEWEST_FOR_P95 = 20
_FIGURES = {name: PARAMETER_DURATIONS[name].dtype for name in list(PARAMETER_DURATIONS.dtypes)[-9:]}


def describe_durations(
    events: pl.DataFrame,
    records: pl.DataFrame,
    estimates: pl.DataFrame,
    window: pl.DataFrame,
    estimation: Estimation,
    timezone: str,
) -> Tables:
    """`parameter_durations`. An event with an open record and no down time is censored where the log ends."""
    log_ends = datetime.combine(window["until"][0] + timedelta(days=1), time(), ZoneInfo(timezone)).astimezone(UTC)
    is_open = pl.col("event").is_in(records.filter("open")["event"].implode()) & pl.col("down_h").is_null()
    so_far_h = divided((pl.lit(log_ends) - pl.col("start")).dt.total_seconds(), 3600)
    counted = classify(events.with_columns(open_h=pl.when(is_open).then(so_far_h)), window, estimation)
    counted = counted.filter(fate="counted")
    is_stale = pl.col("open_h") > 24 * estimation.longest_open_days
    stale = counted.filter(is_stale)
    ended_h = pl.when(pl.col("open_h").is_null()).then("longest_step_h")
    counted = counted.select(*CLASS_KEY, "down_h", ended_h, open_h=pl.when(~is_stale).then("open_h"))

    samples = by_subtype(counted, estimates.drop_nulls("subtype")).group_by(CLASS_KEY).agg(pl.all().drop_nulls())
    count, mean_h = pl.col("ended").list.len(), pl.col("ended").list.mean()
    rows = (
        estimates.join(samples, on=CLASS_KEY, nulls_equal=True, maintain_order="left")
        .with_columns(
            pl.col("duration_basis").fill_null("interruption"),
            ended=pl.when(duration_basis="component").then("down_h").otherwise("longest_step_h"),
            open_events=pl.col("open_h").list.len(),
        )
        .with_columns(
            duration_events=count, duration_h=pl.when(duration_events=count).then("duration_h").otherwise(mean_h)
        )
        .filter(pl.col("duration_events") + pl.col("open_events") > 0)
    )
    figures = [
        _figures(np.sort(ended.to_numpy()), np.sort(running.to_numpy()))
        for ended, running in zip(rows["ended"], rows["open_h"], strict=True)
    ]
    message = (
        f"have been open for over {estimation.longest_open_days:g} days. "
        "Their end is taken as missing, so they are left out of parameter_durations and of the mean. "
        "Fill it in, or raise [estimation] longest_open_days."
    )
    return {
        "parameter_durations": PARAMETER_DURATIONS.conform(rows.hstack(pl.DataFrame(figures, _FIGURES))),
        "findings": findings.for_first(stale, "open_too_long", "events", message, "end"),
    }


def _figures(ended: Floats, running: Floats) -> dict[str, float | str | None]:
    """One class's confidence interval, quantiles and fitted distribution, by their columns."""
    low, high = mean_interval(ended)
    p95 = quantile(ended, running, 0.95) if len(ended) + len(running) >= _FEWEST_FOR_P95 else None
    row = {"duration_low_h": low, "duration_high_h": high, "median_h": quantile(ended, running, 0.5), "p95_h": p95}
    if (fit := best_fit(ended, running)) is None:
        return {**row}
    fitted = {"fit_shape": fit.shape, "fit_scale_h": fit.scale, "fit_mean_h": fit.mean()}
    return {**row, "distribution": fit.distribution, **fitted, "fit_p95_h": fit.quantile(0.95)}
