"""The array types of the calculations, and arithmetic on arrays and columns."""

from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Values = TypeVar("Values", pl.Series, pl.Expr)


def offsets_of(counts: Ints) -> Ints:
    """Where each of a row of runs with these lengths starts, and last where they end."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def run_of(offsets: Ints) -> Ints:
    """For each entry of the runs that start at these offsets, the run that it is in."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For runs of consecutive numbers, laid end to end: the run that each number is in, and the number."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (starts - offsets_of(counts)[:-1])[run]


def sums(index: Ints, values: Floats, size: int = 0) -> Floats:
    """For each number below `size`, or up to the largest in `index`, the sum of its values."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def divided(values: Values, by: float) -> Values:
    """Division that rounds once, for figures that meet a threshold, serve as a key, or are shown in full.

    Polars multiplies by the reciprocal instead, so that 6e11 ÷ 6e11 is not 1.
    """
    if isinstance(values, pl.Expr):
        return values.map_batches(lambda series: divided(series, by), pl.Float64, is_elementwise=True)
    return pl.Series(values.name, values.cast(pl.Float64).to_numpy() / by, nan_to_null=True)
