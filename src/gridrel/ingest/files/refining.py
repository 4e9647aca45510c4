"""What only the cells can tell about a header: that a time has its date elsewhere, or a voltage is a level."""

from dataclasses import replace

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Table
from gridrel.core.terms import LEVELS
from gridrel.core.words import fold, says_empty, tokens, trim, trimmed
from gridrel.ingest.files import units
from gridrel.ingest.files.codes import spellings
from gridrel.ingest.files.headers import Match, unused
from gridrel.ingest.files.sheet import Sheet

DATE = r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{1,4}"
DATE_ALONE = rf"{DATE}(?: 00:00:00(?:\.0+)?)?"
CLOCK = r"[0-9]{1,2}[ABab]?:[0-9]{2}.*"
PLAIN_NUMBER = r"^\s*[0-9.,]*[1-9][0-9.,]*\s*$"

_CLOCK_OR_FRACTION = f"{CLOCK}|0(?:[.,][0-9]+)?"
_SAMPLE = 2000
_MOST = 0.9
_OF_A_CLOCK = ("", "uhrzeit", "zeit", "uhr", "time")
_OF_A_DATE = ("datum", "tag", "date", "day")


def sample(sheet: Sheet, position: int) -> pl.Series:
    cells = trimmed(replace(sheet, cells=[sheet.cells[position].head(_SAMPLE)]).text(0))
    return cells.filter(~says_empty(cells))


def looks_like(cells: pl.Series, pattern: str) -> bool:
    return cells.len() > 0 and cells.str.contains(f"^(?:{pattern})$").sum() >= _MOST * cells.len()


def are_dotted_clocks(cells: pl.Series) -> bool:
    """As 10.30. Quarters alone, such as 10.25 and 10.50, may be decimal hours."""
    fit = cells.str.contains(r"^(?:[01]?[0-9]|2[0-4])\.[0-5][0-9](?: Uhr)?$")
    return bool(fit.all() and (~cells.str.contains(r"^0\.|\.(?:00|25|50)$")).any())


def _are_clocks(cells: pl.Series) -> bool:
    return looks_like(cells, _CLOCK_OR_FRACTION) or are_dotted_clocks(cells)


def refine(sheet: Sheet, table: Table, matches: dict[str, Match]) -> dict[str, Match]:
    free = {position: fold(header) for position, header in unused(sheet, matches).items()}
    refined = {}
    for name, match in matches.items():
        position = match.positions[0]
        if units.is_time(table[name].unit):
            _refuse_minutes_and_seconds(sheet, position)
        if match.mapped:
            refined[name] = match
        elif table[name].kind == "time" and len(match.positions) == 1:
            refined[name] = replace(match, positions=_whole_time(sheet, position, free))
        elif name == "voltage_kv" and "level" in table.dtypes.keys() - matches and _holds_levels(sheet, position):
            refined["level"] = replace(match, unit=None)
        elif name != "duration_min" or not _says_nothing_new(sheet, match, matches):
            refined[name] = match
    return refined


def _whole_time(sheet: Sheet, position: int, free: dict[int, str]) -> tuple[int, ...]:
    dates = [other for other, header in free.items() if header in _OF_A_DATE]
    if free.get(position + 1) in _OF_A_CLOCK:
        # The first cell may be a second row of headers.
        day, clock = (
            cells.filter(cells.str.contains("[0-9]"))
            for cells in (sample(sheet, position), sample(sheet, position + 1))
        )
        if looks_like(day, f"{DATE_ALONE}|[34][0-9]{{4}}") and _are_clocks(clock):
            return position, position + 1
    if len(dates) == 1 and _are_clocks(sample(sheet, position)):
        return dates[0], position
    return (position,)


def _holds_levels(sheet: Sheet, position: int) -> bool:
    """Words such as MS, or Austria's and Germany's grid levels, which a 7 gives away."""
    cells = {fold(cell) for cell in sample(sheet, position).unique()}
    if all(cell.isdigit() for cell in cells):
        return "7" in cells and cells <= set("1234567")
    return cells <= {fold(spelling) for spelling in spellings(LEVELS)}


def _says_nothing_new(sheet: Sheet, duration: Match, matches: dict[str, Match]) -> bool:
    """Plain numbers in an unknown unit, beside an end."""
    unknown_unit = "end" in matches and duration.unit is None
    return unknown_unit and bool(sheet.text(duration.positions[0]).str.contains(PLAIN_NUMBER).any())


def _refuse_minutes_and_seconds(sheet: Sheet, position: int) -> None:
    words = set(tokens(sheet.headers[position]))
    if {"mm", "ss"} <= words and not {"h", "hh"} & words:
        raise InputError(
            f"{sheet.place(sheet.header_line, trim(sheet.headers[position]))}: 2:30 is read as hours and minutes, "
            "but this header says minutes and seconds. Export the column as h:mm:ss, or as a number."
        )
