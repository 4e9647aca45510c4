"""The one place where figures and doubts become the verdicts that are published.

A study says what its figures mean if the input is right. Here that stands only if it holds however each open doubt is
settled: with too few outages counted, `violated` stays; with too many, `ok` stays.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from gridrel.core.doubts import open_doubts
from gridrel.core.table import Tables
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS, RuleSet
from gridrel.estimate.indices.yearly import INDICES_BY_AMOUNT

UNKNOWN, IN_DOUBT = "unknown", "in_doubt"

_VERDICTS = {
    "zollenkopf": {"verdict": "zollenkopf"},
    "shortlist": {"verdict": "zollenkopf"},
    "criteria_loads": {
        **dict.fromkeys(("simple_verdict", "extended_verdict", "outage_verdict"), "zollenkopf"),
        **dict.fromkeys(("power_verdict", "n1_verdict"), "criteria"),
    },
    "criteria_outages": {"outage_verdict": "zollenkopf", "power_verdict": "criteria"},
    "outage_diagram": {"verdict": "zollenkopf"},
    "forecast_loads": dict.fromkeys(("simple_verdict", "extended_verdict"), "zollenkopf"),
    "variant_loads": dict.fromkeys(("verdict", "verdict_today"), "zollenkopf"),
}
"""By table and column, the result whose doubts bear on it."""
_COUNTS = {
    "forecast_indices": ("violated_simple", "violated_extended"),
    "variants": ("violated_loads", "violated_loads_today"),
    "plan_candidates": ("violated_change",),
    "plan_front": ("violated_loads",),
}
"""Counts of Zollenkopf verdicts over all loads."""
_THE_PLAN = ("plan", "plan_loads", "plan_violations")


@dataclass(frozen=True)
class _Leaning:
    """Where outages may be counted too low, and where too high."""

    too_low: pl.Expr
    too_high: pl.Expr

    def withholds(self, is_kept: pl.Expr, is_broken: pl.Expr) -> pl.Expr:
        return (self.too_low & ~is_broken) | (self.too_high & ~is_kept)

    def verdict(self, name: str) -> pl.Expr:
        said = pl.col(name)
        return (
            pl.when(self.withholds(said == "ok", said == "violated")).then(pl.lit(UNKNOWN)).otherwise(said).alias(name)
        )


def settle_verdicts(
    tables: Mapping[str, pl.DataFrame], doubted_loads: pl.DataFrame, selected: Mapping[str, RuleSet]
) -> Tables:
    """The result tables that the open doubts change."""
    doubts = open_doubts(tables["doubts"])
    reached = set(doubts["withholds"].str.split("+").explode())
    settled = dict(_of_loads(tables, doubted_loads)) if "zollenkopf" in reached else {}
    if "compliance" in reached and "compliance" in tables:
        settled["compliance"] = _compliance(tables["compliance"], doubts, selected)
    if "event_zollenkopf" in tables:
        settled["event_zollenkopf"] = _events(tables["event_zollenkopf"], doubts)
    if "plan" in reached and "plan" in tables:
        settled |= {name: tables[name].clear() for name in _THE_PLAN if name in tables}
        settled["plan_candidates"] = _emptied(settled.get("plan_candidates", tables["plan_candidates"]), "chosen")
        reason = pl.DataFrame({"result": ["plan"], "reason": ["No plan is recommended while a doubt bears on it."]})
        settled["left_out"] = pl.concat([tables["left_out"], reason])
    if "crew_study" in reached and "crew_study" in tables:
        settled["crew_study"] = _emptied(tables["crew_study"], "rank", "keeps_arrival_limit")
    return settled


def bearing_on(doubts: pl.DataFrame, rules: RuleSet, year: int, index: str | None = None) -> pl.DataFrame:
    """The open doubts on a rule set's year, or on those that it is averaged with; with `index`, on that alone."""
    first = date(year - rules.mean_of_years + 1, rules.year_start_month, 1)
    last = date(year + 1, rules.year_start_month, 1) - timedelta(days=1)
    level, amount = pl.col("level"), pl.col("amount")
    doubts = open_doubts(doubts, "observed_indices").filter(
        pl.col("first_day").fill_null(first) <= last,
        pl.col("last_day").fill_null(last) >= first,
        level.is_null() | level.is_in(rules.levels or ("LV", "MV", "HV")),
    )
    if index is None:
        return doubts
    parts = rules.headline.items() if index == "headline_min" else [("all", index)]
    return doubts.filter(
        pl.any_horizontal(
            (level.is_null() | (level == part_level) | (part_level == "all")) & (amount.fill_null(weight) == weight)
            for part_level, part in parts
            for weight, indices in INDICES_BY_AMOUNT.items()
            if part in indices
        )
    )


