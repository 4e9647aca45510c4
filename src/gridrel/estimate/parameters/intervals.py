"""The 95 % intervals of rates, shares and means."""

import math

import numpy as np
import polars as pl
from scipy.special import betaincinv, gammaincinv, stdtrit

from gridrel.core.arrays import Floats

_TAIL = 0.025


def gamma_interval(low_shape: pl.Series, high_shape: pl.Series, exposure: pl.Series) -> dict[str, pl.Series]:
    """`rate_low_per_a` and `rate_high_per_a` as quantiles of Gamma distributions whose rate is `exposure`."""

    def quantile(shape: pl.Series, share: float) -> pl.Series:
        shapes = shape.cast(pl.Float64).to_numpy()
        return pl.Series(np.where(shapes == 0, 0.0, gammaincinv(shapes, share))) / exposure

    return {"rate_low_per_a": quantile(low_shape, _TAIL), "rate_high_per_a": quantile(high_shape, 1 - _TAIL)}


def poisson_interval(events: pl.Series, exposure: pl.Series) -> dict[str, pl.Series]:
    """The exact interval (Garwood 1936). It covers the true rate at least 95 % of the time."""
    return gamma_interval(events, events + 1, exposure)


def binomial_interval(events: int, trials: int) -> tuple[float, float]:
    """The exact interval of a share (Clopper and Pearson 1934)."""
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1
    return float(betaincinv(events, trials - events + 1, _TAIL)) if events else 0.0, float(high)


def widened_interval(rows: pl.DataFrame) -> dict[str, pl.Series]:
    """As the exact interval, with `events` and `exposure` both divided by `dispersion`: fewer independent events."""
    dispersion = pl.col("dispersion").fill_null(1)
    events, exposure = rows.select(
        pl.col("events") / dispersion, pl.when(pl.col("exposure") > 0).then(pl.col("exposure") / dispersion)
    )
    low, high = poisson_interval(events, exposure).values()
    return {"rate_wide_low_per_a": low, "rate_wide_high_per_a": high}


def mean_interval(values: Floats) -> tuple[float | None, float | None]:
    """The 95 % t interval, its upper end raised for skewness by Hall's (1992) transformation. Never below 0."""
    count = len(values)
    if count < 2:
        return None, None
    if values.min() == values.max():
        return float(values[0]), float(values[0])
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    error, quantile = deviation / count**0.5, float(stdtrit(count - 1, 0.975))
    skew = float((((values - mean) / deviation) ** 3).mean()) / count**0.5
    above = quantile if skew < 1e-6 else 3 / skew * (1 - math.cbrt(1 - skew * (quantile + skew / 6)))
    return max(0.0, mean - quantile * error), mean + above * error
