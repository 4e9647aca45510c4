"""Doubts about the grid and the inventory, and about how they fit the other inputs."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from gridrel.core.terms import FORCED_MODELS, LINES
from gridrel.doubts.doubt import Doubt, On, one_level, some
from gridrel.ingest.grid import Grid

FROM_LOG = pl.col("source").is_in(["estimated", "blended"])
_LARGER = 1.1
"""A grid model and the books of another day may differ by this factor."""
_YEARS_BEFORE_START, _YEARS_BEFORE_END, _SHRUNK_TO = 3, 10, 0.6


def _lines(grid: Grid, element_outages: pl.DataFrame) -> Iterator[tuple[float, str, pl.DataFrame]]:
    """By voltage and component: the lines whose forced rate comes from the log."""
    lines = (
        element_outages.filter(pl.col("component").is_in(LINES), pl.col("model").is_in(FORCED_MODELS))
        .filter(element_kind="branch")
        .group_by("element", "voltage_kv", "component", maintain_order=True)
        .agg(pl.col("rate_per_a").sum(), from_log=FROM_LOG.any())
        .join(grid.branches.select("length_km", element="branch"), on="element", maintain_order="left")
        .filter("from_log", pl.col("length_km") > 0)
    )
    for (voltage, component), part in lines.group_by("voltage_kv", "component", maintain_order=True):
        yield voltage, component, part


def lines_that_never_fail(grid: Grid, element_outages: pl.DataFrame) -> Iterator[Doubt]:
    for voltage, component, lines in _lines(grid, element_outages):
        if (never := lines.filter(rate_per_a=0)).height:
            name = f"{voltage:g} kV {component}"
            message = (
                f"{name}: {never['length_km'].sum():,.4g} km of the grid have a rate of 0, only because the log has "
                f"no forced outage of their class: {some(never['element'])}."
            )
            remedy = "Give the events their class, add years to the log, or use inputs/priors or inputs/parameters."
            branches = tuple(never["element"])
            yield Doubt("zero_rate", name, message, remedy, On.RATES, "too_low", one_level(never), branches=branches)


def larger_than_inventory(grid: Grid, element_outages: pl.DataFrame, inventory: pl.DataFrame) -> Iterator[Doubt]:
    latest = inventory.filter(pl.col("year").eq_missing(pl.col("year").max()))
    for voltage, component, lines in _lines(grid, element_outages):
        modelled = float(lines["length_km"].sum())
        listed = float(latest.filter(voltage_kv=voltage, component=component)["length_km"].sum())
        if modelled > _LARGER * listed > 0:
            name = f"{voltage:g} kV {component}"
            message = f"{name}: the grid has {modelled:,.1f} km, more than the {listed:,.1f} km of the inventory."
            remedy = "Check the unit of both lengths, and that the inventory is complete."
            scope = Doubt("grid_larger_than_inventory", name, message, remedy, On.RATES, level=one_level(lines))
            yield replace(scope, voltage_kv=voltage, component=component)


def more_customers_than_served(grid: Grid, served: pl.DataFrame) -> Iterator[Doubt]:
    years = served.group_by("year").agg(pl.col("customers").sum()).filter(pl.col("customers") > 0).sort("year")
    if years.height and (modelled := int(grid.loads["customers"].sum())) > _LARGER * (total := years["customers"][-1]):
        message = f"The grid's loads have {modelled:,} customers, more than the {total:,} that are served."
        remedy = "Correct the customers in inputs/served, or those of the loads."
        on = On.INDICES | On.CUSTOMERS
        yield Doubt("more_customers_than_served", "customers", message, remedy, on, amount="customers")


def without_protection(grid: Grid) -> Iterator[Doubt]:
    if grid.branches.height and not grid.switches["kind"].is_in(["breaker", "fuse"]).any():
        message = "The grid has no protection: with no breaker or fuse, a fault cuts off all that its source feeds."
        remedy = "Add the breakers and fuses to inputs/grid/switches, or correct their `kind`."
        yield Doubt("no_protection", "grid", message, remedy, On.GRID)


def elements_in_two_spellings(grid: Grid) -> Iterator[Doubt]:
    for name, table in (("node", grid.nodes), ("branch", grid.branches), ("load", grid.loads)):
        plain = table[name].str.to_lowercase().str.replace_all(r"\s", "")
        key = pl.DataFrame([plain, table["voltage_kv"]] if name == "node" else [plain])  # A at 20 kV, a at 0.4 kV
        if (twice := table[name].filter(key.is_duplicated())).len():
            message = f"One {name} id stands in two spellings, and counts as two: {some(twice)}."
            remedy = "Spell it in one way if it is one, and else give the two clearly different ids."
            yield Doubt("id_in_two_spellings", f"{name} {some(twice)}", message, remedy, On.GRID)


def inventory_of_other_years(inventory: pl.DataFrame, window: pl.DataFrame) -> Iterator[Doubt]:
    """Read as yearly stocks, lengths by year built end early, or shrink from one year to the next."""
    if not (years := inventory["year"].drop_nulls().unique().sort()).len():
        return
    start, end = window["first_day"][0].year, window["last_day"][0].year
    stock = inventory.group_by("year").agg(pl.col("length_km").sum()).filter(pl.col("length_km") > 0).sort("year")
    shrinks = (stock["length_km"] < _SHRUNK_TO * stock["length_km"].shift()).any()
    if years[-1] <= max(start - _YEARS_BEFORE_START, end - _YEARS_BEFORE_END):
        found = f"The inventory ends in {years[-1]}, and the log runs from {start} to {end}."
    elif shrinks and years[0] <= start - _YEARS_BEFORE_START:
        found = f"The inventory starts in {years[0]}, long before the log, and its lines shrink from year to year."
    else:
        return
    message = f"{found} Its year may be the year built or installed, so that only part of the stock counts."
    remedy = (
        "If it is the year built, map that column to `installation_year` in `columns` under [inputs.inventory]. "
        "Else add the stock of the log's years."
    )
    yield Doubt("inventory_years", f"{years[0]} to {years[-1]}", message, remedy, On.RATES)
