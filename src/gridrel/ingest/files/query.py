"""A mapping's `query`: the file becomes the table `file` or `cells`, and the query's result is read in its place."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import note
from gridrel.core.words import trim
from gridrel.ingest.files import limits
from gridrel.ingest.files.decoding import text_of
from gridrel.ingest.files.formats import open_file
from gridrel.ingest.files.headers import Headers
from gridrel.ingest.files.packed import unpacked
from gridrel.ingest.files.sandbox import QueryError, Select, parsed
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.stacked import join_header_rows

Opened = tuple[list[Sheet], list[pl.DataFrame]]

_ORIGIN = ("line", "sheet")
_BY_LINE = ("outages", "monitoring")
"""Their readers tell rows apart by their line, so no two may share one."""
_RESULT = "query result"


def query_sheets(file: InputFile, headers: Headers) -> Opened:
    """The result, with a sheet for each that its rows come from; and warnings."""
    assert headers.mapping.query
    sources: dict[str, list[Sheet]] = {}
    notes, tables = [], {}
    try:
        with parsed(headers.mapping.query) as select:
            for name, opener in (("file", _under_headers), ("cells", _as_written)):
                if name in select.tables:
                    sources[name], found = opener(file, headers, select)
                    notes += found
            sheets = [sheet for own in sources.values() for sheet in own]
            taken = {header.lower() for sheet in sheets for header in sheet.headers}
            line, sheet_name = (f"_{name}" if name in taken else name for name in _ORIGIN)
            tables = {name: _table(own, line, sheet_name) for name, own in sources.items()}
            rows = select.over(tables)
            if not sheets:
                raise QueryError("it does not read the file")
            rows, origin = _with_origin(select, rows, line, sheet_name, sheets)
    except QueryError as error:
        known = [f"`{name}` has the columns {', '.join(table.columns[:40])}" for name, table in tables.items()]
        raise InputError(
            f"{file.name}: the `query` of {headers.mapping.title(headers.table.name)} in gridrel.toml cannot be used: "
            f"{error}. {'; '.join(known) or 'It can select FROM file, or FROM cells'}."
        ) from None
    if rows.is_empty():
        notes.append(note("nothing_kept", "`query` leaves no row of this file.", file=file.name))
    return _split(rows, origin, sheets, headers), [*notes, *(found for sheet in sheets for found in sheet.findings)]


def _under_headers(file: InputFile, headers: Headers, select: Select) -> Opened:
    """The header is the row that names the most columns, of gridrel's and of those in the query."""

    def score(row: Sequence[str]) -> int:
        named = {trim(cell).lower() for cell in row} & (select.columns - set(_ORIGIN))
        return len(named) + headers.score([cell for cell in row if trim(cell).lower() not in named])

    sheets, notes = open_file(file, headers.mapping, score)
    for sheet in sheets:
        if headers.mapping.header_rows:
            join_header_rows(sheet, headers)
        sheet.written = sheet.headers
        sheet.headers = _distinct(sheet.headers)
    best = max(sheets, key=lambda sheet: score(sheet.headers))
    chosen = []
    for sheet in sheets:
        lacking = {header.lower() for header in best.headers} - {header.lower() for header in sheet.headers}
        if not headers.mapping.sheet and lacking and 2 * score(sheet.headers) <= score(best.headers):
            notes.append(sheet.skipped_warning())
            continue
        if score(sheet.headers) < score(best.headers):
            raise sheet.header_error(
                f'this sheet and "{best.name}" differ in their columns ({", ".join(sorted(lacking))}). '
                "Give them the same headers, set `sheet` to those to read, or select FROM cells."
            )
        for fault in (fault for fault in sheet.faults if fault.position is None or fault.code == "merged_cell"):
            header = None if fault.position is None else sheet.headers[fault.position]
            if header is None or select.has_star or header.lower() in select.columns:
                raise InputError(
                    f"{sheet.place(fault.line, header)}: {fault.message} "
                    "Or let `query` select FROM cells, which has every row as it is written."
                )
        headers.require_headers(sheet)
        chosen.append(sheet)
    return chosen, notes


def _as_written(file: InputFile, headers: Headers, select: Select) -> Opened:
    with unpacked(file) as plain:
        sheets, notes = open_file(plain, headers.mapping.model_copy(update={"header_rows": 0}), headers.score)
        if sheets[0].separator:
            sheets = [_ragged(plain, sheets[0], headers.mapping.encoding)]
    return [replace(sheet, headers=[f"c{n}" for n in range(1, len(sheet.cells) + 1)]) for sheet in sheets], notes


