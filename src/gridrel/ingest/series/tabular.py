"""Monitoring files through the common reader: text, workbooks, and Parquet whose cells need interpreting."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table, Tables
from gridrel.core.words import says_empty, trim, trimmed
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import Headers, Match, check_mapping, locate
from gridrel.ingest.files.reader import Read, open_sheets, read_sheets
from gridrel.ingest.files.sheet import Parsed, Sheet
from gridrel.ingest.files.source import WORKBOOK_SUFFIXES, InputFile
from gridrel.ingest.files.zones import require_zone
from gridrel.ingest.series import days, layout, quality, series_units, stamps
from gridrel.ingest.series.blocks import Block, blocks_of, refuse_further_units
from gridrel.ingest.series.partitions import partition_by_month
from gridrel.ingest.series.samples import Samples, Values, long_batch
from gridrel.ingest.series.series_units import Stated
from gridrel.ingest.series.settings import MonitoringMapping

BAD_CELL = "series_bad_cell"
"""The code of a finding that rejects one cell of a wide file, and not its row."""


class _Found(NamedTuple):
    """What the rows under one header hold."""

    batch: list[tuple[str, Samples]]
    units: list[Stated]
    findings: list[pl.DataFrame]
    input_files: pl.DataFrame
    is_wide: bool


def read_tabular(file: InputFile, mapping: MonitoringMapping, timezone: str) -> Tables:
    """The file's samples as `partition_by_month` gives them, their `units`, its `findings` and its `input_files`."""
    blocks, notes = _open(file, mapping)
    found = [_read_block(block, mapping, timezone) for block in blocks]
    first = series_units.first_units([stated for each in found for stated in each.units])
    batch, wide = [], defaultdict(list)
    for each in found:
        to_first = {own.series: series_units.between(own, first[own.series]) for own in each.units}
        for name, samples in each.batch:
            value = samples.value
            if name in to_first:
                value = series_units.converted(value, to_first[name], mapping.sentinels)
            batch.append((name, samples._replace(value=value)))
            if each.is_wide and not mapping.series and samples.time.size:
                wide[name].append(samples)
    for pieces in wide.values():
        layout.refuse_repeated_times(file.name, pieces)
    counts = pl.col("rows_read", "rows_skipped", "rows_rejected")
    input_files = pl.concat(each.input_files for each in found).with_columns(counts.sum().over("sheet"))
    return (
        partition_by_month(batch, timezone)
        | layout.unnamed(wide, mapping)
        | {
            "units": series_units.table_of(first.values()),
            "findings": findings.gather([*notes, *(note for each in found for note in each.findings)]),
            "input_files": input_files.unique("sheet", keep="first", maintain_order=True),
        }
    )


def _open(file: InputFile, mapping: MonitoringMapping) -> tuple[list[Block], list[pl.DataFrame]]:
    """Names and units in two rows are kept apart here. Other headers of several rows are joined by the reader."""
    plain = layout.for_reader(mapping)
    long = layout.stated_long(file.name, mapping)
    check_mapping(layout.LONG, plain, file.name)
    table = _wide_table(mapping) if mapping.series else layout.LONG
    table = replace(table, columns=tuple(c for c in table.columns if c.name != "unit" or "unit" in mapping.columns))
    table = replace(table, columns=(*table.columns, layout.END))
    single = plain.model_copy(update={"header_rows": 1}) if mapping.header_rows == 2 else plain
    sheets, notes = open_sheets(file, Headers(table, single))
    if (
        long is None
        and file.suffix in WORKBOOK_SUFFIXES
        and notes
        and not layout.looks_long(sheets[0].headers, mapping)
    ):
        table = replace(layout.WIDE, columns=(layout.TIME, layout.END))
        sheets, notes = open_sheets(file, Headers(table, single))
    blocks = [block for sheet in sheets for block in blocks_of(sheet, mapping)]
    if mapping.header_rows == 2 and not all(block.has_two_rows for block in blocks):
        sheets, notes = open_sheets(file, Headers(table, plain))
        blocks = [block for sheet in sheets for block in blocks_of(sheet, mapping)]
    return blocks, notes


