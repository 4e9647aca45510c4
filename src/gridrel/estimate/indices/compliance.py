"""An index's mean over several years against its limit, the running year's outlook, and the quality element."""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from gridrel.core.table import Tables
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS, QualityElement, RuleSet
from gridrel.estimate.indices.tables import COMPLIANCE, OUTLOOK, QUALITY_ELEMENT
from gridrel.estimate.parameters.intervals import binomial_interval

NOISE = 1e-12
"""A figure that equals its limit on paper must not pass by a rounding error."""


class Mean(NamedTuple):
    value: float | None
    at_least: float | None
    """A lower bound from the known records, if the window covers all the years."""
    reason: str | None


class YearlyIndex:
    """One index of one rule set at one level."""

    def __init__(
        self, indices: pl.DataFrame, rules: str, index: str, level: str = "all", with_gaps: Collection[int] = ()
    ) -> None:
        self.index, self.with_gaps = index, with_gaps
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
        mean = sum(self.value(year) or 0 for year in years) / count
        if partial := [year for year in years if self.rows[year]["coverage_share"] < 1]:
            return Mean(None, mean if all(year in self.with_gaps for year in partial) else None, "partly_covered")
        return Mean(None, mean, "incomplete") if any(map(self.is_incomplete, years)) else Mean(mean, mean, None)


def judge_compliance(
    indices: pl.DataFrame,
    years: pl.DataFrame,
    rest_of_year: pl.DataFrame,
    window: pl.DataFrame,
    selected: Mapping[str, RuleSet],
    quality: QualityElement,
) -> Tables:
    """`compliance`, `outlook` and, with a reference, `quality_element`, from what `observe_indices` gave."""
    verdicts, outlook = [], []
    until = window["until"][0]
    for name in years["rules"].unique(maintain_order=True):
        rules = selected[name.removesuffix(WITHOUT_MAJOR_EVENTS)]
        with_gaps = set(years.filter("has_gap", rules=name)["year"])
        verdicts += list(_verdicts(indices, name, rules, with_gaps))
        running = years.filter(pl.col("first_day") <= until, pl.col("last_day") > until, rules=name)
        for year in running["year"]:
            for index in rules.limits or ("headline_min",):
                rest = _added_later(rest_of_year.filter(rules=name), rules, index)
                outlook.append(
                    {"rules": name}
                    | _outlook(YearlyIndex(indices, name, index, with_gaps=with_gaps), year, until, rules, rest)
                )
    tables = {"compliance": pl.DataFrame(verdicts, COMPLIANCE.dtypes), "outlook": pl.DataFrame(outlook, OUTLOOK.dtypes)}
    if quality.reference_min is not None:
        tables["quality_element"] = quality_element(
            indices, years.filter(rules=quality.rules), selected[quality.rules], quality
        )
    return tables


def _verdicts(indices: pl.DataFrame, name: str, rules: RuleSet, with_gaps: Collection[int]) -> Iterator[dict[str, Any]]:
    series = {index: YearlyIndex(indices, name, index, with_gaps=with_gaps) for index in rules.limits}
    for year in indices.filter(rules=name, level="all")["year"]:
        for index, limit in rules.limits.items():
            value, at_least, reason = series[index].mean(year, rules.mean_of_years)
            broken = at_least is not None and at_least >= limit * (1 - NOISE)
            yield {
                **{"rules": name, "year": year, "index": index, "value": value, "limit": limit, "reason": reason},
                "passed": False if broken else None if value is None else True,
                "headroom": None if value is None else limit - value,
            }


def _added_later(rest_of_year: pl.DataFrame, rules: RuleSet, index: str) -> dict[int, float]:
    """By year: what the index gained after the calendar day on which the log ends."""
    parts = rules.headline.items() if index == "headline_min" else [("all", index)]
    added: dict[int, float] = {}
    for row in rest_of_year.iter_rows(named=True):
        amount = sum(row[part] or 0 for level, part in parts if level in ("all", row["level"]))
        added[row["year"]] = added.get(row["year"], 0) + amount
    return added