def _emptied(table: pl.DataFrame, *names: str, where: pl.Expr | bool = True) -> pl.DataFrame:
    return table.with_columns(pl.when(where).then(None).otherwise(name).alias(name) for name in names)


def _of_loads(tables: Mapping[str, pl.DataFrame], doubted: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    def leaning(result: str, by_load: bool = True) -> _Leaning:
        loads = (doubted.filter(f"{result} {bias}")["load"] for bias in ("too_low", "too_high"))
        return _Leaning(*(pl.col("load").is_in(each.implode()) if by_load else pl.lit(len(each) > 0) for each in loads))

    for name, columns in _VERDICTS.items():
        if name in tables:
            by_load = "load" in (table := tables[name]).columns
            yield name, table.with_columns(leaning(result, by_load).verdict(each) for each, result in columns.items())
    for name, counts in _COUNTS.items():
        if name in tables:
            yield name, _emptied(tables[name], *counts)
    loads = leaning("zollenkopf")
    if "criteria_summary" in tables:
        switching = leaning("criteria", by_load=False)
        is_reached = (pl.col("criterion") == "zollenkopf") | switching.too_low | switching.too_high
        yield "criteria_summary", _emptied(tables["criteria_summary"], "violated", "critical", where=is_reached)
    if "load_intervals" in tables:
        table = tables["load_intervals"]
        for name in ("simple_violation_probability", "extended_violation_probability"):
            table = _emptied(table, name, where=loads.withholds(pl.col(name) == 0, pl.col(name) == 1))
        yield "load_intervals", table
    if "first_violations" in tables:
        today = pl.col("violated_today")
        table = _emptied(tables["first_violations"], "first_year", where=loads.too_low | loads.too_high)
        yield "first_violations", _emptied(table, "violated_today", where=loads.withholds(~today, today))


def _compliance(table: pl.DataFrame, doubts: pl.DataFrame, selected: Mapping[str, RuleSet]) -> pl.DataFrame:
    rows = table.to_dicts()
    for row in (row for row in rows if row["passed"] is not None):
        rules = selected[row["rules"].removesuffix(WITHOUT_MAJOR_EVENTS)]
        harmless = "too_high" if row["passed"] else "too_low"
        if (bearing_on(doubts, rules, row["year"], row["index"])["bias"] != harmless).any():
            row |= {"passed": None, "reason": IN_DOUBT}
    return pl.DataFrame(rows, table.schema)


def _events(table: pl.DataFrame, doubts: pl.DataFrame) -> pl.DataFrame:
    """A logged event's verdict does not rest on the events that are missing."""
    spans = open_doubts(doubts, "observed_indices").filter(pl.col("bias") != "too_low")

    def within(spans: pl.DataFrame) -> pl.Expr:
        days = spans.select("first_day", "last_day").iter_rows()
        inside = (pl.col("day").is_between(first or date.min, last or date.max) for first, last in days)
        return pl.any_horizontal(pl.lit(False), *inside)

    return table.with_columns(_Leaning(within(spans.filter(bias="either")), within(spans)).verdict("verdict"))
