"""Monitoring series to quality figures and duration curves, from files or from a frame."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import chain
from pathlib import Path

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import INPUT_FILES
from gridrel.core.errors import InputError
from gridrel.core.memo import Memo, forgetful
from gridrel.core.table import Tables
from gridrel.core.threads import side_by_side
from gridrel.estimate.curves.merging import analyse_partitions
from gridrel.estimate.curves.notes import plain_name
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series import layout, series_units, sources
from gridrel.ingest.series.partitions import (
    FIRST_INSTANT,
    LAST_INSTANT,
    end_of_day,
    partition_by_month,
    stored_partitions,
)
from gridrel.ingest.series.samples import Samples, long_batch, resolve_local, widen
from gridrel.ingest.series.settings import Cleaning, Curves, MonitoringMapping
from gridrel.ingest.series.sources import Files, Source, Span, open_source
from gridrel.ingest.series.tabular import BAD_CELL

_SERIES_COLUMN = {"series_quality": "series", "duration_curves": "series", "findings": "value"}


def analyse_series(
    files: Files,
    timezone: str,
    curves: Curves,
    max_rejected_share: float,
    as_of: date | None = None,
    memo: Memo = forgetful,
) -> Tables:
    """`series_quality`, `duration_curves`, `findings` and `input_files`, from files in the order of their names.

    Samples after the local day `as_of` are left out. With a `memo` that keeps results, only the months that changed
    are worked out again, and the tables are the same bit for bit.
    """
    opened, errors = [], []
    for file, mapping in files:
        try:
            opened.append(open_source(file, mapping, timezone, memo))
            _refuse_many_rejected(file, mapping, opened[-1], max_rejected_share)
        except InputError as error:
            errors.append(error)
    if errors:
        raise findings.as_one(errors, [])
    until = end_of_day(as_of, timezone)
    layout.refuse_merging_unnamed((source.file.name, source.unnamed) for source in opened)
    opened, first = sources.in_series_units(opened)
    tables = analyse_sources(opened, timezone, curves.classes, until, memo)
    stated = [series_units.of_series(first, name).unit for name in tables["series_quality"]["series"]]
    tables["series_quality"] = tables["series_quality"].with_columns(unit=pl.Series(stated, dtype=pl.String))
    empty = [
        findings.note("series_no_samples", "The file holds no samples.", file=source.file.name)
        for source in opened
        if not source.span and not source.partitions()
    ]
    return tables | {
        "findings": findings.gather([*(s.findings for s in opened if s.findings.height), *empty, tables["findings"]]),
        "input_files": INPUT_FILES.conform(pl.concat([INPUT_FILES.empty(), *(s.input_files for s in opened)])),
    }


def analyse_samples(
    samples: pl.DataFrame, *, timezone: str | None = None, classes: int = 100, cleaning: Cleaning | None = None
) -> Tables:
    """`series_quality`, `duration_curves` and `findings`, from a frame with the columns `series`, `time`, `value`.

    Times without a zone need `timezone`.
    """
    classes = Curves(classes=classes).classes
    time = _checked_times(samples)
    own_zone = getattr(samples["time"].dtype, "time_zone", None)
    timezone = MonitoringMapping(timezone=timezone).timezone or own_zone
    if timezone is None:
        raise InputError('The times have no zone. Pass one, such as timezone="Europe/Vienna" or timezone="UTC".')
    instants, clock = (time.to_numpy(), None) if own_zone else resolve_local(time.to_numpy(), timezone)
    value = samples["value"] if samples["value"].dtype == pl.Float32 else samples["value"].cast(pl.Float64)
    batch = long_batch(samples["series"].cast(pl.String), Samples(instants, widen(value.to_numpy()), clock))
    partitions = stored_partitions(InputFile(Path(), ""), cleaning or Cleaning(), partition_by_month(batch, timezone))
    tables = analyse_partitions(partitions, timezone, classes, None, forgetful)
    return tables | {"findings": tables["findings"].with_columns(file=pl.lit(None, pl.String))}


def _checked_times(samples: pl.DataFrame) -> pl.Series:
    """The frame's times in microseconds, once its columns are found usable."""
    for name in ("series", "time", "value"):
        if name not in samples.columns:
            raise InputError(f'The frame has no column "{name}". It needs "series", "time" and "value".')
    if samples["time"].dtype != pl.Datetime:
        raise InputError(f'Column "time" is {samples["time"].dtype}. Cast or parse it to Datetime.')
    if not samples["value"].dtype.is_numeric():
        raise InputError(f'Column "value" is {samples["value"].dtype}. Cast it to Float64.')
    time = samples["time"].dt.epoch("us")
    for name, wrong, what in (
        ("series", samples["series"].is_null(), "is empty"),
        ("time", time.is_null(), "is empty"),
        ("time", (time < FIRST_INSTANT) | (time >= LAST_INSTANT), "is not within the years 1900 to 2200"),
    ):
        if wrong.any():
            raise InputError(f'Row index {wrong.arg_true()[0]}, column "{name}" {what}. Correct or drop that row.')
    return time


