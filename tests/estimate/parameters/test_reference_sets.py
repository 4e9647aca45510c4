"""Expected figures are those printed in Thöni (2025), table 2.2, and Thies (2015), tables 10.2 and 10.3."""

from typing import get_args

import polars as pl
import pytest
from scipy import stats

from gridrel import InputError
from gridrel.estimate.parameters.borrowing import compare_with_references
from gridrel.estimate.parameters.reference_sets import look_up, set_names
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.settings import Estimation, ReferenceSet
from gridrel.ingest.tables import PRIORS
from tests.estimate.parameters.logs import CABLE, estimated, faults, spread
from tests.helpers import analyse, call, found, one, run, write

FNN, TINETZ = "fnn_2004_2011", "tinetz_2004_2024"
GRID = {
    "nodes": "node,voltage_kv,source\nS,30,1\nA,30,0\nB,30,0\n",
    "branches": "branch,from_node,to_node,component,subtype,length_km\na,S,A,cable,,2\nb,A,B,cable,VPE,1\n",
    "loads": "load,node,customers,p_mw\nL,B,10,1\n",
}


def blended(rows, inventory=(), priors=None, **settings):
    priors = priors and pl.DataFrame([CABLE | row for row in priors], PRIORS.dtypes)
    return select_parameters(estimated(rows, inventory, **settings)["estimates"], None, priors, Estimation(**settings))


def test_the_settings_name_every_set():
    assert set(get_args(ReferenceSet)) == {*set_names(), "reference"}


@pytest.mark.parametrize(
    ("asked", "taken"),
    [
        ((FNN, 20, "cable", "masse"), (FNN, 20, "paper")),
        ((FNN, 10, "cable", "epr"), (FNN, 20, None)),
        ((TINETZ, 20, "cable", "xlpe"), (TINETZ, 25, None)),
        (("reference", 10, "cable", None), (TINETZ, 10, None)),
        (("reference", 10, "breaker", None), (FNN, 20, None)),
        ((FNN, 6, "cable", None), None),
        (("reference", 38, "cable", None), None),
        (("reference", 0.4, "cable", None), None),
        (("reference", 380, "transformer", None), None),
    ],
)
def test_what_stands_in(asked, taken):
    match = look_up(*asked)
    assert (match and (match.reference_set, match.voltage_kv, match.subtype)) == taken


def test_a_set_as_prior_and_the_own_shares():
    rows = spread(1, down_h=10)[:6:2] + spread(1, down_h=20)[5::2]
    tables = blended(rows, prior=FNN)
    row, prior_km_a = one(tables["parameters"]), 4 / 0.00632
    assert (row["source"], row["reference_set"], row["rate_shape"]) == ("blended", FNN, 10)
    assert row["rate_per_a"] == pytest.approx(10 / (1000 + prior_km_a))
    assert row["rate_per_a"] == pytest.approx(row["rate_own_share"] * 0.006 + (1 - row["rate_own_share"]) * 0.00632)
    assert row["rate_own_share"] == pytest.approx(1000 / (1000 + prior_km_a))
    assert row["rate_high_per_a"] == pytest.approx(stats.gamma.ppf(0.975, 10) / (1000 + prior_km_a))
    assert (row["duration_h"], row["duration_own_share"]) == pytest.approx((0.4 * 27.51 + 0.6 * 15, 0.6))
    assert row["duration_error_h"] == pytest.approx(stats.tstd([10, 20] * 3) / 10**0.5)
    assert "earth_fault" in found(tables, "reference_model_not_logged")["message"].item()


def test_a_model_that_the_log_records_is_blended_in_every_class():
    tables = blended(faults(1, model="earth_fault"), [{}, {"component": "overhead_line"}], prior=FNN)
    row = one(tables["parameters"], component="overhead_line", model="earth_fault")
    assert (row["rate_per_a"], row["duration_h"]) == pytest.approx((4 / (1000 + 4 / 0.00386), 6.5))
    assert (row["duration_own_share"], row["duration_error_h"]) == (0, None)


