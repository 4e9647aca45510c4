"""Warnings on the records and denominators that an index needs and does not have."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.estimate.indices.weighing import COUNTS, AppliedRuleSet
from gridrel.estimate.indices.yearly import INDICES_BY_AMOUNT

_NAMES = {"customers": "SAIDI and SAIFI", "kva": "ASIDI and ASIFI"}
_ROWS_NAMED = 1000


def warn_of_amounts(records: pl.DataFrame, years: pl.DataFrame) -> list[pl.DataFrame]:
    notes = []
    for name, indices in _NAMES.items():
        served = years[f"served_{name}"]
        if not served.count():
            continue
        missing = records.select(ORIGIN).filter(records[f"{name}_missing"])
        says = f"give no {name}, so {indices} are incomplete. Fill it in, with 0 for none."
        notes.append(findings.for_first(missing, "amount_missing", "records", says, name))
        message = f"No {name} for {{}}, so that year has no {indices}. Fill it in inputs/served."
        notes.append(_of_years(years.filter(served.is_null()), "served_missing", message, name))
        notes.append(_more_off_than_served(records, years, name))
    return notes


def _more_off_than_served(records: pl.DataFrame, years: pl.DataFrame, name: str) -> pl.DataFrame:
    amounts = (records[name].fill_null(0) * ~records["reinterruption"]).to_numpy()
    off = pl.Series(np.bincount(records["event"].to_numpy(), amounts)).gather(records["event"])
    served = pl.col(f"served_{name}")
    events = (
        records.select(*ORIGIN, "event", "year", off=off.round(3).cast(records[name].dtype))
        .filter(pl.col("off") > years.select(served.min()).item())
        .filter(pl.col("event").is_first_distinct())
        .join(years, on="year", maintain_order="left")
        .filter(pl.col("off") > served)
    )
    message = f"This event has {{}} {name} off, more than the {{}} served in {{}}. It counts as it stands: check both."
    return findings.for_rows(events, "more_off_than_served", pl.format(message, "off", served, "year"), column=name)


def warn_of_reported(rules: AppliedRuleSet, records: pl.DataFrame, years: pl.DataFrame) -> list[pl.DataFrame]:
    """Each record and denominator that the rule set's headline or one of its limits needs and does not have."""
    needs = _needs(rules)
    gaps = pl.col("customers_missing") | pl.col("kva_missing") | (pl.col("level") == "unknown")
    by_level = rules.given.levels is not None or "all" not in rules.given.headline
    doubtful = rules.weigh_records(records.filter(gaps))
    lacking = {"voltage_kv": (COUNTS | (pl.col("fate") == "level")) & (pl.col("level") == "unknown") & by_level}
    silent = (
        f"The log has no record at all in {{}}, unlike in its other years, so {rules.name} gives no figures for it."
    )
    notes = [_of_years(years.filter("silent"), "index_incomplete", silent)]
    for amount, levels in needs.items():
        lacking[amount] = COUNTS & pl.col(f"{amount}_missing") & (pl.col("level").is_in(levels) | ("all" in levels))
        message = f"inputs/served gives no {amount} for {{}}, so the figures of {rules.name} are incomplete. Add it."
        without = years.filter(pl.col(f"served_{amount}").is_null())
        notes.append(_of_years(without, "index_incomplete", message, amount))
    for column, lacks in lacking.items():
        rows = doubtful.filter(lacks)
        message = f"The record has no {column}, so the figures of {rules.name} for {{}} are incomplete. Fill it in."
        notes.append(_of_years(rows.head(_ROWS_NAMED), "index_incomplete", message, column))
        if rows.height > _ROWS_NAMED:
            message = (
                f"{rows.height - _ROWS_NAMED:,} more records have no {column}. The workbooks of {rules.name} mark each."
            )
            notes.append(findings.note("index_incomplete", message, column=column))
    return notes


def warn_of_borrowed_totals(years: pl.DataFrame) -> pl.DataFrame:
    message = "inputs/served has no row for {}, so its indices are divided by the totals of {}. Add that year's row."
    borrowed = years.filter(pl.col("listed_year") != pl.col("year"))
    return findings.for_rows(borrowed, "served_from_other_year", pl.format(message, "year", "listed_year"))


def _needs(rules: AppliedRuleSet) -> Mapping[str, list[str]]:
    """Per amount, the levels at which it is needed."""
    used: list[tuple[str, str]] = [*rules.given.headline.items(), *(("all", index) for index in rules.given.limits)]
    needs = {
        amount: [level for level, index in used if index in indices] for amount, indices in INDICES_BY_AMOUNT.items()
    }
    return {amount: levels for amount, levels in needs.items() if levels}


def _of_years(rows: pl.DataFrame, code: str, message: str, column: str | None = None) -> pl.DataFrame:
    return findings.for_rows(rows, code, pl.format(message, "year"), column=column)
