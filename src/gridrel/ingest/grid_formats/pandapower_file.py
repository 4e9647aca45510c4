"""The tables in a file from pandapower's `to_json`, read as plain data. No class that the file names is loaded."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from gridrel.core.errors import InputError
from gridrel.core.words import shorten
from gridrel.ingest.files import limits
from gridrel.ingest.files.decoding import to_utf8

_EXPORT_AGAIN = "Save the network again with to_json of pandapower 2 or later, without encryption."
_LARGEST = 1e15


@dataclass(frozen=True)
class Element:
    """One row of a table. A cell of the wrong type stops the import."""

    file: str
    table: str
    index: int
    cells: dict[str, Any]

    @property
    def place(self) -> str:
        return f"{self.table} {self.index}"

    @property
    def label(self) -> str:
        name = self.cells.get("name")
        return (
            f'{self.place} "{shorten(name)}"' if isinstance(name, str) and name.isprintable() and name else self.place
        )

    @property
    def in_service(self) -> bool:
        return self.flag("in_service")

    def refuse(self, fault: str) -> NoReturn:
        raise InputError(f"{self.file}, {self.label}: {fault}")

    def text(self, column: str) -> str | None:
        value = self.cells.get(column)
        if isinstance(value, float) and value.is_integer():  # pandas makes 7.0 of a 7 beside an empty cell
            return str(int(value))
        return None if value is None else str(value)

    def optional(self, column: str) -> float | None:
        return None if self.cells.get(column) is None else self.number(column)

    def number(self, column: str) -> float:
        value = self.cells.get(column)
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
            self._wrong(column, "a number")
        return float(value)

    def positive(self, column: str) -> float:
        if (value := self.number(column)) <= 0:
            self._wrong(column, "above 0")
        return value

    def whole(self, column: str) -> int:
        if not (value := self.number(column)).is_integer():
            self._wrong(column, "a whole number")
        return int(value)

    def flag(self, column: str) -> bool:
        if self.cells.get(column) not in (True, False):
            self._wrong(column, "true or false")
        return bool(self.cells[column])

    def _wrong(self, column: str, wanted: str) -> NoReturn:
        if column not in self.cells:
            raise InputError(f"{self.file}: the table {self.table} has no column {column}. {_EXPORT_AGAIN}")
        value = self.cells[column]
        found = "empty" if value is None else shorten(json.dumps(value))
        self.refuse(f"{column} is {found}, and must be {wanted}. Correct it in pandapower.")


class Network:
    def __init__(self, path: Path) -> None:
        self.file = str(path)
        limits.enforce(self.file, "bytes", path.stat().st_size, limits.TEXT_BYTES, "Save it without its profiles.")
        top = self._parse(to_utf8(path.read_bytes(), self.file, None)[0].decode(), "the file")
        if isinstance(top, dict) and "_object" in top:
            top = top["_object"]
        if isinstance(top, str):
            top = self._parse(top, "the network")
        if not isinstance(top, dict) or "bus" not in top:
            raise InputError(f"{self.file}: this is no pandapower network, as it has no table bus. {_EXPORT_AGAIN}")
        self._entries: dict[str, Any] = top

    def table_names(self) -> Iterator[str]:
        for name, entry in self._entries.items():
            if isinstance(entry, dict) and entry.get("_class") == "DataFrame" and not name.startswith(("res_", "_")):
                yield name

    def line_types(self) -> dict[str, Any]:
        """`cs` or `ol`, by standard type."""
        types = self._entries.get("std_types")
        lines = types.get("line") if isinstance(types, dict) else None
        known = lines.items() if isinstance(lines, dict) else ()
        return {name: entry.get("type") for name, entry in known if isinstance(entry, dict)}

    def has_elements(self, name: str) -> bool:
        """Whether this is a table of things at buses, as against results, costs or a user's own data."""
        frame = self._frame(name)
        columns = frame.get("columns") if isinstance(frame, dict) else None
        return isinstance(columns, list) and "in_service" in columns and any("bus" in str(c) for c in columns)

    def table(self, name: str) -> list[Element]:
        if name not in self._entries:
            return []
        frame = self._frame(name)
        try:
            columns, index, data = frame["columns"], frame["index"], frame["data"]
            if not all(isinstance(part, list) for part in (columns, index, data, *data)):
                raise TypeError
            rows = [dict(zip(columns, row, strict=True)) for row in data]
            elements = [Element(self.file, name, at, row) for at, row in zip(index, rows, strict=True)]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self.file}: the table {name} is damaged. {_EXPORT_AGAIN}") from None
        if len(set(columns)) < len(columns):
            raise InputError(f"{self.file}: the table {name} has a column twice. Remove one.")
        if any(type(at) is not int for at in index) or len(set(index)) < len(index):
            raise InputError(f"{self.file}: the index of {name} must hold whole numbers, each once. Reindex the table.")
        return elements

    def _frame(self, name: str) -> Any:
        entry = self._entries[name]
        frame = entry.get("_object") if isinstance(entry, dict) else entry
        return self._parse(frame, f"the table {name}") if isinstance(frame, str) else frame

    def _parse(self, text: str, what: str) -> Any:
        try:
            return json.loads(text, object_pairs_hook=self._mapping, parse_constant=_constant)
        except json.JSONDecodeError as error:
            fault = f"{error.msg} in line {error.lineno}, column {error.colno}"
        except (RecursionError, ValueError):
            fault = "nested too deeply, or a number is too long"
        raise InputError(f"{self.file}: {what} is not valid JSON ({fault}). {_EXPORT_AGAIN}")

    def _mapping(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if mapping.setdefault(key, value) != value:
                raise InputError(f'{self.file}: the key "{shorten(key)}" comes twice, with two values. {_EXPORT_AGAIN}')
        return mapping


def _constant(word: str) -> float | None:
    return None if math.isnan(value := float(word)) else value
