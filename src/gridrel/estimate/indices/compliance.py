"""Limits, the running year and the quality element."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from gridrel.core.table import Tables
from gridrel.estimate.indices.means import NOISE, YearlyIndex
from gridrel.estimate.indices.quality import quality_element
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS, QualityElement, RuleSet
from gridrel.estimate.indices.tables import COMPLIANCE, OUTLOOK
from gridrel.estimate.parameters.intervals import binomial_interval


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
        verdicts += list(_verdicts(indices, name, rules))
        running = years.filter(pl.col("first_day") <= until, pl.col("last_day") > until, rules=name)
        for year in running["year"]:
            for index in rules.limits or ("headline_min",):
                rest = _added_later(rest_of_year.filter(rules=name), rules, index)
                outlook.append({"rules": name} | _outlook(YearlyIndex(indices, name, index), year, until, rules, rest))
    tables = {"compliance": pl.DataFrame(verdicts, COMPLIANCE.dtypes), "outlook": pl.DataFrame(outlook, OUTLOOK.dtypes)}
    if quality.reference_min is not None:
        tables["quality_element"] = quality_element(
            indices, years.filter(rules=quality.rules), selected[quality.rules], quality
        )
    return tables


def _verdicts(indices: pl.DataFrame, name: str, rules: RuleSet) -> Iterator[dict[str, Any]]:
    series = {index: YearlyIndex(indices, name, index) for index in rules.limits}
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
        **{
            "years_averaged": len(before) + 1,
            "past_years": len(endings),
            "incomplete": any(map(yearly.is_incomplete, [*earlier, year])),
        },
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
