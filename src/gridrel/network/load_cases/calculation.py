"""The calculations with load cases, on tables as the store holds them."""

from collections.abc import Sequence

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import MobileGenerators
from gridrel.network.load_cases import cases
from gridrel.network.load_cases.deriving import derive_cases
from gridrel.network.load_cases.restoring import Restoration, restore, supplied
from gridrel.network.load_cases.settings import DerivedCases, LoadCase
from gridrel.network.load_cases.weighing import sum_up_cases
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability


def list_cases(
    grid: Tables, blocks: Sequence[LoadCase], derived: DerivedCases | None, hourly: pl.DataFrame | None, timezone: str
) -> Tables:
    """The named cases, and those that `derived` finds in the `hourly` means of the series."""
    given = cases.named_cases(grid, blocks)
    if derived is None or hourly is None:
        return cases.to_tables(grid, given)
    found, tables = derive_cases(grid, hourly, derived, timezone)
    for name in sorted({case.name for case in given} & {case.name for case in found}):
        raise InputError(f'gridrel.toml: [[load_cases]] "{name}" has the name of a derived case. Rename it.')
    return cases.to_tables(grid, given, found) | tables


def restore_cases(grid: Tables, traced: Tables, stored_cases: Tables, how: Restoration) -> Tables:
    mixed, tables = restore(grid, Outages.from_tables(traced), cases.from_tables(grid, stored_cases), how)
    return mixed.to_tables() | tables


def add_generators(traced: Tables, loads: pl.DataFrame, generators: MobileGenerators) -> Tables:
    return supplied(Outages.from_tables(traced), loads, generators).to_tables()


def sum_up_stored(grid: Tables, traced: Tables, stored_cases: Tables, reliability: Reliability) -> Tables:
    """The result tables, and as `headline_points` the load points of the weighted or only case."""
    tables = sum_up_cases(grid, Outages.from_tables(traced), cases.from_tables(grid, stored_cases), reliability)
    return tables | {"headline_points": tables["load_points"].head(grid["loads"].height)}
