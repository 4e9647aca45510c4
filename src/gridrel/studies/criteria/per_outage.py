"""Zollenkopf per calculated outage: each step of its restoration is a power, and how long that is off."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gridrel.network.outages.outages import Outages
from gridrel.studies.criteria.curves import NOISE, allowed_together_h, curve_numbers
from gridrel.studies.criteria.sets import largest_by_position, sum_by_position
from gridrel.studies.criteria.settings import Zollenkopf

_BINS_PER_DECADE = 16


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
        "limit_share": largest_by_position(structure.off, stage_share, loads.height),
        "outage_rate_per_a": sum_by_position(structure.off, stage_rate, loads.height),
    }
    return WorstSteps(by_outage, pl.DataFrame(by_position))


def thinned(steps: pl.DataFrame) -> pl.DataFrame:
    """For the diagram: the worst step of each `verdict` in each bin of log power and log duration, worst first."""
    place = pl.struct("verdict", (pl.col("power_mw", "duration_h").log10() * _BINS_PER_DECADE).floor())
    steps = steps.filter(pl.col("limit_share") > 0).sort("limit_share", descending=True, maintain_order=True)
    return steps.filter(place.is_first_distinct())
