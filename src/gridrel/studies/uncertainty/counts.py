"""The back-test of each class's number of faults."""

import polars as pl
from scipy.special import betainc

from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.studies.uncertainty.distributions import ENDS
from gridrel.studies.uncertainty.tables import BACKTEST_COUNTS

OUTCOME = (
    pl.when(pl.col("observed") > pl.col("high"))
    .then(pl.lit("above"))
    .when(pl.col("observed") < pl.col("low"))
    .then(pl.lit("below"))
    .otherwise(pl.lit("inside"))
)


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
        below, at = -1, 1
        while betainc(size, at + 1, success) < share:
            below, at = at, 2 * at
        while at - below > 1:
            middle = (below + at) // 2
            below, at = (middle, at) if betainc(size, middle + 1, success) < share else (below, middle)
        return at

    return quantile(ENDS[0]), quantile(ENDS[1])
