"""The back-test's predictions for one class: its number of faults, and their total effect."""

from bisect import bisect_left

import numpy as np
import polars as pl
from scipy.special import betainc

from gridrel.core.arrays import Floats, Ints
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.studies.uncertainty.distributions import ENDS
from gridrel.studies.uncertainty.effects import FaultEffect
from gridrel.studies.uncertainty.tables import BACKTEST_COUNTS

OUTCOME = (
    pl.when(pl.col("observed") > pl.col("high"))
    .then(pl.lit("above"))
    .when(pl.col("observed") < pl.col("low"))
    .then(pl.lit("below"))
    .otherwise(pl.lit("inside"))
)
_SUMMED_UP_TO = 50
"""More faults in a year than this are not drawn one by one."""


def periods_of(years: list[int]) -> list[tuple[int, int, slice]]:
    """Each year, then all together: the first and last year, and their place in `years`."""
    single = [(year, year, slice(at, at + 1)) for at, year in enumerate(years)]
    return [*single, (years[0], years[-1], slice(None))] if len(years) > 1 else single


def predict_counts(classes: pl.DataFrame, years: list[int]) -> pl.DataFrame:
    """The table `backtest_counts`, for classes with lists of their `later_exposure` and `later_events`."""
    rows = []
    for row in classes.iter_rows(named=True):
        for first, last, span in periods_of(years):
            exposure = sum(row["later_exposure"][span])
            low, high = count_interval(row["shape"], row["scale"] * exposure, row["dispersion"] or 1)
            rows.append(
                {name: row[name] for name in CLASS_KEY}
                | {"first_year": first, "last_year": last, "predicted": row["rate_per_a"] * exposure}
                | {"low": low, "high": high, "observed": sum(row["later_events"][span])}
            )
    return pl.DataFrame(rows, BACKTEST_COUNTS.dtypes).with_columns(outcome=OUTCOME)


def count_interval(shape: float, scale: float, dispersion: float) -> tuple[int, int]:
    """The 95 % interval of a count whose expected value is Gamma distributed.

    The count is negative binomial: exactly so for independent faults, and by its mean and variance for clustered ones.
    """
    if scale == 0:
        return 0, 0
    success = 1 / (dispersion + scale)
    size = shape * scale * success / (1 - success)

    def quantile(share: float) -> int:
        most = 1
        while betainc(size, most + 1, success) < share:
            most *= 2
        return bisect_left(range(most), share, key=lambda count: float(betainc(size, count + 1, success)))

    return quantile(ENDS[0]), quantile(ENDS[1])


def simulate_faults(expected: Floats, dispersion: float, random: np.random.Generator) -> Ints:
    """Poisson counts with these means; negative binomial, of variance `dispersion` × mean, if that is above 1."""
    if dispersion > 1:
        expected = random.gamma(expected / (dispersion - 1), dispersion - 1)
    return np.asarray(random.poisson(expected))


def simulate_totals(faults: Ints, effect: FaultEffect, random: np.random.Generator) -> Floats:
    """By year and draw, the total effect of that many faults. A sum of many is drawn as one Gamma variable."""
    mean, variance = effect.sample.mean(), effect.sample.var()
    if variance == 0:
        return np.asarray(faults * mean * effect.factors)
    totals = np.empty(faults.shape)
    for total, counts in zip(totals, faults, strict=True):
        many = counts > _SUMMED_UP_TO
        draw = np.repeat(np.arange(len(counts)), counts * ~many)
        total[:] = np.bincount(draw, random.choice(effect.sample, len(draw)), len(counts))
        total[many] = random.gamma(counts[many] * mean**2 / variance, variance / mean)
    return totals * effect.factors
