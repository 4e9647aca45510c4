"""Load points and indices, summed over a grid's outages."""

import polars as pl

from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import LOADS, NODES, SWITCHES
from gridrel.network.grid.wiring import at_nodes
from gridrel.network.outages import indices
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.effects import outage_effects
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability

_RARELY_OFF_SHARE = 0.05
"""Up to this share of the year, adding outages up changes a load's figures by a few percent."""


def compute_reliability(
    nodes: pl.DataFrame,
    branches: pl.DataFrame,
    switches: pl.DataFrame | None,
    loads: pl.DataFrame,
    element_outages: pl.DataFrame,
    switching: Switching,
    reliability: Reliability,
) -> Tables:
    """The reliability of a grid under single outages, from the tables of `check_grid` and `assign_parameters`.

    Returns `load_points`, `system_indices`, `load_contributions`, `element_contributions`, `findings` and, on request,
    `outage_effects`.
    """
    grid = Grid(nodes, branches, SWITCHES.empty() if switches is None else switches, loads)
    outages, _ = build_outages(grid, element_outages, switching, reliability)
    return sum_up(outages, with_zones(loads, nodes), reliability)


def sum_up(outages: Outages, loads: pl.DataFrame, reliability: Reliability) -> Tables:
    outages = outages.happening()
    structure, rate = outages.structure, outages.rate_per_a
    points = indices.load_points(
        loads, structure.frequency_per_a(rate), structure.unavailability_h_per_a(rate, outages.duration_h)
    )
    tables = {
        "load_points": points,
        "system_indices": indices.system_indices(points),
        "load_contributions": indices.load_contributions(points),
        "element_contributions": indices.element_contributions(outages, loads),
    }
    if reliability.outage_effects:
        tables["outage_effects"] = outage_effects(outages, loads)
    return tables | {"findings": _findings(points)}


def with_zones(loads: pl.DataFrame, nodes: pl.DataFrame) -> pl.DataFrame:
    """The loads, where each without a zone has its node's."""
    loads, nodes = LOADS.conform(loads), NODES.conform(nodes)
    if not loads["zone"].has_nulls() or nodes["zone"].is_null().all():
        return loads
    return loads.with_columns(pl.col("zone").fill_null(at_nodes(nodes, "zone", loads["node"])))


def _findings(points: pl.DataFrame) -> pl.DataFrame:
    often_off = points.filter(pl.col("unavailability_min_per_a") > _RARELY_OFF_SHARE * indices.YEAR_MIN)
    if often_off.is_empty():
        return gather([])
    message = (
        f"{often_off.height:,} of {points.height:,} loads are off for more than {_RARELY_OFF_SHARE:.0%} of the year, "
        f'first "{often_off["load"][0]}". Outages are added up as if they never overlapped, which no longer holds. '
        "Check the units of lengths, rates and durations."
    )
    return note("implausible_unavailability", message)
