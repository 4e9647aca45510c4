"""Division that rounds once. Polars multiplies by the reciprocal instead, so that 6e11 ÷ 6e11 is not 1."""

from typing import TypeVar

import polars as pl

Values = TypeVar("Values", pl.Series, pl.Expr)


def divided(values: Values, by: float) -> Values:
    """For figures that meet a threshold, serve as a key, or are shown in full."""
    if isinstance(values, pl.Expr):
        return values.map_batches(lambda series: divided(series, by), pl.Float64, is_elementwise=True)
    return pl.Series(values.name, values.cast(pl.Float64).to_numpy() / by, nan_to_null=True)
