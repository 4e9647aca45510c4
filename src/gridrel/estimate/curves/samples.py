"""Chosen series: the samples that their duration curves use, their hourly means, and the time that two share."""

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.core.memo import Memo
from gridrel.core.table import Tables
from gridrel.estimate.curves import monthly, quantities
from gridrel.estimate.curves.cleaning import Period
from gridrel.estimate.curves.merging import GAP_STEPS, cleaned_months
from gridrel.estimate.curves.monthly import hourly_month
from gridrel.ingest.series import series_units
from gridrel.ingest.series.parquet import TypedParquet
from gridrel.ingest.series.partitions import end_of_day
from gridrel.ingest.series.series_units import Stated
from gridrel.ingest.series.sources import Files, Source, in_series_units, open_source


class Spans(NamedTuple):
    """From when to when each sample holds, in microseconds, as in the duration curves."""

    start: Ints
    end: Ints


class Overlay(NamedTuple):
    """By stretch of time: the sample of the first series, that of the second or -1, and the stretch's length."""

    first: Ints
    second: Ints
    length: Floats


def sample_month(parts: monthly.Parts, period: Period, dropped: monthly.Dropped, names: Sequence[str]) -> Tables:
    pieces = monthly.load_pieces(parts)
    cleaned = {name: monthly.used_samples(pieces[name], period, dropped.get(name))[0] for name in names}
    return {name: pl.DataFrame({"time": each.time, "value": each.value}) for name, each in cleaned.items()}


def monthly_samples(
    files: Files,
    timezone: str,
    names: Set[str],
    as_of: date | None,
    memo: Memo,
    of_month: Callable[..., Tables] | None = None,
) -> list[Mapping[str, pl.DataFrame]]:
    """For each month, `time` and `value` by the name of the series, from files that `analyse_series` has passed.

    `of_month` may make other tables of a month's samples.
    """
    sources, _ = in_series_units([open_source(file, mapping, timezone, memo) for file, mapping in files])
    partitions = [partition for each in sources if _may_hold(each, names, timezone) for partition in each.partitions()]
    until = end_of_day(as_of, timezone)
    return [
        memo(of_month or sample_month, month.parts, month.period, month.dropped, held)
        for month in cleaned_months(partitions, timezone, until, memo).months
        if (held := sorted(names & set(month.survey["series"]["series"])))
    ]


def units_of(files: Files, timezone: str, names: Collection[str], memo: Memo) -> dict[str, Stated]:
    """The unit of each of these series, and where it is stated."""
    _, first = in_series_units([open_source(file, mapping, timezone, memo) for file, mapping in files])
    return {name: series_units.of_series(first, name) for name in names}


def _may_hold(source: Source, names: Set[str], timezone: str) -> bool:
    """A long file in order of time does not tell without being read."""
    if source.is_converted:
        return True
    if source.span:
        return not names.isdisjoint(source.span.series)
    if source.mapping.series:
        return not names.isdisjoint(source.mapping.series)
    parquet = TypedParquet.open(source.file, source.mapping, timezone)
    return parquet is None or parquet.series is not None or not names.isdisjoint(parquet.values)


def spans_of(time: Ints) -> Spans:
    """A sample holds until the next one; before a gap and at the end, for one median step."""
    steps = np.diff(time)
    median = float(np.median(steps)) if steps.size else 1.0
    usual = max(1, round(median))
    return Spans(time, time + np.append(np.where(steps > GAP_STEPS * median, usual, steps), usual))


def overlay(first: Spans, second: Spans) -> Overlay:
    """The first series' time, cut wherever either series changes. Lengths are in microseconds."""
    cuts = np.sort(np.concatenate([*first, *second]), kind="stable")
    length = np.diff(cuts)
    start, length = cuts[:-1][length > 0], length[length > 0]
    own, other = (_holding(spans, start) for spans in (first, second))
    return Overlay(own[own >= 0], other[own >= 0], length[own >= 0].astype(np.float64))


def _holding(spans: Spans, time: Ints) -> Ints:
    sample = np.searchsorted(spans.start, time, side="right") - 1
    return np.where((sample >= 0) & (time < spans.end[sample]), sample, -1)


def hourly_means(
    files: Files,
    timezone: str,
    names: Collection[str],
    as_of: date | None,
    memo: Memo,
    powers: Collection[str] = (),
    ambient: str | None = None,
) -> pl.DataFrame:
    """`series`, the `time` at which the hour starts, and `value`, for files that `analyse_series` has passed.

    The series `powers` are in MW, and `ambient` is in °C.
    """
    parts = [hourly_month([], Period(0, 0, 0), {}, [])["hours"]]
    parts += [month["hours"] for month in monthly_samples(files, timezone, set(names), as_of, memo, hourly_month)]
    # In a zone that is half an hour off, two months share an hour.
    hours = pl.concat(parts).unique(["series", "time"], keep="last", maintain_order=True)
    stated = units_of(files, timezone, names, memo)
    energies = {name for name in hours["series"].unique() if quantities.is_energy(stated[name])}
    months = monthly_samples(files, timezone, energies, as_of, memo) if energies else []
    samples = {name: pl.concat(month[name] for month in months if name in month) for name in energies}
    hours = quantities.hourly_in_units(hours, stated, samples, powers, ambient)
    return hours.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))
