"""One index's distribution over the simulated years, as rows of the result tables."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.findings import gather, note
from gridrel.studies.simulation.contributions import Expected

_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99, "maximum": 1.0}
_TAIL = [round(step * 10.0**-power, 10) for power in range(3, 9) for step in (7, 5, 3, 2, 1)]
_FEWEST_BEYOND = 10
_DROPPED_BITS = 42
"""Of a float's 52 bits of mantissa. The other ten make classes that are at most 0.1 % wide."""
_LOWEST, _HIGHEST = (int(np.float64(end).view(np.int64)) >> _DROPPED_BITS for end in (2.0**-32, 2.0**32))
_PRECISE_SHARE = 0.05


class Histogram:
    """Holds any number of values of 0 or more in a fixed amount of memory, in logarithmic classes.

    A quantile is the largest value in its class, and so one that occurred.
    """

    def __init__(self) -> None:
        self.count = self.zeros = 0
        self._sum = self._squares = 0.0
        self._counts = np.zeros(_HIGHEST - _LOWEST + 1, np.int64)
        self._largest = np.zeros(len(self._counts))

    def add(self, values: Floats, count: int | None = None) -> None:
        """With `count`, zeros fill the values up to that many."""
        count = len(values) if count is None else count
        self.count += count
        self._counts[0] += count - len(values)
        self.zeros += count - int(np.count_nonzero(values > 0))
        self._sum += float(values.sum())
        self._squares += float(np.square(values).sum())
        classes = (values.view(np.int64) >> _DROPPED_BITS) - _LOWEST
        np.minimum(np.maximum(classes, 0, out=classes), _HIGHEST - _LOWEST, out=classes)
        np.add.at(self._counts, classes, 1)
        np.maximum.at(self._largest, classes, values)

    @property
    def mean(self) -> float:
        return self._sum / self.count

    @property
    def sd(self) -> float:
        return float(np.sqrt(max(0.0, self._squares - self._sum * self.mean) / (self.count - 1)))

    def quantiles(self, shares: Floats) -> Floats:
        """For each share, the least value that at least this share of all does not exceed."""
        rank = np.ceil(np.round(shares * self.count, 4))
        return np.where(rank <= self.zeros, 0, self._largest[np.searchsorted(np.cumsum(self._counts), rank)])


@dataclass(frozen=True)
class YearlyDistribution:
    index: str
    load: str | None
    analytic_mean: float
    expected: Expected
    histogram: Histogram = field(default_factory=Histogram)
    factor: float = 1.0
    """Multiplies `expected` and `histogram`, so that a load's energy can share those of its minutes."""

    def running_mean(self) -> dict[str, Any]:
        """The mean so far, and its standard error sd ÷ √years (Schacher 2016, equation 2.15)."""
        years = self.histogram.count
        mean, error = self.factor * self.histogram.mean, self.factor * self.expected.sd / years**0.5
        return {"load": self.load, "index": self.index, "years": years, "mean": mean, "standard_error": error}

    def summary(self) -> dict[str, Any]:
        quantiles = self.factor * self.histogram.quantiles(np.array(list(_QUANTILES.values())))
        return {
            **self.running_mean(),
            **dict(zip(_QUANTILES, quantiles.tolist(), strict=True)),
            "share_of_zero_years": self.histogram.zeros / self.histogram.count if self.factor else 1.0,
            "sd": self.factor * self.histogram.sd,
            "analytic_mean": self.analytic_mean,
            "expected_mean": self.factor * self.expected.mean,
            "expected_sd": self.factor * self.expected.sd,
        }

    def quantile_rows(self) -> list[dict[str, Any]]:
        tail = [round(1 - beyond, 10) for beyond in _TAIL if round(beyond * self.histogram.count, 4) >= _FEWEST_BEYOND]
        shares = np.append(np.arange(1, 100) / 100, tail)
        rows = zip(shares.tolist(), (self.factor * self.histogram.quantiles(shares)).tolist(), strict=True)
        return [{"load": self.load, "index": self.index, "share_of_years": share, "value": at} for share, at in rows]


def too_few_years(figures: pl.DataFrame) -> pl.DataFrame:
    """A warning if, in any row of `YearlyDistribution.summary`, the standard error is over 5 % of the mean."""
    figures = figures.filter(pl.col("expected_mean") > 0).with_columns(
        share=pl.col("standard_error") / pl.col("expected_mean")
    )
    rough = figures.filter(pl.col("share") > _PRECISE_SHARE).sort("share", descending=True, maintain_order=True)
    if rough.is_empty():
        return gather([])
    row = rough.row(0, named=True)
    needed = row["years"] * (row["share"] / _PRECISE_SHARE) ** 2
    step = 10 ** (math.floor(math.log10(needed)) - 1)
    of = row["index"] if row["load"] is None else f'{row["index"]} at load "{row["load"]}"'
    message = (
        f"After {row['years']:,} simulated years, the standard error of {of} is {row['share']:.1%} of its mean, and "
        f"its rare years are rougher still. For {_PRECISE_SHARE:.0%}, set [simulation] years = "
        f"{math.ceil(needed / step) * step}."
    )
    return note("too_few_simulated_years", message)
