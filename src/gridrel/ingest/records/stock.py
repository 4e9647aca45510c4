"""What the operator owns and serves: the denominators of rates and indices."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Table, Tables
from gridrel.core.terms import LINES
from gridrel.ingest.records.totals import STOCK, without_totals
from gridrel.ingest.tables import INVENTORY, SERVED


def check_inventory(rows: pl.DataFrame) -> Tables:
    rows = INVENTORY.conform(rows, *ORIGIN).with_columns(pl.col("subtype").str.to_lowercase())
    is_line = pl.col("component").is_in(LINES)
    faults = [
        _reject(
            rows.filter(is_line, pl.col("length_km").is_null()), "length_km", "Lines need their length. Fill it in."
        ),
        _reject(
            rows.filter(~is_line, pl.col("units").is_null()),
            "units",
            "All but lines need their number of units. Fill it in.",
        ),
        _years_in_some_rows(rows),
    ]
    rows, totals = without_totals(rows)
    faults += totals
    if "sheet" in rows.columns:
        elsewhere = rows.filter(pl.col("year").is_null(), pl.col("sheet") != pl.col("sheet").first().over(STOCK))
        message = "Another sheet lists this class too, and neither has a year. Add a year column, or set `sheet`."
        faults.append(_reject(elsewhere, "year", message))
    repeated = rows.filter(~pl.struct(*INVENTORY.dtypes).is_first_distinct())
    message = f"{repeated.height:,} rows, the first here, equal an earlier one. All are added up: remove any copies."
    faults.append(findings.for_rows(repeated.head(1), "repeated_row", message))
    found = findings.gather(faults)
    findings.refuse_rejected(found)
    return {"inventory": rows, "findings": found}


def check_served(rows: pl.DataFrame) -> Tables:
    rows = SERVED.conform(rows, *ORIGIN)
    faults = [_years_in_some_rows(rows), repeated_keys(rows, SERVED, "Add up the parts of a year in one row.")]
    for name in ("customers", "kva"):
        faults.append(
            _reject(
                rows.filter(pl.col(name) == 0), name, "No index can be divided by 0. Correct it, or leave it empty."
            )
        )
    findings.refuse_rejected(findings.gather(faults))
    return {"served": rows}


def repeated_keys(rows: pl.DataFrame, table: Table, remedy: str = "Keep one.") -> pl.DataFrame:
    repeated = rows.filter(~pl.struct(table.key).is_first_distinct())
    message = f"An earlier row has the same {', '.join(table.key)}. {remedy}"
    return findings.for_rows(repeated, "duplicate_key", message, severity="rejected", column=table.key[0])


def _years_in_some_rows(rows: pl.DataFrame) -> pl.DataFrame:
    undated = rows.filter(pl.col("year").is_null() & pl.col("year").is_not_null().any())
    return _reject(undated, "year", "Other rows have a year. Give one in every row, or in none.")


def _reject(rows: pl.DataFrame, column: str, message: str) -> pl.DataFrame:
    return findings.for_rows(rows, "missing_value", message, severity="rejected", column=column)
