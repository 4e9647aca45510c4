"""Headers below the first: one that each page repeats is dropped, and another starts a section that is read by it."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.words import EMPTY, TOTAL, fold, trim
from gridrel.ingest.files.headers import Headers, year_in
from gridrel.ingest.files.remedies import quoted
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.stacked import is_text, join_header_rows
from gridrel.ingest.files.unit_row import says_a_unit, take_unit_row
from gridrel.ingest.sources import Position, parts_of

_PAGE = re.compile(r"(?i)\b(?:seite|page|blatt)\W*[0-9]+")
_FIRST_ROWS, _MANY_ROWS = 20, 1000
_MOST_SECTIONS = 200
_SPLIT_IT = "Put the rows from here on in a file or sheet of their own."

Row = tuple[str, ...]


def sections_of(sheet: Sheet, headers: Headers) -> list[Sheet]:
    sections: list[Sheet] = []
    rest: Sheet | None = sheet
    while rest:
        if len(sections) == _MOST_SECTIONS:
            raise rest.header_error(f"the header changes more than {_MOST_SECTIONS} times. Export it with one.")
        sections.append(rest)
        own = join_header_rows(rest, headers)
        rest.drop_blank_rows()
        unit_row = take_unit_row(rest, headers)
        is_searched = rest.header_line is not None and headers.table.name != "monitoring"
        rest = _cut_off_next(rest, own, unit_row, headers) if is_searched else None
    return sections


def _key(row: Row | list[str]) -> str:
    return "|".join(fold(_PAGE.sub("", cell)) for cell in row).rstrip("|")


def _cut_off_next(sheet: Sheet, own: list[list[str]], unit_row: list[list[str]], headers: Headers) -> Sheet | None:
    """Drop the repeats of the `own` rows of headers, and return the rows from another header on."""
    header, titles = set(map(_key, own)), set(map(_key, sheet.above.values()))
    units = set(map(_key, unit_row))
    numbers, least = _columns_of_numbers(sheet), max(2, headers.score(sheet.headers) / 2)
    has_years = "year" in headers.table.dtypes and sum(1 for cell in sheet.headers if year_in(cell)) > 1
    repeats: list[int] = []
    rest = None
    for run in _runs(sheet, [] if has_years else numbers):
        keys = {index: _key(row) for index, row in run.items()}
        is_repeat = header <= set(keys.values())
        last = max((index for index in run if keys[index] in header), default=-2)
        if is_repeat and last + 1 in run and keys[last + 1] not in units and is_text(run[last + 1], headers):
            is_repeat = not any(map(says_a_unit, run[last + 1]))  # else the units have changed
        known = [index for index in run if keys[index] in (header | titles | units if is_repeat else titles)]
        texts = [index for index in run if index not in known and is_text(run[index], headers)]
        named = [i for i in texts if i and (headers.score(run[i]) >= least or _is_shuffled(run[i], own))]
        repeats += [index for index in known if not named or index < named[0]]
        if named:
            rest = _cut(sheet, headers, run, named[0], named[0] - 1 in texts)
            break
        for index in texts:
            _refuse_unknown_header(sheet, headers, index, run[index], numbers)
    if repeats:
        lines = sheet.lines.gather(repeats)
        rows = pl.select(file=pl.lit(sheet.file), sheet=pl.lit(sheet.name, pl.String), line=lines)
        sheet.findings.append(findings.for_rows(rows, "row_skipped", "Taken for a repeated header, and not read."))
        sheet.keep(~sheet.lines.is_in(lines.implode()))
        sheet.repeats = len(repeats)
    return rest


def _is_shuffled(row: Row, own: list[list[str]]) -> bool:
    return any(sorted(map(fold, row)) == sorted(map(fold, cells)) for cells in own)


def _has_digit_first(cells: pl.Series) -> pl.Series:
    return ((cells >= "0") & (cells < ":")).fill_null(False)


def _columns_of_numbers(sheet: Sheet) -> list[int]:
    heads = {at: cells.head(_FIRST_ROWS) for at, cells in enumerate(sheet.cells) if cells.dtype == pl.String}
    return [at for at, cells in heads.items() if 2 * cells.str.contains(r"^\s*[0-9]").sum() > cells.count()]


def _runs(sheet: Sheet, numbers: list[int]) -> Iterator[dict[int, Row]]:
    """By index, adjoining rows with no number in these columns. In a plain file one look at a column shows none."""
    if any(cells.dtype != pl.String for cells in sheet.cells):
        return
    rows = None
    for at in numbers:
        if rows is None:
            rows = (~_has_digit_first(sheet.cells[at])).arg_true()
        rows = rows.filter(~sheet.cells[at].gather(rows).str.contains(r"^\s*[0-9]").fill_null(False))
    if rows is None:
        rows = pl.int_range(sheet.lines.len(), eager=True)
        for cells in sheet.cells if rows.len() > _MANY_ROWS else ():
            if cells.head(_FIRST_ROWS).str.contains("[0-9]").all():
                rows = rows.filter(~cells.gather(rows).str.contains("[0-9]").fill_null(False))
    run: dict[int, Row] = {}
    for index, *row in zip(rows, *(cells.gather(rows).fill_null("") for cells in sheet.cells), strict=True):
        if run and index - 1 not in run:
            yield run
            run = {}
        run[index] = tuple(map(trim, row))
    if run:
        yield run


def _cut(sheet: Sheet, headers: Headers, run: dict[int, Row], index: int, follows_text: bool) -> Sheet:
    line = sheet.lines[index]
    sources = (part for sources in headers.mapping.columns.values() for part in parts_of(sources))
    if any(isinstance(source, Position) for source in sources):
        raise InputError(
            f"{sheet.place(line)}: another header stands here, but `columns` goes by position. {_SPLIT_IT}"
        )
    if any(fault.line == line and fault.position is None for fault in sheet.faults):
        raise InputError(f"{sheet.place(line)}: another header stands here, with more columns. {_SPLIT_IT}")
    has_groups = follows_text and any(run[index - 1][1:]) and not any(re.match(TOTAL, c) for c in run[index - 1])
    above = {sheet.lines[index - 1]: list(run[index - 1])} if has_groups else {}
    rest = replace(
        sheet, headers=list(run[index]), header_line=line, above=sheet.above | above, findings=[], made=set(), units={}
    )
    rest.cells, rest.numbers, rest.faults = list(sheet.cells), dict(sheet.numbers), list(sheet.faults)
    rest.keep(rest.lines > line)
    sheet.keep(sheet.lines < min(above, default=line))
    return rest


def _refuse_unknown_header(sheet: Sheet, headers: Headers, index: int, row: Row, numbers: list[int]) -> None:
    """Different words in all columns of numbers, with records above and below."""
    words = {row[at].lower() for at in numbers} - set(EMPTY)
    if len(words) < max(2, len(numbers)) or not 1 < index < sheet.lines.len() - 1 or re.match(TOTAL, row[0]):
        return
    header, word = trim(sheet.headers[numbers[0]]), row[numbers[0]]
    dropped = {fold(name): map(str.lower, listed) for name, listed in headers.mapping.drop.items()}
    if word.lower() not in dropped.get(fold(header), ()) and not any(re.search("[0-9]", word) for word in words):
        raise InputError(
            f"{sheet.place(sheet.lines[index])}: this looks like another header, but its words are not known. "
            f"{_SPLIT_IT} "
            + headers.remedy(
                sheet.file, f"{quoted(header)} = [{quoted(word)}]", "If the columns stay as they are", "drop"
            )
        )
