"""Placing remote control, beside plain evaluations of the grid. Run as `python -m benchmarks.placement`."""

import math
import sys
from collections.abc import Callable
from functools import partial
from itertools import combinations
from time import perf_counter

import numpy as np
import polars as pl

from benchmarks.feeders import feeder_parameters
from gridrel.core.table import Tables
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability
from gridrel.studies.placement.calculation import place_remote_control
from gridrel.studies.placement.settings import Placement

LEAST_SPEED_UP, MOST_EVALUATIONS, FEW_S = 100, 500, 3
KEEP = 3
FEEDERS_PER_BUSBAR = 10


def station_grid(feeders: int, per_feeder: int, ties: str, branched: float = 0.3, seed: int = 1) -> Tables:
    """Feeders with a manual switch at both ends of each cable. `ties` are open and manual.

    `rings` ties the feeders in pairs, `chain` each to the next, and `mesh` also to one of the next busbar.
    """
    random, count = np.random.default_rng(seed), feeders * per_feeder
    lines = []
    for at in range(count):
        step = at % per_feeder
        back = int(random.integers(1, step + 1)) if step and random.random() < branched else 1
        lines.append((f"S{at - back}" if step else f"B{at // per_feeder // FEEDERS_PER_BUSBAR}", f"S{at}", False))
    pairs = [(one, one + 1) for one in range(0, feeders - 1, 2 if ties == "rings" else 1) if ties != "none"]
    pairs += [(one, one + FEEDERS_PER_BUSBAR) for one in range(feeders - FEEDERS_PER_BUSBAR) if ties == "mesh"]
    for pair in pairs:
        one, other = (f"S{(feeder + 1) * per_feeder - 1 - random.integers(per_feeder // 2)}" for feeder in pair)
        lines.append((one, other, True))

    busbars = sorted({start for start, _, _ in lines if start[0] == "B"})
    stations = [f"S{at}" for at in range(count)]
    branches = [(f"L{at}", start, end) for at, (start, end, _) in enumerate(lines)]
    switches = [
        (f"L{at}/{node}", node, f"L{at}", "breaker" if node in busbars else "disconnector", opens, node in busbars)
        for at, (start, end, is_tie) in enumerate(lines)
        for node, opens in ((start, False), (end, is_tie))
    ]
    kva = random.choice([250.0, 400.0, 630.0], count)
    loads = {"load": stations, "node": stations, "customers": random.integers(1, 200, count), "kva": kva}
    return check_grid(
        pl.DataFrame({"node": busbars + stations}).with_columns(voltage_kv=20.0, source=pl.col("node").is_in(busbars)),
        pl.DataFrame(branches, ["branch", "from_node", "to_node"], orient="row").with_columns(
            component=pl.lit("cable"), length_km=random.uniform(0.1, 1.0, len(lines)).round(3)
        ),
        pl.DataFrame(switches, ["switch", "node", "branch", "kind", "open", "remote"], orient="row"),
        pl.DataFrame(loads | {"p_mw": kva / 2000}),
    )


def outages_of(grid: Tables, failing_switches: bool = False) -> pl.DataFrame:
    parameters = feeder_parameters(failing_switches)
    return assign_parameters(grid["nodes"], grid["branches"], grid["switches"], parameters)["element_outages"]


def evaluate(grid: Tables, outages: pl.DataFrame, stations: list[str]) -> float:
    """A plain evaluation: ASIDI with these stations equipped."""
    switches = grid["switches"].with_columns(pl.col("remote") | pl.col("node").is_in(stations))
    frames = grid["nodes"], grid["branches"], switches, grid["loads"]
    asidi: float = compute_reliability(*frames, outages, Switching(), Reliability())["system_indices"]["asidi_min"][0]
    return asidi


def place(grid: Tables, outages: pl.DataFrame, stations: int) -> pl.DataFrame:
    settings = Placement(stations=stations, objective="asidi", keep=KEEP)
    return place_remote_control(Grid.from_tables(grid), outages, settings, Switching(), Reliability())["placements"]


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def three_of_forty() -> bool:
    grid = station_grid(2, 20, "rings")
    outages, start = outages_of(grid), perf_counter()
    every = {
        "+".join(each): evaluate(grid, outages, list(each)) for each in combinations(grid["loads"]["node"].sort(), 3)
    }
    every_s, own_s = perf_counter() - start, min(seconds(partial(place, grid, outages, 3)) for _ in range(3))
    best = place(grid, outages, 3).filter(count=3)
    same = best["stations"].to_list() == sorted(every, key=every.__getitem__)[:KEEP]
    print(
        f"The best 3 of 40: {own_s:.3f} s, and {every_s:.0f} s for all {len(every):,} combinations, "
        f"{every_s / own_s:,.0f} times as long. The first {KEEP} ranks are {'the same' if same else 'NOT the same'}.\n"
    )
    return same and every_s >= LEAST_SPEED_UP * own_s


def twenty_of_two_thousand(feeders: int, ties: str, branched: float, failing_switches: bool) -> bool:
    grid = station_grid(feeders, 2000 // feeders, ties, branched)
    outages = outages_of(grid, failing_switches)
    # Each run equips another station, so that none finds the one before in a cache.
    plain_s = min(seconds(partial(evaluate, grid, outages, [f"S{at}"])) for at in range(10))
    start = perf_counter()
    found = place(grid, outages, 20)
    own_s, best = perf_counter() - start, found.filter(count=20).row(0, named=True)
    same = math.isclose(best["asidi_min"], evaluate(grid, outages, best["stations"].split("+")), rel_tol=1e-9)
    gap = found["gap_share"].to_numpy().max()
    print(
        f"| {feeders} | {branched:.0%} | {ties} | {'yes' if failing_switches else 'no'} | {own_s:.1f} s | "
        f"{own_s / plain_s:,.0f} | {found['proven'].sum()} of {found.height} | {gap:.2%} |"
    )
    return same and own_s <= max(MOST_EVALUATIONS * plain_s, FEW_S)


GRIDS = (
    (100, "rings", 0.3, False),
    (40, "none", 0.3, False),
    (40, "rings", 0.0, False),
    (40, "chain", 0.3, False),
    (40, "chain", 0.3, True),
    (40, "mesh", 0.3, False),
    (10, "rings", 0.3, False),
    (1, "none", 0.3, False),
    (1, "none", 0.0, False),
)
HARDEST = (2, "rings", 0.0, False)
"""One ring of 2,000 stations without a branch. It is shown, but not held to the target."""


def main() -> int:
    """Prints the timings. The exit status is 1 if an answer differs or a target is missed."""
    holds = [three_of_forty()]
    print("| Feeders | Branching | Ties | Switches fail | Time | Plain evaluations | Proven | Largest gap |")
    print("|--:|--:|---|---|--:|--:|--:|--:|")
    holds += [twenty_of_two_thousand(*each) for each in GRIDS]
    twenty_of_two_thousand(*HARDEST)
    return int(not all(holds))


if __name__ == "__main__":
    sys.exit(main())
