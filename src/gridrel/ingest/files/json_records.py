"""JSON: a list of records, such a list under a key, or one record to a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import place
from gridrel.core.words import fold
from gridrel.ingest.files import limits
from gridrel.ingest.files.decoding import to_utf8
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.typed_cells import choose_tables, sheet_of_values
from gridrel.ingest.settings import FileFamily, TableMapping

_UNIT = re.compile(r"units?|einheit(?:en)?|uom")
_WITHOUT_OFFSET = r"[0-9][ T][0-9]{1,2}:[0-9:.]+$|^[0-9]{1,2}:[0-9:.]+$"
_SHAPE = 'Export a list of records, such as [{"start": "2024-03-01 08:00", "customers": 100}].'


def read_json_records(file: InputFile, mapping: TableMapping) -> list[Sheet]:
    """A row's number is its line in JSON lines, and else its place in the list."""
    limits.enforce_size(file)
    text = to_utf8(file.path.read_bytes(), file.name, mapping.encoding)[0].decode()
    if not text.strip():
        raise InputError(f"{file.name}: the file is empty. Export it again, or remove it.")
    decoder = json.JSONDecoder(object_pairs_hook=_unique, parse_constant=lambda word: None if word == "NaN" else word)
    line = 0
    try:
        document, end = decoder.raw_decode(text, len(text) - len(text.lstrip()))
        if text[end:].strip() or (file.suffix != ".json" and isinstance(document, dict)):
            if "\n" in text[:end].strip():
                raise json.JSONDecodeError("Extra data", text, end)
            records = {}
            for line, record in enumerate(text.split("\n")):
                if record.strip():
                    records[line + 1] = decoder.decode(record)
            return [_sheet(file, None, "json lines", records)]
        if isinstance(document, list):
            return [_sheet(file, None, "json", dict(enumerate(document, 1)))]
        lists = dict(_lists(document))
        if not lists:
            raise InputError(f"{file.name}: there is no list of records in this file. {_SHAPE}")
        names = choose_tables(file, [key for key in lists if lists[key]] or list(lists), list(lists), mapping.sheet)
        sheets = [_sheet(file, name, "json", dict(enumerate(lists[name], 1))) for name in names]
        return [_with_stated(sheet, document, mapping) for sheet in sheets]
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file.name}, row {line + error.lineno}: not valid JSON ({error.msg}). It may be cut off: export it again."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: this JSON cannot be read ({error}). {_SHAPE}") from None


def _with_stated(sheet: Sheet, document: dict[str, Any], mapping: TableMapping) -> Sheet:
    """Heed a unit or a time zone that the file states once, beside the list."""
    for key, value in ((key, value) for key, value in _flat(document) if value and isinstance(value, str)):
        parent, last = ["", *key.split(".")][-2:]
        if _UNIT.fullmatch(fold(parent)) and last in sheet.headers:
            sheet.headers[sheet.headers.index(last)] = f"{last} [{value}]"
        elif _UNIT.fullmatch(fold(last)) and not any(_UNIT.fullmatch(fold(header)) for header in sheet.headers):
            sheet.headers.append("unit")
            sheet.cells.append(pl.repeat(value, sheet.lines.len(), eager=True))
        elif (
            fold(last) in ("timezone", "tz", "zeitzone")
            and isinstance(mapping, FileFamily)
            and not mapping.timezone
            and any(cells.str.contains(_WITHOUT_OFFSET).any() for cells in sheet.cells)
        ):
            raise InputError(
                f'{sheet.file}: "{key}" says that the times are in {value}. '
                f'Confirm it in this file\'s mapping block: timezone = "{value}".'
            )
    return sheet


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f'the key "{max(keys, key=keys.count)}" stands twice in one record')
    return record


def _lists(document: object) -> Iterator[tuple[str, list[Any]]]:
    for key, value in _flat(document) if isinstance(document, dict) else ():
        if isinstance(value, list) and (not value or any(isinstance(item, dict) for item in value)):
            yield key, value


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """{"time": {"start": 1}} has the key time.start."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _sheet(file: InputFile, name: str | None, format: str, records: dict[int, Any]) -> Sheet:
    rows = []
    for line, record in records.items():
        if not isinstance(record, dict):
            raise InputError(f"{place(file.name, name, line)}: this is not a record with named values. {_SHAPE}")
        rows.append(_unique(list(_flat(record))))
    if not rows:
        raise InputError(f"{place(file.name, name)}: the list has no records. Export it again, or remove the file.")
    headers = list(dict.fromkeys(key for row in rows for key in row))
    limits.enforce_columns(file.name, len(headers))
    limits.enforce(file.name, "cells", len(rows) * len(headers), limits.SHEET_CELLS, "Split it.")
    columns = [[row.get(header) for row in rows] for header in headers]
    return sheet_of_values(file, name, format, headers, columns, list(records))
