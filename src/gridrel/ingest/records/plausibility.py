"""Warnings about records that can be used, but may well be wrong."""

import math
from datetime import date, timedelta

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN

_HIGHEST_KV = 150
_LONG_DAYS = 14
_CHANCE = 0.01
_SURE_GAP_DAYS = 2 * 365


def warn_of_records(records: pl.DataFrame) -> list[pl.DataFrame]:
    slim = records.select(
        *ORIGIN, "event", "start", "end", "duration_min", "customers", "kva", "open", "reinterruption"
    )
    interrupts = (pl.col("customers") > 0) | (pl.col("kva") > 0)
    days = (pl.col("duration_min") / 1440).round(1)
    return [
        findings.for_rows(
            slim.filter("open"),
            "open_record",
            "The record has no end. It counts in the frequencies, but not in the durations: add its end.",
            column="end",
        ),
        findings.for_rows(
            slim.filter(interrupts, pl.col("duration_min") > _LONG_DAYS * 1440),
            "very_long_interruption",
            pl.format("Customers are off for {} days. It counts as it stands: check the dates.", days),
            column="end",
        ),
        findings.for_first(
            records.select(ORIGIN).filter(records["voltage_kv"] > _HIGHEST_KV),
            "unusual_voltage",
            "records",
            f'are above {_HIGHEST_KV} kV, and count as HV. If these are volts, set units = {{ voltage_kv = "V" }}.',
        ),
        findings.for_first(
            records.select(*ORIGIN, "duration_min", "customers", "kva", "customers_missing", "model").filter(
                pl.col("customers").is_null(),
                pl.col("kva").is_null(),
                ~pl.col("customers_missing"),
                pl.col("duration_min") > 0,
                model="forced",
            ),
            "nobody_off",
            "records",
            "have an end but neither customers nor kVA, and count as nobody off. Fill them in, with 0 for none.",
        ),
        _overlapping_reinterruptions(slim),
        _stages_taken_for_groups(slim),
    ]


def _overlapping_reinterruptions(records: pl.DataFrame) -> pl.DataFrame:
    again = records.filter("reinterruption")
    if again.is_empty():
        return findings.gather([])
    first_back = records.filter(~pl.col("reinterruption")).group_by("event").agg(back=pl.col("end").min())
    early = again.join(first_back, on="event", how="left", maintain_order="left").filter(
        (pl.col("start") < pl.col("back")).fill_null(True)
    )
    message = "Marked as a reinterruption, but nobody in its event was back yet. Check its times, its id and the mark."
    return findings.for_rows(early, "overlapping_steps", message, column="reinterruption")


def _stages_taken_for_groups(records: pl.DataFrame) -> pl.DataFrame:
    """A row that starts as the one above ends, with fewer off, is most likely a stage and not a new group."""

    def above(name: str) -> pl.Expr:
        return pl.col(name).shift()

    fewer = pl.col("customers").is_between(1, above("customers") - 1) | pl.col("kva").is_between(
        0, above("kva"), "none"
    )
    follows = (
        (pl.col("event") == above("event"))
        & (pl.col("start") - above("end")).is_between(timedelta(0), timedelta(minutes=1))
        & ~pl.col("reinterruption")
    )
    stages = (
        records.filter(follows & fewer)
        .group_by("file", maintain_order=True)
        .agg(pl.col("sheet", "line").first(), pl.len())
    )
    message = (
        "{} rows, the first here, start as the row above ends and have fewer off. They count as further customers. "
        'If they give the amount still off, set steps = "remaining".'
    )
    return findings.for_rows(stages, "steps_look_like_stages", pl.format(message, "len"))


def warn_of_gaps(
    records: pl.DataFrame, first_day: date, last_day: date, least_days: float, stated: pl.Expr
) -> pl.DataFrame:
    """Stretches without a record, also at the window's ends, that the log's usual density makes unlikely.

    `stated` is how many days between `since` and `day` the settings name as not logged. Those are not counted.
    """
    days = records.select("day", *ORIGIN).unique("day", keep="first")
    edges = pl.DataFrame({"day": [first_day - timedelta(days=1), last_day + timedelta(days=1)]})
    days = pl.concat([days, edges], how="diagonal").sort("day", maintain_order=True)
    gaps = days.with_columns(since=pl.col("day").shift(), days=pl.col("day").diff().dt.total_days() - 1).slice(1)
    gaps = gaps.with_columns(pl.col("days") - stated)
    others = (pl.col("days").sum() - pl.col("days")) / max(gaps.height - 3, 1) + 1
    by_chance = others * math.log(gaps.height / _CHANCE)  # the longest of so many waits, one time in a hundred
    unlikely = gaps.filter(pl.col("days") >= pl.min_horizontal(by_chance, _SURE_GAP_DAYS).clip(least_days))
    message = (
        "No record in the {} days between {} and {}. If an export is missing or a date is wrong, rates and "
        "indices are too low. Add or correct it, list the span in [estimation] gaps, or narrow from and to."
    )
    return findings.for_rows(unlikely, "gap_in_log", pl.format(message, "days", "since", "day"))
