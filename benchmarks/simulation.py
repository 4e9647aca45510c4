"""Simulated years beside merely drawing their random numbers. Run as `python -m benchmarks.simulation`."""

import sys
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
import polars as pl

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel.core.table import Tables
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.parameters.tables import PARAMETER_DURATIONS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import sum_up, with_zones
from gridrel.network.settings import Reliability
from gridrel.studies.simulation.calculation import simulate_years
from gridrel.studies.simulation.settings import Simulation

REPEATS = 5
YEARS = 1_000_000
MOST_RATIO, MOST_MEMORY_GROWTH = 10, 1.2
RBTS = Path(__file__).parents[1] / "tests/cases/rbts-bus2/inputs"
FITS = PARAMETER_DURATIONS.conform(
    pl.DataFrame(
        {
            "component": ["overhead_line", "transformer"],
            "distribution": ["weibull", "lognormal"],
            "fit_shape": [2, 0.5],
        },
        strict=False,
    ).with_columns(
        voltage_kv=11, model=pl.lit("forced"), duration_basis=pl.lit("component"), duration_events=99, open_events=0
    )
)
"""Made up: the test system gives only means."""


def prepared(
    tables: Mapping[str, pl.DataFrame],
    parameters: pl.DataFrame,
    switching: Switching,
    models: OutageModels | None = None,
) -> tuple[Callable[[Simulation], Tables], list[str], int]:
    """The stage with all but its settings, the grid's loads, and its count of outages."""
    checked = check_grid(**tables)
    grid = [checked[name] for name in ("nodes", "branches", "switches", "loads")]
    singles = assign_parameters(*grid[:3], parameters)["element_outages"]
    outages, _ = build_outages(Grid(*grid), singles, switching, Reliability(), models)
    points = sum_up(outages, with_zones(grid[3], grid[0]), Reliability())["load_points"]
    stage = partial(simulate_years, outages, points, singles, grid[1], FITS, selected={}, excluded_causes=())
    return stage, points["load"].to_list(), outages.table.height


def draw_only(classes: pl.DataFrame, years: int) -> None:
    """The fewest that will do: a count per year, and per outage one number to pick it and one for its duration."""
    random = np.random.default_rng(1)
    outages = int(random.poisson(classes["rate_per_a"].sum(), years).sum())
    random.random(outages)
    for distribution, rate in classes.select("distribution", "rate_per_a").rows():
        count = round(outages * rate / float(classes["rate_per_a"].sum()))
        if distribution != "fixed":
            (random.standard_normal if distribution == "lognormal" else random.standard_exponential)(count)


def timed(stage: Callable[[Simulation], Tables], settings: Simulation) -> tuple[float, float]:
    """The least processor time of the whole stage, and of the draws, taken in turns."""
    whole, draws = [], []
    for _ in range(REPEATS):
        start = process_time()
        classes = stage(settings)["simulated_durations"]
        middle = process_time()
        draw_only(classes, settings.years)
        whole.append(middle - start)
        draws.append(process_time() - middle)
    return min(whole), min(draws)


def peak_mb(stage: Callable[[Simulation], Tables], settings: Simulation) -> float:
    """What Python and NumPy allocate at most."""
    tracemalloc.start()
    stage(settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    """Prints the figures. The exit status is 1 if RBTS Bus 2, with few loads, misses the ratio, or memory grows."""
    tables = {name: pl.read_csv(RBTS / f"grid/{name}.csv") for name in ("nodes", "branches", "switches", "loads")}
    rbts, loads, _ = prepared(tables, pl.read_csv(RBTS / "parameters.csv"), Switching(remote_min=60, manual_min=60))
    large, _, rows = prepared(
        feeder_grid(14_000), feeder_parameters(), Switching(), OutageModels(overlapping=True, min_probability=0)
    )
    runs = [("RBTS Bus 2", rbts, YEARS, durations, 0) for durations in ("fixed", "exponential", "fitted")]
    runs += [("RBTS Bus 2", rbts, YEARS, "exponential", count) for count in (2, len(loads))]
    runs.append((f"14,000 branches, {rows:,} outages", large, 10_000, "exponential", 0))
    print("| Grid | Years | Durations | Chosen loads | Simulation | Draws alone | Ratio |")
    print("|---|--:|---|--:|--:|--:|--:|")
    holds = []
    for name, stage, years, durations, count in runs:
        whole, draws = timed(
            stage, Simulation.model_validate({"years": years, "durations": durations, "loads": loads[:count]})
        )
        print(f"| {name} | {years:,} | {durations} | {count} | {whole:.2f} s | {draws:.3f} s | {whole / draws:.1f} |")
        holds.append(stage is large or count == len(loads) or whole <= MOST_RATIO * draws)

    print(f"\n| Years | Peak memory with all {len(loads)} loads chosen |\n|--:|--:|")
    peaks = []
    for years in (YEARS // 10, YEARS * 10):
        peaks.append(peak_mb(rbts, Simulation(years=years, durations="exponential", loads=tuple(loads))))
        print(f"| {years:,} | {peaks[-1]:.0f} MB |")
    return int(not all(holds) or peaks[1] > MOST_MEMORY_GROWTH * peaks[0])


if __name__ == "__main__":
    sys.exit(main())
