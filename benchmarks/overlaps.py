"""Second order beside first order. Run as `python -m benchmarks.overlaps`."""

import sys
from time import perf_counter

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import sum_up, with_zones
from gridrel.network.settings import Reliability

REPEATS = 5
MOST_RATIO, MOST_S = 50, 2


def measure(branches: int) -> tuple[list[float], list[float], tuple[int, ...]]:
    """The times of each run of first and of second order, without a cut-off, and the counts of pairs."""
    checked = check_grid(**feeder_grid(branches))
    grid = [checked[name] for name in ("nodes", "branches", "switches", "loads")]
    singles = assign_parameters(*grid[:3], feeder_parameters())["element_outages"]
    times: list[list[float]] = [[], []]
    for _ in range(REPEATS):
        for models, taken in zip((None, OutageModels(overlapping=True, min_probability=0)), times, strict=True):
            start = perf_counter()
            outages, tables = build_outages(Grid(*grid), singles, Switching(), Reliability(), models)
            sum_up(outages, with_zones(grid[3], grid[0]), Reliability())
            taken.append(perf_counter() - start)
    return *times, tables["overlap_cutoff"].select("combinations", "examined", "with_effect").row(0)


def main() -> int:
    """Prints the timings. The exit status is 1 if a grid of 750,000 unordered pairs misses the target."""
    print("| Branches | Combinations | Examined | With effect | First order | With second | Ratio | First call |")
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    holds = []
    for branches in (1_400, 14_000):
        first, second, counts = measure(branches)
        figures = f"{min(first):.3f} s | {min(second):.3f} s | {min(second) / min(first):.1f} | {second[0]:.1f} s"
        print(f"| {branches:,} | {' | '.join(f'{count:,}' for count in counts)} | {figures} |")
        holds.append(min(second) <= max(MOST_RATIO * min(first), MOST_S))
    return int(not holds[0])


if __name__ == "__main__":
    sys.exit(main())
