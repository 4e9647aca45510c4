"""Monitoring series against a bare DuckDB histogram of the same Parquet files: `python -m benchmarks.series`.

Each measurement runs in a process of its own, so that its peak memory is its own. Imports and the hashing of the
input files, which every run does before any stage, are outside the clock.
"""

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from gridrel.estimate.curves.measured import analyse_series
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.settings import Curves, MonitoringMapping
from gridrel.workspace.disk import sha256_of
from gridrel.workspace.fingerprints import code_digest
from gridrel.workspace.store import Store

LAYOUTS = ("monthly", "daily", "single", "per-series")
STEPS_PER_DAY = 2880
FIRST_DAY = np.datetime64("2023-01-01")

# Two statements, grouped by a small number: as one statement, or grouped by name, DuckDB takes much longer.
RANGES = """
CREATE TABLE ranges AS
SELECT series, min(value) AS low, max(value) AS high, (row_number() OVER ())::SMALLINT AS number
FROM samples GROUP BY series
"""
HISTOGRAM = """
SELECT series, greatest(class, 1), samples
FROM (
    SELECT number, ceil((value - low) / (high - low) * 100)::INTEGER AS class, count(*) AS samples
    FROM samples JOIN ranges USING (series) GROUP BY ALL
) JOIN ranges USING (number)
"""


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    result: Any


def values(series: int, day: int) -> np.ndarray:
    """A day of load in amperes, to two decimals. The first day holds the extremes, so no later one adds any."""
    hours = np.arange(STEPS_PER_DAY) * 24 / STEPS_PER_DAY
    shape = 300 + series - 90 * np.cos(hours * np.pi / 12) + 60 * np.cos(day * 2 * np.pi / 365)
    load = np.round(shape + np.random.default_rng([series, day]).normal(0, 8, STEPS_PER_DAY), 2)
    if day == 0:
        load[:2], load[2:4] = series, series + 600
    return load


def table(series: range, days: range) -> pa.Table:
    """Long rows in order of time, the series taking turns."""
    steps = np.arange(days.start * STEPS_PER_DAY, days.stop * STEPS_PER_DAY) * np.timedelta64(30, "s")
    names = pa.array([f"transformer_{number:03}" for number in series])
    return pa.table(
        {
            "time": pa.array(np.repeat(FIRST_DAY + steps, len(series)), pa.timestamp("s")).cast(
                pa.timestamp("us", "UTC")
            ),
            "series": names.take(np.tile(np.arange(len(series)), steps.size)),
            "value": np.concatenate([np.stack([values(n, day) for n in series], axis=1).ravel() for day in days]),
        }
    )


def write(folder: Path, layout: str, series: int, days: int, new_from: int = 0) -> None:
    """Write the files that hold a day from `new_from` on, with pyarrow's defaults."""
    folder.mkdir(exist_ok=True)
    if layout == "per-series":
        for number in range(series):
            pq.write_table(table(range(number, number + 1), range(days)), folder / f"{number:03}.parquet")
        return
    unit = "D" if layout == "daily" else "M"
    periods = (FIRST_DAY + np.arange(days)).astype(f"datetime64[{unit}]")
    starts = np.unique(periods, return_index=True)[1].tolist()
    spans = [range(start, stop) for start, stop in zip(starts, [*starts[1:], days], strict=True)]
    if layout == "single":
        with pq.ParquetWriter(folder / "all.parquet", table(range(1), range(1)).schema) as writer:
            for span in spans:
                writer.write_table(table(range(series), span))
        return
    for span in spans:
        if span.stop > new_from:
            pq.write_table(table(range(series), span), folder / f"{periods[span.start]}.parquet")


def histogram(folder: Path) -> Measured:
    files = [str(path) for path in sorted(folder.iterdir())]
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.read_parquet(files).create_view("samples")
        return clocked(lambda: database.execute(RANGES).execute(HISTOGRAM).fetchall())


def curves(folder: Path, store: Path, timezone: str) -> Measured:
    files = [(InputFile(path, path.name, sha256_of(path)), MonitoringMapping()) for path in sorted(folder.iterdir())]
    code_digest()
    return clocked(lambda: analyse_series(files, timezone, Curves(classes=100), 0, memo=Store(store).memo))


def clocked(work: Callable[[], Any]) -> Measured:
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Measured(seconds, peak, result)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def check(ours: dict[str, pl.DataFrame], bare: list[tuple[str, int, int]]) -> None:
    """With even steps both give the same shares, but for the values on an edge, which DuckDB's division may move."""
    theirs = pl.DataFrame(bare, ["series", "class", "samples"], orient="row").group_by("series", "class").sum()
    both = ours["duration_curves"].join(theirs, on=["series", "class"], how="left").fill_null(0)
    apart_by = both.select((pl.col("probability") - pl.col("samples") / pl.col("samples").sum().over("series")).abs())
    if ours["series_quality"]["samples_used"].sum() != theirs["samples"].sum() or apart_by.max().item() > 1e-3:
        raise SystemExit("The curves differ from DuckDB's histogram.")


def measure(root: Path, layout: str, series: int, days: int, timezone: str, repeats: int) -> str:
    """One row of the table: the best of `repeats` for each time, and the highest peak."""
    code = apart(code_digest)
    folder, yesterday, store = root / "inputs", root / "yesterday", root / "store"
    apart(write, folder, layout, series, days - 1)
    apart(curves, folder, yesterday, timezone)
    apart(write, folder, layout, series, days, days - 1)
    bare, full, night = [], [], []
    for _ in range(repeats):
        bare.append(apart(histogram, folder))
        full.append(apart(curves, folder, store, timezone))
        shutil.rmtree(store)
        shutil.copytree(yesterday, store)
        night.append(apart(curves, folder, store, timezone))
        shutil.rmtree(store)
    if apart(code_digest) != code:
        raise SystemExit("gridrel's files changed during the measurement, which empties the store. Run again.")
    check(full[0].result, bare[0].result)
    if not all(frame.equals(night[0].result[name]) for name, frame in full[0].result.items()):
        raise SystemExit("The night's tables differ from the full rebuild's.")
    bare_s, full_s, night_s = (min(run.seconds for run in runs) for runs in (bare, full, night))
    return (
        f"| {layout} | {days} | {series * days * STEPS_PER_DAY:,} "
        f"| {bare_s:.2f} | {full_s:.2f} | {full_s / bare_s:.1f} "
        f"| {max(run.peak_mb for run in full + night):,.0f} | {night_s:.2f} | {night_s / full_s:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100)
    parser.add_argument("--days", type=int, nargs="+", default=[90, 181, 365])
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=["monthly"])
    parser.add_argument("--timezone", default="Europe/Vienna", help="the workspace's; the files are cut in UTC")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| Files | Days | Samples | DuckDB, s | Full, s | Full ÷ DuckDB | Peak, MB | Night, s | Night ÷ full |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for layout in options.layouts:
        for days in options.days:
            with tempfile.TemporaryDirectory(prefix="gridrel-series-") as root:
                print(measure(Path(root), layout, options.series, days, options.timezone, options.repeats), flush=True)


if __name__ == "__main__":
    main()
