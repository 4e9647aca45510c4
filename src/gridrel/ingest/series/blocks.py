"""A monitoring sheet's headers: names above a row of units, and further headers below the first."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import fold, trim, trimmed
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.series import layout, quality
from gridrel.ingest.series.settings import MonitoringMapping

_NUMBER = re.compile(r"[-+]?[0-9][-+0-9.,:/ TZE]*")
_OF_A_LOAD = r"(?i)[kM](?:W|VA)h?"
_MOST_ODD_ROWS, _MOST_DESCRIPTIONS = 1000, 4
_DATED = re.compile(r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}")


class Block(NamedTuple):
    """The rows under one header."""

    sheet: Sheet
    units: dict[int, str]
    """By position, what a row of units says."""
    has_two_rows: bool


def blocks_of(sheet: Sheet, mapping: MonitoringMapping) -> Iterator[Block]:
    if sheet.header_line is None or not sheet.cells or sheet.cells[0].dtype != pl.String:
        yield Block(sheet, {}, has_two_rows=False)
        return
    known = list({trim(header).lower() for header in sheet.headers} - {""} | layout.TIME_WORDS)
    is_simple = not _named(_part(sheet, 0, 2), mapping).has_two_rows
    first, start, rest = sheet.cells[0], 0, sheet
    words = ((first >= "A") | (first < "!")).arg_true()  # which a time is not
    for row in words.filter(trimmed(first.gather(words)).str.to_lowercase().is_in(known)):
        cells = _row(sheet, row)
        is_header = any(layout.names_a_time(cell, mapping) for cell in cells) and not any(map(_DATED.match, cells))
        if row == start or not is_header or (is_simple and cells == _row_of_headers(rest) and not _titled(sheet, row)):
            continue
        above = {sheet.lines[row - 1]: _row(sheet, row - 1)} if _titled(sheet, row) else {}
        yield _named(_headed(_part(sheet, start, row - len(above)), rest), mapping)
        start, rest = row + 1, replace(sheet, headers=cells, header_line=sheet.lines[row], above=above, findings=[])
    yield _named(_headed(_part(sheet, start, sheet.lines.len()), rest) if start else sheet, mapping)


def refuse_further_units(sheet: Sheet) -> None:
    """A row of units among the samples would change what those below it mean."""
    if sheet.cells and sheet.cells[0].dtype == pl.String:
        first = sheet.cells[0]
        for row in (first.is_null() | first.is_in(["Einheit", "Unit", "Units"])).arg_true().head(_MOST_ODD_ROWS):
            cells = [cell for at, cell in enumerate(_row(sheet, row)) if at not in sheet.made]
            if any(map(_is_unit, cells)) and not any(_NUMBER.fullmatch(cell) for cell in cells):
                raise InputError(
                    f"{sheet.place(sheet.lines[row])}: this is another row of units. Repeat the header above it, or "
                    "put the rows from here on in a file of their own."
                )


def _row(sheet: Sheet, row: int) -> list[str]:
    """A mapping's constants keep their headers."""
    return [
        header if at in sheet.made else trim(str(cells[row] or ""))
        for at, (header, cells) in enumerate(zip(sheet.headers, sheet.cells, strict=True))
    ]


def _row_of_headers(sheet: Sheet) -> list[str]:
    return [header if at in sheet.made else trim(header) for at, header in enumerate(sheet.headers)]


def _titled(sheet: Sheet, row: int) -> bool:
    """Whether the row before holds names, and no time."""
    cells = _row(sheet, row - 1) if row else [""]
    return not cells[0] and any(cells) and not any(map(_NUMBER.fullmatch, cells))


def _part(sheet: Sheet, start: int, end: int) -> Sheet:
    lines = sheet.lines[start:end]
    return replace(
        sheet,
        headers=list(sheet.headers),
        cells=[cells[start:end] for cells in sheet.cells],
        numbers={position: cells[start:end] for position, cells in sheet.numbers.items()},
        lines=lines,
        made=set(sheet.made),
    )


def _headed(part: Sheet, like: Sheet) -> Sheet:
    headers = list(like.headers)
    return replace(part, headers=headers, header_line=like.header_line, above=like.above, findings=like.findings)


