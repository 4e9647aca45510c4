"""Each class's yearly counts: their mean and scatter, their trend, and whether they cluster."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import stdtrit

from gridrel.core import findings
from gridrel.core.table import Tables
from gridrel.estimate.parameters.classes import HAS_NO_CLASS, class_name
from gridrel.estimate.parameters.intervals import widened_interval
from gridrel.estimate.parameters.statistics_tables import PARAMETER_TRENDS
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.estimate.parameters.yearly_tests import SIGNIFICANCE, STEEPEST, TrendTest, YearlyCounts, examine_counts

_TEST_COLUMNS = dict.fromkeys(TrendTest._fields, pl.Float64)


def examine_classes(class_years: pl.DataFrame) -> pl.DataFrame:
    """One row per class, in their order, with the fields of a `TrendTest`.

    Without an inventory the stock is taken as constant. That serves the test for clustering, but shows no trend.
    """
    classes = (
        class_years.with_columns(listed=pl.col("exposure") > 0, exposure=pl.coalesce("exposure", "coverage_share"))
        .group_by(CLASS_KEY, maintain_order=True)
        .agg(pl.col("listed").any(), *YearlyCounts._fields)
    )
    tests = []
    for row in classes.select(YearlyCounts._fields).iter_rows():
        columns = np.array(row, np.float64)
        tests.append(examine_counts(YearlyCounts(*columns[:, YearlyCounts(*columns).exposure > 0])))
    return (
        classes.select(*CLASS_KEY, "listed")
        .hstack(pl.DataFrame(tests, _TEST_COLUMNS, orient="row"))
        .with_columns(pl.when("listed").then(pl.col(name)) for name in ("slope", "trend_p"))
        .drop("listed")
    )


def describe_trends(class_years: pl.DataFrame, class_tests: pl.DataFrame, estimates: pl.DataFrame) -> Tables:
    """`parameter_trends`, from the tables that `estimate` returned. All three list the classes in one order."""
    whole = (pl.col("coverage_share") == 1) & (pl.col("exposure") > 0).fill_null(True)
    counts = class_years.group_by(CLASS_KEY, maintain_order=True).agg(pl.col("events").filter(whole))["events"]
    moments = pl.DataFrame(map(_moments, counts.to_list()), dict.fromkeys(_Moments._fields, pl.Float64), orient="row")
    rows = class_tests.hstack(moments).hstack(estimates.select("events", "exposure", "rate_per_a"))
    direction = pl.when(pl.col("slope") > 0).then(pl.lit("rising")).otherwise(pl.lit("falling"))
    rows = rows.with_columns(
        **widened_interval(rows),
        trend_share_per_a=pl.when(pl.col("slope").abs() < STEEPEST).then(pl.col("slope").exp() - 1),
        trend=pl.when(pl.col("trend_p") < SIGNIFICANCE)
        .then(direction)
        .when(pl.col("trend_p") >= SIGNIFICANCE)
        .then(pl.lit("none")),
        clustered=pl.col("clustering_p") < SIGNIFICANCE,
    )
    return {"parameter_trends": PARAMETER_TRENDS.conform(rows), "findings": _warnings(rows)}


class _Moments(NamedTuple):
    """Of a class's counts in its whole years. The fields are columns of `parameter_trends`."""

    whole_years: int
    mean_events_per_a: float | None
    sd_events_per_a: float | None = None
    mean_half_width_per_a: float | None = None


def _moments(counts: list[int]) -> _Moments:
    """The mean, the deviation s, and the 95 % interval's half width t s ÷ √n (Schacher 2016, equations 7.3 to 7.6)."""
    years = len(counts)
    if years < 2:
        return _Moments(years, counts[0] if counts else None)
    deviation = float(np.std(counts, ddof=1))
    return _Moments(years, sum(counts) / years, deviation, float(stdtrit(years - 1, 0.975)) * deviation / years**0.5)


def _warnings(rows: pl.DataFrame) -> pl.DataFrame:
    rated = rows.filter(~HAS_NO_CLASS, pl.col("rate_per_a").is_not_null())
    clustered = pl.format(
        "{}: the faults cluster, so the Poisson interval is too narrow. Take {} to {}, from `parameter_trends`.",
        class_name(),
        pl.col("rate_wide_low_per_a").round_sig_figs(2),
        pl.col("rate_wide_high_per_a").round_sig_figs(2),
    )
    drifting = pl.format(
        "{}: the rate is {}{}, so the window's mean may not hold today. Consider a later [estimation] from.",
        class_name(),
        "trend",
        pl.format(" by {} % a year", (100 * pl.col("trend_share_per_a").abs()).round_sig_figs(2)).fill_null(""),
    )
    return findings.gather(
        [
            findings.for_rows(rated.filter("clustered"), "clustered_faults", clustered),
            findings.for_rows(rated.filter(pl.col("trend") != "none"), "rate_has_trend", drifting),
        ]
    )
