"""All outages of a grid with their stages of restoration, from the outages of its elements."""

from dataclasses import replace

import numpy as np
import polars as pl

from gridrel.core.findings import gather, refuse_rejected
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES, LOADS, NODES, SWITCHES
from gridrel.network.grid.rules import Rule, apply_rules, conform_input
from gridrel.network.grid.topology import build_topology
from gridrel.network.outages.models.candidates import YEAR_H
from gridrel.network.outages.models.common_mode import common_mode_outages
from gridrel.network.outages.models.earth_faults import double_earth_faults, standing_hours
from gridrel.network.outages.models.overlaps import overlapping_outages
from gridrel.network.outages.models.protection import faulty_protection, remaining_shares, spontaneous_trips
from gridrel.network.outages.models.single_outages import GridOutages
from gridrel.network.outages.outages import COLUMNS, Outages
from gridrel.network.outages.structure import locate, switching_hours, trace_locations
from gridrel.network.settings import Reliability
from gridrel.network.tables import ELEMENT_OUTAGES, GRID_STATES

_OUTAGE_COLUMNS = replace(
    ELEMENT_OUTAGES,
    columns=tuple(replace(c, required=False) if c.name == "voltage_kv" else c for c in ELEMENT_OUTAGES.columns[:-1]),
)


def build_outages(
    grid: Grid,
    element_outages: pl.DataFrame,
    switching: Switching,
    reliability: Reliability,
    models: OutageModels | None = None,
    model_parameters: pl.DataFrame | None = None,
) -> tuple[Outages, Tables]:
    """All outages of the tables that `check_grid` and `assign_parameters` returned, the single ones first and in order.

    With `models` also `grid_states` and, if they hold overlaps, `overlap_cutoff`.
    """
    switches, of_switches = conform_input(grid.switches, SWITCHES)
    loads, of_loads = conform_input(grid.loads, LOADS)
    refuse_rejected(gather([of_switches, of_loads]))
    parameters = MODEL_PARAMETERS.empty() if model_parameters is None else model_parameters
    tables = Grid(NODES.conform(grid.nodes), BRANCHES.conform(grid.branches), switches, loads)
    topology, switching_h = build_topology(tables), switching_hours(switches, switching)

    singles = _checked(element_outages)
    number, locations = locate(topology, singles)
    singles = singles.with_columns(
        **dict.fromkeys(("with_element", "with_number", "own_h", "with_h")),
        element_number=number,
        origin=pl.int_range(pl.len()),
        share=1.0,
        added_h=0.0,
    ).select(pl.col(name).cast(dtype) for name, dtype in COLUMNS.items())
    after_isolation = reliability.repair_starts == "isolation"
    base = GridOutages(tables, topology, switching_h, singles, locations, parameters, after_isolation)
    if after_isolation:
        added_h = pl.Series(base.wait_h(locations) * base.is_forced)
        base = replace(base, singles=singles.with_columns(pl.col("duration_h") + added_h, added_h=added_h))

    outages = Outages(base.singles, trace_locations(topology, switching_h, locations, base.is_forced))
    return _with_models(base, outages, models) if models else (outages, {})


def _with_models(grid: GridOutages, singles: Outages, models: OutageModels) -> tuple[Outages, Tables]:
    parts = faulty_protection(grid, models) + (double_earth_faults(grid) if models.double_earth_faults else [])
    share = remaining_shares(grid, parts)
    if models.spontaneous_trip:
        parts.append(spontaneous_trips(grid))
    if models.common_mode:
        parts.append(common_mode_outages(grid, models.common_mode))
    table = singles.table.with_columns(share=share, rate_per_a=share * grid.rate_per_a)
    parts = [Outages(table, singles.structure), *(part.happening() for part in parts)]

    standing_h = float(np.sum(standing_hours(grid, share)))
    tables = {"grid_states": grid_states([part.table for part in parts], standing_h)}
    if models.overlapping or models.during_maintenance:
        overlaps, tables["overlap_cutoff"] = overlapping_outages(grid, models)
        parts.append(overlaps)
    return Outages.joined(parts), tables


def _checked(element_outages: pl.DataFrame) -> pl.DataFrame:
    """A user may have edited the table."""
    outages, findings = conform_input(element_outages, _OUTAGE_COLUMNS)
    lacks = (pl.col("rate_per_a") > 0) & pl.col("duration_h").is_null()
    no_duration = Rule("missing_value", lacks, "duration_h", "has no duration_h.")
    refuse_rejected(gather([findings, apply_rules(outages, _OUTAGE_COLUMNS, [no_duration])]))
    return outages


def grid_states(events: list[pl.DataFrame], standing_h: float) -> pl.DataFrame:
    """The table `grid_states` (Thies 2015, equations 4.12 and 4.13), from outages of which none is an overlap."""
    out_h = sum(float(np.nansum((rows["rate_per_a"] * rows["duration_h"]).to_numpy())) for rows in events)
    hours = np.array([standing_h, standing_h + out_h])
    states = {"state": ["standing_earth_fault", "unplanned_switching_state"], "hours_per_a": hours}
    return GRID_STATES.conform(pl.DataFrame(states | {"clock_hours_per_a": -np.expm1(-hours / YEAR_H) * YEAR_H}))
