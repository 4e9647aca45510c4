"""Reading one file as one table."""

from dataclasses import dataclass
from typing import cast

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import FINDINGS, INPUT_FILES, ORIGIN
from gridrel.core.table import Table
from gridrel.core.words import shorten, trim, trimmed
from gridrel.ingest.files import limits
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.formats import open_file
from gridrel.ingest.files.headers import Headers, check_mapping, locate
from gridrel.ingest.files.layout import arrange, mark_totals
from gridrel.ingest.files.merged import STEPS, fill_shared_cells
from gridrel.ingest.files.quantities import refuse_other_quantities
from gridrel.ingest.files.refining import refine
from gridrel.ingest.files.remedies import quoted
from gridrel.ingest.files.sheet import Parsed, Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.unread import check_unread, kinds_of
from gridrel.ingest.settings import TableMapping

_WIDE_EXPORTS = ("outages", "monitoring")
"""Their files have many columns of no use. A mapping shows that someone chose among them."""
_SELF_EVIDENT = ("any", "pu")
"""Units that need no mention where the file states none."""

_FAULTS = pl.Schema(
    {"row": pl.UInt32, "code": pl.String, "column": pl.String, "value": pl.String, "message": pl.String}
)


@dataclass(frozen=True)
class Read:
    """What a file held."""

    rows: pl.DataFrame
    """The table's columns, then `file`, `sheet` and `line`. Rejected rows are left out.

    A time column is a wall-clock time, or UTC where its flag `<name>_is_utc` is true.
    """
    findings: pl.DataFrame
    input_files: pl.DataFrame
    headers: dict[str, str]
    """The file's header for each column that it has. The other columns are empty."""
    sheets: tuple[Sheet, ...]
    with_unknown_terms: frozenset[str]
    """The columns in which `keep_unknown_terms` kept a word."""
    sieved: pl.DataFrame
    """If `keep` is set and there are event ids: each row's `event_id` and `start` as text, and whether it is `kept`."""

    @property
    def present(self) -> frozenset[str]:
        return frozenset(self.headers)

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def whole_rows(self, rows: pl.DataFrame) -> pl.Series:
        """For some of `rows`, a text that is equal where they are equal in every column of the file."""
        texts = []
        for sheet in self.sheets:
            at = sheet.lines.is_in(rows.filter(pl.col("sheet").eq_missing(sheet.name))["line"].implode()).arg_true()
            cells = [trimmed(sheet.text(position).gather(at)).fill_null("") for position in range(len(sheet.cells))]
            text = pl.concat_str(cells, separator="\x1f")
            texts.append(pl.select(line=sheet.lines.gather(at), text=text, sheet=pl.lit(sheet.name, pl.String)))
        return rows.join(pl.concat(texts), on=["sheet", "line"], how="left", nulls_equal=True, maintain_order="left")[
            "text"
        ]


def read_table(file: InputFile, table: Table, mapping: TableMapping, *, keep_unknown_terms: bool = False) -> Read:
    """Read a file. An unusable row becomes a finding; a file that cannot be understood raises `InputError`."""
    check_mapping(table, mapping, file.name)
    headers = Headers(table, mapping)
    return read_sheets(*open_sheets(file, headers), headers, keep_unknown_terms=keep_unknown_terms)


def read_sheets(
    sheets: list[Sheet], notes: list[pl.DataFrame], headers: Headers, *, keep_unknown_terms: bool = False
) -> Read:
    """Read what `open_sheets` gave."""
    reads = [_read_sheet(sheet, headers, keep_unknown_terms) for sheet in sheets]
    _require_same_columns(reads, headers)
    return Read(
        rows=pl.concat(read.rows for read in reads),
        findings=findings.gather([*notes, *(read.findings for read in reads)]),
        input_files=pl.concat(read.input_files for read in reads),
        headers={name: header for read in reads for name, header in read.headers.items()},
        sheets=tuple(sheets),
        with_unknown_terms=frozenset[str]().union(*(read.with_unknown_terms for read in reads)),
        sieved=pl.concat(read.sieved for read in reads),
    )


def open_sheets(file: InputFile, headers: Headers) -> tuple[list[Sheet], list[pl.DataFrame]]:
    """The file's sheets that hold the table, and warnings about the others."""
    if headers.mapping.queries_file:
        from gridrel.ingest.files.query import query_sheets  # slow to import

        sheets, notes = query_sheets(file, headers)
    else:
        sheets, notes = open_file(file, headers.mapping, headers.score)
    is_chosen = (
        bool(headers.mapping.sheet or headers.mapping.query) or len(sheets) == 1 or headers.mapping.header_rows == 0
    )
    sections = {
        id(sheet): arrange(sheet, headers) if is_chosen or headers.may_hold_table(sheet) else [sheet]
        for sheet in sheets
    }
    if is_chosen:
        return [section for sheet in sheets for section in sections[id(sheet)]], notes
    best = max(sheets, key=lambda sheet: (headers.fits(sheet), headers.score(sheet.headers)))
    fitting = [sheet for sheet in sheets if sheet is best or (headers.fits(sheet) and headers.score(sheet.headers))]
    for sheet in sheets:
        if not any(sheet is other for other in fitting):
            if 2 * headers.score(sheet.headers) > headers.score(best.headers) > 2:
                fitting.append(sheet)  # plainly the same table, so what it lacks is an error
            else:
                notes.append(sheet.skipped_warning())
    return [section for sheet in fitting for section in sections[id(sheet)]], notes


