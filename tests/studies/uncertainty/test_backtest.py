"""The back-test on logs whose figures can be worked out by hand, and on a long simulated one."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

import gridrel
from gridrel.core.errors import InputError
from gridrel.publish.report.page import render_report
from gridrel.studies.uncertainty.counts import count_interval, simulate_faults, simulate_totals
from gridrel.studies.uncertainty.effects import FaultEffect
from gridrel.studies.uncertainty.tables import TABLES
from gridrel.workspace.settings import Settings
from tests.helpers import one
from tests.network.grid.small import small_grid, table

LOG = table("""event_id,start,duration_min,customers,voltage_kv,component,cause,down_h
    a,2018-03-01T10:00,60,100,20,cable,internal,8
    a,2018-03-01T10:00,120,20,20,cable,internal,8
    b,2018-09-01T10:00,30,40,20,cable,weather,12
    c,2019-05-01T10:00,10,20,20,cable,internal,10
    planned,2019-06-01T10:00,500,900,20,cable,planned,1
    low,2019-07-01T10:00,100,3,0.4,cable,internal,5
    d,2020-02-01T10:00,50,60,20,cable,internal,100
    upstream,2020-03-01T10:00,500,900,20,cable,upstream,1
    low2,2020-04-01T10:00,100,5,0.4,cable,internal,5
    unlisted,2020-05-01T10:00,25,20,20,station,internal,5
    late,2021-01-05T10:00,500,900,20,cable,internal,1""")
INPUTS = {
    "outages": LOG,
    "inventory": table("""year,voltage_kv,component,length_km
        2018,20,cable,10 2018,0.4,cable,20 2020,20,cable,12 2020,0.4,cable,20"""),
    "served": table("year,customers 2018,500 2020,1000"),
}
GRID = small_grid() | {"parameters": table("voltage_kv,component,rate_per_a,duration_h 20,transformer,0.02,50")}
WINDOW = {"from": date(2018, 1, 1), "to": date(2021, 3, 31)}


def analyse(uncertainty=None, window=WINDOW, **inputs):
    settings = {"estimation": window, "uncertainty": uncertainty or {}}
    return gridrel.analyse(**INPUTS | inputs, settings=settings, as_of=date(2200, 1, 1))


@pytest.fixture(scope="module")
def with_grid():
    return analyse(**GRID)


def test_without_a_grid_a_fault_costs_what_the_earlier_ones_did():
    tables = analyse()
    cables = one(tables["backtest_counts"], voltage_kv=20)
    low, high = stats.nbinom(3.5, 20 / 32).ppf([0.025, 0.975])
    assert cables == cables | {"first_year": 2020, "last_year": 2020, "low": low, "high": high, "observed": 1}
    assert cables["predicted"] == pytest.approx(3 / 20 * 12)

    saidi = one(tables["backtest_indices"], index="saidi_min")
    assert saidi["predicted"] == pytest.approx((1.8 * (8400 + 1200 + 200) / 3 + 0.5 * 300) / 1000)
    assert (saidi["observed"], saidi["covered_share"]) == pytest.approx((3.5, 3500 / 4000))
    assert (saidi["basis"], saidi["outcome"]) == ("log", "inside")
    assert tables["backtest_indices"]["index"].to_list() == ["faults_per_a", "saifi", "saidi_min"]


def test_with_a_grid_only_its_estimated_classes_count_on_both_sides(with_grid):
    # With 10 h of repair, a fault on the first 2 km has 40 customers off for 10 h; one on the other 3 km, 30 of them
    # for 1 h and 10 for 10 h. The 100 h of 2020 must not enter.
    saidi = one(with_grid["backtest_indices"], index="saidi_min")
    assert saidi["predicted"] == pytest.approx(1.8 * (0.4 * 400 + 0.6 * 130) * 60 / 1000)
    assert (saidi["observed"], saidi["basis"]) == (pytest.approx(3), "grid")
    saifi = one(with_grid["backtest_indices"], index="saifi")
    assert (saifi["predicted"], saifi["observed"]) == pytest.approx((1.8 * 40 / 1000, 0.06))


def test_the_report_shows_all_three_parts_and_what_was_held_fixed(with_grid):
    tables = {table.name: with_grid[table.name] for table in TABLES}
    page = " ".join(render_report(tables, Settings(), date(2022, 1, 1)).split())
    for text in ("intervals are too narrow", "kV transformer, forced: given", "Back-test: 2020,", "within 10 years"):
        assert text in page


def test_an_open_record_leaves_the_minutes_without_an_outcome():
    opened = LOG.with_columns(duration_min=pl.when(pl.col("event_id") != "d").then("duration_min"))
    rows = analyse(outages=opened)["backtest_indices"]
    assert rows.select("incomplete", "outcome").rows() == [(False, "inside"), (False, "inside"), (True, None)]


def test_a_log_without_customers_gives_no_index_of_zero():
    tables = analyse(outages=LOG.drop("customers", "duration_min"))
    assert tables["backtest_indices"]["index"].to_list() == ["faults_per_a"]
    assert "back-test of SAIDI, ASIDI" in tables["left_out"]["result"]


def test_a_short_window_leaves_the_back_test_out_unless_it_was_asked_for():
    window = WINDOW | {"from": date(2018, 1, 2)}
    assert "backtest_counts, backtest_indices" in analyse(window=window)["left_out"]["result"]
    with pytest.raises(InputError, match=r"\[uncertainty\] backtest_years = 2 .* Lower or remove it"):
        analyse({"backtest_years": 2}, window)


@pytest.mark.parametrize("setting", [{"draws": 5}, {"seed": -1}, {"backtest_years": True}, {"chance_years": [0]}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        analyse(setting)


@pytest.mark.parametrize(("shape", "scale", "dispersion"), [(0.5, 0.1, 1), (40.5, 0.3, 1), (9000, 2, 1), (8, 3, 4)])
def test_a_counts_interval_is_the_negative_binomials(shape, scale, dispersion):
    mean = shape * scale
    variance = dispersion * mean + shape * scale**2
    count = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    assert count_interval(shape, scale, dispersion) == tuple(count.ppf([0.025, 0.975]))


@pytest.mark.parametrize(("expected", "dispersion"), [(3, 1), (3, 4), (50, 1), (400, 2)])
def test_simulated_years_have_the_moments_of_a_compound_sum(expected, dispersion):
    random = np.random.default_rng(1)
    faults = simulate_faults(np.full((2, 20_000), float(expected)), dispersion, random)
    totals = simulate_totals(faults, FaultEffect(4, np.array([0.0, 2, 10]), np.ones(20_000)), random)
    assert totals.mean() == pytest.approx(expected * 4, rel=0.02)
    assert totals.var() == pytest.approx(expected * (56 / 3 + dispersion * 16), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("grid", [{}, GRID], ids=["log", "grid"])
def test_the_predictive_intervals_cover_a_simulated_log(grid):
    random, steps = np.random.default_rng(1), []
    for event in range(random.poisson(8 * 290)):
        start = datetime(1901, 1, 1, 12) + timedelta(days=int(random.integers(290 * 365)))
        down_h = random.exponential(10)
        hours = (down_h if random.random() < 0.4 else min(down_h, 1), down_h)
        steps += [(f"{event}", start, 60 * each, off, down_h) for each, off in zip(hours, (30, 10), strict=True)]
    log = pl.DataFrame(steps, ["event_id", "start", "duration_min", "customers", "down_h"], orient="row")
    rows = analyse(
        {"backtest_years": 230},
        {"from": date(1901, 1, 1), "to": date(2189, 12, 31)},
        outages=log.with_columns(voltage_kv=20, component=pl.lit("cable")),
        **grid,
        inventory=table("voltage_kv,component,length_km 20,cable,5"),
        served=table("year,customers 1901,40"),
    )["backtest_indices"].filter(pl.col("first_year") == pl.col("last_year"), index="saidi_min")
    assert rows.height == 230
    assert 0.91 < (rows["outcome"] == "inside").mean() < 0.99
