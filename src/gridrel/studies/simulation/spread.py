"""One figure's spread over the simulated years, as rows of the result tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridrel.studies.simulation.measures import Expected
from gridrel.studies.simulation.tally import Tally

_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99, "maximum": 1.0}
_TAIL = [round(step * 10.0**-power, 10) for power in range(3, 9) for step in (7, 5, 3, 2, 1)]
_FEWEST_BEYOND = 10


@dataclass(frozen=True)
class Spread:
    index: str
    load: str | None
    analytic_mean: float
    expected: Expected
    tally: Tally = field(default_factory=Tally)
    factor: float = 1.0
    """On `expected` and `tally`, which a load's energy shares with its minutes."""

    def so_far(self) -> dict[str, Any]:
        years = self.tally.count
        mean, error = self.factor * self.tally.mean, self.factor * self.expected.sd / years**0.5
        return {"load": self.load, "index": self.index, "years": years, "mean": mean, "standard_error": error}

    def summary(self) -> dict[str, Any]:
        quantiles = self.factor * self.tally.quantiles(np.array(list(_QUANTILES.values())))
        return {
            **self.so_far(),
            **dict(zip(_QUANTILES, quantiles.tolist(), strict=True)),
            "share_of_zero_years": self.tally.zeros / self.tally.count if self.factor else 1.0,
            "sd": self.factor * self.tally.sd,
            "analytic_mean": self.analytic_mean,
            "expected_mean": self.factor * self.expected.mean,
            "expected_sd": self.factor * self.expected.sd,
        }

    def distribution(self) -> list[dict[str, Any]]:
        tail = [round(1 - beyond, 10) for beyond in _TAIL if round(beyond * self.tally.count, 4) >= _FEWEST_BEYOND]
        shares = np.append(np.arange(1, 100) / 100, tail)
        return [
            {"load": self.load, "index": self.index, "share_of_years": share, "value": value}
            for share, value in zip(shares.tolist(), (self.factor * self.tally.quantiles(shares)).tolist(), strict=True)
        ]