def _require_same_columns(reads: list[Read], headers: Headers) -> None:
    """A sheet with other columns may be a summary of the rest, or lack a column for a slip in its header."""
    names = [{name for name, header in read.headers.items() if header != STEPS} for read in reads]
    for read, own in zip(reads, names, strict=True):
        if differing := own ^ names[0]:
            first, other = reads[0].sheets[0], read.sheets[0]
            listed = ", ".join(sorted(differing))
            if first.name == other.name:
                raise other.header_error(
                    f"another header stands here, which differs from the first in its columns ({listed}). "
                    "Put the rows from here on in a file of their own."
                )
            alike = (read.sheets[0].name or "" for read, own in zip(reads, names, strict=True) if own == names[0])
            line = f"sheet = [{', '.join(map(quoted, dict.fromkeys(alike)))}]"
            raise other.header_error(
                f'this sheet and "{first.name}" differ in their columns ({listed}). Give them the same headers. '
                + headers.remedy(other.file, line, "If it is not to be read")
            )


def _read_sheet(sheet: Sheet, headers: Headers, keep_unknown_terms: bool) -> Read:
    table, mapping = headers.table, headers.mapping
    matches = refine(sheet, table, headers.match(sheet))
    _check_cell_lengths(sheet)
    rows_read = sheet.lines.len() + sheet.repeats
    columns = Columns(sheet, table, mapping, matches)
    refuse_other_quantities(columns)
    fill_shared_cells(columns)
    sieved = _identities(columns)
    notes = [*sheet.findings, *_apply_keep(sheet, mapping), *_apply_drop(sheet, mapping), *check_unread(columns)]
    mark_totals(columns)
    if not (mapping.columns and table.name in _WIDE_EXPORTS):
        notes += headers.unread(sheet, matches)

    parsed, style = columns.parse(keep_unknown_terms=keep_unknown_terms)
    origin = {"file": pl.lit(sheet.file), "sheet": pl.lit(sheet.name, pl.String)}
    rows = pl.DataFrame({name: column.values for name, column in parsed.items()} | {"line": sheet.lines})
    notes += _doubts(columns, parsed)
    faults = _faults(columns, parsed)
    rows = _complete(rows.with_columns(**origin), table)
    rejected = 0
    if faults.height:
        rows = rows.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(faults["row"].implode()))
        faults = faults.with_columns(
            **origin, line=sheet.lines.gather(faults["row"]), kind=kinds_of(columns, faults["row"])
        )
        faults, skipped = faults.filter(pl.col("kind").is_null()), faults.drop_nulls("kind")
        rejected = faults.height
        notes.append(FINDINGS.conform(faults.with_columns(severity=pl.lit("rejected"))))
        skipped = skipped.unique("line", keep="first", maintain_order=True)  # a row of years gives several
        notes.append(findings.for_rows(skipped, "row_skipped", pl.format("Taken for {}, and not read.", "kind")))

    described = (
        f"{name} = {columns.header(name)}" + _unit_of(table, name, match.unit) for name, match in matches.items()
    )
    summary = {
        "file": sheet.file,
        "sheet": sheet.name,
        "format": ", ".join([sheet.format, *style]),
        "header_line": sheet.header_line,
        "columns": "; ".join(described),
        "rows_read": rows_read,
        "rows_skipped": rows_read - rows.height - rejected,
        "rows_rejected": rejected,
    }
    return Read(
        rows,
        findings.gather(notes),
        pl.DataFrame([summary], INPUT_FILES.dtypes),
        {name: columns.header(name) for name in matches},
        (sheet,),
        frozenset(name for name, column in parsed.items() if column.has_unknown_terms),
        sieved.with_columns(**origin, kept=pl.col("line").is_in(sheet.lines.head(sieved.height).implode())),
    )


def _identities(columns: Columns) -> pl.DataFrame:
    if not (columns.mapping.keep or columns.mapping.drop) or "event_id" not in columns.matches:
        return pl.DataFrame(schema={"line": pl.Int64, "event_id": pl.String, "start": pl.String})
    texts = {name: trimmed(columns.text(name)) for name in ("event_id", "start")}
    return pl.DataFrame({"line": columns.sheet.lines} | texts)


def _unit_of(table: Table, name: str, unit: str | None) -> str:
    own = table[name].unit
    if not unit and own in _SELF_EVIDENT:
        return ""
    return "" if not own or unit == own else f" (in {unit})" if unit else f" (taken as {own})"