def _read_block(block: Block, mapping: MonitoringMapping, timezone: str) -> _Found:
    sheet = block.sheet
    refuse_further_units(sheet)
    if days.has_clocks(sheet.headers):
        beside = layout.companions(sheet.headers, mapping).flags
        of_cells = {at: about for at, about in beside.items() if about and len(beside) > 1}
        _mark_bad_samples(sheet, mapping, of_cells)
        if stacked := days.stack_days(sheet, mapping, timezone, of_cells.keys()):
            stated = {*block.units.values(), *filter(None, map(stated_units.of_series, sheet.headers[1:3]))}
            if len(stated) > 1 and "value" not in mapping.units:
                raise sheet.header_error(
                    f'this says both {" and ".join(sorted(stated))}. Set units = {{ value = "{min(stated)}" }} '
                    "or another in this file's [[monitoring]] block."
                )
            return _read_long(
                Block(stacked[0], dict.fromkeys([1], *stated) if stated else {}, block.has_two_rows),
                stacked[1],
                timezone,
            )
    headers = [trim(header) for header in sheet.headers]
    mapping = layout.with_time(headers, days.with_hours_as_times(sheet, mapping))
    long = layout.stated_long(sheet.file, mapping)
    if long is None and (long := layout.looks_long(headers, mapping)):
        layout.require_series(sheet.file, headers)
    return (_read_long if long else _read_wide)(block, mapping, timezone)


def _read_rows(sheet: Sheet, table: Table, mapping: MonitoringMapping, timezone: str) -> Read:
    timed = [
        at
        for at, h in enumerate(sheet.headers)
        if (not trim(h) or layout.names_a_time(h, mapping)) and not mapping.ignores(h)
    ]
    if stamps.take_letters(sheet, timed):
        table = replace(table, columns=(*table.columns, stamps.PASS))
    read = read_sheets([sheet], [], Headers(table, mapping))
    if not read.rows["time_is_utc"].all():
        require_zone(sheet.file, read.header("time"), mapping.timezone, timezone)
    return read


def _mark_bad_samples(sheet: Sheet, mapping: MonitoringMapping, flags: dict[int, list[int]]) -> None:
    for header in mapping.columns.get("quality", ()):
        locate(sheet, header, "columns.quality")
    if flags:
        read = layout.rows_read(sheet, mapping)
        for at, positions in flags.items():
            for position in positions:
                quality.mark_bad_samples(sheet, at, position, mapping.values.get("quality", {}), read)


def _read_long(block: Block, mapping: MonitoringMapping, timezone: str) -> _Found:
    sheet, plain = block.sheet, layout.for_reader(mapping)
    matches = Headers(layout.LONG, plain).match(sheet)
    layout.require_value(sheet, matches)
    position = matches["value"].positions[0]
    beside, of_units = layout.companions_in(sheet, mapping)
    parts = set(matches["value"].positions)
    for at in (at for at, about in of_units.items() if "unit" not in matches and (about is None or position in about)):
        plain = plain.model_copy(update={"columns": {**plain.columns, "unit": (sheet.headers[at],)}})
    # One column of flags is about the value, wherever it stands.
    flags = [
        at for at, about in beside.items() if about is None or parts & set(about) or layout.stands_alone(sheet, at)
    ]
    _mark_bad_samples(sheet, mapping, {at: [position] for at in flags})
    unit = mapping.units.get("value") or (None if of_units or "unit" in matches else block.units.get(position))
    ignore = (*mapping.ignore, *(sheet.headers[at] for at in beside))
    plain = plain.model_copy(update={"units": {"value": unit} if unit else {}, "ignore": ignore})
    read = _read_rows(sheet, layout.LONG, plain, timezone)

    rows, header = read.rows, read.header("value")
    if by_name := {name: own for name, own in mapping.units.items() if name != "value"}:
        own = pl.col("series").replace_strict(by_name, default=by_name.get(header), return_dtype=pl.String)
        rows = rows.with_columns(unit=own.fill_null(pl.col("unit")))
    value, stated = series_units.in_first_units(rows, header, mapping.sentinels, read.headers.get("unit"))
    wall, marks = rows["time"].to_physical().to_numpy(), stamps.stated(rows)
    zone, where = mapping.timezone or timezone, sheet.place(None, read.header("time"))
    if layout.ends_intervals(read.header("time"), mapping):
        batch = []
        for name, each in long_batch(rows["series"], Samples(wall, value, marks)):
            assert each.clock is not None
            time, clock = stamps.instants(each.time, each.clock, zone, where, at_end=True)
            batch.append((name, Samples(time, each.value, clock)))
    else:
        time, clock = stamps.instants(wall, marks, zone, where, at_end=False)
        batch = list(long_batch(rows["series"], Samples(time, value, clock)))
    return _Found(batch, stated, [read.findings], read.input_files, is_wide=False)


