"""One index's distribution over the simulated years, as rows of the result tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridrel.studies.simulation.contributions import Expected
from gridrel.studies.simulation.histogram import Histogram

_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99, "maximum": 1.0}
_TAIL = [round(step * 10.0**-power, 10) for power in range(3, 9) for step in (7, 5, 3, 2, 1)]
_FEWEST_BEYOND = 10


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
