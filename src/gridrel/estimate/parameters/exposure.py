"""Km or units, times the share of each year in which they were logged."""

from collections.abc import Sequence

import polars as pl

from gridrel.estimate.gaps import FOLDED_ZONE, Gap, gaps_of, require_zones
from gridrel.estimate.parameters.classes import AMOUNT, EQUIPMENT
from gridrel.estimate.window import window_years, with_listed_year
from gridrel.sql import query


def logged_shares(
    inventory: pl.DataFrame, window: pl.DataFrame, gaps: Sequence[Gap]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The inventory with its `gap_zone`, and per `year` and `gap_zone` the `coverage_share` and the `listed_year`.

    `gap_zone` is the zone if that has a gap of its own, and else an empty text.
    """
    gaps = [gap for gap in gaps if gap.first_day <= window["last_day"][0] and gap.last_day >= window["first_day"][0]]
    require_zones(inventory, gaps)
    zones = sorted({"", *(gap.folded_zone for gap in gaps)})
    years = pl.concat(window_years(window, gaps_of(zone, gaps)).with_columns(gap_zone=pl.lit(zone)) for zone in zones)
    own = pl.when(FOLDED_ZONE.is_in(zones)).then(FOLDED_ZONE).otherwise(pl.lit(""))
    return inventory.with_columns(gap_zone=own), with_listed_year(years, inventory)


def yearly_exposure(inventory: pl.DataFrame, window: pl.DataFrame, gaps: Sequence[Gap]) -> pl.DataFrame:
    """One row per equipment and year of the window, with its `exposure`."""
    stock, years = logged_shares(inventory, window, gaps)
    return query("exposure", inventory=stock.select(*EQUIPMENT, "year", "gap_zone", amount=AMOUNT), years=years)
