"""The criteria per outage: (N-1) with switching reserve, the power rule, and Zollenkopf for each step of restoration.

The first two follow Thöni (2025), sections 1.4.2 and 3.8. They look at what switching leaves off after a single outage,
and ask neither how often it happens nor how long its repair takes.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints
from gridrel.ingest.grid import Grid
from gridrel.network.grid.wiring import resolve
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.criteria.curves import NOISE, allowed_together_h, curve_numbers
from gridrel.studies.criteria.settings import Zollenkopf

_BINS_PER_DECADE = 16


def can_happen_alone(outages: Outages, grid: Grid, element_outages: pl.DataFrame) -> Flags:
    """The single outages, except those for which the user gave a rate of 0. An estimated rate of 0 still counts."""
    table = outages.table
    own_rates = pl.concat(grid[name]["rate_per_a"] for name in ("branches", "nodes", "switches"))
    is_unproven = (element_outages["source"] != "given").gather(table["origin"]) & own_rates.is_null().gather(
        table.select(pl.when(pl.col("origin").is_not_null()).then("element_number")).to_series()
    )
    has_rate = (element_outages["rate_per_a"] > 0).gather(table["origin"])
    counts: Flags = (has_rate | is_unproven).fill_null(False).to_numpy()
    return outages.is_single & counts


def stage_after(structure: OutageStructure, hours: float) -> Ints:
    """Each outage's stage at that time, if nothing is repaired. A switch whose time it is has been operated."""
    stage = structure.last_stage.copy()
    while (later := (stage != structure.first_stage) & (structure.start_h[stage] > hours * (1 + NOISE))).any():
        stage[later] = structure.parent[stage[later]]
    return stage


def without_reserve(outages: Outages, grid: Grid, within_h: float) -> LoadSets:
    """By single outage: the loads that switching cannot restore in time, but for those whose own station failed."""
    structure, nodes = outages.structure, grid.nodes.height
    rows = resolve(grid)
    positions = np.arange(len(structure.load_order))
    at_node = LoadSets.of_members(rows.load_node[structure.load_order], positions, nodes + 1)
    left = structure.off[stage_after(structure, within_h)]
    for switch_node in (rows.switch_node, rows.switch_to):
        node_of = np.concatenate([np.full(grid.branches.height, -1), np.arange(nodes), switch_node])
        node = node_of[outages.table["element_number"].to_numpy()]
        left -= at_node[np.where(node < 0, nodes, node)]
    return left


@dataclass(frozen=True)
class WorstSteps:
    by_outage: pl.DataFrame
    """`power_mw`, `duration_h` and `limit_share` of the step that is nearest to the limit, or farthest past it."""
    by_position: pl.DataFrame
    """The highest `limit_share` of any step in which a load is off, and as `outage_rate_per_a` how often it is off in
    one that violates the limit."""


def worst_steps(outages: Outages, loads: pl.DataFrame, limits: Zollenkopf) -> WorstSteps:
    """A stage's loads have all been off since the fault, so its end is their duration."""
    structure, power_mw = outages.structure, loads["p_mw"].to_numpy()
    allowed_h = allowed_together_h(limits, curve_numbers(limits, loads["zone"]), power_mw, structure.per_stage)
    stage_mw, stage_share = structure.per_stage(power_mw), np.zeros(len(allowed_h))
    worst, first_violated = np.zeros((3, outages.table.height)), np.full(outages.table.height, -1)
    for outage, stage, since_h, until_h in structure.spells(outages.duration_h):
        share = np.where(until_h > since_h, until_h / allowed_h[stage], 0)
        np.maximum.at(stage_share, stage, share)
        first_violated[outage[share > 1 + NOISE]] = stage[share > 1 + NOISE]
        worse = (share > 0) & (share >= worst[2, outage])
        worst[:, outage[worse]] = stage_mw[stage[worse]], until_h[worse], share[worse]
    by_outage = pl.DataFrame(dict(zip(("power_mw", "duration_h", "limit_share"), worst, strict=True)))
    stage_rate = np.bincount(first_violated + 1, outages.rate_per_a, len(allowed_h) + 1)[1:].astype(np.float64)
    by_position = {
        "limit_share": structure.off.largest_by_position(stage_share, loads.height),
        "outage_rate_per_a": structure.off.sum_by_position(stage_rate, loads.height),
    }
    return WorstSteps(by_outage, pl.DataFrame(by_position))


def thinned(steps: pl.DataFrame) -> pl.DataFrame:
    """For the diagram: the worst step of each `verdict` in each bin of log power and log duration, worst first."""
    place = pl.struct("verdict", (pl.col("power_mw", "duration_h").log10() * _BINS_PER_DECADE).floor())
    steps = steps.filter(pl.col("limit_share") > 0).sort("limit_share", descending=True, maintain_order=True)
    return steps.filter(place.is_first_distinct())
