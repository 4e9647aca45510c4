"""What switching leaves off after a single outage: (N-1) with switching reserve, and the power rule.

Both follow Thöni (2025), sections 1.4.2 and 3.8. Neither asks how often an outage happens or how long its repair takes.
"""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints
from gridrel.core.terms import MODELS
from gridrel.ingest.grid import Grid
from gridrel.network.grid.wiring import resolve
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.criteria.curves import NOISE


def is_single(outages: Outages) -> Flags:
    return outages.table["model"].is_in(list(MODELS)).to_numpy()


def can_happen_alone(outages: Outages, grid: Grid, element_outages: pl.DataFrame) -> Flags:
    """The single outages, except those for which the user gave a rate of 0. An estimated rate of 0 still counts."""
    table = outages.table
    own_rates = pl.concat(grid[name]["rate_per_a"] for name in ("branches", "nodes", "switches"))
    is_unproven = (element_outages["source"] != "given").gather(table["origin"]) & own_rates.is_null().gather(
        table.select(pl.when(pl.col("origin").is_not_null()).then("element_number")).to_series()
    )
    has_rate = (element_outages["rate_per_a"] > 0).gather(table["origin"])
    counts: Flags = (has_rate | is_unproven).fill_null(False).to_numpy()
    return is_single(outages) & counts


def stage_after(structure: OutageStructure, hours: float) -> Ints:
    """Each outage's stage at that time, if nothing is repaired. A switch whose time it is has been operated."""
    stage = structure.last_stage.copy()
    while (later := (stage != structure.first_stage) & (structure.start_h[stage] > hours * (1 + NOISE))).any():
        stage[later] = structure.parent[stage[later]]
    return stage


def without_reserve(outages: Outages, grid: Grid, within_h: float) -> LoadSets:
    """By single outage: the loads that switching cannot restore in time, but for those whose own station failed."""
    structure, nodes = outages.structure, grid.nodes.height
    rows = resolve(*grid.four_tables)
    positions = np.arange(len(structure.load_order))
    at_node = LoadSets.of_members(rows.load_node[structure.load_order], positions, nodes + 1)
    left = structure.off[stage_after(structure, within_h)]
    for switch_node in (rows.switch_node, rows.switch_to):
        node_of = np.concatenate([np.full(grid.branches.height, -1), np.arange(nodes), switch_node])
        node = node_of[outages.table["element_number"].to_numpy()]
        left -= at_node[np.where(node < 0, nodes, node)]
    return left
