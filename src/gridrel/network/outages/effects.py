"""The one table that lists outages times loads, on request."""

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.network.outages.indices import BASE_CASE
from gridrel.network.outages.outages import Outages
from gridrel.network.tables import OUTAGE_EFFECTS

MAX_ROWS = 10_000_000


def outage_effects(outages: Outages, loads: pl.DataFrame) -> pl.DataFrame:
    """The table `outage_effects`, in the order of the outages and then of the loads.

    The outages of one element and model, such as its overlaps with others, share a row with their mean duration.
    """
    structure = outages.structure
    rows = int(structure.per_stage(np.ones(loads.height))[structure.first_stage].sum())
    if rows > MAX_ROWS:
        raise InputError(
            f"The table outage_effects would take {rows:,} pairs of an outage and a load; the most is {MAX_ROWS:,}. "
            "Set [reliability] outage_effects = false, or run a part of the grid."
        )
    outage, load = structure.loads_off(structure.first_stage)
    pairs = np.sort(outage * loads.height + load)
    back_h = np.zeros(rows)
    for spells in structure.spells(outages.duration_h):
        index, load = structure.loads_off(spells.stage)
        at = np.searchsorted(pairs, spells.outage[index] * loads.height + load)
        back_h[at] = np.maximum(back_h[at], spells.until_h[index])

    outage, load = np.divmod(pairs, loads.height)
    leader = outages.table.with_row_index().select(pl.col("index").first().over("element_number", "model"))["index"]
    keys, row = np.unique(leader.to_numpy().astype(np.int64)[outage] * loads.height + load, return_inverse=True)
    frequency = np.bincount(row, outages.rate_per_a[outage])
    duration_h = np.bincount(row, back_h * (outages.rate_per_a[outage] / frequency[row]))
    effects = outages.table.select("element", "element_kind", "model")[keys // loads.height]
    return OUTAGE_EFFECTS.conform(
        effects.with_columns(
            BASE_CASE, loads["load"].gather(keys % loads.height), frequency_per_a=frequency, duration_h=duration_h
        )
    )
