"""The window of the log, and the years in it."""

from collections.abc import Collection, Sequence
from datetime import date

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.estimate.gaps import Gap, days_in_gaps, gaps_of, in_a_gap
from gridrel.estimate.settings import Estimation
from gridrel.ingest.records.plausibility import warn_of_gaps
from gridrel.ingest.settings import Events
from gridrel.sql import query

_USUAL = Events()


def find_window(
    records: pl.DataFrame,
    estimation: Estimation,
    as_of: date,
    events: Events = _USUAL,
    counted_years: Collection[int] = (),
) -> Tables:
    """`window`: one row with `first_day`, `last_day`, and `until`, the last day whose records count at all.

    `counted_years` are those of inputs/statistics. With them, a log wholly outside `from` and `to` has no window.
    """
    days = records.select("day", "file", "sheet", "line")
    logged = days.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
    first, last = estimation.first_day or logged[0], estimation.last_day or logged[1]
    if first is None or last is None:
        raise InputError(
            "inputs/outages: the log has no records, so its window is unknown. Add the records, or, "
            "if there were none, set [estimation] from and to."
        )
    last = min(last, as_of)
    if counted_years and logged[0]:
        if logged[0] > last or logged[1] < first:
            return {}
        # A `from` or `to` that takes in years of the statistics does not say that the log was kept then.
        if before := [year for year in counted_years if first.year <= year < logged[0].year]:
            first = logged[0] if logged[0].year in counted_years else date(max(before) + 1, 1, 1)
        if after := [year for year in counted_years if logged[1].year < year <= last.year]:
            last = logged[1] if logged[1].year in counted_years else date(min(after) - 1, 12, 31)
    if last < first:
        raise InputError(
            f"The window of the log would start on {first} and end on {last}. "
            f"Check [estimation] from and to, the log's dates, and --as-of ({as_of})."
        )
    later = days.filter(pl.col("day") > as_of)
    message = f"start after {as_of}, the day of this run, and are left out."
    stated = days_in_gaps(
        gaps_of("", estimation.gaps), pl.col("since").dt.offset_by("1d"), pl.col("day").dt.offset_by("-1d")
    )
    gaps = warn_of_gaps(days.filter(pl.col("day") <= as_of), first, last, events.gap_warning_days, stated)
    unlogged = (
        records.select("day", "zone", "file", "sheet", "line").filter(in_a_gap(estimation.gaps))
        if estimation.gaps
        else days.clear()
    )
    says = "lie in one of [estimation] gaps, and count in no rate. If that span was logged, correct the gap."
    until = max(last, min(logged[1] or last, as_of))
    return {
        "window": pl.DataFrame({"first_day": [first], "last_day": [last], "until": [until]}),
        "findings": findings.gather(
            [
                findings.for_first(later, "after_as_of", "records", message, "start"),
                gaps,
                findings.for_first(unlogged, "record_in_gap", "records", says, "start"),
            ]
        ),
    }


def window_years(window: pl.DataFrame, gaps: Sequence[Gap] = ()) -> pl.DataFrame:
    """Each `year` that the window touches, and its `coverage_share`: inside the window, and in none of these gaps."""
    first, last = window.select("first_day", "last_day").row(0)
    year_end = pl.date("year", 12, 31)
    since, to = pl.max_horizontal(pl.date("year", 1, 1), pl.lit(first)), pl.min_horizontal(year_end, pl.lit(last))
    days = (to - since).dt.total_days() + 1 - days_in_gaps(gaps, since, to)
    years = pl.DataFrame({"year": range(first.year, last.year + 1)})
    return years.with_columns(coverage_share=days / year_end.dt.ordinal_day())


def with_listed_year(years: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """Add `listed_year`: the year of `table` that stands for each."""
    listed = query("listed_years", wanted=years.select("year").unique(), listed=table.select("year"))
    return years.join(listed, on="year", how="left", maintain_order="left")
