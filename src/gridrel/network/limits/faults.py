"""The distinct faults among the single outages, each with what it trips."""

from math import inf

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.core.terms import FORCED_MODELS
from gridrel.network.grid.relations import protection_zones
from gridrel.network.limits.areas import Segments, Trip
from gridrel.network.limits.courses import Fault
from gridrel.network.outages.outages import Outages
from gridrel.network.outages.sequences import Tracer
from gridrel.network.outages.structure import locate


def distinct_faults(
    grid: Segments, singles: Outages, switching_h: Floats, longest_rating_h: float, idle_generators: bool
) -> tuple[list[Fault], Ints]:
    """The faults, and the one of each outage."""
    topology, structure = grid.network.topology, singles.structure
    places = locate(topology, singles.table)[1]
    zones = np.sort(protection_zones(topology).indices[places], axis=1)
    _, first, trip_of = np.unique(zones, axis=0, return_index=True, return_inverse=True)
    planned = _trips(grid, places[first], switching_h)
    forced = (
        [Trip(each.opened, each.dark, each.dark & grid.generating) for each in planned] if idle_generators else planned
    )

    times_h: list[tuple[float, ...]] = []
    for parent, start_h in zip(structure.parent.tolist(), structure.start_h.tolist(), strict=True):
        times_h.append((*times_h[parent], start_h) if parent >= 0 else ())
    matters = pl.col("duration_h") <= (longest_rating_h + switching_h.max(initial=0) if longest_rating_h else -1)
    rows = singles.table.select(
        pl.col("model").is_in(FORCED_MODELS), pl.when(matters).then("duration_h").otherwise(inf)
    )
    numbers: dict[Fault, int] = {}
    of_outage = [
        numbers.setdefault(
            Fault((near, far), (forced if trips else planned)[trip], times_h[last] if trips else None, duration_h),
            len(numbers),
        )
        for (near, far), trip, last, (trips, duration_h) in zip(
            places.tolist(), trip_of.ravel().tolist(), structure.last_stage.tolist(), rows.rows(), strict=True
        )
    ]
    return list(numbers), np.array(of_outage, np.int64)


def _trips(grid: Segments, places: Ints, switching_h: Floats) -> list[Trip]:
    """For faults in these places. Those that open the same switches and darken the same segments share one."""
    never = np.full_like(switching_h, inf)  # only the trip is asked for
    traced = Tracer(grid.network.topology, never).trace(places)
    opened: list[set[int]] = [set() for _ in places]
    for fault, switch in zip(traced.tripping_fault.tolist(), traced.tripped_switch.tolist(), strict=True):
        opened[fault].add(switch)
    keys = [(frozenset(each), _dark(grid, seeds, each)) for each, seeds in zip(opened, places.tolist(), strict=True)]
    trips = {key: Trip(*key, frozenset()) for key in keys}
    return [trips[key] for key in keys]


def _dark(grid: Segments, seeds: list[int], opened: set[int]) -> frozenset[int]:
    return frozenset(grid.flood(seeds, lambda switch, _: grid.closed[switch] and switch not in opened))
