"""A generated log of 1,000,000 rows, beside a bare Polars read. Run as `python -m benchmarks.log`."""

import sys
import tempfile
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.estimate.indices.compliance import judge_compliance
from gridrel.estimate.indices.observed import observe_indices
from gridrel.estimate.parameters.estimates import estimate
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.window import find_window
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.log import combine_logs
from gridrel.ingest.records.log_file import read_log_file
from gridrel.ingest.settings import OutageMapping
from gridrel.workspace.settings import Settings

ROWS = 1_000_000
REPEATS = 5
SETTINGS = Settings.model_validate({"reporting": {"rules": ["at", "de_enwg", "de_quality", "ieee1366"]}})
SERVED = pl.DataFrame({"year": range(2004, 2026), "customers": 30_000_000, "kva": 8e7})
INVENTORY = pl.DataFrame(
    [
        (None, kv, component, None, 200_000.0, None)
        for kv in (0.4, 10.0, 20.0)
        for component in ("cable", "overhead_line")
    ],
    {
        "year": pl.Int64,
        "voltage_kv": pl.Float64,
        "component": pl.String,
        "subtype": pl.String,
        "length_km": pl.Float64,
        "units": pl.Float64,
    },
    orient="row",
).with_columns(zone=pl.lit(None, pl.String))


def generated_log(rows: int) -> pl.DataFrame:
    """Twenty years in local time, with 1.5 restoration steps to an event, and a few blanks."""
    chance = np.random.default_rng(1)
    event = np.cumsum(chance.random(rows) < 2 / 3)
    count = event[-1] + 1
    start = (np.sort(chance.integers(0, 20 * 525_600, count)) + 35 * 525_600)[event]

    def local(minutes: np.ndarray) -> pl.Series:
        instant = pl.Series(minutes * 60_000).cast(pl.Datetime("ms", "UTC"))
        return instant.dt.convert_time_zone(SETTINGS.timezone).dt.replace_time_zone(None)

    def drawn(*values: object) -> pl.Series:
        return pl.Series(values).gather(chance.integers(0, len(values), count)[event])

    return pl.DataFrame(
        {
            "event_id": "E" + pl.Series(event).cast(pl.String),
            "start": local(start),
            "end": local(start + chance.integers(1, 300, rows)),
            "customers": chance.integers(1, 2000, rows),
            "kva": chance.integers(0, 50_000, rows) / 10,
            "voltage_kv": drawn(0.4, 10.0, 20.0),
            "component": drawn(*["cable", "overhead_line"] * 10, None),
            "model": drawn("forced", "forced", "deferred"),
            "cause": drawn("weather", "third_party", "internal", "unknown", "planned"),
            "down_h": (chance.integers(1, 500, count) / 10)[event],
        }
    )


def read_and_check(path: Path) -> Tables:
    log = read_log_file(InputFile(path, path.name), OutageMapping(), SETTINGS.timezone)
    return combine_logs([log], SETTINGS.timezone, SETTINGS.events, SETTINGS.max_rejected_share)


def read_check_and_estimate(path: Path) -> Tables:
    log = read_and_check(path)
    window = find_window(log["records"], SETTINGS.estimation, date(2026, 1, 1))["window"]
    return select_parameters(estimate(log["events"], INVENTORY, window, SETTINGS.estimation)["estimates"], None, None)


def all_rule_sets(records: pl.DataFrame) -> Tables:
    window, selected = find_window(records, SETTINGS.estimation, date(2026, 1, 1))["window"], SETTINGS.selected_rules()
    found = observe_indices(records, SERVED, window, selected, SETTINGS.reporting)
    frames = (found[name] for name in ("all_levels", "reporting_years", "rest_of_year"))
    return found | judge_compliance(*frames, window, selected, SETTINGS.quality_element)


def bare_read(path: Path) -> None:
    options = {"separator": ";", "decimal_comma": True} if path.stem == "german" else {}
    assert pl.read_csv(path, try_parse_dates=True, **options).schema["end"] == pl.Datetime


def timed(work: Callable[[Path], object], path: Path, repeats: int) -> list[float]:
    """After one run on the file's first rows, which loads code and starts threads."""
    work(path.parent / "head" / path.name)
    return timeit.repeat(lambda: work(path), number=1, repeat=repeats)


def reading_and_indices(path: Path) -> tuple[float, float]:
    records = read_and_check(path)["records"]
    works = (lambda: read_and_check(path), lambda: all_rule_sets(records))
    return tuple(min(timeit.repeat(work, number=1, repeat=REPEATS)) for work in works)


def main() -> int:
    """Each run has a new process, as each night has. The exit status is 1 if a log in order misses a target."""
    log = generated_log(ROWS)
    forms = {
        "plain.csv": {"datetime_format": "%Y-%m-%d %H:%M"},
        "german.csv": {
            "datetime_format": "%d.%m.%Y %H:%M",
            "separator": ";",
            "decimal_comma": True,
            "line_terminator": "\r\n",
        },
    }
    forms["shuffled.csv"] = forms["plain.csv"]
    missed = False
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        Path(folder, "head").mkdir()
        for name, form in forms.items():
            path = Path(folder, name)
            in_order = name != "shuffled.csv"
            (log if in_order else log.sample(fraction=1, shuffle=True, seed=1)).write_csv(path, **form)
            log.head(100).write_csv(path.parent / "head" / name, **form)
            works = (bare_read, read_check_and_estimate)
            runs = np.array([[fresh.submit(timed, work, path, 3).result() for work in works] for _ in range(REPEATS)])
            (bare, own), (bare_again, own_again) = np.median(runs[:, :, 0], axis=0), runs.min(axis=(0, 2))
            missed |= in_order and own > 5 * bare
            print(f"{name}: read, check and estimate {own:.2f} s, Polars {bare:.2f} s: {own / bare:.1f}")
            print(f"  repeated, at best {own_again:.2f} s and {bare_again:.2f} s: {own_again / bare_again:.1f}")
        reading, indices = fresh.submit(reading_and_indices, Path(folder, "plain.csv")).result()
    print(f"All rule sets {indices:.2f} s, reading {reading:.2f} s: {indices / reading:.2f} (at most 1)")
    return int(missed or indices > reading)


if __name__ == "__main__":
    sys.exit(main())
