"""The neutral parameter set as CSV and as JSON with its schema."""

import json
from collections.abc import Collection

from gridrel.core.table import Column, Table
from gridrel.publish.exports.names import csv_file
from gridrel.publish.exports.parameter_set import UNITS, ParameterSet, Row
from gridrel.publish.exports.tables import FORMAT, FORMAT_VERSION, SET_CLASSES, SET_CURVES, SET_ELEMENTS
from gridrel.publish.exports.workbook import MOST_ELEMENTS, render_workbook
from gridrel.publish.exports.written import Written

_READ_BACK = "Read back as inputs/parameters, with the same results"
_PARSED = "Read by another parser"
_SCHEMA_FILE = "parameters.schema.json"
_TYPES = {"text": "string", "number": "number", "whole": "integer"}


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
