"""A row of units below a table's header. Each unit counts as if it stood in its header."""

import re

from gridrel.core.words import EMPTY, trim
from gridrel.ingest.files import units
from gridrel.ingest.files.headers import Headers
from gridrel.ingest.files.sheet import VALUE, Sheet

_A_COUNT = re.compile(r"(?i)anzahl|anz\.?|st(?:ü|ue)ck|stk\.?|number|count|pcs\.?|no\.?|#|jjjj|yyyy")
_NO_FACTOR = re.compile(r"(?i)tsd|tausend|thousand|mio|mm:ss|h:mm")


def says_a_unit(cell: str) -> bool:
    return bool(cell and (units.parse(cell.strip("[]()").removeprefix("in ")) or _NO_FACTOR.search(cell)))


def take_unit_row(sheet: Sheet, headers: Headers) -> list[list[str]]:
    """Returns the row, if there is one. A header that the mapping names stays as it is."""
    if sheet.header_line is None or headers.table.name == "monitoring" or sheet.lines.len() < 2:
        return []
    row = [trim(cell) if isinstance(cell := cells[0], str) else "" for cells in sheet.cells]
    if any(map(VALUE.fullmatch, row)) or any(
        cells[0] is not None and not isinstance(cells[0], str) for cells in sheet.cells
    ):
        return []
    stated = {}
    for position, cell in enumerate(row):
        name, unit = headers.column_of(sheet.headers[position]), re.sub(r"^in |^[\[(](.*)[\])]$", r"\1", cell)
        is_amount = (
            headers.table[name].kind in ("number", "whole") if name else VALUE.fullmatch(str(sheet.cells[position][1]))
        )
        if name in ("year", "installation_year"):  # they have no unit, and the row's label may stand here
            continue
        if unit.lower() not in EMPTY and (is_amount or "UTC" in unit):
            stated[position] = unit
    if any(re.match("[0-9]+[.,]?[0-9]* ?[^0-9/]", unit) for unit in stated.values()) or not any(
        says_a_unit(unit) or _A_COUNT.fullmatch(unit) for unit in stated.values()
    ):
        return []
    sheet.headers = list(sheet.headers)
    for position, unit in stated.items():
        if headers.names(sheet.headers[position]) and "UTC" not in unit:
            sheet.units = sheet.units | ({} if _A_COUNT.fullmatch(unit) else {position: f" [{unit}]"})
        elif not _A_COUNT.fullmatch(unit):
            sheet.headers[position] = f"{trim(sheet.headers[position])} [{unit}]"
    sheet.keep(sheet.lines > sheet.lines[0])
    return [row]
