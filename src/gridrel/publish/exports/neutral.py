"""The neutral parameter set as a workbook, as CSV, and as JSON with its schema."""

import io
import json
from collections.abc import Collection
from datetime import datetime
from typing import Any

import xlsxwriter

from gridrel.core.table import Column, Table
from gridrel.publish.exports.names import csv_file
from gridrel.publish.exports.parameter_set import UNITS, ParameterSet, Row
from gridrel.publish.exports.tables import FORMAT, FORMAT_VERSION, SET_CLASSES, SET_CURVES, SET_ELEMENTS, SET_MODELS
from gridrel.publish.exports.written import Written

_READ_BACK = "Read back as inputs/parameters, with the same results"
_PARSED = "Read by another parser"
_SCHEMA_FILE = "parameters.schema.json"
_TYPES = {"text": "string", "number": "number", "whole": "integer"}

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


def write_parameter_set(values: ParameterSet, formats: Collection[str]) -> Written:
    written = Written("Parameter set")
    parts = [
        (SET_CLASSES, list(values.classes.values())),
        (SET_ELEMENTS, list(values.elements.values())),
        (SET_CURVES, values.curves),
    ]
    if "xlsx" in formats:
        fitting = [(table, rows) for table, rows in parts if table is not SET_ELEMENTS or len(rows) <= MOST_ELEMENTS]
        if len(fitting) < len(parts):
            message = f"the workbook has no sheet of elements above {MOST_ELEMENTS:,} of them. Choose csv or json too."
            written.warn("too_many_rows", message)
        content = render_workbook(values, fitting)
        written.add("parameters/parameters.xlsx", content, "Classes, elements and curves", _READ_BACK)
    if "csv" in formats:
        written.add("parameters/parameters.csv", _csv(values, *parts[0]), "Classes", _READ_BACK)
        for table, rows in parts[1:]:
            if rows:
                written.add(f"parameters/{table.name}.csv", _csv(values, table, rows), table.name.title(), _PARSED)
    if "json" in formats:
        written.add("parameters/parameters.json", _json(values, parts), "Classes, elements and curves", _READ_BACK)
        schema = json.dumps(_schema([table for table, _ in parts]), indent=1, ensure_ascii=False)
        written.add(f"parameters/{_SCHEMA_FILE}", [schema], "Its JSON Schema", "Validates the set in jsonschema")
    return written


def _csv(values: ParameterSet, table: Table, rows: list[Row]) -> bytes:
    """The stamp stands in every row, so that the file stays one plain table."""
    names = list(table.dtypes)
    return csv_file(names, (map(row.get, names) for row in rows), values.stamp)


def _json(values: ParameterSet, parts: list[tuple[Table, list[Row]]]) -> list[str]:
    """One row to a line, so that two nights' files can be compared."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    head = {"$schema": _SCHEMA_FILE, "format": FORMAT, **values.stamp, "units": UNITS}
    members = [f" {encode(name)}: {encode(value)}" for name, value in head.items()]
    for table, rows in parts:
        members.append(f' "{table.name}": [' + ",".join(f"\n  {encode(row)}" for row in rows) + "\n ]")
    return ["{", ",\n".join(members), "}"]


def _schema(tables: list[Table]) -> Row:
    day = {"type": ["string", "null"], "format": "date"}
    members: Row = {
        "$schema": {"type": "string"},
        "format": {"const": FORMAT},
        "format_version": {"const": FORMAT_VERSION},
        "gridrel_version": {"type": "string"},
        "digest": {"type": "string", "description": "Of the rates, durations and curves"},
        "first_day": day | {"description": "First day of the window; null without a log"},
        "last_day": day | {"description": "Last day of the window; null without a log"},
        "events_counted": {"type": ["integer", "null"], "minimum": 0},
        "generated": {"type": "boolean", "description": "The inputs were generated, not measured"},
        "open_doubts": {"type": "array", "items": {"type": "string"}, "description": "Only if there are any"},
        "units": {"type": "object", "additionalProperties": {"type": "string"}},
    }
    for table in tables:
        row = _object({c.name: _value(c) for c in table.columns}, [c.name for c in table.columns if c.required])
        members[table.name] = {"description": table.about, "type": "array", "items": row}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "gridrel parameter set"}
    return head | _object(members, ["format", "format_version", SET_CLASSES.name])


def _object(members: Row, required: list[str]) -> Row:
    return {"type": "object", "properties": members, "required": required, "additionalProperties": False}


def _value(column: Column) -> Row:
    kind = _TYPES[column.kind]
    rules = {"minimum": column.minimum, "maximum": column.maximum, "enum": list(column.terms or ()) or None}
    about = {"description": column.about, "type": kind if column.required else [kind, "null"]}
    return about | {name: rule for name, rule in rules.items() if rule is not None}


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
