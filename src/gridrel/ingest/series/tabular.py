"""Monitoring files through the common reader: text, workbooks, and Parquet whose cells need interpreting."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from gridrel.core import findings
from gridrel.core.table import Column, Table, Tables
from gridrel.core.words import trim, trimmed
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import Match
from gridrel.ingest.files.reader import read_headers, read_table
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.zones import require_zone
from gridrel.ingest.series import layout
from gridrel.ingest.series.partitions import partition_by_month
from gridrel.ingest.series.samples import Samples, Values, long_batch, resolve
from gridrel.ingest.series.settings import MonitoringMapping

BAD_CELL = "series_bad_cell"
"""The code of a finding that rejects one cell of a wide file, and not its row."""


def read_tabular(file: InputFile, mapping: MonitoringMapping, timezone: str) -> Tables:
    """The file's samples as `partition_by_month` gives them, its `findings` and its `input_files`."""
    long = layout.stated_long(file.name, mapping)
    if long is None or "time" not in mapping.columns:
        headers = read_headers(file, _wide_table(mapping) if mapping.series else layout.LONG, mapping)
        mapping = layout.with_interval(headers, mapping)
        if long is None and (long := layout.looks_long(headers, mapping)):
            layout.require_series(file.name, headers)
        mapping = layout.with_split_time(headers, mapping)
    return (_read_long if long else _read_wide)(file, mapping, timezone)


def _read_long(file: InputFile, mapping: MonitoringMapping, timezone: str) -> Tables:
    read = read_table(file, layout.LONG, mapping)
    layout.require_value(read.sheets[0], read.present)
    if not read.rows["time_is_utc"].all():
        require_zone(file.name, read.header("time"), mapping.timezone, timezone)
    time, clock = resolve(read.rows["time"], read.rows["time_is_utc"], mapping.timezone or timezone)
    batch = long_batch(read.rows["series"], Samples(time, read.rows["value"].to_numpy(), clock))
    return partition_by_month(batch, timezone) | {"findings": read.findings, "input_files": read.input_files}


def _read_wide(file: InputFile, mapping: MonitoringMapping, timezone: str) -> Tables:
    """The reader settles the rows by their time. The cells are parsed apart, so that a bad one costs one sample."""
    values = mapping.values.copy()
    words = values.pop("value", {})
    for_rows = {"ignore": (*mapping.ignore, *mapping.series.values()), "values": values}
    read = read_table(file, _wide_table(mapping), mapping.model_copy(update=for_rows))
    if not read.rows["time_is_utc"].all():
        require_zone(file.name, read.header("time"), mapping.timezone, timezone)
    found = [read.findings.filter(pl.col("code") != "unread_columns")]
    batch, described = [], []
    for sheet in read.sheets:
        rows = read.rows.filter(pl.col("sheet").eq_missing(sheet.name))
        layout.refuse_second_header(sheet, read, rows["line"][-1] if rows.height else 0, mapping)
        columns = layout.wide_columns(sheet, mapping)
        described.append(describe_wide(sheet, columns))
        sheet.keep(sheet.lines.is_in(rows["line"].implode()))
        time, clock = resolve(rows["time"], rows["time_is_utc"], mapping.timezone or timezone)
        for name, value, faults in _parse_cells(sheet, columns, mapping, words):
            samples = Samples(time, value, clock)
            if faults.height:
                samples = samples.take(~sheet.lines.is_in(faults["line"].implode()).to_numpy())
                found.append(faults)
            batch.append((name, samples))
        if not mapping.series:
            found += _unnamed_columns(sheet)
    if not mapping.series:
        for name in dict(batch):
            layout.refuse_repeated_times(file.name, [samples for own, samples in batch if own == name])
    input_files = read.input_files.with_columns(pl.col("columns") + pl.Series(described))
    unnamed = layout.unnamed((name for name, samples in batch if samples.time.size), mapping)
    account = {"findings": findings.gather(found), "input_files": input_files}
    return partition_by_month(batch, timezone) | unnamed | account


def describe_wide(sheet: Sheet, columns: dict[str, int]) -> str:
    """The end of the `columns` entry in `input_files`."""
    return "".join(f"; {name} = {trim(sheet.headers[position])}" for name, position in columns.items())


def _wide_table(mapping: MonitoringMapping) -> Table:
    """With the series' headers as known ones, which helps to find the header row. `ignore` keeps them unread."""
    named = (Column(f"series {n}", "text", "", aliases=(header,)) for n, header in enumerate(mapping.series.values()))
    return replace(layout.WIDE, columns=(layout.TIME, *named))


def _parse_cells(
    sheet: Sheet, columns: dict[str, int], mapping: MonitoringMapping, words: dict[str, str | bool | float]
) -> list[tuple[str, Values, pl.DataFrame]]:
    """Each series' values, and the findings on its unreadable cells."""
    table = replace(layout.WIDE, columns=tuple(replace(layout.VALUE, name=f"{n}") for n in range(len(columns))))
    matches = {f"{n}": Match((position,), None, mapped=True) for n, position in enumerate(columns.values())}
    for_cells = mapping.model_copy(update={"values": dict.fromkeys(matches, words) if words else {}})
    parsed, _ = Columns(sheet, table, for_cells, matches).parse(keep_unknown_terms=False)
    of_format = defaultdict(list)
    for fault in sheet.faults:
        of_format[fault.position].append((fault.line, None, fault.message))

    result = []
    for (name, position), key in zip(columns.items(), matches, strict=True):
        faults = of_format[position].copy()
        for rows, why in parsed[key].faults:
            if rows.len():
                texts = trimmed(sheet.text(position).gather(rows)).str.slice(0, 200)
                faults += [(n, text, f"{text} {why}") for n, text in zip(sheet.lines.gather(rows), texts, strict=True)]
        cells = pl.DataFrame(faults, {"line": pl.Int64, "text": pl.String, "why": pl.String}, orient="row")
        if faults:
            cells = cells.filter(pl.col("line").is_in(sheet.lines.implode())).unique("line", keep="first").sort("line")
            cells = cells.with_columns(file=pl.lit(sheet.file), sheet=pl.lit(sheet.name, pl.String))
        header = trim(sheet.headers[position])
        found = findings.for_rows(
            cells, BAD_CELL, pl.col("why"), severity="rejected", column=header, value=pl.col("text")
        )
        result.append((name, parsed[key].values.to_numpy(), found))
    return result


def _unnamed_columns(sheet: Sheet) -> list[pl.DataFrame]:
    message = "Column {} has values but no header, and was not read. Give it one to make it a series."
    return [
        sheet.warning("unread_columns", message.format(position + 1), sheet.header_line)
        for position, header in enumerate(sheet.headers)
        if not trim(header) and trimmed(sheet.text(position)).count()
    ]
