"""Workbooks. Each cell keeps its own type: a number stays exact, and a date becomes ISO text."""

import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import PurePosixPath
from typing import cast
from xml.etree import ElementTree
from xml.etree.ElementTree import ParseError

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridrel.core.errors import InputError
from gridrel.core.findings import note, place
from gridrel.core.words import fold
from gridrel.ingest.files import limits
from gridrel.ingest.files.number_formats import BUILT_IN, Shown, as_shown, shown_by
from gridrel.ingest.files.other_workbooks import Survey, survey_ods, survey_xls, survey_xlsb, with_duration
from gridrel.ingest.files.sheet import HEADER_SEARCH_ROWS, Fault, HeaderScore, Sheet, best_header, numbered
from gridrel.ingest.files.source import InputFile

_DAMAGE = (zipfile.BadZipFile, zlib.error, CalamineError, ParseError, LookupError, EOFError, RuntimeError, ValueError)
_CHUNK = 2**22
_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})(\d{1,9})")'
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>(?:<(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)')
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*(?<!/)><(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
_FORMULA = re.compile(rb"[<:]f[ >]")
_FILLED = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_STRICT_RELATION = "{http://purl.oclc.org/ooxml/officeDocument/relationships}id"
_REMEDY = "Save the table alone in a new workbook, or as CSV."


def read_workbook(
    file: InputFile, wanted: Sequence[str] | None, score: HeaderScore, *, headed: bool = True
) -> tuple[list[Sheet], list[pl.DataFrame]]:
    """The sheets that have any cells, and warnings about those passed over."""
    limits.enforce_size(file)
    try:
        with file.path.open("rb") as stream, _surveyed(file) as (format, survey):
            book = CalamineWorkbook.from_filelike(stream)
            names, findings = _choose(file, book, wanted)
            sheets = [_read_sheet(file, format, survey(name), book, name, score if headed else None) for name in names]
            days_from = _days_from(file) if format == "xlsx" else None
    except (*_DAMAGE, struct.error) as error:
        raise InputError(
            f"{file.name}: not a readable workbook ({error}). It may be damaged, or protected by a password. "
            "Save it again as .xlsx."
        ) from None
    filled = [replace(sheet, days_from=days_from) for sheet in sheets if sheet]
    if not filled:
        raise InputError(f"{file.name}: the workbook has no visible cells. Export it again, or remove it.")
    return filled, findings


@contextmanager
def _surveyed(file: InputFile) -> Iterator[tuple[str, Callable[[str], Survey]]]:
    """The format by the content, since exports often call one kind by another's ending, and each sheet's survey."""
    with file.path.open("rb") as stream:
        start = stream.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        yield "xls", survey_xls(file).__getitem__
        return
    if file.suffix == ".xls" and not start.startswith(b"PK"):
        raise InputError(
            f"{file.name}: not a readable workbook. Some programs give text or HTML this ending. "
            "If it is text, rename it to .csv; else open it in Excel and save it as .xlsx."
        )
    with zipfile.ZipFile(file.path) as archive:
        _check_size(file, archive)
        if "content.xml" in archive.namelist():
            yield "ods", survey_ods(file, archive).__getitem__
        elif "xl/workbook.bin" in archive.namelist():
            yield "xlsb", survey_xlsb(file, archive).__getitem__
        else:
            styles = _styles_with_units(archive)
            yield "xlsx", lambda name: _scan_sheet(file, archive, name, styles)


def _days_from(file: InputFile) -> int:
    with zipfile.ZipFile(file.path) as archive:
        return 1904 if re.search(rb'date1904="(?:1|true)"', archive.read("xl/workbook.xml")) else 1900


def _choose(
    file: InputFile, book: CalamineWorkbook, wanted: Sequence[str] | None
) -> tuple[list[str], list[pl.DataFrame]]:
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    if wanted is None:
        message = "This sheet is hidden, and was not read. Name it in `sheet` to read it."
        hidden = [note("sheet_skipped", message, file=file.name, sheet=name) for name in visible if not visible[name]]
        return [name for name in visible if visible[name]], hidden
    spelled = {fold(name): name for name in visible} | {name: name for name in visible}
    for name in wanted:
        if name not in spelled and fold(name) not in spelled:
            raise InputError(f'{file.name}: no sheet "{name}". Set `sheet` to one of: {", ".join(visible)}.')
    return list(dict.fromkeys(spelled.get(name) or spelled[fold(name)] for name in wanted)), []


def _read_sheet(
    file: InputFile, format: str, survey: Survey, book: CalamineWorkbook, name: str, score: HeaderScore | None
) -> Sheet | None:
    faults = survey.faults
    cells = book.get_sheet_by_name(name)
    rows = cells.to_python(skip_empty_area=False)
    if format == "ods":
        rows = [[with_duration(cell) for cell in row] for row in rows]
    for row, column, shown in survey.shown:
        if row < len(rows) and column < len(rows[row]) and type(number := rows[row][column]) in (int, float):
            rows[row][column] = as_shown(cast(float, number), shown)
    filled = [index for index, row in enumerate(rows) if row.count("") < len(row)]
    if not filled:
        return None
    head = [[_as_text(cell) or "" for cell in rows[index]] for index in filled[:HEADER_SEARCH_ROWS]]
    best = best_header(head, score)[0] if score else -1
    below = filled[best + 1 :]
    columns = list(zip(*(rows[index] for index in below), strict=True)) if below else [()] * len(head[best])
    merged = "The cell is merged with the one above, so its value is in doubt. Unmerge, and fill in each row."
    for (top, left), (bottom, _) in survey.merged or cells.merged_cell_ranges or ():
        if (best < 0 or filled[best] < top) and top < len(rows) and left < len(rows[top]) and rows[top][left] != "":
            faults += [
                Fault(row + 1, left, "merged_cell", merged) for row in range(top + 1, min(bottom + 1, len(rows)))
            ]
    return Sheet(
        file=file.name,
        name=name,
        format=format,
        headers=head[best] if score else numbered(len(head[0])),
        header_line=filled[best] + 1 if score else None,
        above={index + 1: row for index, row in zip(filled, head[: max(best, 0)], strict=False)},
        cells=[pl.Series([_as_text(cell) for cell in column], dtype=pl.String) for column in columns],
        lines=pl.Series([index + 1 for index in below], dtype=pl.Int64),
        numbers={
            position: pl.Series([cell if type(cell) in (int, float) else None for cell in column], dtype=pl.Float64)
            for position, column in enumerate(columns)
        },
        faults=faults,
    )


def _as_text(cell: object) -> str | None:
    if isinstance(cell, str):
        return cell or None
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' if cell < timedelta() else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _check_size(file: InputFile, archive: zipfile.ZipFile) -> None:
    limits.enforce_unpacked(file, sum(member.file_size for member in archive.infolist()), _REMEDY)
    for member in archive.infolist():  # reading fails on a member that is larger than it claims
        if member.filename.endswith((".xml", ".rels")) and "worksheets/" not in member.filename:
            with archive.open(member) as stream:
                while stream.read(_CHUNK):
                    pass


def _styles_with_units(archive: zipfile.ZipFile) -> dict[int, Shown]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = BUILT_IN | {
        int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(int(each.get("numFmtId", 0)), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: shown for style, code in enumerate(used) if (shown := shown_by(code))}


def _scan_sheet(file: InputFile, archive: zipfile.ZipFile, name: str, styles: dict[int, Shown]) -> Survey:
    """A look into the sheet's XML, for its size, its formats and the cells that calamine would report as empty."""
    rows, columns, faults, shown = 0, 0, [], []
    styled = re.compile(_CELL + rb'[^>]*\bs="(%b)"[^>]*(?<!/)>' % "|".join(map(str, styles)).encode())
    for chunk in _chunks(archive, _member_of(archive, name)):
        if any(b' s="%d"' % style in chunk for style in styles):
            shown += [(int(row) - 1, _position(at), styles[int(style)]) for at, row, style in styled.findall(chunk)]
        if filled := _FILLED.findall(chunk):
            rows = max(rows, *map(int, {row for _, row in filled}))
            columns = max(columns, *(_position(letters) + 1 for letters in {c for c, _ in filled}))
        if b't="e"' in chunk:
            for letters, row, error in _ERROR.findall(chunk):
                if error != b"#N/A":
                    message = f"The cell shows the error {error.decode(errors='replace')}. Mend its formula."
                    faults.append(Fault(int(row), _position(letters), "error_cell", message))
        if _FORMULA.search(chunk):
            message = "The cell's formula was never calculated. Open the workbook in Excel and save it."
            faults += [
                Fault(int(row), _position(letters), "uncalculated_formula", message)
                for letters, row in _UNCALCULATED.findall(chunk)
            ]
    limits.enforce_sheet(place(file.name, name), rows, columns)
    return Survey(file.name, faults=faults, shown=shown)


def _member_of(archive: zipfile.ZipFile, name: str) -> str:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = {sheet.get("name"): sheet.get(_RELATION) or sheet.get(_STRICT_RELATION) for sheet in sheets}
    return str(PurePosixPath("/xl") / targets[ids[name]]).lstrip("/")


def _chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """The XML in pieces that end with a row."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(_CHUNK):
            whole, mark, tail = block.rpartition(b"row>")
            if mark or len(rest) > 8 * _CHUNK:
                yield rest + whole + mark
                rest = b""
            rest += tail
    yield rest


def _position(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number - 1
