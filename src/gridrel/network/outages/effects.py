"""The tables on request: each outage's effect on each load, and each element's failure in one line."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, run_of, runs
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.network.outages.indices import BASE_CASE
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.structure import OutageStructure
from gridrel.network.tables import FAILURE_EFFECTS, NAMED_LOADS, OUTAGE_EFFECTS

MAX_ROWS = 10_000_000
_KEY = ("element_kind", "element", "model")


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


def list_failure_effects(traced: Outages, switched: Outages, points: pl.DataFrame) -> Tables:
    """The table `failure_effects`, given the `load_points` of the weighted or only case.

    `switched` holds the same outages as `traced`, without mobile generators.

    The outages of one element and model, such as its overlaps with many others, are one line. Their figures add up, and
    a load is counted if any of them leaves it off.
    """
    outages = traced.happening()
    structure, p_mw = outages.structure, points["p_mw"].to_numpy()
    first_row = outages.table.select(_KEY).with_row_index().select(pl.col("index").min().over(_KEY))
    firsts, line = np.unique(first_row.to_series().to_numpy(), return_inverse=True)
    by_outage: dict[str, Floats | Flags] = {
        "frequency_per_a": np.ones(len(line)),
        "interrupting_per_a": structure.off.holds_any[structure.first_stage],
        "unavailability_h_per_a": _longest_h(structure, outages.duration_h),
        "interrupted_mw_per_a": structure.per_stage(p_mw)[structure.first_stage],
        "ens_mwh_per_a": structure.weighted_hours(outages.duration_h, [p_mw])[0],
    }
    rows = outages.table.select(*_KEY, "component")[firsts].with_columns(
        pl.Series(name, np.bincount(line, outages.rate_per_a * each, len(firsts))) for name, each in by_outage.items()
    )
    switching = switched.happening().structure
    for when, stage in (("fault", switching.first_stage), ("switching", _ending(switching, outages.duration_h))):
        counts, names = _who(switching, line, stage, len(firsts), points["load"])
        rows = rows.with_columns(pl.Series(f"loads_after_{when}", counts), names.alias(f"off_after_{when}"))
    return {"failure_effects": FAILURE_EFFECTS.conform(rows.with_columns(case=pl.lit(points["case"][0])))}


def _longest_h(structure: OutageStructure, duration_h: Floats) -> Floats:
    """For each outage, the hours until its last load is back."""
    hours, holds_any = np.zeros(len(duration_h)), structure.off.holds_any
    for outage, stage, since_h, until_h in structure.spells(duration_h):
        hours[outage] += (until_h - since_h) * holds_any[stage]
    return hours


def _ending(structure: OutageStructure, duration_h: Floats) -> Ints:
    """For each outage, the stage in which the repair finds it."""
    ending, is_known = structure.first_stage.copy(), np.zeros(len(duration_h), np.bool_)
    for outage, stage, since_h, until_h in structure.spells(duration_h):
        is_last = (since_h < until_h) & ~is_known[outage]
        ending[outage[is_last]], is_known[outage[is_last]] = stage[is_last], True
    return ending


def _who(structure: OutageStructure, line: Ints, stage: Ints, lines: int, names: pl.Series) -> tuple[Ints, pl.Series]:
    """For each line, how many loads are off in any of its outages' stages, and the names of the first few."""
    off, width = structure.off[stage], len(names)
    # With the lines laid end to end, one running maximum cuts from each range what earlier ones have covered.
    of_range = line[run_of(off.offsets)]
    order = np.argsort(of_range * width + off.start, kind="stable")
    of_range, shift = of_range[order], of_range[order] * width
    stop = np.maximum.accumulate(shift + off.stop[order])
    start = np.maximum(shift + off.start[order], np.append(0, stop)[:-1])
    sizes = stop - start
    counts = np.bincount(of_range, sizes, lines).astype(np.int64)

    earlier = np.cumsum(sizes) - sizes - (np.cumsum(counts) - counts)[of_range]
    run, position = runs(start - shift, np.clip(NAMED_LOADS - earlier, 0, sizes))
    members = pl.DataFrame({"line": of_range[run], "name": names.gather(structure.load_order[position])})
    listed = members.sort("line", "name").group_by("line", maintain_order=True).agg("name")
    every = pl.DataFrame({"line": np.arange(lines)}).join(listed, on="line", how="left", maintain_order="left")
    return counts, every["name"].list.join(" + ")
