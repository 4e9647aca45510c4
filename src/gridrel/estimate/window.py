"""The window of the log, and the years in it."""

from datetime import date

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.estimate.settings import Estimation
from gridrel.ingest.records.plausibility import warn_of_gaps
from gridrel.ingest.settings import Events
from gridrel.sql import query

_USUAL = Events()


def find_window(records: pl.DataFrame, estimation: Estimation, as_of: date, events: Events = _USUAL) -> Tables:
    """`window`: one row with `first_day`, `last_day`, and `until`, the last day whose records count at all."""
    days = records.select("day", "file", "sheet", "line")
    logged = days.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
    first, last = estimation.first_day or logged[0], estimation.last_day or logged[1]
    if first is None or last is None:
        raise InputError(
            "inputs/outages: the log has no records, so its window is unknown. Add the records, or, "
            "if there were none, set [estimation] from and to."
        )
    last = min(last, as_of)
    if last < first:
        raise InputError(
            f"The window of the log would start on {first} and end on {last}. "
            f"Check [estimation] from and to, the log's dates, and --as-of ({as_of})."
        )
    later = days.filter(pl.col("day") > as_of)
    message = f"start after {as_of}, the day of this run, and are left out."
    gaps = warn_of_gaps(days.filter(pl.col("day") <= as_of), first, last, events.gap_warning_days)
    until = max(last, min(logged[1] or last, as_of))
    return {
        "window": pl.DataFrame({"first_day": [first], "last_day": [last], "until": [until]}),
        "findings": findings.gather([findings.for_first(later, "after_as_of", "records", message, "start"), gaps]),
    }


def window_years(window: pl.DataFrame) -> pl.DataFrame:
    """`year` and `coverage_share`."""
    return query("window_years", estimation_window=window)


def with_listed_year(years: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """Add `listed_year`: the year of `table` that stands for each."""
    listed = query("listed_years", wanted=years.select("year").unique(), listed=table.select("year"))
    return years.join(listed, on="year", how="left", maintain_order="left")
