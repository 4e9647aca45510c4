"""The long tables of a report: every record, and the interruptions as a regulator lists them."""

import polars as pl

from gridrel.core.arrays import divided
from gridrel.core.terms import PLANNED_CAUSES
from gridrel.estimate.indices.settings import WEIGHT_STEPS
from gridrel.publish.regulator.words import Words
from gridrel.publish.regulator.year import Year

PRODUCTS = {
    "customer_min": ("duration_min", "customers"),
    "counted_customer_min": ("weight", "customer_min"),
    "counted_customers": ("weight", "first_time", "customers"),
    "kva_min": ("duration_min", "kva"),
    "counted_kva_min": ("weight", "kva_min"),
    "counted_kva": ("weight", "first_time", "kva"),
}
"""The columns of the records that the workbook multiplies out itself."""


def records(year: Year, say: Words) -> pl.DataFrame:
    gaps: dict[str, str | pl.Expr] = {
        "end": "open",
        "customers": "customers_missing",
        "kva": "kva_missing",
        "level": pl.col("level") == "unknown",
    }
    lacks = pl.concat_str(
        (pl.when(gap).then(pl.lit(say(name))) for name, gap in gaps.items()), separator=", ", ignore_nulls=True
    )
    rows = year.tables["ledger"].select(
        *("file", "sheet", "line", "event", "event_id"),
        year.local(pl.col("start", "end")),
        "month",
        say.of("level"),
        say.of("cause"),
        _is_planned(say).alias("is_planned"),
        *("zone_number", "zone", "duration_min", "customers", "kva"),
        first_time=(~pl.col("reinterruption")).cast(pl.Int64),
        lacks=lacks.replace("", None),
        fate=say.of("fate"),
        weight="weight",
        momentary_weight=divided(pl.col("momentary_steps"), WEIGHT_STEPS),
    )
    for name, factors in PRODUCTS.items():
        rows = rows.with_columns(
            pl.reduce(lambda a, b: a * b, [pl.col(f).cast(float).fill_null(0) for f in factors]).alias(name)
        )
    return rows


def interruptions(year: Year, say: Words) -> pl.DataFrame:
    """One row per event, level and cause, of every cause, from the records above the threshold. Nothing is weighted.

    The duration is rounded to whole minutes. The products are not, so that they add up to the indices.
    """
    headline = dict[str, str](year.rules.headline.items())
    first_time, level = ~pl.col("reinterruption"), pl.col("level")

    def amounts(amount: str, index: str, names: tuple[str, str], per: int) -> dict[str, pl.Expr]:
        asked = ~level.first().is_in([other for other, used in headline.items() if used != index])
        known = asked & pl.col(amount).is_not_null().any() & ~pl.col(f"{amount}_missing").any()
        return {
            names[0]: pl.when(known).then((pl.col(amount) * first_time).sum() / per),
            names[1]: pl.when(known & ~pl.col("open").any()).then(
                (pl.col(amount) * pl.col("duration_min")).sum() / per
            ),
        }

    span_us = (pl.col("end").max() - pl.col("start").min()).dt.total_microseconds()
    rows = (
        year.tables["ledger"]
        .filter("listed")
        .group_by("event", "level", "cause", maintain_order=True)
        .agg(
            pl.col("event_id").first(),
            pl.col("start").min(),
            duration_min=pl.when(~pl.col("open").any()).then((span_us + 30_000_000) // 60_000_000),
            **amounts("customers", "saidi_min", ("customers", "customer_min"), 1),
            **amounts("kva", "asidi_min", ("mva", "mva_min"), 1000),
        )
    )
    codes = dict[str, str](year.rules.cause_codes.items())
    return rows.select(
        *("event", "event_id", year.local(pl.col("start")), "duration_min", _is_planned(say).alias("is_planned")),
        pl.col("cause").replace(codes).alias("cause_code") if codes else say.of("cause"),
        say.of("level"),
        pl.col("customers").cast(pl.Int64),
        pl.col("customer_min", "mva", "mva_min").round(9),
    )


def as_csv(rows: pl.DataFrame, say: Words) -> bytes:
    """For a spreadsheet in the report's language. An apostrophe keeps an id that looks like a formula as text."""
    german = say.language == "de"
    return (
        rows.with_columns(pl.col("event_id").str.replace(r"^([=+@-])", "'$1"))
        .rename(say)
        .write_csv(
            include_bom=True,
            separator=";" if german else ",",
            decimal_comma=german,
            datetime_format="%d.%m.%Y %H:%M" if german else "%Y-%m-%d %H:%M",
        )
        .encode()
    )


def _is_planned(say: Words) -> pl.Expr:
    return pl.when(pl.col("cause").is_in(PLANNED_CAUSES)).then(pl.lit(say("yes"))).otherwise(pl.lit(say("no")))
