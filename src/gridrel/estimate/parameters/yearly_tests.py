"""Whether one class's faults come at a constant rate, and independently of each other."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammainc, ndtr, ndtri, stdtr, stdtrit

from gridrel.core.arrays import Floats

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
