"""What a log states beside start and end: a duration, customer-minutes and kVA-minutes."""

from itertools import product

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.words import fold, trim
from gridrel.ingest.files.reader import Read, read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import OutageMapping
from gridrel.ingest.tables import OUTAGES

SIZES = {"customer_minutes": "customers", "kva_minutes": "kva"}
"""Each product, with the size that it is divided by."""

_MINUTE_US = 60_000_000
_LONGEST_MIN = 100 * 525_600
_MOST_DIFFERING_SHARE = 0.02
_ELAPSED = (pl.col("end") - pl.col("start")).dt.total_microseconds() / _MINUTE_US


def differ(minutes: pl.Expr, stated: pl.Expr) -> pl.Expr:
    """By more than rounding: a minute, and 1 %."""
    return (minutes - stated).abs() > pl.max_horizontal(1.0, stated * 0.01)


def _quotient(name: str) -> pl.Expr:
    return pl.when(pl.col(SIZES[name]) > 0).then(pl.col(name) / pl.col(SIZES[name]))


STATED_MIN = pl.coalesce("duration_min", *map(_quotient, SIZES))


def settle_repeated_hour(
    starts: pl.DataFrame, ends: pl.DataFrame, stated: pl.Series, usual: pl.DataFrame
) -> pl.DataFrame:
    """`start` and `end`: of each time's `earlier` and `later` instant, those that are the stated minutes apart."""
    rows = ((starts["earlier"] != starts["later"]) | (ends["earlier"] != ends["later"])).arg_true()
    chosen = usual[rows].with_columns(stated=stated.gather(rows))
    for first, last in product(("earlier", "later"), repeat=2):
        start, end = pl.lit(starts[first].gather(rows)), pl.lit(ends[last].gather(rows))
        fits = ~differ((end - start).dt.total_microseconds() / _MINUTE_US, pl.col("stated")) & (end >= start)
        better = pl.when(fits & differ(_ELAPSED, pl.col("stated")))
        chosen = chosen.with_columns(start=better.then(start).otherwise("start"), end=better.then(end).otherwise("end"))
    return pl.DataFrame([usual[name].clone().scatter(rows, chosen[name]) for name in ("start", "end")])


def duration_without_unit(file: InputFile, mapping: OutageMapping, read: Read, rows: pl.DataFrame) -> pl.Series | None:
    """A duration that is not read, for want of a unit, in minutes. Its unit is that which most rows' times bear out."""
    names = set(map(fold, OUTAGES["duration_min"].aliases))
    headers = [trim(each) for each in read.sheets[0].headers if fold(each) in names and not mapping.ignores(each)]
    if len(headers) != 1:
        return None
    update = {
        "columns": mapping.columns | {"duration_min": (headers[0],)},
        "units": mapping.units | {"duration_min": "min"},
    }
    again = read_table(file, OUTAGES, mapping.model_copy(update=update), keep_unknown_terms=True).rows
    timed = rows.select("sheet", "line", "start", "end").join(
        again.select("sheet", "line", "duration_min").unique(["sheet", "line"]),
        on=["sheet", "line"],
        how="left",
        nulls_equal=True,
        maintain_order="left",
    )
    for factor in (1, 60, 1 / 60, 1440):
        minutes = pl.col("duration_min") * factor
        fits = pl.any_horizontal(~differ(_ELAPSED + shift, minutes) for shift in (0, 60))
        if timed.select(fits.filter(minutes > 0).mean() > 0.5).item():
            return timed.select(minutes).to_series()
    return None