def _outlook(
    yearly: YearlyIndex, year: int, until: date, rules: RuleSet, added_later: dict[int, float]
) -> dict[str, Any]:
    """The running year's expected value, and its probability of breaking the limit.

    What each past year added after this date is taken as one equally likely way for this year to end.
    """
    endings = [added_later.get(past, 0) for past in yearly.rows if past < year and yearly.is_sound(past)]
    averaged = range(year - rules.mean_of_years + 1, year)
    earlier = [past for past in averaged if past in yearly.rows and yearly.rows[past]["coverage_share"] == 1]
    before = [yearly.value(past) or 0 for past in earlier]
    value, limit = yearly.value(year), dict[str, float](rules.limits.items()).get(yearly.index)
    row: dict[str, Any] = {
        **{"year": year, "index": yearly.index, "until": until, "value_to_date": value, "limit": limit},
        "years_averaged": len(before) + 1,
        "past_years": len(endings),
        "incomplete": any(map(yearly.is_incomplete, [*earlier, year]))
        or any(each in yearly.with_gaps for each in (*averaged, year)),
    }
    if value is not None and endings:
        row["expected"] = value + sum(endings) / len(endings)
    if value is not None and limit is not None:
        left = row["left"] = limit * (len(before) + 1) - sum(before) - value
        over = sum(ending >= left - limit * NOISE for ending in endings)
        if left <= limit * NOISE:
            row["exceed_share"] = row["exceed_high_share"] = 1.0
        elif endings:
            row["exceed_share"] = over / len(endings)
            row["exceed_high_share"] = binomial_interval(over, len(endings))[1]
    return row


def quality_element(
    indices: pl.DataFrame, years: pl.DataFrame, rules: RuleSet, settings: QualityElement
) -> pl.DataFrame:
    """Bonus in EUR = (reference − own mean, in minutes) × customers × rate, beyond the dead band and up to the cap.

    After Thies (2015), equation 2.6 and figure 2.3.
    """
    headline = YearlyIndex(indices, settings.rules, "headline_min")
    references: dict[Any, Any] = (
        settings.reference_min if isinstance(settings.reference_min, dict) else {"all": settings.reference_min}
    )
    series = {
        level: headline if level == "all" else YearlyIndex(indices, settings.rules, rules.headline[level], level)
        for level in references
    }
    rows = []
    for year, served in years.select("year", "served_customers").iter_rows():
        value, _, reason = headline.mean(year, rules.mean_of_years)
        parts = {}
        for level, reference in references.items():
            customers = (
                settings.customers[level] if isinstance(settings.customers, dict) else settings.customers or served
            )
            own = None if reason else series[level].mean(year, rules.mean_of_years).value
            bonus = (
                None
                if own is None or customers is None
                else _beyond(reference - own, settings.dead_band_min) * customers * (settings.eur_per_customer_min or 0)
            )
            parts[level] = {"value_min": own, "reference_min": reference, "customers": customers, "bonus_eur": bonus}
        whole = parts.get("all", {}) | {"value_min": value, "reference_min": sum(references.values())}
        if all(part["bonus_eur"] is not None for part in parts.values()):
            total, cap = sum(part["bonus_eur"] for part in parts.values()), settings.cap_eur
            capped = cap is not None and abs(total) > cap
            whole |= {"bonus_eur": math.copysign(cap or 0, total) + 0.0 if capped else total, "capped": capped}
        common = {"rules": settings.rules, "year": year, "reason": reason}
        rows += [common | {"level": level} | part for level, part in (parts | {"all": whole}).items()]
    return pl.DataFrame(rows, QUALITY_ELEMENT.dtypes)


def _beyond(difference: float, band: float) -> float:
    """The part of a difference that lies outside the dead band."""
    return difference - min(max(difference, -band), band)
