"""Outages of second order: a forced outage while another element is out.

A pair counts for a load in two ways. If no setting supplies the load with both out, though one does with either alone,
it is off for as long as they overlap. If it needs no switching with either alone, but the second's trip cuts it off
while the first is out, it is off until switching restores it, or the overlap ends.

With rates λ per year and down times r in hours, a pair has the rate λ₂ λ₁ r₁ ÷ 8,760 and lasts r₁ r₂ ÷ (r₁ + r₂).
"""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints, run_of
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.network.grid.assign import with_classes
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.models.candidates import YEAR_H, find_candidates
from gridrel.network.outages.models.single_outages import GridOutages, distinct
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.sequences import Sequences
from gridrel.network.tables import OVERLAP_CUTOFF, OVERLAP_MODELS


def overlapping_outages(grid: GridOutages, models: OutageModels) -> tuple[Outages, pl.DataFrame]:
    """The pairs that cost some load more than their single outages do, and the table `overlap_cutoff`."""
    singles = np.flatnonzero((grid.rate_per_a > 0) & (grid.duration_h > 0) & (grid.is_forced | models.overlapping))
    planned = _maintenance(grid) if models.during_maintenance else _maintenance(grid).clear()
    rows = pl.concat(
        [grid.singles[singles].select("element", "element_number", "rate_per_a", "duration_h"), planned[:, :4]]
    )
    locations = np.vstack([grid.locations[singles], planned.select("near", "far").to_numpy()])
    kind = np.append(np.where(grid.is_forced[singles], 0, 1), np.full(planned.height, 2))
    rate, down_h = rows["rate_per_a"].to_numpy(), rows["duration_h"].to_numpy()

    found = find_candidates(grid, locations, rate, down_h, models.min_probability)
    can_be_first = (kind == 2) | models.overlapping
    first, second = np.append(found.one, found.other), np.append(found.other, found.one)
    counts = can_be_first[first] & (kind[second] == 0)
    first, second, closed = first[counts], second[counts], np.tile(found.on_closed_loop, 2)[counts]

    sequences, sequence = _sequences(grid, locations, first, second, closed)
    matters = sequences.first.holds_any[sequence]
    examined, first, second = len(first), first[matters], second[matters]
    used, sequence = np.unique(sequence[matters], return_inverse=True)
    table = grid.parts_of(singles[second], "", rate[first] * down_h[first] / YEAR_H).drop("added_h")
    table = table.with_columns(
        model=pl.Series(OVERLAP_MODELS).gather(kind[first]),
        duration_h=down_h[first] * down_h[second] / (down_h[first] + down_h[second]),
        with_element=rows["element"].gather(first),
        with_number=rows["element_number"].gather(first),
    ).with_columns(own_h="duration_h", with_h="duration_h")
    forced = int((kind == 0).sum())
    summary = {
        "min_probability": models.min_probability,
        "combinations": int(can_be_first.sum()) * forced - forced * models.overlapping,
        "examined": examined,
        "with_effect": len(first),
    }
    cutoff = OVERLAP_CUTOFF.conform(pl.DataFrame([summary | found.bounds]))
    return grid.outages(table, sequences[used], sequence), cutoff


def _sequences(grid: GridOutages, locations: Ints, first: Ints, second: Ints, closed: Flags) -> tuple[Sequences, Ints]:
    """What the pairs add to their single outages, and each pair's sequence. Pairs in the same locations share one."""
    locations, location_of = distinct(locations)
    first, second, tracer = location_of[first], location_of[second], grid.tracer
    pairs, pair = distinct(np.sort(np.column_stack([first, second]), axis=1))
    alone = tracer.beyond_switching(locations)
    together = tracer.beyond_switching(locations[pairs].reshape(-1, 4))
    cut_off = together - alone[pairs[:, 0]] - alone[pairs[:, 1]]

    ordered, order_of = distinct(np.column_stack([first, second, pair])[closed])
    out, struck = locations[ordered[:, 0]], locations[ordered[:, 1]]
    both = tracer.trace(struck, isolated=out).sequences
    surprised = both.first - _at_once(grid, out, isolated=True) - _at_once(grid, struck, isolated=False)
    of_stage = run_of(both.offsets)
    tripping = Sequences(both.offsets, both.start_h, (both.off & surprised[of_stage]) | cut_off[ordered[of_stage, 2]])
    pair[closed] = len(pairs) + order_of
    return Sequences.joined([Sequences.of_one_stage(cut_off), tripping]), pair


def _at_once(grid: GridOutages, locations: Ints, isolated: bool) -> LoadSets:
    """The loads that are off before any switching, with a fault in each location or with the location cut out."""
    locations, location_of = distinct(locations)
    traced = grid.tracer.trace(isolated=locations) if isolated else grid.tracer.trace(locations)
    return traced.sequences.first[location_of]


def _maintenance(grid: GridOutages) -> pl.DataFrame:
    """Each element whose class has planned work, with its rate, duration and segments."""
    kinds, (near, far) = with_classes(grid.tables), grid.topology.locations.T
    elements = pl.concat(rows.select("component", "voltage_kv", "amount", element=kind) for rows, _, kind in kinds)
    elements = elements.with_columns(element_number=pl.int_range(pl.len()), near=near, far=far)
    for name in ("rate_per_a", "duration_h"):
        values = grid.parameters.filter(parameter=f"maintenance_{name}")
        values = values.select(pl.col("voltage_kv").round(VOLTAGE_DIGITS), "component", pl.col("value").alias(name))
        elements = elements.join(values, on=["voltage_kv", "component"], maintain_order="left")
    elements = elements.select(
        "element", "element_number", pl.col("rate_per_a") * pl.col("amount"), "duration_h", "near", "far"
    )
    return elements.filter(pl.col("rate_per_a") * pl.col("duration_h") > 0)
