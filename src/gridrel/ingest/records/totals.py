"""Rows of the inventory that sum up others. One that fills every column would double the stock."""

import polars as pl

from gridrel.core import findings
from gridrel.core.words import TOTAL

STOCK = ("year", "voltage_kv", "component")

_ENDING = r"(?i)[\s:-]*\b(?:(?:ins)?gesamt|summe|total|ergebnis)\W*$"
_LABEL = rf"{TOTAL}|{_ENDING}|(?i)^(?:alle?$|gesamt)"
_PART = r"(?i)^(?:davon|darunter|thereof|of which)\b"
_AMOUNT = pl.coalesce("length_km", "units")


def without_totals(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The other rows, and the findings. A label counts where it has parts: of its class, zone or subtype."""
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
        findings.for_rows(
            marked.filter(is_total & ~adds_up),
            "missing_value",
            "This says total, but is not the sum of its class. Remove or rename it.",
            severity="rejected",
            column=pl.when(by_zone).then(pl.lit("zone")).otherwise(pl.lit("subtype")),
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
