"""Exact sums of records, and the indices that they give."""

from collections.abc import Sequence

import polars as pl

from gridrel.core.arrays import divided
from gridrel.estimate.indices.settings import WEIGHT_STEPS
from gridrel.estimate.indices.weighing import COUNTS, with_bands
from gridrel.sql import query

RECORD_COUNTS = ("records", "open_records", "records_without_customers", "records_without_kva")
AMOUNTS = {"customers_off": 1, "customer_us": 60_000_000, "va_off": 1000, "va_us": 60_000_000_000}
"""Each integer sum, and how many of it make a customer, a customer-minute, a kVA and a kVA-minute."""

_NEEDED = (
    *("day", "level", "cause", "zone", "duration_min", "customers", "kva"),
    *("reinterruption", "open", "customers_missing", "kva_missing"),
)


def daily_totals(records: pl.DataFrame, thresholds_s: Sequence[float]) -> pl.DataFrame:
    totals = query("interruption_totals", records=with_bands(records.select(_NEEDED), thresholds_s))
    return totals.with_columns(pl.col(list(AMOUNTS)).cast(pl.Int128), month=pl.col("day").dt.month())


def weighted(amount: str, steps: str = "steps") -> pl.Expr:
    """In a group of weighed totals: the sum, with the weights."""
    return (pl.col(amount) * pl.col(steps)).sum()


def in_usual_unit(column: str, amount: str) -> pl.Expr:
    """A weighted sum of `amount`, no longer as an integer."""
    return divided(pl.col(column), AMOUNTS[amount] * WEIGHT_STEPS)


def indices_by(weighed: pl.DataFrame, years: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Per year and `keys`: the tallies of the records that count, and the four indices that add up."""
    sums = weighed.group_by("year", *keys).agg(
        *((pl.col(count) * COUNTS).sum() for count in RECORD_COUNTS),
        *(weighted(amount).alias(amount) for amount in AMOUNTS),
        momentary=weighted("customers_off", "momentary_steps"),
    )
    sums = sums.with_columns(*(in_usual_unit(a, a) for a in AMOUNTS), in_usual_unit("momentary", "customers_off"))
    return with_indices(sums.join(years, on="year")).sort("year", *keys)


def with_indices(sums: pl.DataFrame) -> pl.DataFrame:
    """SAIDI and SAIFI per customer served, ASIDI and ASIFI per kVA (Schacher 2016, equations 2.8 to 2.11)."""
    return sums.with_columns(
        saidi_min=pl.col("customer_us") / pl.col("served_customers"),
        saifi=pl.col("customers_off") / pl.col("served_customers"),
        asidi_min=pl.col("va_us") / pl.col("served_kva"),
        asifi=pl.col("va_off") / pl.col("served_kva"),
    )
