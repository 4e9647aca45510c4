"""Seeded logs with a known truth, and how often the tests and intervals get it right.

`python -m tests.parameters.simulated` prints the tables of docs/statistics.md.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.estimate.parameters.intervals import mean_interval, poisson_interval, widened_interval
from gridrel.estimate.parameters.trends import TrendTest, YearlyCounts, examine_counts


class World(NamedTuple):
    events: float = 100
    """Expected in the whole window."""
    years: int = 12
    storm_share: float = 0
    """Of the events; a storm brings a geometric number, 5 on average, on one day."""
    year_cv: float = 0
    """Coefficient of variation of the rate from year to year."""
    growth: float = 0
    """Of the rate, per year."""


WORLDS = {
    "Poisson, 10 events": World(10),
    "Poisson, 100 events": World(),
    "Poisson, 2,000 events": World(2000),
    "Half in storms, 100 events": World(storm_share=0.5),
    "Half in storms, 2,000 events": World(2000, storm_share=0.5),
    "Good and bad years, 100 events": World(year_cv=0.4),
    "Good and bad years, 2,000 events": World(2000, year_cv=0.4),
    "Rate rising by 15 % a year, 100 events": World(growth=0.15),
}

DURATIONS = {
    "Exponential": lambda rng, n: rng.exponential(1, n),
    "Lognormal, σ = 0.5": lambda rng, n: rng.lognormal(-0.125, 0.5, n),
    "Lognormal, σ = 1": lambda rng, n: rng.lognormal(-0.5, 1, n),
}
"""Each with a mean of 1."""


def draw_years(world, rng):
    """The stock doubles, and the window holds only 92 days of its first year and 31 of its last."""
    days = np.array([92, *[365] * (world.years - 2), 31])
    exposure = np.linspace(1, 2, world.years) * days / 365
    expected = exposure * (1 + world.growth) ** np.arange(world.years)
    expected *= world.events / expected.sum()
    if world.year_cv:
        expected *= rng.gamma(world.year_cv**-2, world.year_cv**2, world.years)
    per_day = np.repeat(expected / days, days)
    counts, storms = rng.poisson(per_day * (1 - world.storm_share)), rng.poisson(per_day * world.storm_share / 5)
    counts[storms > 0] += storms[storms > 0] + rng.negative_binomial(storms[storms > 0], 1 / 5)
    starts = np.cumsum(days) - days
    events, pairs = np.add.reduceat(counts, starts), np.add.reduceat(counts * (counts - 1) // 2, starts)
    return YearlyCounts(*np.array([2000 + np.arange(world.years), events, exposure, days, pairs], float))


def rate_shares(world, runs, seed=1):
    """The shares of runs in which each interval covers the window's true mean rate, and each test finds something."""
    rng = np.random.default_rng(seed)
    logs = [draw_years(world, rng) for _ in range(runs)]
    rows = pl.DataFrame(map(examine_counts, logs), dict.fromkeys(TrendTest._fields, pl.Float64), orient="row")
    rows = rows.with_columns(events=pl.Series([log.events.sum() for log in logs]), exposure=1.0)
    rows = rows.with_columns(**poisson_interval(rows["events"], rows["exposure"]), **widened_interval(rows))
    truth = pl.lit(world.events)
    return rows.select(
        poisson=truth.is_between("rate_low_per_a", "rate_high_per_a").mean(),
        wide=truth.is_between("rate_wide_low_per_a", "rate_wide_high_per_a").mean(),
        clustered=(pl.col("clustering_p") < 0.05).fill_null(False).mean(),
        trend=(pl.col("trend_p") < 0.05).fill_null(False).mean(),
    ).row(0, named=True)


def duration_coverage(name, count, runs, seed=1):
    rng = np.random.default_rng(seed)
    return (
        sum(low <= 1 <= high for low, high in (mean_interval(DURATIONS[name](rng, count)) for _ in range(runs))) / runs
    )


if __name__ == "__main__":
    for name, world in WORLDS.items():
        print(f"| {name} |", *(f"{100 * share:.1f} |" for share in rate_shares(world, 4000).values()))
    for name in DURATIONS:
        print(f"| {name} |", *(f"{100 * duration_coverage(name, n, 10_000):.1f} |" for n in (5, 10, 30, 100)))
