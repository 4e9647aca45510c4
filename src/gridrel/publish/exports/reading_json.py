"""The classes of a parameter set in JSON. A class's row is its place in the list, from 1."""

import json
import math
from typing import Any

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import INPUT_FILES
from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table, Tables
from gridrel.core.words import nearest, shorten
from gridrel.ingest.files.source import InputFile
from gridrel.publish.exports.tables import FORMAT, FORMAT_VERSION, SET_CLASSES, SET_CURVES, SET_ELEMENTS

_LARGEST = 1e15


def load_json(file: InputFile) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            names = [name for name, _ in pairs]
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f'{file.name}: "{shorten(twice)}" stands twice in one object. Remove one.')
        return members

    try:
        return json.loads(file.path.read_bytes(), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file.name}, row {error.lineno}, character {error.colno}: not valid JSON ({error.msg}). Correct it."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{file.name}: not readable as JSON in UTF-8. Export it again.") from None
    except OSError as error:
        raise InputError(f"{file.name}: cannot be read ({error.strerror}). Check that it is there.") from None


def require_known_format(file: InputFile, number: object) -> None:
    if number not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{file.name}: format_version is {shorten(str(number))}, and this gridrel reads up to {FORMAT_VERSION}. "
            "Use the gridrel that wrote it, or a later one."
        )


def read_json(file: InputFile, table: Table) -> tuple[pl.DataFrame, Tables]:
    """The rows with `table`'s columns and their origin; then `findings` and `input_files`."""
    whole = load_json(file)
    if not isinstance(whole, dict) or whole.get("format") != FORMAT or not isinstance(whole.get("classes"), list):
        raise InputError(
            f'{file.name}: not a parameter set, which has "format": "{FORMAT}" and a list "classes". '
            "Start from an exported parameters.json, or give the table as .csv."
        )
    require_known_format(file, whole.get("format_version"))
    classes = whole["classes"]
    found = [
        findings.note("bad_value", why, severity="rejected", file=file.name, line=line, column=name)
        for line, row in enumerate(classes, 1)
        for name, why in _faults(row)
    ]
    findings.refuse_rejected(findings.gather(found))
    if unread := [part.name for part in (SET_ELEMENTS, SET_CURVES) if whole.get(part.name)]:
        message = (
            f"Only the classes are read, not the {' and '.join(unread)}. An element's own values go in inputs/grid, "
            "and curves in inputs/curves."
        )
        found.append(findings.note("sheet_skipped", message, file=file.name))
    cells = {c.name: pl.Series([row.get(c.name) for row in classes], dtype=c.dtype) for c in table.columns}
    rows = pl.DataFrame(cells).with_columns(
        pl.col("subtype").str.strip_chars().replace("", None),
        file=pl.lit(file.name),
        sheet=pl.lit(None, pl.String),
        line=pl.int_range(1, pl.len() + 1),
    )
    summary = {"file": file.name, "format": "json", "columns": "by name", "rows_read": rows.height}
    read = pl.DataFrame([summary | {"rows_skipped": 0, "rows_rejected": 0}], INPUT_FILES.dtypes)
    return rows, {"findings": findings.gather(found), "input_files": read}


def _faults(row: object) -> list[tuple[str | None, str]]:
    if not isinstance(row, dict):
        return [(None, "This entry of the classes is no object. Write it as { ... }.")]
    known = SET_CLASSES.dtypes
    unknown = [name.encode(errors="replace").decode() for name in row if name not in known]
    return [
        *((shorten(name), f'Unknown name. The nearest is "{nearest(name, known)}".') for name in unknown),
        *((column.name, why) for column in SET_CLASSES.columns if (why := _fault(column, row.get(column.name)))),
    ]


def _fault(column: Column, value: Any) -> str | None:
    if value is None:
        return "Every class needs this. Fill it in." if column.required else None
    shown = shorten(json.dumps(value))
    if column.kind == "text":
        if not isinstance(value, str) or value.encode(errors="replace").decode() != value:
            return f"{shown} is not a text. Write one, in quotes."
        unknown = column.terms and value not in column.terms
        return f"{shown} is unknown. Use one of: {', '.join(column.terms or ())}." if unknown else None
    if type(value) not in (int, float):
        return f"{shown} is not a number. Write one without quotes, with a decimal point."
    lowest, highest = -math.inf if column.minimum is None else column.minimum, column.maximum or _LARGEST
    return None if lowest <= value <= highest else f"{shown} is not between {lowest:g} and {highest:g}. Correct it."
