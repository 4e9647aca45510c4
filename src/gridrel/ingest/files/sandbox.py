"""A user's SELECT, in a DuckDB that sees only the tables that it is given."""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import polars as pl
import pyarrow

from gridrel.core.words import shorten
from gridrel.ingest.files import limits

_CLOSED: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,  # so that the rows' order and sums of floats are the same in every run
}
_LOCK = """
    SET TimeZone = 'UTC'; SET enable_external_access = false; SET disabled_filesystems = 'LocalFileSystem';
    SET lock_configuration = true
"""
_CHANGING = {"now", "today", "random", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "transaction_timestamp"}
_CHANGING |= {"get_current_timestamp", "get_current_time", "current_date", "current_timestamp", "current_time"}
_CHANGING |= {"localtime", "localtimestamp", "current_localtime", "current_localtimestamp"}


class QueryError(Exception):
    """Why a query cannot be used. The caller adds the file and the block."""


class Select:
    """One parsed SELECT."""

    def __init__(self, database: duckdb.DuckDBPyConnection, text: str) -> None:
        self._database, self._text = database, text
        if [statement.type for statement in database.extract_statements(text)] != [duckdb.StatementType.SELECT]:
            raise QueryError("it must be one SELECT. A PIVOT must list its values with IN")
        self._tree = json.loads(self._call("json_serialize_sql", text))
        if self._tree["error"]:
            raise QueryError(f"it must be one SELECT ({self._tree['error_message']})")
        nodes = list(_nodes(self._tree))
        self.tables = {node["table_name"].lower() for node in nodes if node.get("table_name")}
        self.columns = {node["column_names"][-1].lower() for node in nodes if node.get("column_names")}
        self.has_star = any(node.get("class") == "STAR" or node.get("type") == "PIVOT" for node in nodes)
        functions = {node["function_name"].lower() for node in nodes if "function_name" in node}
        for name in sorted(_CHANGING & (functions | {name for name in self.columns if name.startswith("current_")})):
            raise QueryError(f"{name} differs from run to run, so no run could be reproduced. Write a fixed value")

    def over(self, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
        for name, frame in tables.items():
            self._database.register(name, frame.to_arrow())
        return self._rows(self._text)

    def also_giving(self, columns: str) -> pl.DataFrame | None:
        """The result with further columns at its end, if the query can give them."""
        tree = json.loads(json.dumps(self._tree))
        added = json.loads(self._call("json_serialize_sql", f"SELECT {columns}"))["statements"][0]["node"]
        nodes = [tree["statements"][0]["node"]]
        while nodes:
            node = nodes.pop()
            node.get("select_list", []).extend(added["select_list"])
            nodes += [*filter(None, map(node.get, ("left", "right"))), *node.get("children", ())]
        with suppress(duckdb.BinderException, duckdb.ParserException):
            return self._rows(self._call("json_deserialize_sql", json.dumps(tree)))
        return None

    def _call(self, function: str, argument: str) -> str:
        literal = argument.replace("'", "''")  # a parameter would make DuckDB import pandas
        return str(self._database.execute(f"SELECT {function}('{literal}')").fetchall()[0][0])

    def _rows(self, text: str) -> pl.DataFrame:
        reader = self._database.sql(text).to_arrow_reader(10_000)
        names = reader.schema.names
        for column in reader.schema:
            if names.count(column.name) > 1:
                raise QueryError(f'it gives the column "{column.name}" twice. Rename one with AS')
            if pyarrow.types.is_interval(column.type):
                raise QueryError(f'"{column.name}" is an INTERVAL. Give it as a number, such as epoch(...) / 60')
        batches, size, cells = [], 0, 0
        for batch in reader:
            batches.append(batch)
            size, cells = size + batch.nbytes, cells + batch.num_rows * len(names)
            if size > limits.QUERY_BYTES or cells > limits.PARQUET_CELLS:
                raise QueryError(f"its result is above the limit of {limits.QUERY_BYTES:,} bytes. Select less")
        return pl.DataFrame(pyarrow.Table.from_batches(batches, reader.schema)).rechunk()


@contextmanager
def parsed(text: str) -> Iterator[Select]:
    """Raises `QueryError` for all that goes wrong with the query meanwhile."""
    with duckdb.connect(config=_CLOSED | {"memory_limit": f"{limits.QUERY_BYTES}B"}) as database:
        database.execute(_LOCK)
        over, late = threading.Event(), threading.Event()

        def watch() -> None:
            wait: float = limits.QUERY_SECONDS
            while not over.wait(wait):
                late.set()
                database.interrupt()
                wait = 0.1  # between two statements an interrupt is lost

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield Select(database, text)
        except (duckdb.Error, pyarrow.ArrowException, pl.exceptions.PolarsError, OSError, RecursionError) as error:
            if late.is_set():
                raise QueryError(f"it takes longer than the limit of {limits.QUERY_SECONDS:g} s") from None
            reason = " ".join(str(error).partition("\n\n")[0].split())
            raise QueryError(f"DuckDB says: {shorten(reason, 400).rstrip('.')}") from None
        finally:
            over.set()
            watcher.join()


def _nodes(tree: object) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(child)