def _ragged(file: InputFile, sheet: Sheet, encoding: str | None) -> Sheet:
    """The text file, as wide as its longest row."""
    if all(fault.code == "too_few_cells" for fault in sheet.faults):
        return sheet
    text = io.StringIO(text_of(file, encoding)[0][:].decode().replace("\r", ""))
    reader, rows, line = csv.reader(text, delimiter=sheet.separator or ",", skipinitialspace=True), {}, 1
    for row in reader:
        rows[line], line = row, reader.line_num + 1
    limits.enforce_sheet(file.name, len(rows), max(map(len, rows.values())))
    cells = [pl.Series(column, dtype=pl.String).replace("", None) for column in zip_longest(*rows.values())]
    return replace(sheet, cells=cells, lines=pl.Series(list(rows), dtype=pl.Int64), faults=[], findings=[])


def _distinct(headers: Sequence[str]) -> list[str]:
    """SQL does not tell names apart by their case."""
    names: dict[str, str] = {}
    for number, header in enumerate(headers, 1):
        name = trim(header) or f"c{number}"
        while name.lower() in names:
            name += f"_{number}"
        names[name.lower()] = name
    return list(names.values())


def _table(sheets: list[Sheet], line: str, sheet_name: str) -> pl.DataFrame:
    frames, spelled = [], dict[str, str]()
    for sheet in sheets:
        for fault in sheet.faults:
            if fault.position is not None and fault.position < len(sheet.cells) and fault.code != "merged_cell":
                sheet.cells[fault.position] = sheet.cells[fault.position].set(sheet.lines == fault.line, "<error>")
        sheet.drop_blank_rows()
        names = [spelled.setdefault(header.lower(), header) for header in sheet.headers]
        frame = pl.DataFrame(dict(zip(names, sheet.cells, strict=True)) | {line: sheet.lines})
        frames.append(frame.with_columns(pl.lit(sheet.name, pl.String).alias(sheet_name)))
    return pl.concat(frames, how="diagonal").select(*spelled.values(), line, sheet_name)


def _with_origin(
    select: Select, rows: pl.DataFrame, line: str, sheet_name: str, sheets: list[Sheet]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The result's own columns, and each row's `line` and `sheet`, which are empty where they cannot be told."""
    names = {sheet.name for sheet in sheets}
    origin = {"line": pl.Series([None] * rows.height, dtype=pl.Int64)}
    origin["sheet"] = pl.repeat(
        next(iter(names)) if len(names) == 1 else None, rows.height, dtype=pl.String, eager=True
    )
    own = rows
    for key, name in zip(_ORIGIN, (line, sheet_name), strict=True):
        if name in rows.columns and (key == "sheet" or rows[name].dtype.is_integer()):
            origin[key], own = rows[name].cast(origin[key].dtype, strict=False), own.drop(name)
        elif key == "line" or len(names) > 1:
            traced = select.also_giving(f"{name} AS __origin")
            if traced is not None and traced.drop("__origin", strict=False).equals(rows):
                origin[key] = traced["__origin"].cast(origin[key].dtype, strict=False)
    if not own.width:
        raise QueryError("it gives no column of the file")
    return own, pl.DataFrame(origin)


def _split(rows: pl.DataFrame, origin: pl.DataFrame, sources: list[Sheet], headers: Headers) -> list[Sheet]:
    shared = headers.table.name in _BY_LINE and origin.is_duplicated().any()
    if shared or origin["line"].has_nulls() or (sources[0].name and origin["sheet"].has_nulls()):
        name = pl.concat_str("sheet", pl.lit(_RESULT), separator=", ", ignore_nulls=True)
        origin = origin.select(line=pl.int_range(1, pl.len() + 1), sheet=name).head(rows.height)
    exact = _number_texts(sources)
    sheets = []
    for name in origin["sheet"].unique(maintain_order=True).to_list() or [sources[0].name]:
        own = origin["sheet"].eq_missing(name)
        cells = rows.filter(own).get_columns()
        sheet = Sheet(
            file=sources[0].file,
            name=name,
            format=f"{sources[0].format}, query",
            headers=rows.columns,
            header_line=None,
            cells=cells,
            lines=origin["line"].filter(own),
            separator=sources[0].separator,
        )
        for position, column in enumerate(cells):
            if column.dtype == pl.String and exact.len():
                sheet.numbers[position] = column.set(~column.is_in(exact.implode()), None).cast(pl.Float64)
        sheets.append(sheet)
    return sheets


def _number_texts(sheets: list[Sheet]) -> pl.Series:
    """The texts of number cells. Where the query passes one on, no decimal mark can make it doubtful."""
    numbers, texts = [pl.Series(dtype=pl.String)], [pl.Series(dtype=pl.String)]
    for sheet in (sheet for sheet in sheets if sheet.numbers):
        for position, cells in enumerate(sheet.cells):
            is_number = sheet.numbers.get(position, cells.clear(cells.len())).is_not_null()
            numbers.append(cells.filter(is_number))
            texts.append(cells.filter(~is_number))
    found = pl.concat(numbers).unique()
    both = found.filter(found.is_in(pl.concat(texts).implode()) & found.str.contains(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"))
    for text in both.head(1):
        raise InputError(
            f"{sheets[0].file}: {text} stands both as a number and as a text, which may mean thousands, and `query` "
            "cannot tell them apart. Make numbers of those texts."
        )
    return found
