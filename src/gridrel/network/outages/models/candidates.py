"""The pairs of outages that can interact and are likely enough, and a bound on what the others add."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, runs, sums
from gridrel.core.graph import entries, incidence
from gridrel.network.grid import relations
from gridrel.network.outages import ranges
from gridrel.network.outages.models.single_outages import GridOutages, refuse_too_many

YEAR_H = 8760


@dataclass(frozen=True)
class Candidates:
    """Each pair once, in any order."""

    one: Ints
    """By pair, as are the next two."""
    other: Ints
    on_closed_loop: Flags
    bounds: dict[str, float | None]
    """The columns of `overlap_cutoff` on the pairs that are too unlikely."""


def find_candidates(grid: GridOutages, locations: Ints, rate_per_a: Floats, down_h: Floats, least: float) -> Candidates:
    """The pairs on one loop whose probabilities multiply to `least` or more. No other pair is ever listed.

    A closed loop also takes in the protection zones that it passes through, since a fault there opens it.
    """
    topology, count = grid.topology, len(locations)
    segments, closed = relations.loops(topology)
    zones = relations.protection_zones(topology)
    only_closed = incidence(np.flatnonzero(closed), np.flatnonzero(closed), (len(closed), len(closed)))
    lies_in = incidence(locations.ravel(), np.repeat(np.arange(count), 2), (len(topology.parent), count))
    members = ((segments + only_closed @ segments @ zones @ zones.T) @ lies_in).tocsr()

    # Within a loop the likeliest outage comes first, so that each one's partners are a run behind it.
    probability = rate_per_a * down_h / YEAR_H
    order = np.argsort(-probability, kind="stable")
    loop, outage = entries(members)
    keys = np.sort(loop * (count + 1) + np.argsort(order)[outage])
    loop, outage = keys // (count + 1), order[keys % (count + 1)]
    likely = np.searchsorted(-probability[order], -least / probability[outage], side="right")
    behind = np.arange(1, len(keys) + 1)
    until = np.maximum(np.searchsorted(keys, loop * (count + 1) + likely), behind)
    refuse_too_many(int((until - behind).sum()), "overlapping", "Raise min_probability, or run a part of the grid.")
    at, partner = runs(behind, until - behind)
    pairs = np.sort((outage[at] * count + outage[partner]) << 1 | closed[loop[at]])
    pairs = pairs[pairs >> 1 != np.append(pairs[1:] >> 1, -1)]

    end = np.searchsorted(keys, (loop + 1) * (count + 1))

    def dropped(mine: Floats, theirs: Floats, reach: Floats) -> float:
        """The sum, over the pairs that are left out, of one's value × the other's × what the two can cut off."""
        plain, weighted = (ranges.collect(until, end, values) for values in (theirs[outage], theirs[outage] * reach))
        return float((mine[outage] * (reach * plain + weighted)).sum())

    bounds: dict[str, float | None] = {}
    for name, weight in _weights(grid.tables.loads).items():
        own, with_zone = _reach(grid, weight, zones.indices.astype(np.int64), locations)
        reach = np.where(closed[loop], with_zone[outage], own[outage])
        if name == "saifi":
            bound = dropped(rate_per_a, probability, reach) + dropped(probability, rate_per_a, reach)
        else:
            bound = dropped(probability, probability, reach) * YEAR_H
        bounds[f"most_left_out_{name}"] = max(bound, 0.0)
    one, other = np.divmod(pairs >> 1, max(count, 1))
    return Candidates(one, other, (pairs & 1).astype(np.bool_), bounds)


def _weights(loads: pl.DataFrame) -> dict[str, Floats]:
    """What an interruption of each load adds to SAIFI, and an hour of it to the other indices that are known."""
    customers, kva = (loads[name].cast(pl.Float64).to_numpy() for name in ("customers", "kva"))
    amounts = {"saifi": (customers, 1), "saidi_min": (customers, 60), "asidi_min": (kva, 60)}
    known = {name: factor * amount / amount.sum() for name, (amount, factor) in amounts.items() if amount.sum() > 0}
    return known | {"ens_mwh_per_a": loads["p_mw"].to_numpy()}


def _reach(grid: GridOutages, weight: Floats, zone: Ints, locations: Ints) -> tuple[Floats, Floats]:
    """By outage: no less than the weight of the loads that are fed through its location, and through its zones."""
    topology, offsets = grid.topology, grid.topology.load_offsets
    below = ranges.collect(offsets[:-1], offsets[topology.subtree_stop], weight[topology.load_order])
    is_top = (topology.parent < 0) | (zone[topology.parent] != zone)
    below_zone = sums(zone, below * is_top)

    def of_both(values: Floats, where: Ints) -> Floats:
        both: Floats = np.minimum(
            values[where[:, 0]] + values[where[:, 1]] * (where[:, 0] != where[:, 1]), weight.sum()
        )
        return both

    return of_both(below, locations), of_both(below_zone, zone[locations])