def _read_wide(block: Block, mapping: MonitoringMapping, timezone: str) -> _Found:
    """The reader settles the rows by their time. The cells are parsed apart, so that a bad one costs one sample."""
    sheet, plain = block.sheet, layout.for_reader(mapping)
    values = plain.values.copy()
    words = values.pop("value", {})
    for_rows = plain.model_copy(update={"ignore": (*mapping.ignore, *mapping.series.values()), "values": values})
    check_mapping(layout.WIDE, for_rows, sheet.file)
    read = _read_rows(sheet, _wide_table(mapping), for_rows, timezone)
    rows, found = read.rows, [read.findings.filter(pl.col("code") != "unread_columns")]
    layout.refuse_second_header(sheet, read, rows["line"][-1] if rows.height else 0, mapping)
    columns = layout.wide_columns(sheet, mapping.model_copy(update={"ignore": (*mapping.ignore, stamps.PASS.name)}))
    sheet.keep(sheet.lines.is_in(rows["line"].implode()))
    beside, positions = layout.companions_in(sheet, mapping), list(columns.values())
    flags = {at: [own for own in positions if about is None or own in about] for at, about in beside.flags.items()}
    _mark_bad_samples(sheet, mapping, flags)
    time, clock = stamps.instants(
        rows["time"].to_physical().to_numpy(),
        stamps.stated(rows),
        mapping.timezone or timezone,
        sheet.place(None, read.header("time")),
        at_end=layout.ends_intervals(read.header("time"), mapping),
    )
    batch, stated = [], []
    for name, parsed, faults in _parse_cells(sheet, columns, plain, words):
        value, own = _in_one_unit(block, mapping, name, columns[name], parsed, beside)
        samples = Samples(time, value, clock)
        if faults.height:
            samples = samples.take(~sheet.lines.is_in(faults["line"].implode()).to_numpy())
            found.append(faults)
        batch.append((name, samples))
        stated += own
    if not mapping.series:
        found += _unnamed_columns(sheet)
    input_files = read.input_files.with_columns(pl.col("columns") + describe_wide(sheet, columns))
    return _Found(batch, stated, found, input_files, is_wide=True)


def _in_one_unit(
    block: Block, mapping: MonitoringMapping, name: str, position: int, parsed: Parsed, beside: layout.Companions
) -> tuple[Values, list[Stated]]:
    """A cell's own unit wins, then that of the settings, of a column of units, of a row of units, and of the header."""
    sheet, header = block.sheet, trim(block.sheet.headers[position])
    chosen = series_units.in_settings(mapping, name, header)
    unit = chosen or block.units.get(position) or series_units.of_header(mapping, name, header)
    by_row = [parsed.units] if parsed.units is not None else []
    for at in (at for at, about in beside.units.items() if not chosen and (about is None or position in about)):
        cells = trimmed(sheet.text(at))
        by_row.append(cells.set(says_empty(cells), None))
        for other in (other for other in by_row[-1].drop_nulls().unique() if unit and units.symbol(other) != unit):
            raise InputError(
                f"{sheet.place(sheet.lines[(cells == other).arg_true()[0]], trim(sheet.headers[at]))}: this says "
                f'{other}, but the header of "{name}" says {unit}. Set units = {{ "{name}" = "{other}" }} or "{unit}" '
                "in this file's [[monitoring]] block."
            )
    if not by_row:
        return parsed.values.to_numpy(), [Stated(name, unit, sheet.place(sheet.header_line, header), header)]
    rows = pl.select(
        value=parsed.values,
        unit=pl.coalesce(*by_row, pl.lit(unit, pl.String)),
        line=sheet.lines,
        series=pl.lit(name),
        file=pl.lit(sheet.file),
        sheet=pl.lit(sheet.name, pl.String),
    )
    return series_units.in_first_units(rows, header, mapping.sentinels)


def describe_wide(sheet: Sheet, columns: dict[str, int]) -> str:
    """The end of the `columns` entry in `input_files`."""
    return "".join(f"; {name} = {trim(sheet.headers[position])}" for name, position in columns.items())


def _wide_table(mapping: MonitoringMapping) -> Table:
    """With the series' headers as known ones, which helps to find the header row. `ignore` keeps them unread."""
    named = (Column(f"series {n}", "text", "", aliases=(header,)) for n, header in enumerate(mapping.series.values()))
    return replace(layout.WIDE, columns=(layout.TIME, *named))


def _parse_cells(
    sheet: Sheet, columns: dict[str, int], mapping: MonitoringMapping, words: dict[str, str | bool | float]
) -> list[tuple[str, Parsed, pl.DataFrame]]:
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
        result.append((name, parsed[key], found))
    return result


def _unnamed_columns(sheet: Sheet) -> list[pl.DataFrame]:
    message = "Column {} has values but no header, and was not read. Give it one to make it a series."
    return [
        sheet.warning("unread_columns", message.format(position + 1), sheet.header_line)
        for position, header in enumerate(sheet.headers)
        if not trim(header) and trimmed(sheet.text(position)).count()
    ]
