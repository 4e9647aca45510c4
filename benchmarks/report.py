"""The size and load time of large reports, beside the demo's. Run as `python -m benchmarks.report`; needs Chromium."""

import shutil
import statistics
import sys
import tempfile
import tomllib
from dataclasses import astuple, dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from time import process_time

import numpy as np
import polars as pl
from playwright.sync_api import Browser, sync_playwright

from benchmarks.feeders import feeder_grid, feeder_parameters
from gridrel import analyse
from gridrel.core.findings import for_rows
from gridrel.core.table import Tables
from gridrel.demo import write_demo
from gridrel.estimate.curves.measured import analyse_samples
from gridrel.publish.report.page import render_report
from gridrel.publish.report.workbook import render_workbook
from gridrel.workspace.settings import Settings

AS_OF = date(2026, 1, 15)
LIMIT_MB = 10
REPEATS = 5


@dataclass(frozen=True)
class Measured:
    size_mb: float
    load_s: float
    """From asking for the file until the page has been laid out and two frames are drawn; the median."""
    report_s: float
    """Processor time, as is `workbook_s`. The first report also starts the chart renderer."""
    workbook_s: float


def demo_settings(folder: Path) -> dict[str, object]:
    return tomllib.loads((folder / "gridrel.toml").read_text(encoding="utf-8"))


def demo_tables(folder: Path, studies: bool = True) -> Tables:
    write_demo(folder, seed=1, last_year=2025, studies=studies)
    inputs = folder / "inputs"
    return analyse(
        outages=sorted(inputs.glob("outages/*")),
        monitoring=sorted(inputs.glob("monitoring/*")),
        settings=demo_settings(folder),
        as_of=AS_OF,
        **{path.stem: path for path in (*inputs.glob("*.csv"), *inputs.glob("grid/*"), *inputs.glob("crews/*"))},
    )


def grid_tables(branches: int) -> Tables:
    """Loads from 1 kW to 3 MW, so that the diagrams are full and hold all three verdicts."""
    grid = feeder_grid(branches)
    grid["loads"] = grid["loads"].with_columns(p_mw=10 ** np.random.default_rng(1).uniform(-3, 0.5, branches // 2))
    return analyse(**grid, parameters=feeder_parameters(), as_of=AS_OF)


def findings_and_series(findings: int, series: int) -> Tables:
    rows = pl.DataFrame({"line": np.arange(2, findings + 2)}).with_columns(file=pl.lit("inputs/outages/log.csv"))
    parts = rows.iter_slices(findings // 20)
    warnings = [
        for_rows(part, f"check_{at}", pl.format("Row {} is doubtful.", "line")) for at, part in enumerate(parts)
    ]
    hours = pl.datetime_range(datetime(2025, 1, 1, tzinfo=UTC), datetime(2025, 1, 31, tzinfo=UTC), "1h", eager=True)
    samples = pl.DataFrame({"series": [f"S{at}" for at in range(series)]}).join(hours.to_frame("time"), how="cross")
    samples = samples.with_columns(value=np.random.default_rng(1).normal(10, 2, samples.height))
    return analyse_samples(samples) | {"findings": pl.concat(warnings)}


def measure(tables: Tables, settings: Settings, browser: Browser, file: Path) -> Measured:
    start = process_time()
    file.write_text(render_report(tables, settings, AS_OF), encoding="utf-8")
    rendered = process_time()
    render_workbook(tables, settings, AS_OF)
    written, loads = process_time(), []
    for _ in range(REPEATS):
        tab = browser.new_page()
        tab.goto(file.as_uri())
        drawn = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))"
        loads.append(tab.evaluate(drawn) / 1000)
        tab.close()
    return Measured(file.stat().st_size / 1e6, statistics.median(loads), rendered - start, written - rendered)


def main() -> int:
    """Prints a table. The exit status is 1 if a report is too large."""
    with tempfile.TemporaryDirectory() as scratch:
        grid, folder = grid_tables(100_000), Path(scratch) / "demo"
        cases = {
            "Demo": (demo_tables(folder), Settings.model_validate(demo_settings(folder))),
            "100,000 branches": (grid, Settings()),
            "The same, with 1,000,000 findings and 500 series": (
                grid | findings_and_series(1_000_000, 500),
                Settings(),
            ),
        }
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            results = {name: measure(*case, browser, Path(scratch) / "report.html") for name, case in cases.items()}

    demo = results["Demo"]
    print("| Results | Size (MB) | Size ÷ demo's | Load (s) | Load ÷ demo's | Report (CPU s) | Workbook (CPU s) |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, result in results.items():
        size, load, report, workbook = astuple(result)
        ratios = f"{size:.2f} | {size / demo.size_mb:.1f} | {load:.2f} | {load / demo.load_s:.1f}"
        print(f"| {name} | {ratios} | {report:.1f} | {workbook:.1f} |")
    return int(any(result.size_mb >= LIMIT_MB for result in results.values()))


if __name__ == "__main__":
    sys.exit(main())
