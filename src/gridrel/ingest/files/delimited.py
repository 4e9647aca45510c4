"""Text files. Polars reads the regular ones; the standard library's parser places the faults in the others."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from mmap import mmap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.files.decoding import text_of
from gridrel.ingest.files.sheet import HEADER_SEARCH_ROWS, Fault, HeaderScore, Sheet, best_header, numbered
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import FileFormat

if TYPE_CHECKING:
    from _csv import Reader

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_HEAD_BYTES = 2**20
_FEWEST_ABOVE, _CELLS_ABOVE = 3, 10
_EXCEL_HINT = re.compile(rb'"?sep=([,;\t|])"?\r?\n', re.IGNORECASE)


def read_delimited(file: InputFile, settings: FileFormat, score: HeaderScore, *, headed: bool = True) -> Sheet:
    limits.enforce_size(file)
    data, encoding = text_of(file, settings.encoding)
    head = data[:_HEAD_BYTES].decode(errors="ignore").replace("\r", "").split("\n")[: 4 * HEADER_SEARCH_ROWS]
    if not any(line.strip() for line in head):
        raise InputError(f"{file.name}: the file is empty. Export it again, or remove it.")
    hint = _EXCEL_HINT.match(data[:20])
    given = settings.separator or (hint and hint[1].decode())
    separators = [given] if given else list(_SEPARATORS)
    found = _find_header(file.name, head, separators, score) if headed else _find_rows(head, separators, bool(hint))
    separator, index, headers, height = found
    limits.enforce_columns(f"{file.name}, row {index + 1}", len(headers))

    offset = 0
    for _ in range(index + height):
        offset = data.find(b"\n", offset) + 1 or len(data)
    first_line = index + height + 1
    sheet = Sheet(
        file=file.name,
        name=None,
        format=f"{encoding}, {_SEPARATORS.get(separator, repr(separator))}",
        headers=headers,
        header_line=index + 1 if headed else None,
        cells=[],
        lines=pl.Series(dtype=pl.Int64),
        separator=separator,
        above={at + 1: _record_at(head, at, separator)[0] for at in range(index) if head[at].strip(f" {separator}")},
    )
    if not _read_regular(sheet, file.path, data, offset, separator, first_line):
        _read_irregular(sheet, data[offset:].replace(b"\r", b""), separator, first_line)
    if data[-1:] not in (b"\n", b'"') and not sheet.faults:
        _doubt_the_last_cell(sheet)
    return sheet


def _doubt_the_last_cell(sheet: Sheet) -> None:
    """Many sound files lack their last line end, so the cell must also be shorter than the numbers above it."""
    cells = sheet.cells[-1].tail(_CELLS_ABOVE + 1).fill_null("")
    above = cells.head(-1)
    if (
        above.len() >= _FEWEST_ABOVE
        and above.str.contains("^[-0-9.,]+$").all()
        and (above.str.len_bytes() > len(cells[-1])).all()
    ):
        message = (
            "The file ends in this cell, which is shorter than those above. If it was cut off, export it again; "
            "else add a line end."
        )
        sheet.findings.append(
            sheet.warning("maybe_cut_off", message, sheet.lines[-1], sheet.headers[-1].strip(), cells[-1])
        )


def _find_header(
    name: str, head: list[str], separators: list[str], score: HeaderScore
) -> tuple[str, int, list[str], int]:
    """The separator, the header's first line from 0, its cells, and the lines that it takes."""
    starts = list(islice((i for i, line in enumerate(head) if line.strip()), HEADER_SEARCH_ROWS))
    candidates = []
    for separator in [one for one in separators if any(one in head[start] for start in starts)] or separators[:1]:
        records = [_record_at(head, start, separator) for start in starts]
        best, points = best_header([cells for cells, _ in records], score)
        cells, height = records[best]
        candidates.append(((points, len(cells)), (separator, starts[best], cells, height)))
    found = max(candidates, key=lambda candidate: candidate[0])[1]
    if not found[2]:
        raise InputError(
            f"{name}, row {found[1] + 1}: no header can be read here. A quote is left open, or a cell is far too "
            f"long (the limit is {limits.CELL_CHARACTERS:,} characters). Export the file again."
        )
    return found


def _find_rows(head: list[str], separators: list[str], hinted: bool) -> tuple[str, int, list[str], int]:
    """As `_find_header`, in a file without one. A comma may be a decimal mark, so any other separator wins."""
    starts = [at for at, line in enumerate(head) if line.strip() and at >= hinted]
    widths = {one: [len(_record_at(head, start, one)[0]) for start in starts] or [1] for one in separators}
    usual = {one: max(sorted(set(found), reverse=True), key=found.count) for one, found in widths.items()}
    separator = max(separators, key=lambda one: (usual[one] > 1, one != ",", usual[one]))
    return separator, int(hinted), numbered(max(usual[separator], 1)), 0


