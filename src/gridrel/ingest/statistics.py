"""The checks of inputs/statistics: yearly counts in place of single events."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.table import Tables
from gridrel.core.terms import LINES
from gridrel.core.words import TOTAL, with_merged_zones
from gridrel.ingest.tables import STATISTICS

_YEAR = ("year", "voltage_kv", "component")
STOCK_KEY = (*_YEAR, "subtype", "zone")
"""The rows of one stock, which differ only in model and cause, each repeat its length or units."""

_IS_LINE = pl.col("component").is_in(LINES)
_AMOUNT = pl.when(_IS_LINE).then("length_km").otherwise("units")


def check_statistics(rows: pl.DataFrame) -> Tables:
    (rows,) = with_merged_zones(STATISTICS.conform(rows, *ORIGIN))
    rows = rows.with_columns(pl.col("subtype").str.to_lowercase())
    totals = [_totals(rows, name) for name in ("subtype", "zone", "model", "cause")]
    rows = rows.with_columns(pl.col("model").fill_null("forced"))
    model, has_stock = pl.col("model"), _AMOUNT.is_not_null().any()
    stock = pl.when(_IS_LINE).then(pl.lit("length_km")).otherwise(pl.lit("units"))
    checks: list[tuple[pl.Expr, str, str | pl.Expr, str]] = [
        (
            ~pl.struct(STATISTICS.key).is_first_distinct(),
            "duplicate_key",
            "year",
            "An earlier row has the same year, class, zone and cause. Keep one, or add up their counts in one row.",
        ),
        (
            (model == "forced") & model.is_in(["forced_short", "forced_long"]).any().over(_YEAR),
            "models_overlap",
            "model",
            "`forced` stands beside `forced_short` or `forced_long` here, so faults would count twice. Keep one form.",
        ),
        (
            _AMOUNT.drop_nulls().first().over(STOCK_KEY) != _AMOUNT,
            "bad_value",
            stock,
            "An earlier row gives another stock for this year and equipment. Give all of it in each row, or in one.",
        ),
        (
            has_stock.over(_YEAR) & ~has_stock.over(STOCK_KEY),
            "missing_value",
            stock,
            "Another subtype or zone of this year has its stock, and this has none. Give each its own.",
        ),
        (
            (_AMOUNT == 0) & (pl.col("events") > 0),
            "bad_value",
            stock,
            "There are events, but a stock of 0. Correct it, or leave it empty.",
        ),
    ]
    faults = [findings.reject(rows.filter(wrong), code, says, column) for wrong, code, column, says in checks]
    findings.refuse_rejected(findings.gather([*totals, *faults]))
    return {"statistics": rows}


def _totals(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """A row that says total, or that leaves this column empty and counts as many as the two or more that fill it."""
    part = pl.col(name).is_not_null()
    says_so = pl.col(name).str.contains(f"{TOTAL}|(?i)^alle?$").fill_null(False)
    of_parts = pl.col("events").filter(part).sum().over(_YEAR)
    adds_up = ~part & ((part & (pl.col("events") > 0)).sum().over(_YEAR) > 1) & (pl.col("events") == of_parts)
    message = (
        f"This looks like the total of the other rows of its year, which would count twice. Remove it, or give it a "
        f"{name} of its own."
    )
    return findings.reject(rows.filter(adds_up | (says_so & ~says_so.all().over(_YEAR))), "bad_value", message, name)
