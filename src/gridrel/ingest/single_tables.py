"""The inputs that are one file each, and the checks of the inventory and of the totals served."""

from contextlib import suppress
from dataclasses import replace

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.table import Table, Tables
from gridrel.core.terms import LINES
from gridrel.core.words import TOTAL
from gridrel.ingest.files.reader import Read, read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.statistics import check_statistics
from gridrel.ingest.tables import INVENTORY, SERVED, SINGLE_TABLES
from gridrel.ingest.voltages import NO_VOLTAGES, Voltages, require_voltages

STOCK = ("year", "voltage_kv", "component")

_ENDING = r"(?i)[\s:-]*\b(?:(?:ins)?gesamt|summe|total|ergebnis)\W*$"
_LABEL = rf"{TOTAL}|{_ENDING}|(?i)^(?:alle?$|gesamt)"
_PART = r"(?i)^(?:davon|darunter|thereof|of which)\b"
_AMOUNT = pl.coalesce("length_km", "units")


def check_inventory(rows: pl.DataFrame) -> Tables:
    rows = INVENTORY.conform(rows, *ORIGIN).with_columns(pl.col("subtype").str.to_lowercase())
    is_line = pl.col("component").is_in(LINES)
    no_length, no_units = is_line & pl.col("length_km").is_null(), ~is_line & pl.col("units").is_null()
    faults = [
        _reject(rows.filter(no_length), "length_km", "Lines need their length. Fill it in."),
        _reject(rows.filter(no_units), "units", "All but lines need their number of units. Fill it in."),
        _years_in_some_rows(rows),
    ]
    rows, totals = without_totals(rows)
    faults += totals
    if "sheet" in rows.columns:
        elsewhere = rows.filter(pl.col("year").is_null(), pl.col("sheet") != pl.col("sheet").first().over(STOCK))
        message = "Another sheet lists this class too, and neither has a year. Add a year column, or set `sheet`."
        faults.append(_reject(elsewhere, "year", message))
    repeated = rows.filter(~pl.struct(*INVENTORY.dtypes).is_first_distinct())
    says = "equal an earlier one. All are added up: remove any copies."
    faults.append(findings.for_first(repeated, "repeated_row", "rows", says))
    found = findings.gather(faults)
    findings.refuse_rejected(found)
    return {"inventory": rows, "findings": found}


def check_served(rows: pl.DataFrame) -> Tables:
    rows = SERVED.conform(rows, *ORIGIN)
    faults = [
        _years_in_some_rows(rows),
        repeated_keys(rows, SERVED, "Keep one date a year, or add up parts in one row."),
    ]
    message = "No index can be divided by 0. Correct it, or leave it empty."
    faults += [_reject(rows.filter(pl.col(name) == 0), name, message) for name in ("customers", "kva")]
    findings.refuse_rejected(findings.gather(faults))
    return {"served": rows}


def repeated_keys(rows: pl.DataFrame, table: Table, remedy: str = "Keep one.") -> pl.DataFrame:
    repeated = rows.filter(~pl.struct(table.key).is_first_distinct())
    message = f"An earlier row has the same {', '.join(table.key)}. {remedy}"
    return findings.reject(repeated, "duplicate_key", message, table.key[0])


def _years_in_some_rows(rows: pl.DataFrame) -> pl.DataFrame:
    undated = rows.filter(pl.col("year").is_null() & pl.col("year").is_not_null().any())
    return _reject(undated, "year", "Other rows have a year. Give one in every row, or in none.")


