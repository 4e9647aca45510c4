"""The neutral parameter set as a workbook."""

import io
from datetime import datetime
from typing import Any

import xlsxwriter

from gridrel.core.table import Column, Table
from gridrel.publish.exports.parameter_set import UNITS, ParameterSet, Row
from gridrel.publish.exports.tables import SET_CLASSES, SET_MODELS

MOST_ELEMENTS = 100_000
ABOUT_SHEET = "About"

_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#1f5a8a"}
_PAIRS = {f"{model}_{name}": model for model in SET_MODELS for name in ("rate_per_a", "duration_h")}
_NOTES = {
    "Another outage model": "Add its two columns, such as earth_fault_rate_per_a and earth_fault_duration_h",
    "An empty cell": "is unknown, not 0",
    "To read it back": "Save this file as inputs/parameters.xlsx. Only the sheet Classes is read, with your changes",
    "forced": "Protection trips, or the element is switched off at once (independent single outage)",
    "forced_short, forced_long": "The same, split by down time; in place of forced",
    "deferred": "Switched off by hand, after load was transferred",
    "earth_fault": "An earth fault, switched off after load was transferred",
}


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).upper()


def render_workbook(values: ParameterSet, parts: list[tuple[Table, list[Row]]]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": "Parameter set", "created": datetime(2000, 1, 1)})  # no clock time
        _about(book, values, [table for table, rows in parts if rows])
        for table, rows in parts:
            if rows or table is SET_CLASSES:
                _table(book, table, rows)
    return file.getvalue()


def _about(book: Any, values: ParameterSet, tables: list[Table]) -> None:
    sheet, bold = _add(book, ABOUT_SHEET), book.add_format({"bold": True})
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 100)
    stamp = values.stamp
    facts = {
        "Parameter set": "Generated data, of no real grid" if values.generated else "",
        "Version": values.version,
        "Window": "{first_day} to {last_day}".format_map(stamp) if stamp["first_day"] else "None: there is no log",
        "Events counted": str(stamp["events_counted"]) if stamp["first_day"] else "",
    }
    row = 0
    for block in (facts, {table.name.title(): table.about for table in tables}, UNITS, _NOTES):
        for label, text in block.items():
            sheet.write_string(row, 0, label, bold)
            sheet.write_string(row, 1, text)
            row += 1
        row += 1


def _table(book: Any, table: Table, rows: list[Row]) -> None:
    """Empty columns are left out, but no pair is halved."""
    sheet, filled = _add(book, table.name.title()), set[str]().union(*rows)
    models = {model for name, model in _PAIRS.items() if name in filled} or {"forced"}
    always = {*table.key, *(name for name, model in _PAIRS.items() if model in models)}
    columns = [column for column in table.columns if column.name in filled or column.name in always]
    text, shaded = book.add_format({"num_format": "@", "indent": 1}), book.add_format({"bg_color": "#eaf1f7"})
    text_header = book.add_format(_HEADER | {"indent": 1})
    header = book.add_format(_HEADER | {"align": "right", "indent": 2})  # clear of the filter's button
    for at, column in enumerate(columns):
        style = shaded if column.name in _PAIRS else None
        sheet.write_string(0, at, column.name, text_header if column.kind == "text" else header)
        for row, value in enumerate((cells.get(column.name) for cells in rows), 1):
            if isinstance(value, str):
                _write_text(sheet, row, at, value, text)
            elif value is not None:
                sheet.write_number(row, at, _Exact(value), style)
        sheet.set_column(at, at, _width(column, rows))
    sheet.freeze_panes(1, len(table.key))
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)


def _add(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return sheet


def _write_text(sheet: Any, row: int, column: int, value: str, style: Any) -> None:
    if value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
    else:
        sheet.write_string(row, column, value, style)


def _width(column: Column, rows: list[Row]) -> int:
    longest = max((len(row.get(column.name, "")) for row in rows), default=0) if column.kind == "text" else 9
    return min(max(longest, len(column.name)) + 6, 50)