def ends_from_products(rows: pl.DataFrame, read: Read) -> findings.Noted:
    """A record without an end lasts its customer-minutes ÷ customers, else its kVA-minutes ÷ kVA.

    Adds `kva_end` where both are given and differ. Minutes without a size make that size unknown.
    """
    notes = []
    rows = rows.with_columns(kva_end=pl.lit(None, rows.schema["end"]))
    if not (given := [name for name in SIZES if name in read.present]):
        return rows, []
    for name in given:
        size, header = SIZES[name], read.header(name)
        endless = (_quotient(name) > _LONGEST_MIN).fill_null(False)
        message = f"Divided by the {size}, this is more than 100 years. Correct it."
        notes.append(findings.reject(rows.filter(endless), "bad_value", message, header))
        rows = rows.filter(~endless)
        notes.append(_against_the_end(rows, name, read))
        unsized = (pl.col(name) > 0) & (pl.col(size).fill_null(0) == 0)
        message = f"There are no {size} to divide these minutes by, so they count in no index. Fill in the {size}."
        notes.append(findings.for_rows(rows.filter(unsized), "minutes_without_size", message, column=header))
        rows = rows.with_columns(
            pl.when(unsized).then(None).otherwise(size).alias(size),
            pl.when(unsized).then(True).otherwise(f"{size}_unknown").alias(f"{size}_unknown"),
        )
    of_customers, of_kva = (
        pl.col("start") + (_quotient(name) * _MINUTE_US).round().cast(pl.Int64).cast(pl.Duration("us"))
        for name in SIZES
    )
    apart = pl.col("end").is_null() & ((of_customers - of_kva).abs() > pl.duration(seconds=1))
    return rows.with_columns(end=pl.coalesce("end", of_customers, of_kva), kva_end=pl.when(apart).then(of_kva)), notes


def _against_the_end(rows: pl.DataFrame, name: str, read: Read) -> pl.DataFrame:
    """A few such rows are slips. Many show that the end is that of the last step, or that a column is mistaken."""
    compared = rows.select(*ORIGIN, name, stated=_quotient(name), elapsed=_ELAPSED).drop_nulls(["stated", "elapsed"])
    differing = compared.filter(differ(pl.col("elapsed"), pl.col("stated")))
    says = pl.format(
        f"Divided by the {SIZES[name]} this is {{}} min, but the record lasts {{}} min.",
        pl.col("stated").round(2),
        pl.col("elapsed").round(2),
    )
    if differing.height > _MOST_DIFFERING_SHARE * compared.height:
        file, sheet, line, message = differing.select(*ORIGIN, says.alias("says")).row(0)
        times = [each for each in ("end", "duration_min") if each in read.present]
        taken = set(read.header("start").split(" + "))
        others = [part for each in times for part in read.header(each).split(" + ") if part not in taken]
        others += [
            trim(each) for each in read.sheets[0].headers if fold(each) in map(fold, OUTAGES["duration_min"].aliases)
        ]
        listed = ", ".join(f'"{header}"' for header in dict.fromkeys(others))
        raise InputError(
            f"{findings.place(file, sheet, line, read.header(name))}: {message} {differing.height:,} of "
            f"{compared.height:,} rows differ so. Correct them, or say in this file's [[outages]] block which counts. "
            f"If the minutes count, as where customers came back in steps, set ignore = [{listed}]. If the times "
            f'count, set ignore = ["{read.header(name)}"]. Take what you ignore out of `columns` too.'
        )
    message = pl.format("{} The times count: correct one of them.", says)
    return findings.for_rows(differing, "duration_differs", message, column=read.header(name), value=pl.col(name))


def split_by_size(rows: pl.DataFrame) -> pl.DataFrame:
    """A row whose customers and kVA were off for different mean times becomes one record for each."""
    if not rows["kva_end"].count():
        return rows
    rows, apart = rows.with_row_index("row"), pl.col("kva_end").is_not_null()
    of_kva = rows.filter(apart).with_columns(end="kva_end", customers=pl.lit(0, pl.Int64))
    rows = rows.with_columns(kva=pl.when(apart).then(0.0).otherwise("kva"))
    return pl.concat([rows, of_kva]).sort("row", maintain_order=True).drop("row")
