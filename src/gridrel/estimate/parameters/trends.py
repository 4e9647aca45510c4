"""Each class's yearly counts: their mean and scatter, their trend, and whether they cluster."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import chdtrc, gammainc, ndtr, ndtri, stdtr, stdtrit

from gridrel.core import findings
from gridrel.core.arrays import Floats
from gridrel.core.table import Tables
from gridrel.estimate.parameters.classes import HAS_NO_CLASS, class_name
from gridrel.estimate.parameters.intervals import widened_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, PARAMETER_TRENDS

SIGNIFICANCE = 0.05
"""A test finds something where its p-value is below this."""
FEWEST_EVENTS, FEWEST_YEARS = 5, 4
STEEPEST = 5.0


class YearlyCounts(NamedTuple):
    """One class, with an entry for each year in which it has exposure."""

    year: Floats
    events: Floats
    exposure: Floats
    days: Floats
    """Of that year, inside the window."""
    same_day_pairs: Floats


class TrendTest(NamedTuple):
    """The tests for a trend and for clustering. A field is None if there are too few events or years for it."""

    slope: float | None = None
    """Of the rate's logarithm, per year. `STEEPEST` in size where all events lie in the first or last year."""
    trend_p: float | None = None
    clustering_p: float | None = None
    dispersion: float | None = None


def examine_counts(years: YearlyCounts) -> TrendTest:
    """A score test for a log-linear trend in the Poisson rate, and tests for clustering by day and by year."""
    total = float(years.events.sum())
    if total < FEWEST_EVENTS:
        return TrendTest()
    by_day, day_p = _same_days(years)
    by_day = by_day if day_p < SIGNIFICANCE else 1.0
    if len(years.year) < FEWEST_YEARS:
        return TrendTest(clustering_p=day_p, dispersion=by_day)

    time = years.year - np.average(years.year, weights=years.exposure)
    slope = _slope(time, years)
    freedom = len(time) - 2
    by_year, year_p = _pearson_dispersion(years.events, total * _shares(slope, time, years.exposure), freedom)
    clustering_p = min(1.0, 2 * min(day_p, year_p))
    # A dispersion from a few years is itself unsure, as a variance is: hence Student's quantile over the normal one.
    allowance = float(stdtrit(freedom, 1 - SIGNIFICANCE / 2) / ndtri(1 - SIGNIFICANCE / 2)) ** 2
    dispersion = max(by_day, by_year * allowance) if clustering_p < SIGNIFICANCE else 1.0

    score = abs(float((years.events * time).sum())) / float(total * np.average(time**2, weights=years.exposure)) ** 0.5
    trend_p = 2 * float(ndtr(-score / by_day**0.5))
    if by_year > 0:
        trend_p = max(trend_p, 2 * float(stdtr(freedom, -score / by_year**0.5)))
    return TrendTest(slope, trend_p, clustering_p, dispersion)


def _same_days(years: YearlyCounts) -> tuple[float, float]:
    """The dispersion and the p-value from pairs of events on one day, given each year's count."""
    expected = float((years.events * (years.events - 1) / 2 / years.days).sum())
    pairs = float(years.same_day_pairs.sum())
    chance = float(gammainc(pairs, expected)) if pairs else 1.0  # of a Poisson count of at least `pairs`
    return max(1.0, 1 + 2 * (pairs - expected) / float(years.events.sum())), chance


def _shares(slope: float, time: Floats, exposure: Floats) -> Floats:
    power = slope * time
    weights: Floats = exposure * np.exp(power - power.max())
    return weights / float(weights.sum())


def _slope(time: Floats, years: YearlyCounts) -> float:
    """Of the log rate, by maximum likelihood: there the expected mean time of the events is the observed one."""
    observed = np.average(time, weights=years.events)
    low, high = -STEEPEST, STEEPEST
    for _ in range(42):
        middle = (low + high) / 2
        expected = (_shares(middle, time, years.exposure) * time).sum()
        low, high = (middle, high) if expected < observed - 1e-12 * np.sign(middle) else (low, middle)
    return round((low + high) / 2, 10)


def _pearson_dispersion(events: Floats, expected: Floats, freedom: int) -> tuple[float, float]:
    """Pearson's dispersion and its p-value.

    Small expected counts make the statistic vary more than χ² does, so χ² is scaled to its variance (Haldane's).
    """
    expected = np.maximum(expected, 1e-9)
    statistic, count = float(((events - expected) ** 2 / expected).sum()), len(events)
    extra = float((1 / expected).sum()) - (count**2 + 2 * count - 2) / float(events.sum())
    scale = 1 + max(extra, 0) / (2 * freedom)
    chance = float(chdtrc(freedom / scale, statistic / scale))
    return statistic / freedom, max(chance, float(chdtrc(freedom, statistic)))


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