def _named(sheet: Sheet, mapping: MonitoringMapping) -> Block:
    """With each column under its name, where the header found is the row above the units or that of the units."""
    _drop_descriptions(sheet)
    headers, width = _row_of_headers(sheet), len(sheet.headers)
    below = _row(sheet, 0) if sheet.lines.len() else []
    own = [at for at in range(width) if at not in sheet.made]
    values = [at for at in own if headers[at] and not layout.names_a_time(headers[at], mapping)]
    is_text = bool(below) and not any(_NUMBER.fullmatch(below[at]) or _DATED.match(below[at]) for at in own)
    says_units = is_text and stated_units.heads_units(below[0], layout.WIDE)
    if says_units or (is_text and any(_is_unit(below[at]) for at in own[1:])):
        sheet.keep(pl.int_range(sheet.lines.len(), eager=True) > 0)
        if says_units and not any(layout.names_a_time(header, mapping) for header in headers):
            headers[0] = layout.TIME.name  # the first column holds the labels of the rows above, and then the times
        return _joined(sheet, headers, below, mapping)
    wanted = {fold(header) for header in (*mapping.series.values(), *mapping.columns.get("value", ()))}
    plain = [at for at in values if _is_unit(headers[at]) or fold(headers[at]) in layout.VALUE_WORDS]
    are_no_names = len(plain) > 1 or any(_is_unit(headers[at]) for at in plain)
    above = _names_above(sheet, plain)
    is_mapped = wanted and wanted <= set(map(fold, headers)) and len(set(headers)) == width
    is_named = plain and above[plain[0]] and not _DATED.match(above[plain[0]]) and not _is_unit(above[plain[0]])
    covers_all = 2 * len(plain) >= len(values) or all(above[at] for at in values)
    if are_no_names and is_named and not is_mapped and covers_all:
        block = _joined(sheet, above, headers, mapping)
        return block._replace(units=_units_in_titles(sheet, values) | block.units)
    return Block(sheet, _units_in_titles(sheet, values), has_two_rows=False)


def _drop_descriptions(sheet: Sheet) -> None:
    """Rows of words, such as `Größe;P;P`, between the names and a row that is labelled as their units."""
    for row in range(min(_MOST_DESCRIPTIONS + 1, sheet.lines.len())):
        cells = _row(sheet, row)
        if any(_NUMBER.fullmatch(cell) or _DATED.match(cell) for cell in cells):
            return
        if stated_units.heads_units(cells[0], layout.WIDE):
            sheet.keep(pl.int_range(sheet.lines.len(), eager=True) >= row)
            return


def _names_above(sheet: Sheet, positions: list[int]) -> list[str]:
    """Of the rows right above the header, the nearest that tells these columns apart and holds no units."""
    width, line, rows = len(sheet.headers), (sheet.header_line or 0) - 1, []
    while line in sheet.above:
        row = [trim(cell) for cell in (*sheet.above[line], *[""] * width)][:width]
        rows += [] if stated_units.heads_units(row[0], layout.WIDE) else [row]
        line -= 1
    return max(rows, key=lambda row: len({row[at] for at in positions} - {""}), default=[""] * width)


def _joined(sheet: Sheet, names: list[str], lower: list[str], mapping: MonitoringMapping) -> Block:
    """A name reaches right over empty cells. Columns of one name are told apart by what stands below it."""
    headers, stated, name = list(sheet.headers), {}, ""
    for at, (upper, cell) in enumerate(zip(names, lower, strict=True)):
        if at in sheet.made:
            continue
        times = [text for text in (upper, cell) if layout.names_a_time(text, mapping)]
        if times or at == 0:
            headers[at] = (times or [cell if sheet.headers[at].strip() == cell else upper])[0]
            continue
        name = upper or (name if cell else "")
        headers[at] = name
        if re.fullmatch(quality.HEADER, fold(cell)):
            headers[at] = f"{name} {cell}".strip()
        elif cell.strip("-[]() ") and fold(cell) not in layout.VALUE_WORDS:
            bare = cell[1:-1] if cell[0] + cell[-1] in ("[]", "()") else cell
            stated[at] = stated_units.of_series(cell) or units.symbol(bare)
    counts = Counter(headers)
    sheet.headers = [f"{h} [{stated[at]}]" if counts[h] > 1 and at in stated else h for at, h in enumerate(headers)]
    return Block(sheet, stated, has_two_rows=True)


def _units_in_titles(sheet: Sheet, values: list[int]) -> dict[int, str]:
    """From a row above the header such as `Einheit;kW`: a unit for each column, or one for all, as in `Werte in kW`."""
    for row in sheet.above.values():
        if row and stated_units.heads_units(row[0], layout.WIDE):
            cells = {at: units.symbol(trim(cell)) for at, cell in enumerate(row) if at and trim(cell)}
            is_for_all = len(cells) == 1 and (len(row) == 2 or not cells.keys() & set(values))
            return dict.fromkeys(values, *cells.values()) if is_for_all else cells
    titles = (stated_units.in_header(cell) for row in sheet.above.values() for cell in row[:2] if not any(row[2:]))
    said = {units.symbol(t.unit) for t in titles if t and t.is_bracketed and re.fullmatch(_OF_A_LOAD, t.unit)}
    return {at: min(said) for at in values if len(said) == 1 and not stated_units.of_series(sheet.headers[at])}


def _is_unit(cell: str) -> bool:
    unit = units.parse(cell)
    if unit is None:
        return bool(re.fullmatch(r"\[[^\]]+\]|m(?:W|VA)h?", cell))
    return bool(unit.powers) and not unit.kinds <= {"time", "year"} and not re.match("[0-9]", cell) and cell != "a"
