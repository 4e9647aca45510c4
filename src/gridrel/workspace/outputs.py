"""The files of results/latest, as bytes by their path in it."""

import io
import tempfile
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from gridrel.core.table import Tables
from gridrel.publish.results import RESULTS
from gridrel.sql import OFFLINE
from gridrel.workspace.settings import Settings


def table_files(name: str, table: pl.DataFrame) -> dict[str, bytes]:
    csv, parquet = io.BytesIO(), io.BytesIO()
    table.write_csv(csv, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")
    table.rechunk().write_parquet(parquet)
    return {f"tables/{name}.csv": csv.getvalue(), f"tables/{name}.parquet": parquet.getvalue()}


def report_file(tables: Tables, settings: Settings, as_of: date) -> dict[str, bytes]:
    from gridrel.publish.report.page import render_report  # only the process that needs the charts loads them

    return {"report.html": render_report(tables, settings, as_of).encode()}


def workbook_file(tables: Tables, settings: Settings, as_of: date) -> dict[str, bytes]:
    from gridrel.publish.report.workbook import render_workbook

    return {"exports/results.xlsx": render_workbook(tables, settings, as_of)}


def database_file(tables: Tables) -> dict[str, bytes]:
    """Every table, with the dictionary's descriptions as comments. No name or text here comes from a user."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.duckdb")
        with duckdb.connect(path, config=OFFLINE | {"default_block_size": 16384, "threads": 1}) as database:
            database.begin()
            for name, table in tables.items():
                database.from_arrow(table.__arrow_c_stream__()).create(name)
                comments = [f'COMMENT ON TABLE "{name}" IS {_literal(RESULTS[name].about)}']
                comments += [
                    f'COMMENT ON COLUMN "{name}"."{column.name}" IS {_literal(column.about)}'
                    for column in RESULTS[name].columns
                ]
                database.execute(";".join(comments))
            database.commit()
        return {"exports/results.duckdb": path.read_bytes()}


def _literal(text: str) -> str:
    return str(duckdb.ConstantExpression(text))