def _complete(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    dtypes: dict[str, pl.DataType] = {}
    for column in table.columns:
        is_time = column.kind == "time"
        dtypes[column.name] = pl.Datetime("us") if is_time else column.dtype
        dtypes |= {f"{column.name}_is_utc": pl.Boolean()} if is_time else {}
        dtypes |= {f"{column.name}_unknown": pl.Boolean()} if column.may_be_unknown else {}
    absent = (pl.lit(None, dtype).alias(name) for name, dtype in dtypes.items() if name not in rows.columns)
    return rows.with_columns(absent).select(*dtypes, *ORIGIN)


def _check_cell_lengths(sheet: Sheet) -> None:
    for header, cells in () if sheet.has_short_lines else zip(sheet.headers, sheet.cells, strict=True):
        if cells.dtype == pl.String and cast(int, cells.str.len_bytes().max() or 0) > limits.CELL_CHARACTERS:
            lengths = cells.str.len_chars()
            row = lengths.arg_max() or 0
            where = sheet.place(sheet.lines[row], trim(header))
            limits.enforce(where, "characters", lengths[row], limits.CELL_CHARACTERS, "Look for a quote left open.")


def _apply_keep(sheet: Sheet, mapping: TableMapping) -> list[pl.DataFrame]:
    for header, wanted in mapping.keep.items():
        cells = trimmed(sheet.text(locate(sheet, header, "keep"))).fill_null("")
        listed = cells.str.to_lowercase().is_in([trim(value).lower() for value in wanted])
        if cells.len() and not listed.any():
            seen = ", ".join(f'"{value}"' for value in cells.unique().sort().head(8))
            sheet.keep(listed)
            message = f"`keep` leaves no row of this file. The column holds {seen}."
            return [sheet.warning("nothing_kept", message, None, header)]
        broken = [fault.line for fault in sheet.faults if fault.position is None]  # their cells may have slipped
        sheet.keep(listed | sheet.lines.is_in(broken))
    return []


def _apply_drop(sheet: Sheet, mapping: TableMapping) -> list[pl.DataFrame]:
    for header, unwanted in mapping.drop.items():
        cells = trimmed(sheet.text(locate(sheet, header, "drop"))).fill_null("")
        listed = cells.str.to_lowercase().is_in([trim(value).lower() for value in unwanted])
        sheet.keep(~listed | sheet.lines.is_in([fault.line for fault in sheet.faults if fault.position is None]))
        if cells.len() and sheet.lines.is_empty():
            return [sheet.warning("nothing_kept", "`drop` leaves no row of this file.", None, header)]
    return []


def _doubts(columns: Columns, parsed: dict[str, Parsed]) -> list[pl.DataFrame]:
    """Warnings about cells that cost no row."""
    sheet, notes = columns.sheet, []
    for name in columns.matches:
        doubts = [
            ("cell_ignored", rows, f"{why} It counts as empty.")
            for rows, why in parsed[name].faults
            if columns.table[name].aside
        ]
        if name in ("start", "end") and "end" in columns.matches:
            why = (
                "has no time of day, and counts as 00:00. If the time stands in another column, list both in `columns`."
            )
            doubts.append(("time_missing", parsed[name].dates_alone, why))
        for code, rows, why in (doubt for doubt in doubts if doubt[1].len()):
            value = trim(columns.text(name)[rows[0]])
            message = f"{shorten(value)} {why}" + (f" So do {rows.len() - 1:,} more cells." if rows.len() > 1 else "")
            notes.append(sheet.warning(code, message, sheet.lines[rows[0]], columns.header(name), value))
    return notes


def _faults(columns: Columns, parsed: dict[str, Parsed]) -> pl.DataFrame:
    """One row per unusable row, with its first fault."""
    sheet = columns.sheet
    used = {position: columns.header(name) for name, match in columns.matches.items() for position in match.positions}
    known = [
        (f.line, f.code, None if f.position is None else used[f.position], f.message)
        for f in sheet.faults
        if f.position is None or f.position in used
    ]
    parts = [pl.DataFrame(schema=_FAULTS)]
    if known:
        schema = {name: FINDINGS.dtypes[name] for name in ("line", "code", "column", "message")}
        of_format = pl.DataFrame(known, schema, orient="row")
        parts.append(pl.DataFrame({"line": sheet.lines}).with_row_index("row").join(of_format, on="line").drop("line"))
    for name in columns.matches:
        header = pl.lit(columns.header(name))
        faults = [(rows, why) for rows, why in parsed[name].faults if rows.len() and not columns.table[name].aside]
        text = trimmed(columns.text(name)) if faults else pl.Series()
        for rows, why in faults:
            value = text.gather(rows).str.slice(0, 200)
            message = pl.concat_str(value.fill_null("An empty cell"), pl.lit(why), separator=" ")
            parts.append(pl.select(row=rows, code=pl.lit("bad_value"), column=header, value=value, message=message))
        if columns.table[name].required and parsed[name].values.has_nulls():
            message = pl.lit(f"The cell is empty, and every row needs {name}. Fill it in, or remove the row.")
            rows = parsed[name].values.is_null().arg_true()
            parts.append(pl.select(row=rows, code=pl.lit("missing_value"), column=header, message=message))
    return pl.concat(parts, how="diagonal").unique("row", keep="first", maintain_order=True).sort("row")
