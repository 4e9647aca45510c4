"""Mobile generators: one more stage behind the last that switching gives."""

from dataclasses import replace

import numpy as np
import polars as pl

from gridrel.estimate.outage_models.settings import MobileGenerators
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.structure import OutageStructure


def with_generators(structure: OutageStructure, loads: pl.DataFrame, generators: MobileGenerators) -> OutageStructure:
    """In each outage, the loads with the most customers that a unit can carry get one; ties go to the earlier row."""
    ends, end_of = np.unique(structure.last_stage, return_inverse=True)
    still_off = structure.off[ends]
    end, position = still_off.members()
    row = structure.load_order[position]
    fits = loads["p_mw"].to_numpy()[row] <= generators.rating_mw
    end, position, row = end[fits], position[fits], row[fits]
    order = np.lexsort((row, -loads["customers"].to_numpy()[row], end))
    chosen = order[np.arange(len(end)) - np.searchsorted(end, end) < generators.units]
    supplied = LoadSets.of_members(end[chosen], position[chosen], len(ends))

    helped = np.flatnonzero(supplied.holds_any)
    off = LoadSets.joined([structure.off, (still_off - supplied)[helped]])
    last = ends.copy()
    last[helped] = len(structure.parent) + np.arange(len(helped))
    start_h = np.append(structure.start_h, np.maximum(structure.start_h[ends[helped]], generators.after_h))
    parent = np.append(structure.parent, ends[helped])
    return replace(structure, last_stage=last[end_of], parent=parent, start_h=start_h, off=off)
