"""The chances of faults on sections and feeders, after Schacher (2016, sections 5.1 to 5.4)."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import gammainc, gammaln, xlogy

from gridrel.core.arrays import Floats, Ints
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.relations import sections_by_feeder
from gridrel.studies.uncertainty.tables import FEEDER_CHANCES, FEEDERS, SECTION_CHANCES

_LEAST_CHANCE = 1e-4
_MOST_FAULTS = 100_000


def fault_chances(grid: Grid, element_outages: pl.DataFrame, years: Sequence[int]) -> Tables:
    """`section_chances`, `feeders` and `feeder_chances` for each span of `years`; none for a grid without lines."""
    sections, spans = sections_by_feeder(grid), sorted(set(years))
    if sections.is_empty() or not spans:
        return {}
    outages = element_outages.filter(element_kind="branch")
    row = IdIndex(sections["branch"]).rows(outages["element"])
    rate = np.bincount(row + 1, outages["rate_per_a"].to_numpy(), sections.height + 1)[1:].astype(np.float64)
    sections = sections.with_columns(rate_per_a=pl.Series(rate))

    feeders = (
        sections.drop_nulls("feeder")
        .group_by("feeder", maintain_order=True)
        .agg(pl.col("breaker").first(), "length_km", rates="rate_per_a", sections=pl.len())
        .with_columns(pl.col("length_km").list.sum(), rate_per_a=pl.col("rates").list.sum())
    )
    by_section = (
        sections.with_columns(
            *(pl.Series(f"faults_{count}_probability", _poisson(count, rate * span)) for count in range(3)),
            faults_3_or_more_probability=pl.Series(gammainc(3, rate * span)),
            years=span,
        )
        for span in spans
    )
    return {
        "feeders": FEEDERS.conform(feeders),
        "feeder_chances": _feeder_chances(feeders, spans),
        "section_chances": SECTION_CHANCES.conform(pl.concat(by_section)),
    }


def sections_hit_probabilities(rates_per_a: Sequence[float] | Floats, years: float) -> Floats:
    """At index m, the chance that exactly m of the sections with these rates have a fault within `years`."""
    rates = np.asarray(rates_per_a, np.float64)
    if rates.ndim != 1 or not (np.isfinite(rates) & (rates >= 0)).all() or not 0 <= years < np.inf:
        raise InputError("rates_per_a must be a list of numbers, and years a number, none of them empty or below 0.")
    return _sections_hit(rates * years, len(rates) + 1)


def _sections_hit(expected: Floats, counts: int) -> Floats:
    """The Poisson binomial distribution, as far as its first `counts` values."""
    chances = np.zeros(counts)
    chances[0] = 1
    for hit, spared in zip(-np.expm1(-expected), np.exp(-expected), strict=True):
        moved = chances[:-1] * hit
        chances *= spared
        chances[1:] += moved
    return chances


def _poisson(count: Ints | int, expected: Floats | float) -> Floats:
    """P(X = k) = μᵏ exp(−μ) ÷ k!, where μ is rate × years (Schacher 2016, equation 5.1)."""
    return np.asarray(np.exp(xlogy(count, expected) - expected - gammaln(count + 1)))


def _feeder_chances(feeders: pl.DataFrame, spans: list[int]) -> pl.DataFrame:
    parts = [_of_feeder(rates.to_numpy(), span) for rates in feeders["rates"] for span in spans]
    if not parts:
        return FEEDER_CHANCES.empty()
    feeder = np.repeat(np.arange(len(parts)) // len(spans), [len(part["count"]) for part in parts])
    rows = pl.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return FEEDER_CHANCES.conform(rows.with_columns(feeders["feeder"].gather(feeder)))


def _of_feeder(rates: Floats, years: int) -> dict[str, Floats | Ints]:
    expected = float(rates.sum() * years)
    if expected > _MOST_FAULTS:
        raise InputError(
            f"A feeder would have {expected:,.0f} faults in {years} years, too many to list the chances of. Check the "
            "units of lengths and rates, or set [uncertainty] chance_years = []."
        )
    count = np.arange(1, int(expected + 5 * expected**0.5) + 10)
    or_more = np.append(1, gammainc(count, expected))
    or_more = or_more[or_more >= _LEAST_CHANCE]
    count = np.arange(len(or_more))
    hit = _sections_hit(rates * years, len(count))
    hit_or_more = np.maximum(1 - np.append(0, np.cumsum(hit[:-1])), 0) * (count <= np.count_nonzero(rates))
    return {
        "years": np.full(len(count), years),
        "count": count,
        "faults_probability": _poisson(count, expected),
        "faults_or_more_probability": or_more,
        "sections_hit_probability": hit,
        "sections_hit_or_more_probability": hit_or_more,
    }
