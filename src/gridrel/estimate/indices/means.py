"""An index's mean over several years, or the reason why it has none."""

from typing import Any, NamedTuple

import polars as pl

NOISE = 1e-12
"""A figure that equals its limit on paper must not pass by a rounding error."""


class Mean(NamedTuple):
    value: float | None
    at_least: float | None
    """A lower bound from the known records, if the log covers all the years."""
    reason: str | None


class YearlyIndex:
    """One index of one rule set at one level."""

    def __init__(self, indices: pl.DataFrame, rules: str, index: str, level: str = "all") -> None:
        self.index = index
        self.rows: dict[int, dict[str, Any]] = {
            row["year"]: row for row in indices.filter(rules=rules, level=level).to_dicts()
        }

    def value(self, year: int) -> float | None:
        value: float | None = self.rows[year][self.index]
        return value

    def is_incomplete(self, year: int) -> bool:
        return self.value(year) is None or self.index in (self.rows[year]["incomplete"] or "").split()

    def is_sound(self, year: int) -> bool:
        return year in self.rows and self.rows[year]["coverage_share"] == 1 and not self.is_incomplete(year)

    def mean(self, last: int, count: int) -> Mean:
        years = range(last - count + 1, last + 1)
        if any(year not in self.rows for year in years):
            return Mean(None, None, "too_few_years")
        if any(self.rows[year]["coverage_share"] < 1 for year in years):
            return Mean(None, None, "partly_covered")
        mean = sum(self.value(year) or 0 for year in years) / count
        return Mean(None, mean, "incomplete") if any(map(self.is_incomplete, years)) else Mean(mean, mean, None)
