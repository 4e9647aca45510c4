"""Warnings about a run as a whole, which nobody would notice in a job that succeeds every night."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from gridrel.core.findings import place
from gridrel.core.table import Tables
from gridrel.publish.history.changes import FIGURES, moved_figures
from gridrel.publish.history.settings import Checks
from gridrel.publish.history.tables import CHECKS

_STALE_DAYS = 30
_USUAL_GAPS = 5
"""A log is silent for five times its mean gap less than once in a hundred."""


def warn_of_run(before: Tables, after: Tables, checks: Checks, as_of: date) -> pl.DataFrame:
    """The `checks` table."""
    rows = [("stale_input", message) for message in _stale(after, checks.stale_after_days, as_of)]
    rows += [("parameter_jump", message) for message in _jumps(before, after, checks.parameter_jump_share)]
    rows += [("input_lost", message) for message in _losses(before, after)]
    rows += [
        ("result_lost", f"The previous run had {name}, and this one has not. Check that its inputs are still there.")
        for name in (*FIGURES, "records")
        if name in before and name not in after
    ]
    return pl.DataFrame(rows, CHECKS.dtypes, orient="row")


def _stale(tables: Tables, limit_days: float | None, as_of: date) -> Iterator[str]:
    remedy = "Check the export, or raise [checks] stale_after_days."
    if "records" in tables and (days := tables["records"]["day"].unique().sort()).len():
        days = days.filter(days <= as_of)
        usual_gap = (days[-1] - days[0]).days / max(days.len() - 1, 1)
        if (age := (as_of - days[-1]).days) > (limit_days or max(_STALE_DAYS, _USUAL_GAPS * usual_gap)):
            yield f"The newest outage record is of {days[-1]}, {age:,} days ago. {remedy}"
    if "series_quality" in tables:
        ends = tables["series_quality"].select("series", day=pl.col("last_time").dt.date())
        old = ends.filter((as_of - pl.col("day")).dt.total_days() > (limit_days or _STALE_DAYS)).sort("day", "series")
        if old.height:
            series, day = old.row(0)
            yield f'{old.height:,} of {ends.height:,} series have no recent sample; "{series}" ends on {day}. {remedy}'


def _losses(before: Tables, after: Tables) -> Iterator[str]:
    remedy = "Check that no export is missing or cut off."
    if "events" in before and "events" in after:
        known_by = [pl.col("event_id"), pl.when(pl.col("event_id").is_null()).then("start")]
        gone = before["events"].join(after["events"], on=known_by, how="anti", nulls_equal=True, maintain_order="left")
        if gone.height:
            where = place(*gone.select("file", "sheet", "line").row(0))
            yield f"{gone.height:,} of the previous run's events are gone, the first from {where}. {remedy}"
    if "series_quality" in before and "series_quality" in after:
        now = dict(after["series_quality"].select("series", "samples_read").iter_rows())
        counts = before["series_quality"].select("series", "samples_read").iter_rows()
        if fewer := [(name, was - now.get(name, 0)) for name, was in counts if now.get(name, 0) < was]:
            yield f'{len(fewer):,} series have fewer samples now; "{fewer[0][0]}" lost {fewer[0][1]:,}. {remedy}'


def _jumps(before: Tables, after: Tables, limit_share: float) -> Iterator[str]:
    moved = (
        moved_figures(before, after, "parameters").filter(pl.col("column") != "events").drop_nulls(["before", "after"])
    )
    for row in moved.filter((pl.col("change_share").abs() > limit_share).fill_null(True)).iter_rows(named=True):
        yield (
            f"{row['key']}: {row['column']} went from {float(row['before']):.4g} to {float(row['after']):.4g}. "
            "`gridrel diff` shows the records behind it."
        )
