"""The rows of one query on a database: all of them, or none."""

import math
import re
import threading
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import polars as pl
import sqlalchemy
from sqlalchemy.engine import URL, Engine

from gridrel.core.errors import InputError
from gridrel.core.words import shorten
from gridrel.ingest.files import limits
from gridrel.ingest.files.sqlite import connect_read_only
from gridrel.ingest.files.typed_cells import series_of

_CONNECT_S = 30
_SELECT = re.compile(r"(?:\s|\(|--[^\n]*\n|/\*.*?\*/)*+(?:select|with)\b", re.IGNORECASE | re.DOTALL)
_READ_ONLY = dict.fromkeys(("postgresql", "oracle", "mysql", "mariadb"), "SET TRANSACTION READ ONLY")
_PASSWORDS = re.compile(r"://[^:/]*:(.*)@|(?:password|passwd|pwd)(?:=|%3D)([^&;]+)", re.IGNORECASE)


def read_database(block: str, url: str, query: str, timeout_s: float, root: Path) -> pl.DataFrame:
    """Without ORDER BY the rows are sorted, so that equal rows give an equal table. SQLite paths start at `root`."""
    query = query.strip().rstrip("; \t\r\n")
    if ";" in query or not _SELECT.match(query):
        raise InputError(f"{block}: `query` must be one SELECT. Remove the rest, and any semicolon within it.")
    engine = _engine(block, url, timeout_s, root)
    result: Future[pl.DataFrame] = Future()

    def fetch() -> None:
        try:
            result.set_result(_fetch(block, engine, query, timeout_s))
        except Exception as error:  # each driver has errors of its own
            result.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()  # no driver's own time-out covers a server that falls silent
    if not wait([result], timeout_s).done:
        raise InputError(
            f"{block}: the database has not sent all rows within {timeout_s:g} s, and none is used. "
            "Check the server, or raise `timeout_s` in this block."
        )
    if isinstance(error := result.exception(), InputError):
        raise error
    if error:
        raise InputError(
            f"{block}: the database could not be read ({_reason(error, url)}), and no row of it is used. "
            "Check the server, `url` and `query`."
        )
    rows = result.result()
    return rows if re.search(r"(?i)\border\s+by\b", query) else rows.sort(pl.all(), nulls_last=True)


def _engine(block: str, text: str, timeout_s: float, root: Path) -> Engine:
    try:
        url: URL | None = sqlalchemy.make_url(text)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        url = None
    if url is None or "@" in (url.host or ""):
        raise InputError(
            f"{block}: `url` is not a database's address. Write it as postgresql://user:${{PASSWORD}}@host/database. "
            "Where one variable holds all of it, write an @ in the password as %40."
        )
    options: dict[str, Any] = {"poolclass": sqlalchemy.NullPool}
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg2")
    if url.drivername.startswith("postgresql+psycopg"):
        options["connect_args"] = {"connect_timeout": math.ceil(min(timeout_s, _CONNECT_S))}
    if url.get_backend_name() == "sqlite":
        path = root / (url.database or "")
        options["creator"] = lambda: connect_read_only(path, timeout_s)
    try:
        return sqlalchemy.create_engine(url, **options)
    except (ImportError, sqlalchemy.exc.ArgumentError) as error:
        package = "gridrel[postgresql]" if "psycopg2" in url.drivername else "the one that SQLAlchemy names for it"
        raise InputError(
            f"{block}: there is no driver for {url.drivername} ({_reason(error, text)}). Install {package}."
        ) from None


def _fetch(block: str, engine: Engine, query: str, timeout_s: float) -> pl.DataFrame:
    """In one transaction, which is never committed."""
    with engine.connect() as connection:
        if engine.name in _READ_ONLY:
            connection.exec_driver_sql(_READ_ONLY[engine.name])
        if engine.name == "postgresql":
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {math.ceil(timeout_s * 1000)}")
        cursor = connection.execution_options(stream_results=True, no_parameters=True).exec_driver_sql(query)
        headers = list(cursor.keys())
        for header in (header for header in headers if headers.count(header) > 1):
            raise InputError(f'{block}: `query` gives the column "{header}" twice. Rename one with AS.')
        columns: list[list[object]] = [[] for _ in headers]
        while batch := cursor.fetchmany(20_000):
            for column, cells in zip(columns, zip(*batch, strict=True), strict=True):
                column.extend(cells)
            remedy = "Select fewer columns, or split the query over several blocks."
            limits.enforce(block, "cells", len(columns[0]) * len(columns), limits.SHEET_CELLS, remedy)
    return pl.DataFrame({header: series_of(column) for header, column in zip(headers, columns, strict=True)})


def _reason(error: BaseException, url: str) -> str:
    """The driver's first line, without the password."""
    reason = str(getattr(error, "orig", None) or error)
    for secret in (secret for match in _PASSWORDS.findall(url) for secret in match if secret):
        for spelling in (secret, unquote(secret), quote(secret, safe="")):
            reason = reason.replace(spelling, "***")
    return shorten(reason.strip().partition("\n")[0].rstrip("."), 300)