def _record_at(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    reader = _parser(io.StringIO("\n".join(lines[start : start + 5])), separator)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [], 1


def _parser(text: Iterable[str], separator: str, *, strict: bool = True) -> "Reader":
    return csv.reader(text, delimiter=separator, skipinitialspace=True, strict=strict)


def _read_regular(sheet: Sheet, path: Path, data: bytes | mmap, offset: int, separator: str, first_line: int) -> bool:
    """Fill the sheet if every line from `offset` on is one row with as many cells as the header."""
    width = len(sheet.headers)
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    try:
        with io.BytesIO(data) if isinstance(data, bytes) else path.open("rb") as source:
            frame = pl.read_csv(source, has_header=False, skip_lines=first_line - 1, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return False
    body = memoryview(data)[offset:]
    separators = _count(body, separator)
    if data.find(b'"', offset) >= 0:
        if _count(body, "\n") + (data[-1:] != b"\n") != frame.height:
            return False
        if any(cells.str.contains(r'^ +"').any() for cells in frame):  # a quoted cell after padding
            return False
        separators -= sum(int(cells.str.count_matches(separator, literal=True).sum()) for cells in frame)
    if separators != frame.height * (width - 1):
        return False
    half = limits.CELL_CHARACTERS // 2
    sheet.has_short_lines = all(data.find(b"\n", at, at + half) >= 0 for at in range(0, len(data) - half, half))
    sheet.cells = frame.get_columns()
    sheet.lines = pl.int_range(first_line, first_line + frame.height, eager=True)
    return True


def _count(body: memoryview, character: str) -> int:
    """Several times faster than `bytes.count`."""
    codes = np.frombuffer(body, np.uint8)
    return sum(int(np.count_nonzero(codes[at : at + 2**18] == ord(character))) for at in range(0, len(codes), 2**18))


def _read_irregular(sheet: Sheet, body: bytes, separator: str, first_line: int) -> None:
    width = len(sheet.headers)
    named = max((i + 1 for i, header in enumerate(sheet.headers) if header.strip()), default=width)
    rows, lines, short = [], [], []
    for line, row in _records(sheet, _unpad_quotes(body, separator).decode(), separator, first_line):
        if any(cell.strip() for cell in row[width:]):
            message = f"{len(row)} cells under {width} headers. A cell that holds the separator must be in quotes."
            sheet.faults.append(Fault(line, None, "too_many_cells", message))
        elif len(row) < named:
            short.append(line)
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
    if short and short[-1] == lines[-1] and not body.endswith(b"\n"):
        message = "The file ends in the middle of this row. It may have been cut off: export it again."
        sheet.faults.append(Fault(short.pop(), None, "cut_off", message))
    if sheet.header_line is None:
        message = f"This row has fewer cells than the others ({width}), and no header shows which is missing."
        sheet.faults += [Fault(line, None, "too_few_cells", message) for line in short]
    elif short:
        message = (
            f"{len(short):,} rows, the first here, have fewer cells than the header. The last ones count as empty."
        )
        sheet.findings.append(sheet.warning("too_few_cells", message, short[0]))
    columns = zip(*rows, strict=True) if rows else [()] * width
    sheet.cells = [pl.Series(column, dtype=pl.String).replace("", None) for column in columns]
    sheet.lines = pl.Series(lines, dtype=pl.Int64)


def _records(sheet: Sheet, text: str, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not blank, with its first line."""
    lines = io.StringIO(text).readlines()
    reader = _parser(lines, separator)
    while (at := reader.line_num) < len(lines):
        try:
            row = next(reader)
        except csv.Error as error:
            if "limit" in str(error) or reader.line_num > at + 1 or lines[at].count('"') % 2:
                raise InputError(
                    f"{sheet.place(first_line + at)}: a quote is never closed, or a cell is longer than the limit of "
                    f'{limits.CELL_CHARACTERS:,} characters. Close the quote, and write one within a cell as "".'
                ) from None
            row = next(_parser([lines[at]], separator, strict=False))  # such as: "Alte Post" Kabel
        spanned = lines[at : reader.line_num]
        if len(spanned) > 1 and all(line.count(separator) >= len(sheet.headers) - 1 > 0 for line in spanned):
            message = f"A quote joins the next {len(spanned) - 1} lines to this row, "
            message += "though each looks like a row of its own. If they are, remove it."
            sheet.findings.append(sheet.warning("rows_joined", message, first_line + at))
        if any(row):
            yield first_line + at, row


def _unpad_quotes(body: bytes, separator: str) -> bytes:
    """Drop the blanks between a closing quote and the end of its cell, which the strict parser refuses."""
    if b'" ' not in body or separator == " ":
        return body
    mark = re.escape(separator.encode())
    return re.sub(rb'((?:^|(?<=%s)) *"(?:[^"]|"")*+") *' % mark, rb"\1", body, flags=re.MULTILINE)