def _refuse_many_rejected(file: InputFile, mapping: MonitoringMapping, source: Source, most: float) -> None:
    """In a wide file the limit holds for each series, so that sound columns do not hide one that is unreadable."""
    if source.findings.is_empty():
        return
    rejected = source.findings.filter(pl.col("severity") == "rejected")
    count = int(source.input_files["rows_rejected"].sum())
    rows = int((source.input_files["rows_read"] - source.input_files["rows_skipped"]).sum())
    where, remedy = file.name, ""
    cells = rejected.filter(pl.col("code") == BAD_CELL).group_by("column", maintain_order=True).len()
    if cells.height:
        column, bad_cells = cells.row(cells["len"].arg_max() or 0)
        count += bad_cells
        where = findings.place(file.name, column=column)
        rejected = rejected.filter((pl.col("code") != BAD_CELL) | (pl.col("column") == column))
        remedy = "" if mapping.series else f" If the column is no series, list it in `ignore`. {layout.HOW_TO_MAP}"
    if count and count / rows > most:
        message = findings.too_many_rejected(where, count, rows, most)
        raise InputError(f"{message}{remedy}\n{findings.describe(rejected)}", source.findings)


def analyse_sources(opened: Sequence[Source], timezone: str, classes: int, until: int | None, memo: Memo) -> Tables:
    """What `analyse_partitions` gives for the partitions of all files.

    A new day rewrites all of a file that holds its series from end to end, so a copy by month in the cache would cost
    more than it saves. A few such files at a time are read once and analysed in memory.
    """

    def by_month(some: Sequence[Source]) -> Tables:
        partitions = [partition for source in some for partition in source.partitions()]
        return analyse_partitions(partitions, timezone, classes, until, memo)

    whole = _self_contained(opened)
    rest = by_month([source for number, source in enumerate(opened) if number not in whole])
    elsewhere = set(map(plain_name, rest["series_quality"]["series"]))
    if shared := {number for number, span in whole.items() if elsewhere.intersection(map(plain_name, span.series))}:
        whole = {number: span for number, span in whole.items() if number not in shared}
        rest = by_month([source for number, source in enumerate(opened) if number not in whole])
    if not whole:
        return rest

    parts = []
    for bundle in sources.bundles(list(whole), {n: span.samples for n, span in whole.items()}, sources.CHUNK_SAMPLES):
        files = [(opened[number].file, opened[number].mapping) for number in bundle]
        cut = until is not None and any(until <= whole[number].last for number in bundle)
        parts.append(memo(analyse_whole_files, files, timezone, classes, until if cut else None))
    return {
        name: pl.concat([rest[name], *(part[name] for part in parts)]).sort(column, maintain_order=True)
        for name, column in _SERIES_COLUMN.items()
    }


def analyse_whole_files(files: Files, timezone: str, classes: int, until: int | None) -> Tables:
    held = side_by_side(lambda pair: sources.read_into_memory(*pair, timezone), files)
    return analyse_partitions(chain.from_iterable(held), timezone, classes, until, forgetful)


def _self_contained(opened: Sequence[Source]) -> dict[int, Span]:
    """The small files that span many months, and share no series with each other. Similar names count as one."""
    spans = {number: source.span for number, source in enumerate(opened) if source.span}
    files_with = Counter(name for span in spans.values() for name in set(map(plain_name, span.series)))
    return {number: span for number, span in spans.items() if all(files_with[plain_name(s)] == 1 for s in span.series)}
