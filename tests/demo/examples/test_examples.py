"""The example workspaces, against the exercise's sample rows, sums by hand, and simulated years."""

import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from gridrel.publish.report.page import render_report
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings_file import read_settings, settings_file
from tests.helpers import call, computed, contents, one, write

ROOT = Path(__file__).parents[3]
TR, LS, SS, T, LTG, SPUR = 0.00012, 0.000259, 0.000148, 0.015, 0.025, 0.005
BOTH, NOBODY = "V1 + V2", None

# What interrupts the customer, as rates and hours, counted from the drawings in the examples' README files.
FROM_H = [(2 * LTG + 3 * TR + SS + LS, 0.25), (3 * TR + SS + 2 * LS, 72.25), (T, 28.25), (SPUR, 26.667)]
FROM_DOUBLE = [(2 * SS + 8 * TR + 4 * LS, 0.25), (2 * TR + 2 * LS, 72.25), (T, 28.25), (SPUR, 26.667)]
WITH_TIE = [(rate, min(hours, 50 / 60)) for rate, hours in FROM_H]


def example(name, folder, **rates):
    """With other rates for some of its switches."""
    assert call("init", folder, "--example", name).status == 0
    path = folder / "inputs/grid/switches.csv"
    own = pl.col("switch").replace_strict(rates, default=pl.col("rate_per_a").cast(pl.Float64))
    if rates:
        pl.read_csv(path).with_columns(rate_per_a=own).write_csv(path)
    return folder


def effect(tables, element):
    return tables["failure_effects"].filter(element=element).select("off_after_fault", "off_after_switching").row(0)


def figures(tables, element):
    names = "frequency_per_a", "unavailability_h_per_a", "interrupted_mw_per_a", "ens_mwh_per_a"
    return tables["failure_effects"].filter(element=element).select(names).row(0)


def test_the_h_substation_has_the_exercises_rows(tmp_path):
    tables = computed(example("h-substation", tmp_path, HLS1=0.00259))
    assert effect(tables, "LTG1") == effect(tables, "LTG2") == (BOTH, NOBODY)
    assert effect(tables, "HTR11") == (BOTH, "V1")
    assert effect(tables, "T2") == ("V2", "V2")
    assert figures(tables, "HLS1")[:2] == pytest.approx((0.00259, 0.187128), abs=1e-6)
    breaker = one(tables["outage_effects"], element="HLS1", load="V1")
    assert (breaker["frequency_per_a"], breaker["duration_h"]) == (0.00259, 72.25)


def test_the_double_busbar_has_the_exercises_row(tmp_path):
    tables = computed(example("double-busbar", tmp_path, STR21=0.00144))
    assert effect(tables, "STR21") == effect(tables, "SS2") == effect(tables, "KLS") == (BOTH, NOBODY)
    assert figures(tables, "STR21") == pytest.approx((0.00144, 0.00036, 0.0144, 0.0036))
    assert effect(tables, "LTG1") == (NOBODY, NOBODY)
    assert effect(tables, "STR23") == (BOTH, "V1")


@pytest.fixture(scope="module")
def exercise(tmp_path_factory):
    folder = example("customer-supply", tmp_path_factory.mktemp("exercise"))
    return computed(folder), read_settings(settings_file(Workspace(folder)))


@pytest.mark.parametrize(("at", "outages", "within"), [(0, FROM_H, 1e-9), (1, WITH_TIE, 2e-3), (2, FROM_DOUBLE, 1e-9)])
def test_a_way_of_supply_by_hand_and_by_simulated_years(exercise, at, outages, within):
    """The sums for the tie leave out the time in which both paths are down."""
    row = exercise[0]["supply_options"].row(at, named=True)
    assert row["frequency_per_a"] == pytest.approx(sum(rate for rate, _ in outages), rel=within)
    assert row["ens_mwh_per_a"] == pytest.approx(5 * sum(rate * hours for rate, hours in outages), rel=within)

    rng, years = np.random.default_rng(1), 1_000_000
    count, off_h = np.zeros(years), np.zeros(years)
    for rate, hours in outages:
        year = rng.integers(years, size=rng.poisson(rate * years))
        np.add.at(count, year, 1)
        np.add.at(off_h, year, rng.exponential(hours, len(year)))
    assert (count == 0).mean() == pytest.approx(row["share_of_zero_years"], abs=1e-3)
    assert ((count <= row["limit_interruptions"]) & (off_h <= row["limit_h"])).mean() == pytest.approx(0.99, abs=3e-4)


def test_the_page_compares_them_and_rounds_limits_up(exercise):
    tables, settings = exercise
    page = render_report(
        {name: tables[name] for name in ("supply_options", "supply_states")}, settings, date(2026, 1, 1)
    )
    assert "<b>tie to the second substation</b> has the fewest hours off" in page
    assert "<b>rebuilt as a double busbar</b> the fewest interruptions" in page
    assert 21 < tables["supply_options"]["limit_h"][2] < 21.05
    assert "<b>21.1</b>" in page


def test_nothing_is_overwritten(tmp_path):
    write(tmp_path / "gridrel.toml", "# mine")
    called = call("init", tmp_path, "--example", "h-substation")
    assert (called.status, contents(tmp_path)) == (1, {"gridrel.toml": b"# mine"})
    assert "Name a new folder" in called.err
    assert call("init", tmp_path / "new", "--example", "ring").status == 2


def test_every_file_of_the_examples_goes_into_the_package():
    folder = ROOT / "src/gridrel/demo/examples"
    data = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["package-data"]
    examples = ("h-substation", "double-busbar", "customer-supply")
    packed = {file for pattern in data.get("gridrel.demo.examples", []) for file in folder.glob(pattern)}
    assert packed == {file for name in examples for file in (folder / name).rglob("*.*")}, "see package-data"
