"""A look into xls, xlsb and ods workbooks, for what calamine does not tell: errors, merged cells, formats and size."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import PurePosixPath
from typing import TypeVar
from xml.etree import ElementTree

from gridrel.core.findings import place
from gridrel.ingest.files import limits
from gridrel.ingest.files.number_formats import BUILT_IN, Shown, shown_by
from gridrel.ingest.files.sheet import Fault
from gridrel.ingest.files.source import InputFile

Cell = TypeVar("Cell")

_DURATION = re.compile(r"(-?)PT([0-9]{1,8})H([0-9]{1,2})M([0-9]{1,2}(?:\.[0-9]+)?)S")
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ROW, _CELL_ERROR, _FORMULA_ERROR, _BUNDLED_SHEET, _MERGED = 0, 3, 11, 156, 176
"""Records of xlsb. Those from 2 to 11 are filled cells."""
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Survey:
    """Of one sheet. Rows and columns count from 0."""

    where: str
    rows: int = 0
    columns: int = 0
    faults: list[Fault] = field(default_factory=list)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    shown: list[tuple[int, int, Shown]] = field(default_factory=list)
    """The row and column of each cell whose format shows a unit."""

    def fill(self, row: int, column: int) -> None:
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            limits.enforce_sheet(self.where, self.rows, self.columns)

    def error(self, row: int, column: int, shown: str) -> None:
        if shown not in ("#N/A", "#NV"):
            message = f"The cell shows the error {shown}. Mend its formula."
            self.faults.append(Fault(row + 1, column, "error_cell", message))


def survey_xls(file: InputFile) -> dict[str, Survey]:
    import xlrd

    surveys = {}
    try:
        book = xlrd.open_workbook(
            file_contents=file.path.read_bytes(), logfile=io.StringIO(), ragged_rows=True, formatting_info=True
        )
    except Exception as error:  # xlrd has no one error for a damaged file
        raise ValueError(str(error) or "it is cut off") from None
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    styles = [shown_by(codes.get(style.format_key, "")) for style in book.xf_list]
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey(place(file.name, sheet.name))
        survey.merged = [((top, left), (below - 1, right - 1)) for top, below, left, right in sheet.merged_cells]
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    survey.error(row, column, _ERRORS.get(sheet.cell_value(row, column), "#"))
                elif kind == xlrd.XL_CELL_NUMBER and (shown := styles[sheet.cell_xf_index(row, column)]):
                    survey.shown.append((row, column, shown))
    return surveys


def survey_xlsb(file: InputFile, archive: zipfile.ZipFile) -> dict[str, Survey]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    surveys, styles = {}, _binary_styles(archive)
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _BUNDLED_SHEET and (length := struct.unpack_from("<i", body, 8)[0]) > 0:
            relation, name = body[12 : 12 + 2 * length].decode("utf-16-le"), body[16 + 2 * length :].decode("utf-16-le")
            surveys[name] = Survey(place(file.name, name))
            member = str(PurePosixPath("/xl") / targets[relation]).lstrip("/")
            _scan_records(surveys[name], archive.read(member), styles)
    return surveys


def _binary_styles(archive: zipfile.ZipFile) -> dict[int, Shown]:
    codes = dict(BUILT_IN)
    used: list[int] = []
    for kind, body in _records(archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = body[6:].decode("utf-16-le")
        elif kind == _CELL_STYLES:  # those before it belong to named styles
            used = []
        elif kind == _STYLE:
            used.append(struct.unpack_from("<H", body, 2)[0])
    return {style: shown for style, key in enumerate(used) if (shown := shown_by(codes.get(key, "")))}


def _scan_records(survey: Survey, data: bytes, styles: dict[int, Shown]) -> None:
    row = 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif 2 <= kind <= _FORMULA_ERROR:
            (column,) = struct.unpack_from("<I", body)
            survey.fill(row, column)
            if shown := styles.get(int.from_bytes(body[4:7], "little")):
                survey.shown.append((row, column, shown))
            if kind in (_CELL_ERROR, _FORMULA_ERROR):
                survey.error(row, column, _ERRORS.get(body[8], "#"))
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            survey.merged.append(((top, left), (bottom, right)))


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its type and its size, both written seven bits to a byte."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for index in (0, 1):
            for shift in (0, 7, 14, 21):
                head[index] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def survey_ods(file: InputFile, archive: zipfile.ZipFile) -> dict[str, Survey]:
    surveys: dict[str, Survey] = {}
    survey, row = Survey(file.name), 0
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                name = element.get(f"{_TABLE}name", "")
                survey, row = surveys.setdefault(name, Survey(place(file.name, name))), 0
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                row += _scan_row(survey, row, element)
                element.clear()
    return surveys


def with_duration(cell: Cell) -> Cell | timedelta:
    """calamine leaves an ods duration of a day or more as it is written, such as PT26H15M00S."""
    if isinstance(cell, str) and cell.endswith("S") and (match := _DURATION.fullmatch(cell)):
        length = timedelta(hours=int(match[2]), minutes=int(match[3]), seconds=float(match[4]))
        return -length if match[1] else length
    return cell


def _scan_row(survey: Survey, row: int, cells: ElementTree.Element) -> int:
    """Returns how many rows it stands for: ods writes equal neighbours once, with their count."""
    height, column = int(cells.get(f"{_TABLE}number-rows-repeated", 1)), 0
    for cell in cells:
        width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        has_formula = cell.get(f"{_TABLE}formula") is not None
        if cell.get(_VALUE_TYPE) or has_formula:
            survey.fill(row + height - 1, column + width - 1)
        if cell.get(_VALUE_TYPE) == "percentage":
            percent = Shown("%", 2)
            survey.shown += [
                (row + down, column + across, percent) for down in range(height) for across in range(width)
            ]
        if cell.get(_CALC_TYPE) == "error":
            for down in range(height):
                for across in range(width):
                    survey.error(row + down, column + across, "".join(cell.itertext()).strip())
        elif has_formula and not cell.get(_VALUE_TYPE) and not len(cell):
            message = "The cell's formula was never calculated. Open the workbook and save it."
            survey.faults.append(Fault(row + 1, column, "uncalculated_formula", message))
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            survey.merged.append(((row, column), (row + down, column + across)))
        column += width
    return height
