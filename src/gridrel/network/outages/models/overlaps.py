"""Outages of second order: a forced outage while another element is out.

A pair counts for a load in two ways. If no setting supplies the load with both out, though one does with either alone,
it is off for as long as they overlap. If it needs no switching with either alone, but the second's trip cuts it off
while the first is out, it is off until switching restores it, or the overlap ends.
"""

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.terms import LINES
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.network.outages.chains import Chains
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.models.basis import Basis, distinct
from gridrel.network.outages.models.candidates import YEAR_H, find_candidates
from gridrel.network.outages.models.tables import OVERLAP_CUTOFF
from gridrel.network.outages.outages import Outages
from gridrel.network.tables import OVERLAP_MODELS


def overlapping_outages(basis: Basis, models: OutageModels) -> tuple[Outages, pl.DataFrame]:
    """The pairs that cost some load more than their single outages do, and the table `overlap_cutoff`."""
    singles = np.flatnonzero((basis.rate_per_a > 0) & (basis.duration_h > 0) & (basis.is_forced | models.overlapping))
    planned = _maintenance(basis) if models.during_maintenance else _maintenance(basis).clear()
    rows = pl.concat(
        [basis.singles[singles].select("element", "element_number", "rate_per_a", "duration_h"), planned[:, :4]]
    )
    places = np.vstack([basis.places[singles], planned.select("near", "far").to_numpy()])
    kind = np.append(np.where(basis.is_forced[singles], 0, 1), np.full(planned.height, 2))
    rate, down_h = rows["rate_per_a"].to_numpy(), rows["duration_h"].to_numpy()

    found = find_candidates(basis, places, rate, down_h, models.min_probability)
    can_be_first = (kind == 2) | models.overlapping
    first, second = np.append(found.one, found.other), np.append(found.other, found.one)
    counts = can_be_first[first] & (kind[second] == 0)
    first, second, closed = first[counts], second[counts], np.tile(found.on_closed_loop, 2)[counts]

    chains, chain = _chains(basis, places, first, second, closed)
    matters = chains.first.holds_any[chain]
    examined, first, second = len(first), first[matters], second[matters]
    used, chain = np.unique(chain[matters], return_inverse=True)
    table = basis.parts_of(singles[second], "", rate[first] * down_h[first] / YEAR_H).drop("added_h")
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
    return basis.outages(table, chains[used], chain), OVERLAP_CUTOFF.conform(pl.DataFrame([summary | found.bounds]))


def _chains(basis: Basis, places: Ints, first: Ints, second: Ints, closed: Flags) -> tuple[Chains, Ints]:
    """What the pairs add to their single outages, and each pair's chain. Pairs in the same places share one."""
    places, place_of = distinct(places)
    first, second, tracer = place_of[first], place_of[second], basis.tracer
    pairs, pair = distinct(np.sort(np.column_stack([first, second]), axis=1))
    alone = tracer.beyond_switching(places)
    together = tracer.beyond_switching(places[pairs].reshape(-1, 4))
    cut_off = together - alone[pairs[:, 0]] - alone[pairs[:, 1]]

    ordered, order_of = distinct(np.column_stack([first, second, pair])[closed])
    out, struck = places[ordered[:, 0]], places[ordered[:, 1]]
    both = tracer.trace(struck, isolated=out).chains
    surprised = both.first - _at_once(basis, out, isolated=True) - _at_once(basis, struck, isolated=False)
    stage = both.chain_of_stage
    tripping = Chains(both.offsets, both.start_h, (both.off & surprised[stage]) | cut_off[ordered[stage, 2]])
    pair[closed] = len(pairs) + order_of
    return Chains.joined([Chains.of_one_stage(cut_off), tripping]), pair


def _at_once(basis: Basis, places: Ints, isolated: bool) -> LoadSets:
    """The loads that are off before any switching, with a fault in each place or with the place cut out."""
    places, place_of = distinct(places)
    traced = basis.tracer.trace(isolated=places) if isolated else basis.tracer.trace(places)
    return traced.chains.first[place_of]


def _maintenance(basis: Basis) -> pl.DataFrame:
    """Each element whose class has planned work, with its rate, duration and segments."""
    topology, node_kv = basis.topology, basis.nodes["voltage_kv"].to_numpy()
    ends: list[Floats] = [
        node_kv[topology.indexes["node"].rows(basis.branches[end])] for end in ("from_node", "to_node")
    ]
    km = pl.when(pl.col("component").is_in(LINES)).then("length_km").otherwise(1.0)
    tables = {
        "branch": basis.branches.select("component", element="branch", voltage_kv=np.maximum(*ends), amount=km),
        "node": basis.nodes.select("component", element="node", voltage_kv="voltage_kv", amount=1.0),
        "switch": basis.switches.select(component="kind", element="switch", voltage_kv=basis.switch_kv, amount=1.0),
    }
    elements = pl.concat(
        rows.with_columns(**dict(zip(("near", "far"), topology.segments_of(kind, np.arange(rows.height)), strict=True)))
        for kind, rows in tables.items()
    ).with_columns(element_number=pl.int_range(pl.len()))
    for name in ("rate_per_a", "duration_h"):
        values = basis.parameters.filter(parameter=f"maintenance_{name}")
        values = values.select(pl.col("voltage_kv").round(4), "component", pl.col("value").alias(name))
        elements = elements.with_columns(pl.col("voltage_kv").round(4)).join(
            values, on=["voltage_kv", "component"], maintain_order="left"
        )
    elements = elements.select(
        "element", "element_number", pl.col("rate_per_a") * pl.col("amount"), "duration_h", "near", "far"
    )
    return elements.filter(pl.col("rate_per_a") * pl.col("duration_h") > 0)
