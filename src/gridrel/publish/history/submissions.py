"""Frozen figures against what the log gives now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from gridrel.core.table import Tables
from gridrel.estimate.indices.tables import SUBMISSIONS
from gridrel.ingest.records.tables import RECORDS
from gridrel.publish.history.changes import differing, first_places
from gridrel.publish.history.tables import CHANGED_SINCE_SUBMISSION, CHECKS

_INDICES = ("saidi_min", "saifi", "asidi_min", "asifi", "headline_min")
_FURTHER = (
    ("quality_element", "quality element {level}", ("bonus_eur",)),
    ("index_breakdown", "cause {group}", ("saidi_min", "asidi_min")),
    ("reconciliation", "listed {fate} {cause}", ("customer_min", "kva_min")),
)
FROZEN_TABLES = ("observed_indices", "compliance", "records", *(table for table, _, _ in _FURTHER))


@dataclass(frozen=True)
class Frozen:
    rules: str
    year: int
    figures: dict[str, float | None]
    first_day: date
    last_day: date
    """The days whose records bear on the figures."""
    records: pl.DataFrame


def figures_of(tables: Tables, rules: str, year: int) -> dict[str, float | None]:
    def rows(table: str) -> list[dict[str, Any]]:
        return tables[table].filter(rules=rules, year=year).to_dicts() if table in tables else []

    figures: dict[str, float | None] = {}
    for row in rows("observed_indices"):
        figures |= {
            f"{row['level']} {index}": row[index]
            for index in _INDICES
            if index != "headline_min" or row["level"] == "all"
        }
    figures |= {f"mean {row['index']}": row["value"] for row in rows("compliance")}
    for table, label, columns in _FURTHER:
        for row in rows(table):
            if row.get("by", "cause") == "cause":
                figures |= {f"{label.format(**row)} {column}": row[column] for column in columns}
    return figures


def review_submissions(submitted: Sequence[Frozen], tables: Tables) -> Tables:
    """`submissions`, `changed_since_submission`, and a row of `checks` for each that no longer holds."""
    rows, records, checks = [], [CHANGED_SINCE_SUBMISSION.empty()], []
    for frozen in submitted:
        now = figures_of(tables, frozen.rules, frozen.year)
        moved = [name for name, value in frozen.figures.items() if _differ(value, now.get(name))]
        rows += [
            (frozen.rules, frozen.year, name, value, now.get(name), name in moved)
            for name, value in frozen.figures.items()
        ]
        if not now:
            checks.append(
                f"{frozen.rules} {frozen.year} was submitted, but this run has no such figures to check it by."
            )
        elif moved:
            current = tables["records"].filter(pl.col("day").is_between(frozen.first_day, frozen.last_day))
            changed = differing({"records": RECORDS.conform(frozen.records)}, {"records": current}, "records")
            records.append(
                CHANGED_SINCE_SUBMISSION.conform(
                    changed.with_columns(rules=pl.lit(frozen.rules), submitted_year=frozen.year)
                )
            )
            checks.append(_message(frozen, moved, now, changed))
    return {
        "submissions": pl.DataFrame(rows, SUBMISSIONS.dtypes, orient="row"),
        "changed_since_submission": pl.concat(records),
        "checks": pl.DataFrame([("submission_changed", message) for message in checks], CHECKS.dtypes, orient="row"),
    }


def _differ(frozen: float | None, now: float | None) -> bool:
    return frozen != now if frozen is None or now is None else not math.isclose(frozen, now, rel_tol=1e-12)


def _message(frozen: Frozen, moved: list[str], now: dict[str, float | None], changed: pl.DataFrame) -> str:
    was, value = (
        "unknown" if figure is None else f"{figure:.6g}" for figure in (frozen.figures[moved[0]], now.get(moved[0]))
    )
    named = first_places(changed)
    more = f"; {changed.height - len(named):,} more in changed_since_submission" if changed.height > len(named) else ""
    why = (
        f"Records: {'; '.join(named)}{more}."
        if named
        else "No record of its years differs: check inputs/served and the settings."
    )
    others = f", and {len(moved) - 1} more figures differ" if len(moved) > 1 else ""
    return (
        f"{frozen.rules} {frozen.year} was submitted with {moved[0]} = {was}. The log now gives {value}{others}. {why}"
    )
