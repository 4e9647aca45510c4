"""The demo's files go through the same functions as an operator's, and give back what they were drawn from."""

import tomllib
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gridrel.demo import TRUE_RATES, write_demo
from gridrel.demo.grid import draw_grid
from gridrel.demo.history import inventory
from gridrel.demo.log import draw_events
from gridrel.estimate.parameters.estimates import estimate
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import find_window
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.log import combine_logs
from gridrel.ingest.records.log_file import read_log_file
from gridrel.ingest.records.tables import EVENTS
from gridrel.ingest.single_tables import check_inventory
from gridrel.ingest.tables import INVENTORY
from gridrel.workspace.settings import Settings


def estimated(folder, seed):
    write_demo(folder, seed, 2025, studies=False)
    settings = Settings.model_validate(tomllib.loads((folder / "gridrel.toml").read_text(encoding="utf-8")))
    logs = [
        read_log_file(InputFile(path, path.name), mapping, settings.timezone)
        for mapping in settings.outages
        for path in sorted((folder / "inputs" / "outages").glob(mapping.files))
    ]
    log = combine_logs(logs, settings.timezone, settings.events, settings.max_rejected_share)
    stock = read_table(
        InputFile(folder / "inputs" / "inventory.csv", "inventory.csv"), INVENTORY, settings.inputs.inventory
    )
    window = find_window(log["records"], settings.estimation, date(2026, 1, 1))["window"]
    return estimate(log["events"], check_inventory(stock.rows)["inventory"], window, settings.estimation) | log


def estimated_without_files(seed):
    """The same estimates from the drawn events themselves, which is much faster."""
    for_grid, for_log, _ = np.random.default_rng(seed).spawn(3)
    grid, rows = draw_grid(for_grid), []
    for number, event in enumerate(draw_events(grid, 2025, for_log)):
        day = event.start.astimezone(ZoneInfo("Europe/Vienna")).date()
        voltage_kv, component, subtype = event.stock or (event.voltage_kv, "unknown", None)
        rows.append(
            {"event": number, "start": event.start, "day": day, "year": day.year, "cause": event.cause, "records": 1}
            | {"voltage_kv": voltage_kv, "component": component, "subtype": subtype and subtype.lower()}
            | {"model": event.model or "forced", "down_h": event.down_h}
        )
    window = pl.DataFrame({"first_day": date(2006, 1, 1), "last_day": date(2025, 12, 31), "until": date(2025, 12, 31)})
    stock = check_inventory(inventory(grid, 2025))["inventory"]
    return estimate(pl.DataFrame(rows, EVENTS.dtypes), stock, window, Estimation(by_subtype=True))


def against_truth(tables):
    """One row per true rate."""
    rows = []
    for (voltage_kv, component, subtype), model, rate, _ in TRUE_RATES:
        of_subtype = pl.col("subtype").str.to_lowercase().eq_missing(subtype and subtype.lower())
        found = tables["estimates"].filter(of_subtype, voltage_kv=voltage_kv, component=component, model=model)
        row = found.row(0, named=True)
        covered = row["rate_low_per_a"] <= rate <= row["rate_high_per_a"]
        rows.append({"covered": covered, "events": row["events"], "expected": rate * row["exposure"]})
    trials, window = pl.DataFrame(rows), tables["estimation_window"].row(0, named=True)
    # Every counted event is in one of these classes, or is reported as having none.
    assert window["events_counted"] == trials["events"].sum() + window["events_without_class"]
    return trials


@pytest.mark.parametrize("seed", [1, 2])
def test_the_files_and_their_blemishes_change_no_estimate(tmp_path, seed):
    assert_frame_equal(against_truth(estimated(tmp_path, seed)), against_truth(estimated_without_files(seed)))


@pytest.mark.slow
@pytest.mark.long
def test_the_intervals_cover_the_true_rates():
    runs = [estimated_without_files(seed) for seed in range(200)]
    trials = pl.concat(against_truth(tables) for tables in runs)
    assert 0.95 <= trials["covered"].mean() < 0.99

    # The total is unbiased, by a margin that the events without a class would break had they come from the classes.
    expected = trials["expected"].sum()
    assert abs(trials["events"].sum() - expected) < 3 * expected**0.5
    assert sum(tables["estimation_window"]["events_without_class"].item() for tables in runs) > 4 * expected**0.5


def test_the_log_has_its_blemishes_and_every_cause(tmp_path):
    tables = estimated(tmp_path, 1)
    codes = tables["findings"]["code"].to_list()
    assert [codes.count(code) for code in ("ends_before_start", "repeated_row", "open_record")] == [1, 1, 1]
    assert tables["findings"].filter(severity="rejected").height == 1
    events = tables["events"]
    assert events["year"].unique().sort().to_list() == list(range(2006, 2026))
    assert set(events["cause"]) == {
        *("weather", "third_party", "internal", "unknown"),
        *("upstream", "exceptional", "planned", "meter_change"),
    }
    assert set(events["zone"]) == set("ABCD")
    assert events.filter(pl.col("special_model").is_null())["records"].max() == 3
    assert set(events["special_model"]) == {None, "double_earth_fault", "protection_failure"}
