"""`gridrel init` on a folder with a generated log of 1,000,000 rows, beside `gridrel check`.

Run as `python -m benchmarks.setup`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import polars as pl

from benchmarks.log import ROWS, SERVED, generated_log

REPEATS = 2
HEADERS = {
    "event_id": "Vorgang",
    "start": "Ausfall ab",
    "end": "Wieder ein",
    "customers": "Zahl der Abnehmer",
    "kva": "Betroffene Trafoleistung [kVA]",
    "voltage_kv": "Netzspannung",
    "component": "Anlagenteil",
    "cause": "Grund",
}
WORDS = {
    "cable": "Massekabel NAKBA",
    "overhead_line": "Freileitung Al/St",
    "weather": "Blitzschlag",
    "third_party": "Baggerschaden",
    "internal": "Muffenfehler",
    "planned": "Wartung",
}


def seconds(*arguments: str | Path) -> float:
    start = perf_counter()
    subprocess.run([sys.executable, "-m", "gridrel", *arguments], check=True, capture_output=True)
    return perf_counter() - start


def main() -> int:
    """The exit status is 1 if `init` takes more than twice as long."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "files")
        files.mkdir()
        log = generated_log(ROWS).with_columns(pl.col("component", "cause").replace(WORDS)).rename(HEADERS)
        log.write_csv(files / "Störungen.csv", separator=";", decimal_comma=True, datetime_format="%d.%m.%Y %H:%M")
        SERVED.write_csv(files / "Strukturdaten.csv")
        workspaces = [Path(folder, str(number)) for number in range(REPEATS)]
        init_s = min(seconds("init", workspace, "--from", files, "--yes") for workspace in workspaces)
        check_s = min(seconds("check", workspace) for workspace in workspaces)
    print(f"init {init_s:.1f} s, check {check_s:.1f} s: {init_s / check_s:.2f} (at most 2)")
    return int(init_s > 2 * check_s)


if __name__ == "__main__":
    sys.exit(main())
