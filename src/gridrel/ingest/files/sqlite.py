"""SQLite files, opened read-only."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from gridrel.core.errors import InputError
from gridrel.core.findings import place
from gridrel.ingest.files import limits
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.typed_cells import choose_tables, sheet_of_values

_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_TABLES = "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY 1"


def connect_read_only(path: Path, seconds: float, *, immutable: bool = False) -> sqlite3.Connection:
    """A connection that can only select, and for that long. `immutable` takes no lock and leaves no file beside it."""
    uri = f"{path.absolute().as_uri()}?mode=ro&immutable={immutable:d}"
    connection = sqlite3.connect(uri, uri=True, timeout=seconds)
    deadline = time.monotonic() + seconds
    connection.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
    connection.set_authorizer(
        lambda action, name, *_: (
            sqlite3.SQLITE_OK
            if action in _READING or (action, name) == (sqlite3.SQLITE_PRAGMA, "read_uncommitted")  # SQLAlchemy asks
            else sqlite3.SQLITE_DENY
        )
    )
    return connection


def read_sqlite(file: InputFile, wanted: Sequence[str] | None) -> list[Sheet]:
    """The only table, or the tables and views that `sheet` names. A row's number is its place in the table."""
    limits.enforce_size(file)
    if file.path.stat().st_size % _page_bytes(file):  # SQLite would fill up the last page with zeros
        raise InputError(f"{file.name}: not a readable SQLite file. It may be cut off: export it again.")
    try:
        with closing(connect_read_only(file.path, limits.QUERY_SECONDS, immutable=True)) as connection:
            kinds = dict(connection.execute(_TABLES))
            if not kinds:
                raise InputError(f"{file.name}: the database has no table. Export it again, or remove it.")
            tables = [name for name in kinds if kinds[name] == "table"] or list(kinds)
            return [_read_table(file, connection, name) for name in choose_tables(file, tables, list(kinds), wanted)]
    except (sqlite3.Error, UnicodeError) as error:
        why = f"it takes over {limits.QUERY_SECONDS} s" if str(error) == "interrupted" else error
        raise InputError(f"{file.name}: not a readable SQLite file ({why}). Export it again.") from None


def _page_bytes(file: InputFile) -> int:
    with file.path.open("rb") as stream:
        stated = int.from_bytes(stream.read(18)[16:])
    return stated if stated > 1 else 2**16


def _read_table(file: InputFile, connection: sqlite3.Connection, name: str) -> Sheet:
    quoted = name.replace('"', '""')
    cursor = connection.execute(f'SELECT * FROM "{quoted}"')
    headers = [column[0] for column in cursor.description]
    rows: list[tuple[object, ...]] = []
    while batch := cursor.fetchmany(10_000):
        rows += batch
        limits.enforce(place(file.name, name), "cells", len(rows) * len(headers), limits.SHEET_CELLS, "Split it.")
    columns = list(zip(*rows, strict=True)) if rows else [()] * len(headers)
    return sheet_of_values(file, name, "sqlite", headers, columns, range(1, len(rows) + 1))
