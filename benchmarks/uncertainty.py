"""What 1,000 draws add to the demo's run, and take on large grids. Run as `python -m benchmarks.uncertainty`."""

import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import process_time

import polars as pl

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel.assets.direct import with_ancestors
from gridrel.assets.recipe import RECIPES
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.uncertainty.chances import fault_chances
from gridrel.studies.uncertainty.intervals import propagate_uncertainty
from gridrel.studies.uncertainty.settings import Uncertainty
from gridrel.workspace import outputs
from gridrel.workspace.basis import basis_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import take_snapshot
from gridrel.workspace.store import Store

REPEATS = 2
MOST_ADDED_SHARE = 0.1
ALL_OFF = "\n[uncertainty]\nintervals = false\nbacktest = false\nchance_years = []\n"
PARTS = {"result_intervals": "1,000 draws", "backtest": "Back-test", "chances": "Chances of faults"}


def cpu_s(*arguments: str | Path) -> float:
    """Of one command in a process of its own. CPU time suffers less from other work on the machine."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "gridrel", *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def clear(demo: Path) -> None:
    for made in ("results", ".gridrel"):
        shutil.rmtree(demo / made, ignore_errors=True)


def run_without(demo: Path) -> float:
    """The whole run with `[uncertainty]` off, from nothing cached to the published report."""
    clear(demo)
    return cpu_s("run", demo)


def run_parts(demo: Path) -> dict[str, tuple[float, float]]:
    """CPU seconds for each asset, and for writing its tables to files, the workbook and the report.

    They are timed where they happen, since the difference of two whole runs is smaller than its noise.
    """
    clear(demo)
    workspace = Workspace(demo)
    run, entries, times = basis_of(workspace, take_snapshot(workspace, None)), {}, {}
    for name in with_ancestors(PARTS):
        start = process_time()
        entries[name] = RECIPES[name].make(run, Store(workspace.cache), entries)
        times[name] = process_time() - start

    def write_s(tables: dict[str, pl.DataFrame]) -> float:
        start = process_time()
        for name, table in tables.items():
            outputs.table_files(name, table)
        outputs.database_file(tables)
        outputs.workbook_file(tables, run.settings, run.as_of)
        outputs.report_file(tables, run.settings, run.as_of)
        return process_time() - start

    empty_s = min(write_s({}) for _ in range(2))
    return {name: (times[name], write_s(dict(entries[name])) - empty_s) for name in PARTS}


def run_grid(branches: int, draws: int) -> tuple[float, float, float]:
    """CPU seconds for the draws and for the chances, and the process's peak memory in GB."""
    checked = check_grid(**feeder_grid(branches))
    grid = [checked[name] for name in ("nodes", "branches", "switches", "loads")]
    parameters = feeder_parameters().with_columns(rate_shape=20.0, duration_error_h=2.0, source=pl.lit("estimated"))
    outages = assign_parameters(*grid[:3], parameters)["element_outages"]
    points = compute_reliability(*grid, outages, Switching(), Reliability())["load_points"]
    traced = build_outages(Grid(*grid), outages, Switching(), Reliability())[0]
    start = process_time()
    propagate_uncertainty(Grid(*grid), traced, outages, parameters, points, Zollenkopf(), Uncertainty(draws=draws))
    drawn = process_time()
    fault_chances(Grid(*grid), outages, [10])
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return drawn - start, process_time() - drawn, peak_bytes / 1e9


def main() -> int:
    """Prints the timings. The exit status is 1 if the draws add more than a tenth to the demo's run."""
    # A fresh process for each measurement, one at a time, so that first calls count and memory is its own.
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        demo = Path(folder, "demo")
        cpu_s("demo", demo, "--quick")
        runs = [pool.submit(run_parts, demo).result() for _ in range(REPEATS)]
        with (demo / "gridrel.toml").open("a", encoding="utf-8") as settings:
            settings.write(ALL_OFF)
        whole_s = min(run_without(demo) for _ in range(REPEATS))
        print(f"The demo's run takes {whole_s:.1f} s of CPU without these parts.\n")
        print("| Part | Computing | Writing | Added |\n|---|--:|--:|--:|")
        added = {}
        for name, title in PARTS.items():
            computing_s, writing_s = min((run[name] for run in runs), key=sum)
            added[name] = (computing_s + writing_s) / whole_s
            print(f"| {title} | {computing_s:.2f} s | {writing_s:.2f} s | {added[name]:.1%} |")

        print("\n| Branches | Draws | Intervals | Chances | Peak memory |\n|--:|--:|--:|--:|--:|")
        for branches, draws in ((10_000, 1000), (100_000, 1000), (100_000, 4000)):
            intervals_s, chances_s, peak_gb = pool.submit(run_grid, branches, draws).result()
            print(f"| {branches:,} | {draws:,} | {intervals_s:.2f} s | {chances_s:.2f} s | {peak_gb:.2f} GB |")
    return int(added["result_intervals"] > MOST_ADDED_SHARE)


if __name__ == "__main__":
    sys.exit(main())
