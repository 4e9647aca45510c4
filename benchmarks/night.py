"""What a run costs beyond its calculations: a tiny grid, and a night in which only the day has changed.

Run as `python -m benchmarks.night [WORKSPACE]`. Without a workspace, the night is that of the demo with every study.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from gridrel.demo import write_demo

SMALL = Path(__file__).parents[1] / "tests/cases/remote-ring"
IMPORTS = "import dagster, polars, duckdb"
MOST_IMPORTS, MOST_SHARE = 3, 0.2


def seconds(*arguments: object) -> float:
    start = perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return perf_counter() - start


def nights(workspace: Path, count: int) -> list[float]:
    """Runs on successive days, on a copy without results and cache."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(workspace, Path(folder, "w"), ignore=shutil.ignore_patterns("results", ".gridrel"))
        return [seconds("-m", "gridrel", "run", copy, "--as-of", f"2030-01-{day + 1:02}") for day in range(count)]


def main() -> None:
    nights(SMALL, 1)  # compiles the report's templates
    pairs = [(seconds("-c", IMPORTS), *nights(SMALL, 1)) for _ in range(9)]
    imports_s, small_s = map(median, zip(*pairs, strict=True))
    print(f"`{IMPORTS}`: {imports_s:.2f} s. remote-ring: {small_s:.2f} s, {small_s / imports_s:.2f} times")
    with tempfile.TemporaryDirectory() as folder:
        workspace = Path(sys.argv[1] if sys.argv[1:] else folder)
        if not sys.argv[1:]:
            write_demo(workspace)
        nights(workspace, 1)  # compiles the kernels
        first_s, *later_s = nights(workspace, 4)
    share = median(later_s) / first_s
    print(f"First run: {first_s:.1f} s. Later nights: {', '.join(f'{s:.1f}' for s in later_s)} s, {share:.2f} of it")
    if small_s > MOST_IMPORTS * imports_s or (sys.argv[1:] and share > MOST_SHARE):
        raise SystemExit(f"The targets are {MOST_IMPORTS} times, and {MOST_SHARE} on a large grid.")


if __name__ == "__main__":
    main()
