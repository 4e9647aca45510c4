"""Rates and durations within each class, by zone, by cause and by age."""

from itertools import pairwise

import polars as pl

from gridrel.core import findings
from gridrel.core.table import Tables
from gridrel.core.words import with_merged_zones
from gridrel.estimate.parameters.classes import AMOUNT, EQUIPMENT, HAS_NO_CLASS, by_subtype, class_name, classify
from gridrel.estimate.parameters.exposure import logged_shares
from gridrel.estimate.parameters.intervals import widened_interval
from gridrel.estimate.parameters.tables import CLASS_KEY, MOST_UNPLACED_SHARE, PARAMETER_GROUPS
from gridrel.estimate.settings import Estimation
from gridrel.ingest.tables import INVENTORY
from gridrel.sql import query

_AGE = pl.col("year") - pl.col("installation_year")
_COLUMNS = {"zone": "zone", "age_band": "installation_year"}


def group_estimates(
    events: pl.DataFrame,
    inventory: pl.DataFrame | None,
    estimates: pl.DataFrame,
    window: pl.DataFrame,
    estimation: Estimation,
) -> Tables:
    """`parameter_groups`. A class is grouped by zone or age if any of its events or its stock has one."""
    inventory = INVENTORY.empty() if inventory is None else inventory
    subtyped, bands = estimates.drop_nulls("subtype"), _band_names(estimation.age_bands_a)
    band = pl.coalesce(pl.when(first <= _AGE).then(pl.lit(name)) for first, name in reversed(bands.items()))
    counted = classify(events, window, estimation).filter(~HAS_NO_CLASS, fate="counted")
    counted = counted.select(*CLASS_KEY, "cause", "zone", "down_h", "longest_step_h", age_band=band)
    counted, inventory = with_merged_zones(counted, inventory)
    zoned, years = logged_shares(inventory, window, estimation.gaps)
    stock = (
        zoned.select(*EQUIPMENT, "zone", "gap_zone", "installation_year", amount=AMOUNT, listed_year="year")
        .join(years, on=["listed_year", "gap_zone"], nulls_equal=True)
        .with_columns(age_band=band, installed=(_AGE >= 0).fill_null(True))
    )
    rows = query(
        "groups",
        events=by_subtype(counted, subtyped),
        stock=by_subtype(stock, subtyped),
        classes=estimates.filter(~HAS_NO_CLASS),
    )
    has_rate = (pl.col("exposure") > 0) & pl.col("group").is_not_null()
    rated = pl.when(has_rate, pl.col("unplaced_share") <= MOST_UNPLACED_SHARE)
    rows = rows.with_columns(**widened_interval(rows), rate_per_a=pl.col("events") / pl.col("exposure"))
    rows = rows.with_columns(rated.then(pl.col(f"rate_{end}per_a")) for end in ("", "wide_low_", "wide_high_"))
    youngest_first = pl.when(grouping="age_band").then(
        pl.col("group").str.extract(r"^(\d+)").cast(pl.Int64, strict=False)
    )
    by_class = "voltage_kv", "component", pl.col("subtype").fill_null(""), "model"
    rows = rows.sort(*by_class, "grouping", youngest_first, "group", nulls_last=True)
    return {"parameter_groups": PARAMETER_GROUPS.conform(rows), "findings": _warnings(rows, inventory)}


def _band_names(edges: tuple[int, ...]) -> dict[int, str]:
    names = {first: f"{first} to {end - 1}" for first, end in pairwise((0, *edges))}
    return names | {edges[-1]: f"{edges[-1]} or more"}


def _warnings(rows: pl.DataFrame, inventory: pl.DataFrame) -> pl.DataFrame:
    notes = []
    for grouping, column in _COLUMNS.items():
        if not inventory[column].count():
            continue
        unplaced = rows.filter(pl.col("unplaced_share") > 0, grouping=grouping).unique(CLASS_KEY, maintain_order=True)
        message = pl.format(
            f"Rates by {grouping.replace('_', ' ')} are incomplete in {unplaced.height:,} classes, most in {{}}: "
            f"{{}} % of its events or stock have no {column}, or one that the inventory lacks. Above "
            f"{100 * MOST_UNPLACED_SHARE:g} % the rates are empty. Give {column} in both the log and the inventory.",
            class_name(),
            (100 * pl.col("unplaced_share")).round_sig_figs(2),
        )
        worst = unplaced.sort("unplaced_share", descending=True, maintain_order=True).head(1)
        notes.append(findings.for_rows(worst, "group_incomplete", message, column=column))
    if inventory["year"].n_unique() == 1 and rows.filter(grouping="age_band")["rate_per_a"].count():
        survivors = (
            "The inventory is of one year, so it lacks what was removed before. Where old equipment was replaced, "
            "the rates of the older age bands are too high. List the inventory year by year."
        )
        notes.append(findings.note("age_from_one_inventory", survivors))
    return findings.gather(notes)
