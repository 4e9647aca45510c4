"""Hourly means of chosen series, from the samples that their duration curves use."""

from collections.abc import Collection, Sequence
from datetime import date

import polars as pl

from gridrel.core.memo import Memo, forgetful
from gridrel.estimate.curves.cleaning import Period
from gridrel.estimate.curves.merging import cleaned_months
from gridrel.estimate.curves.monthly import hourly_month
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.months import end_of_day
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.series.sources import open_source


def hourly_means(
    files: Sequence[tuple[InputFile, MonitoringMapping]],
    timezone: str,
    names: Collection[str],
    as_of: date | None = None,
    memo: Memo = forgetful,
) -> pl.DataFrame:
    """`series`, the `time` at which the hour starts, and `value`, for files that `analyse_series` has passed."""
    sources = [open_source(file, mapping, timezone, memo) for file, mapping in files]
    wanted = [each for each in sources if not each.span or set(each.span.series) & set(names)]
    partitions = [partition for each in wanted for partition in each.partitions()]
    until = end_of_day(as_of, timezone)
    parts = [hourly_month([], Period(0, 0, 0), {}, [])["hours"]]
    for month in cleaned_months(partitions, timezone, until, memo).months:
        if held := sorted(set(month.survey["series"]["series"]) & set(names)):
            parts.append(memo(hourly_month, month.parts, month.period, month.dropped, held)["hours"])
    # In a zone that is half an hour off, two months share an hour.
    hours = pl.concat(parts).unique(["series", "time"], keep="last", maintain_order=True)
    return hours.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))
