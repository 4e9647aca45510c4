"""From a sheet as it was written to one with a row of headers, which has the columns that its mapping expects."""

import polars as pl

from gridrel.core.words import TOTAL, trimmed
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import Headers, unused
from gridrel.ingest.files.sections import sections_of
from gridrel.ingest.files.sheet import Fault, Sheet
from gridrel.ingest.files.years import stack_years
from gridrel.ingest.sources import Constant


def arrange(sheet: Sheet, headers: Headers) -> list[Sheet]:
    """One for each header that the sheet has."""
    return [_complete(section, headers) for section in sections_of(sheet, headers)]


def _complete(sheet: Sheet, headers: Headers) -> Sheet:
    sheet.written = list(sheet.headers)
    for source in dict.fromkeys(source for sources in headers.mapping.columns.values() for source in sources):
        if isinstance(source, Constant):
            position = sheet.add(source, pl.repeat(str(source.value), sheet.lines.len(), eager=True))
            if type(source.value) in (int, float):
                sheet.numbers[position] = sheet.cells[position].cast(pl.Float64)
    stack_years(sheet, headers)
    return sheet


def mark_totals(columns: Columns) -> None:
    """A totals row shows by the cells that it leaves empty, unless constants fill those."""
    sheet = columns.sheet
    required = [name for name in columns.matches if columns.table[name].required]
    if required and all(set(columns.matches[name].positions) <= sheet.made for name in required):
        for position in unused(sheet, columns.matches):
            lines = sheet.lines.filter(trimmed(sheet.text(position)).str.contains(TOTAL))
            message = "This row says that it is a total. Leave it out with `drop`."
            sheet.faults += [Fault(line, None, "possible_total", message) for line in lines]
