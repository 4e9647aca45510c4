"""The demo's run, beside importing the libraries that it needs. Run as `python -m benchmarks.demo`."""

import subprocess
import sys
import tempfile
from time import perf_counter

REPEATS = 2
IMPORTS = "import dagster, duckdb, polars, scipy.stats, xlsxwriter"


def seconds(*arguments: str) -> float:
    """The best of some calls of Python, each in an empty folder. The first may compile the kernels."""
    times = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            start = perf_counter()
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
            times.append(perf_counter() - start)
    return min(times)


def main() -> None:
    imports_s = seconds("-c", IMPORTS)
    print(f"| Command | Time | ÷ the imports |\n|---|--:|--:|\n| Importing the libraries | {imports_s:.1f} s | 1 |")
    for arguments in (["demo", "--quick"], ["demo"], ["demo", "--processes", "1"]):
        taken_s = seconds("-m", "gridrel", *arguments)
        print(f"| `gridrel {' '.join(arguments)}` | {taken_s:.1f} s | {taken_s / imports_s:.1f} |")


if __name__ == "__main__":
    main()