def without_totals(rows: pl.DataFrame) -> findings.Noted:
    """Without the rows that sum up others and would double the stock; and the findings.

    A label counts where it has parts: of its class, zone or subtype.
    """
    labels = {
        name: (says := pl.col(name).str.contains(_LABEL).fill_null(False)) & ~says.all().over(STOCK)
        for name in ("zone", "subtype")
    }
    plain_zone = pl.col("zone").str.replace(_ENDING, "").str.to_lowercase()
    marked = rows.with_columns(by_zone=labels["zone"], by_subtype=labels["subtype"], plain_zone=plain_zone)
    by_zone, by_subtype = pl.col("by_zone"), pl.col("by_subtype")
    parts = _AMOUNT.filter(~by_zone & ~by_subtype).sum()
    marked = marked.with_columns(
        of_class=parts.over(STOCK),
        of_zone=parts.over(*STOCK, "plain_zone"),
        of_subtype=parts.over(*STOCK, "subtype"),
        at_an_end=(pl.struct(STOCK).is_first_distinct() | pl.struct(STOCK).is_last_distinct())
        & (pl.len().over(STOCK) > 2),
    )

    def equals(others: pl.Expr) -> pl.Expr:
        return (_AMOUNT - others).abs() <= 0.005 * _AMOUNT

    has_parts = pl.when(by_zone | pl.col("zone").is_null()).then("of_class").otherwise("of_zone") > 0
    is_total = (by_zone | by_subtype) & has_parts
    adds_up = pl.any_horizontal(equals(pl.col(name)) for name in ("of_class", "of_zone", "of_subtype"))
    notes = [
        findings.for_rows(marked.filter(is_total & adds_up), "row_skipped", "Taken for a totals row, and not read."),
        findings.reject(
            marked.filter(is_total & ~adds_up),
            "missing_value",
            "This says total, but is not the sum of its class. Remove or rename it.",
            pl.when(by_zone).then(pl.lit("zone")).otherwise(pl.lit("subtype")),
        ),
        findings.for_rows(
            marked.filter(~by_zone & ~by_subtype, "at_an_end", equals(pl.col("of_class") - _AMOUNT)),
            "possible_total",
            "This row equals the sum of the others of its class, and is added to them. Remove it if it is their total.",
        ),
        findings.for_rows(
            marked.filter(pl.any_horizontal(pl.col("zone", "subtype").str.contains(_PART))),
            "possible_total",
            "This says that it is part of another row, but is added to it. Take it off that row, or remove it.",
        ),
    ]
    return marked.filter(~is_total).select(rows.columns), notes


def _reject(rows: pl.DataFrame, column: str, message: str) -> pl.DataFrame:
    return findings.reject(rows, "missing_value", message, column)


_TABLES = {table.name: table for table in SINGLE_TABLES.values()}
_ROW_CHECKS = {"inventory": check_inventory, "served": check_served, "statistics": check_statistics}


def _read_rows(file: InputFile, table: Table, mapping: TableMapping) -> Read:
    """With voltages, if the file has them throughout: they then tell its sheets and rows from legends and totals."""
    if "voltage_kv" in table.dtypes:
        columns = tuple(column.needed() if column.name == "voltage_kv" else column for column in table.columns)
        with suppress(InputError):
            read = read_table(file, replace(table, columns=columns), mapping)
            findings.refuse_rejected(read.findings)
            return read
    read = read_table(file, table, mapping)
    findings.refuse_rejected(read.findings)
    return read


def read_single_table(file: InputFile, name: str, mapping: TableMapping, voltages: Voltages = NO_VOLTAGES) -> Tables:
    """The table `name`, unless the file is a template without rows. One unusable row stops the run."""
    read = _read_rows(file, _TABLES[name], mapping)
    if read.rows.is_empty():
        return {"findings": read.findings}
    rows = read.rows
    if "voltage_kv" in rows.columns:
        header = read.headers.get("voltage_kv") or read.headers.get("level", "")
        rows = require_voltages(rows, voltages, header, is_grid=name == "nodes")
    checked = _ROW_CHECKS[name](rows) if name in _ROW_CHECKS else {name: rows}
    found = findings.gather([read.findings, checked.get("findings", findings.gather([]))])
    key = "given_parameters" if name == "parameters" else name  # `parameters` is a result
    return {key: checked[name], "findings": found, "input_files": read.input_files}