def test_a_set_that_splits_forced_is_joined():
    tables = blended([], prior=TINETZ)
    row, rate = one(tables["parameters"]), 0.001934 + 0.003014
    assert row["rate_per_a"] == pytest.approx(4 / (1000 + 4 / rate))
    assert row["duration_h"] == pytest.approx((0.001934 * 2.9 + 0.003014 * 23.72) / rate)
    assert row["reference_voltage_kv"] == 25
    assert "25 kV are taken" in found(tables, "reference_of_other_voltage")["message"].item()


@pytest.mark.parametrize(("name", "rate"), [(FNN, 0.00632), (TINETZ, 0.004948)])
def test_splitting_the_estimates_does_not_move_the_sum(name, rate):
    tables = blended(faults(2, down_h=1) + faults(1, 2018, down_h=50), prior=name, long_after_h=8)
    assert tables["parameters"]["model"].to_list() == ["forced_long", "forced_short"]
    assert tables["parameters"]["rate_per_a"].sum() == pytest.approx(7 / (1000 + 4 / rate))
    assert found(tables, "reference_split_assumed").height == 1


def test_a_set_without_a_split_is_split_as_exponential():
    long, short = blended([], prior=FNN, long_after_h=8)["parameters"].to_dicts()
    down = stats.expon(scale=27.51)
    assert long["rate_per_a"] / short["rate_per_a"] == pytest.approx(down.sf(8) / down.cdf(8))
    assert short["duration_h"] == pytest.approx(down.expect(ub=8, conditional=True))
    assert long["duration_h"] == pytest.approx(down.expect(lb=8, conditional=True))


def test_a_prior_in_the_file_wins_and_one_for_all_subtypes_warns():
    priors = [{"rate_per_a": 0.5, "duration_h": 1.0, "weight_events": 1.0}]
    tables = blended([], [{"subtype": "paper"}], priors, by_subtype=True)
    assert found(tables, "prior_without_subtype").height == 1
    rows = blended([], [{"subtype": "paper"}], priors, by_subtype=True, prior=FNN)["parameters"]
    assert rows.select("subtype", "duration_h", "reference_set").rows() == [(None, 1, None), ("paper", 40.22, FNN)]


def test_the_comparison_joins_short_and_long():
    rows = spread(1, down_h=2) + faults(1, 2012, down_h=13)
    table = compare_with_references(estimated(rows, long_after_h=8)["estimates"])["reference_comparison"]
    assert table.select("reference_set", "events", "duration_h", "own_rate").rows() == [
        (FNN, 11, 3, "compatible"),  # the interval starts at 0.0055
        (TINETZ, 11, 3, "higher"),
    ]
    assert table["rate_ratio"].to_list() == pytest.approx([0.011 / 0.00632, 0.011 / 0.004948])


def test_the_error_suggests_the_fallback(tmp_path):
    with pytest.raises(InputError, match=r'30 kV cables.*\[estimation\] fallback = "reference"'):
        analyse(tmp_path, **GRID)


def test_the_fallback_serves_only_what_has_no_rate(tmp_path):
    given = "voltage_kv,component,subtype,rate_per_a,duration_h\n30,cable,vpe,1,1\n"
    tables = analyse(tmp_path, {"estimation": {"fallback": "reference"}}, parameters=given, **GRID)
    assert one(tables["load_points"])["frequency_per_a"] == pytest.approx(1 + 2 * (0.001934 + 0.003014 + 0.002884))
    assert [found(tables, code).height for code in ("reference_used", "reference_of_other_voltage")] == [1, 1]


def test_a_grid_alone_runs_on_the_fallback_and_is_explained(tmp_path):
    for name, text in GRID.items():
        write(tmp_path / f"inputs/grid/{name}.csv", text)
    write(tmp_path / "gridrel.toml", f'[estimation]\nfallback = "{FNN}"\n')
    tables = run(tmp_path)
    hours = 2 * (0.00632 * 27.51 + 0.00613 * 32.55) + 0.00271 * 24.05 + 0.00266 * 28.55
    assert one(tables["load_points"])["unavailability_min_per_a"] == pytest.approx(60 * hours)
    assert set(tables["parameters"].select("source", "rate_own_share", "rate_shape").rows()) == {("reference", 0, None)}
    explained = call("explain", tmp_path, "parameters", "subtype=vpe", "model=forced")
    assert (explained.status, "0.00266" in explained.out) == (0, True), explained.err
