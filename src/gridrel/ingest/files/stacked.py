"""Headers in several rows, joined to one name per column: "Beginn" above "Datum" is "Beginn Datum"."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gridrel.core.terms import LEVELS
from gridrel.core.words import fold, trim
from gridrel.ingest.files.headers import CLOCK_WORDS, DATE_WORDS, Headers, year_in
from gridrel.ingest.files.sheet import VALUE, Sheet
from gridrel.ingest.files.unit_row import says_a_unit

_MOST_ROWS = 4
_LEVELS = {fold(word) for level, words in LEVELS.items() for word in (level, *words)}
_SAYS_A_UNIT = re.compile(r"(?i)[\[(]|\b(?:in|tsd|tausend|thousands?|mio|[km]?va?|[km]?w|k?m|min|h|std)\b")

Rows = Sequence[Sequence[str]]


def join_header_rows(sheet: Sheet, headers: Headers) -> list[list[str]]:
    """Take the rows next to the header that belong to it: as many as `header_rows` says, else those that plainly do.

    Returns the header's rows as they are written.
    """
    wanted = headers.mapping.header_rows
    if sheet.header_line is None or wanted in (0, 1) or (wanted is None and headers.table.name == "monitoring"):
        return [sheet.headers]
    width, first = len(sheet.headers), replace(sheet, cells=[cells.head(_MOST_ROWS + 1) for cells in sheet.cells])
    below = list(zip(*(first.text(position).fill_null("") for position in range(width)), strict=True))
    rows = [
        [trim(cell) for cell in (*row, *[""] * width)[:width]] for row in (*sheet.above.values(), sheet.headers, *below)
    ]
    lines, at = [*sheet.above, sheet.header_line, *sheet.lines.head(len(below))], len(sheet.above)
    top, end = _count_off(sheet, rows, at, wanted, headers) if wanted else _detect(rows, at, headers)
    if end - top > 1:
        sheet.headers, sheet.header_line = _names(rows[top:end], headers), lines[top]
        sheet.above = dict(list(sheet.above.items())[:top])
        sheet.keep(sheet.lines > lines[end - 1])
    return rows[top:end]


def _count_off(sheet: Sheet, rows: Rows, at: int, count: int, headers: Headers) -> tuple[int, int]:
    tops = [
        top
        for top in range(max(0, at - count + 1), min(at, len(rows) - count) + 1)
        if all(is_text(row, headers) for row in rows[at + 1 : top + count])
    ]
    if not tops:
        raise sheet.header_error(
            f"`header_rows` in gridrel.toml is {count}, but the header has fewer rows. If the file's layout has "
            "changed, correct the mapping block."
        )
    top = max(tops, key=lambda top: (not _is_title(rows[top]), *_merit(rows[top : top + count], headers), top))
    return top, top + count


def _detect(rows: Rows, at: int, headers: Headers) -> tuple[int, int]:
    """A further row counts if it tells more columns apart or names more of them, and no name is lost by it."""
    top, end = at, at + 1
    while end - top < _MOST_ROWS:
        wider = []
        if end < len(rows) and is_text(rows[end], headers) and sum(map(bool, rows[end])) > 1:
            is_data = not headers.score(rows[top]) and all(is_text(row, headers) for row in rows[end:])
            if all(rows[end - 1]) and len(set(rows[end - 1])) == len(rows[end]):  # no group is left to be split
                is_data |= any(VALUE.fullmatch(cell) or says_a_unit(cell) for cell in rows[end])
            if not is_data and _splits_an_amount(rows[end - 1], rows[end], headers):
                end += 1
                continue
            wider += [] if is_data else [(top, end + 1)]
        if top and is_text(rows[top - 1], headers) and not _is_title(rows[top - 1]):
            wider.append((top - 1, end))
        so_far = _merit(rows[top:end], headers)
        needed = headers.needed & set(map(fold, _names(rows[top:end], headers)))
        better = [
            (merit, block)
            for block in wider
            if (merit := _merit(rows[slice(*block)], headers)) > so_far
            and needed <= set(map(fold, _names(rows[slice(*block)], headers)))
        ]
        if better:
            top, end = max(better)[1]
        elif headers.wants_every_name and (top - 1, end) in wider and _names_the_rest(rows, top, end):
            top -= 1
        else:
            break
    return top, end


def _names_the_rest(rows: Rows, top: int, end: int) -> bool:
    """Whether the row above names each filled column that has no name yet, as cells merged downwards do."""
    columns = zip(*rows, strict=True)
    above = [column[top - 1] for column in columns if not any(column[top:end]) and any(column[end:])]
    return bool(above) and all(above)


def _splits_an_amount(above: Sequence[str], below: Sequence[str], headers: Headers) -> bool:
    """As "Kunden" above "NS" and "MS", of which the first alone must not pass for all."""
    return not below[0] and any(
        (name := headers.column_of(above[at]))
        and headers.table[name].kind in ("number", "whole")
        and (not headers.names(above[at]) or fold(below[at]) in _LEVELS)
        and not above[at + 1]
        and all(below[at : at + 2])
        for at in range(len(above) - 1)
    )


def _merit(rows: Rows, headers: Headers) -> tuple[int, int, int]:
    """How many of the names the mapping gives, how many columns they name, and how many differ."""
    names = _names(rows, headers)
    columns = {headers.column_of(name) or fold(name) for name in names if headers.score([name])}
    named = max(len(columns), headers.score(names) if "year" in headers.table.dtypes else 0)
    return len(headers.needed & set(map(fold, names))), named, len(set(names) - {""})


def is_text(row: Sequence[str], headers: Headers) -> bool:
    has_years = "year" in headers.table.dtypes and sum(1 for cell in row if year_in(cell)) > 1
    return not any(VALUE.fullmatch(cell) and not (has_years and year_in(cell)) for cell in row)


def _is_title(row: Sequence[str]) -> bool:
    return not any(row[1:])


def _names(rows: Rows, headers: Headers) -> list[str]:
    """A group's name reaches right over empty cells. Where only the lowest name is understood, it stands alone."""
    paths: list[list[str]] = []
    carried = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        filled = [level for level, cell in enumerate(cells) if cell]
        first = filled[0] if filled else 0
        goes_on = bool(paths) and any(carried[first:])
        carried = [*(carried[:first] if goes_on else cells[:first]), *cells[first:]]
        paths.append(list(dict.fromkeys(" ".join(cell.split()) for cell in carried if cell)))
    names = []
    for path in paths:
        name = " ".join(path)
        for cut in range(1, len(path)) if not headers.score([name]) and not headers.names(name) else ():
            short, group = " ".join(path[cut:]), " ".join(path[:cut])
            if sum(other[cut - len(path) :] == path[cut:] for other in paths) > 1:
                continue
            if headers.names(short) or _stands_alone(short, group, headers):
                name = short
                break
        names.append(name)
    return names


def _stands_alone(name: str, group: str, headers: Headers) -> bool:
    """Not if the group says whose date it is, or in which unit or year an amount is."""
    column = headers.column_of(name)
    if column is None or fold(name) in (*DATE_WORDS, *CLOCK_WORDS):
        return False
    is_amount = headers.table[column].kind in ("number", "whole")
    return not is_amount or not (year_in(group) or (_SAYS_A_UNIT.search(group) and not _SAYS_A_UNIT.search(name)))
