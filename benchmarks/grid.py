"""The speed of the grid calculation, beside OpenDSS. Run as `python -m benchmarks.grid`; it takes a few minutes."""

import math
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from time import perf_counter

from benchmarks.feeders import feeder_grid, feeder_parameters
from benchmarks.relcalc import PeerRun, peer_script, run_peer
from gridrel.estimate.settings import Switching
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.outages.compute import compute_reliability
from gridrel.network.settings import Reliability

REPEATS = 5


@dataclass(frozen=True)
class OwnRun:
    whole_s: float
    """`check_grid`, `assign_parameters` and `compute_reliability`."""
    analysis_s: float
    """`compute_reliability` alone, with all its tables."""
    first_s: float
    """The whole, the first time in a process: with importing numba and loading or compiling the kernels."""
    saifi: float
    peak_gb: float


def run_own(branches: int, per_feeder: int = 100, failing_switches: bool = False) -> OwnRun:
    """The fastest of several runs, after one that loads or compiles the kernels."""
    grid, parameters = feeder_grid(branches, per_feeder), feeder_parameters(failing_switches)
    whole_s, analysis_s = [], []
    for _ in range(1 + REPEATS):
        start = perf_counter()
        checked = check_grid(**grid)
        nodes, lines, switches, loads = (checked[name] for name in grid)
        outages = assign_parameters(nodes, lines, switches, parameters)["element_outages"]
        assigned = perf_counter()
        results = compute_reliability(nodes, lines, switches, loads, outages, Switching(), Reliability())
        done = perf_counter()
        whole_s.append(done - start)
        analysis_s.append(done - assigned)
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    saifi = results["system_indices"]["saifi"][0]
    return OwnRun(min(whole_s[1:]), min(analysis_s[1:]), whole_s[0], saifi, peak_bytes / 1e9)


def run_opendss(branches: int) -> PeerRun:
    """Writing the script is not timed."""
    script = peer_script(feeder_grid(branches), feeder_parameters())
    runs = [run_peer(script, REPEATS) for _ in range(3 if branches <= 10_000 else 1)]
    return PeerRun(min(run.build_and_solve_s for run in runs), min(run.relcalc_s for run in runs), runs[0].saifi)


def main() -> int:
    """Prints the timings and the ratios. The exit status is 1 if the tools disagree or a target is missed."""
    # A fresh process for each measurement, one at a time, so that memory is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        own = {
            (size, per_feeder, failing): pool.submit(run_own, size, per_feeder, failing).result()
            for size, per_feeder, failing in (
                (10_000, 100, False),
                (100_000, 100, False),
                (1_000_000, 100, False),
                (100_000, 5_000, False),
                (1_000_000, 5_000, False),
                (100_000, 100, True),
                (100_000, 5_000, True),
            )
        }
        peer = {size: pool.submit(run_opendss, size).result() for size in (10_000, 100_000)}

    print(
        "| Branches | Per feeder | Switches fail | Tables to load points | Analysis alone | First call | Peak memory |"
    )
    print("|--:|--:|---|--:|--:|--:|--:|")
    for (size, per_feeder, failing), run in own.items():
        figures = f"{run.whole_s:.3f} s | {run.analysis_s:.3f} s | {run.first_s:.1f} s | {run.peak_gb:.2f} GB"
        print(f"| {size:,} | {per_feeder:,} | {'yes' if failing else 'no'} | {figures} |")

    usual = {size: run for (size, *shape), run in own.items() if shape == [100, False]}
    print("\n| Branches | OpenDSS build and solve | RelCalc | Its SAIFI | gridrel's SAIFI |\n|--:|--:|--:|--:|--:|")
    for size, other in peer.items():
        figures = f"{other.build_and_solve_s:.2f} s | {other.relcalc_s:.4f} s | {other.saifi:.10f}"
        print(f"| {size:,} | {figures} | {usual[size].saifi:.10f} |")
    agree = all(math.isclose(other.saifi, usual[size].saifi, rel_tol=1e-9) for size, other in peer.items())

    ratios = [
        (f"Tables to load points ÷ OpenDSS, {size:,}", usual[size].whole_s / (run.build_and_solve_s + run.relcalc_s), 1)
        for size, run in peer.items()
    ]
    ratios.append(("Analysis alone ÷ RelCalc, 100,000", usual[100_000].analysis_s / peer[100_000].relcalc_s, 5))
    for size in (100_000, 1_000_000):
        ratios.append((f"{size:,} ÷ {size // 10:,} branches", usual[size].whole_s / usual[size // 10].whole_s, 12))
    for size, per_feeder, failing in own:
        if per_feeder == 5_000:
            name = f"Feeders of 5,000 ÷ of 100, {size:,}" + (", switches fail" if failing else "")
            ratios.append((name, own[size, 5_000, failing].whole_s / own[size, 100, failing].whole_s, 2))
    ratios.append(("Peak memory in GB, 1,000,000", usual[1_000_000].peak_gb, 4))
    print("\n| Measure | Value | At most | Holds |\n|---|--:|--:|---|")
    for name, value, most in ratios:
        print(f"| {name} | {value:.3g} | {most} | {'yes' if value <= most else 'NO'} |")
    if not agree:
        print("\nThe two tools computed different values of SAIFI.")
    return int(not agree or any(value > most for _, value, most in ratios))


if __name__ == "__main__":
    sys.exit(main())
