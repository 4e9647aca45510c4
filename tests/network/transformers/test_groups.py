"""Groups on given curves, against sums by hand, a Markov chain, a plain enumeration and published results."""

import math
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.linalg import null_space

from gridrel.estimate.curves.given import add_given_curves
from gridrel.network.transformers import states
from gridrel.network.transformers.calculation import analyse_group
from gridrel.network.transformers.settings import STRATEGIES
from gridrel.network.transformers.strategies import branch_ratings
from gridrel.network.transformers.units import model_named
from tests.helpers import CASES, found, one
from tests.network.transformers import plain
from tests.network.transformers.plain import BLOCKS, MODEL, group

UNEQUAL = {"ratings_mva": [10, 16, 25, 25], "rate_per_a": [0.5, 1, 2, 2], "duration_h": [100, 5, 200, 200]}


def analyse(load, air=40, **changes):
    """`load` is one value, or the probability of each."""
    load = load if isinstance(load, dict) else {load: 1}
    rows = [("load", *each) for each in load.items()] + [("air", air, 1)]
    schema = {"series": pl.String, "value": pl.Float64, "probability": pl.Float64}
    return analyse_group(group(**changes), BLOCKS, pl.DataFrame(rows, schema, orient="row"))


def result(strategy, load, air=40, **changes):
    return one(analyse(load, air, **changes)["transformer_groups"], strategy=strategy)


@pytest.mark.parametrize(
    ("strategy", "load", "changes", "off_h"),
    [
        ("static", 10, {}, 0),
        ("static", 10.01, {}, 10),
        ("thermal_rating", 13.1, {"air": 20, "rating_hot_spot_c": 140}, 0),
        ("thermal_rating", 13.2, {"air": 20, "rating_hot_spot_c": 140}, 10),
        ("thermal_rating", 13.1, {"air": 20, "rating_hot_spot_c": 140, "max_loading": 1.3}, 10),
        ("stepped", 13.5, {"overload_steps": [(1.5, 1), (1.35, 2)]}, 8),
        ("stepped", 14, {"overload_steps": [(1.35, 2), (1.5, 1)]}, 9),
        ("stepped", 15.1, {"overload_steps": [(1.35, 2), (1.5, 1)]}, 10),
        ("stepped", 12, {"overload_steps": [(1.2, 11)]}, 0),
        ("stepped", 12, {"air": 0}, 10 - 1.69),
        ("short_term", 15, {}, 10 - 0.45),
        ("short_term", 13.5, {}, 10 - 1.69),
        ("short_term", 13.5, {"max_loading": 1.35}, 10 - 1.69),
        ("short_term", 13.5, {"max_loading": 1.3}, 10),
        ("combined", 15, {}, 10 - 0.45),
        ("combined", 13.5, {}, 10 - 0.5),
        ("combined", 13.5, {"short_term_max_h": 1}, 10 - 1),
        ("combined", 13.1, {"air": 20}, 0),
    ],
)
def test_the_allowed_time_is_taken_off_each_outage(strategy, load, changes, off_h):
    row = result(strategy, load, **changes)
    assert row["unavailability_h_per_a"] == pytest.approx(0.02 * off_h, abs=0.02 * 0.01)
    assert row["frequency_per_a"] == pytest.approx(0.02 if off_h else 0.02 * 0.1 / 8760, rel=1e-4)


@pytest.mark.parametrize(("load", "air", "cap"), [(38, 35, None), (27, 20, None), (55, 10, 2.5), (61, -5, None)])
def test_unequal_units_against_a_plain_enumeration(load, air, cap):
    changes = UNEQUAL | {
        "thermal": ["od", "overshooting", "source", "source"],
        "vk_percent": [10, 11, 12, 12],
        "overload_steps": [(1.3, 4), (1.6, 1)],
        "max_loading": cap,
    }
    models = [model_named(name, BLOCKS) for name in changes["thermal"]]
    wanted = [plain.unavailability_h(group(**changes), models, name, load, air) for name in STRATEGIES]
    assert len(set(wanted)) > 3
    got = analyse(load, air, **changes)["transformer_groups"]["unavailability_h_per_a"]
    assert got.to_list() == pytest.approx(wanted, rel=1e-9)


def test_the_frequency_is_that_of_the_markov_chain():
    every = list(product([0, 1], repeat=4))
    rates = np.zeros((16, 16))
    for (at, state), unit in product(enumerate(every), range(4)):
        repair_h = UNEQUAL["duration_h"][unit]
        stays_h = repair_h if state[unit] else 8760 / UNEQUAL["rate_per_a"][unit] - repair_h
        rates[at, every.index((*state[:unit], 1 - state[unit], *state[unit + 1 :]))] = 8760 / stays_h
    chance = null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    chance /= chance.sum()
    off = (1 - np.array(every)) @ UNEQUAL["ratings_mva"] < 55
    row = result("static", 55, **UNEQUAL)
    assert row["frequency_per_a"] == pytest.approx(chance[~off] @ rates[~off][:, off].sum(axis=1))
    assert row["unavailability_h_per_a"] == pytest.approx(8760 * chance[off].sum())


def test_one_unit_is_off_whenever_it_fails():
    rows = analyse(5, ratings_mva=[10])["transformer_groups"]
    assert rows["frequency_per_a"].to_list() == pytest.approx([0.01] * 7)
    assert rows["duration_h"].to_list() == pytest.approx([10] * 7)


def test_units_that_never_fail_give_no_outage():
    tables = analyse(15, rate_per_a=0, node="B")
    assert one(tables["transformer_groups"], strategy="static")["duration_h"] is None
    assert tables["group_outages"].rows() == [("G", "B", 0, 0)]


def test_forty_equal_units_follow_the_binomial_distribution():
    out = 2 * 100 / 8760
    wanted = sum(math.comb(40, n) * out**n * (1 - out) ** (40 - n) for n in range(3, 41))
    row = result("static", 375, ratings_mva=[10] * 40, rate_per_a=2, duration_h=100)
    assert row["unavailability_h_per_a"] == pytest.approx(8760 * wanted)


def test_omitted_states_count_as_lost_and_are_reported(monkeypatch):
    whole = result("static", 30, **UNEQUAL)
    monkeypatch.setattr(states, "MOST_STATES", 4)
    tables = analyse(30, **UNEQUAL)
    out = np.multiply(UNEQUAL["rate_per_a"], UNEQUAL["duration_h"]) / 8760
    two_or_more = 1 - np.prod(1 - out) * (1 + (out / (1 - out)).sum())
    row = one(tables["transformer_groups"], strategy="static")
    assert row["unavailability_h_per_a"] == pytest.approx(8760 * two_or_more)
    assert row["frequency_per_a"] > whole["frequency_per_a"]
    assert found(tables, "transformer_omitted_states").height == 1


@pytest.mark.parametrize(
    ("strategy", "changes", "off_h", "kept"),
    [
        ("static", {}, 10, 10),
        ("stepped", {"overload_steps": [(1.6, 2)]}, 8, 10),
        ("thermal_rating", {"rating_hot_spot_c": 140}, 10, 13.17),
        ("combined", {"max_loading": 1.2}, 10, 12),
        ("combined", {}, 9.5, 13.17),
    ],
)
def test_shedding_the_excess_keeps_the_load_that_may_last(strategy, changes, off_h, kept):
    tables = analyse(15, 20, shed="excess", node="B", strategy=strategy, **changes)
    row = one(tables["transformer_groups"], followed=True)
    assert row["unavailability_h_per_a"] == pytest.approx(0.02 * off_h, rel=1e-3)
    assert row["ens_mvah_per_a"] == pytest.approx(0.02 * off_h * (15 - kept), rel=3e-3)
    busbar = one(tables["group_outages"], node="B")
    assert busbar["duration_h"] == pytest.approx(off_h, rel=1e-3)
    assert busbar["rate_per_a"] * busbar["duration_h"] * 15 == pytest.approx(row["ens_mvah_per_a"])


def test_an_overload_with_all_units_running_counts_but_is_no_outage_of_the_busbar():
    tables = analyse({5: 0.999, 21: 0.001}, 0, node="B")
    rows = tables["transformer_groups"]
    assert rows["intact_h_per_a"].to_list() == pytest.approx([8.76, 0, *[8.76] * 5], rel=1e-4)
    assert one(rows, strategy="static")["unavailability_h_per_a"] == pytest.approx(8.76, rel=1e-4)
    assert one(tables["group_outages"])["duration_h"] == pytest.approx(10, rel=0.01)
    assert "8.76 h/a under static" in one(found(tables, "transformer_intact_overload"))["message"]


def test_merging_100_classes_gives_the_published_results_for_fewer():
    """Schrammel (2017), table B.1, for equal numbers of load and temperature classes."""
    curves = add_given_curves(None, pl.read_csv(CASES / "two-transformers/inputs/curves.csv"))["duration_curves"]
    station = group(ratings_mva=[110, 110], rate_per_a=0.00881, duration_h=16.19, load="load100", ambient=None)
    classes = analyse_group(station, BLOCKS, curves)["transformer_classes"]
    assert classes["classes"].unique().sort().to_list() == [5, 10, 25, 50, 100]
    for strategy, published in {
        "static": [0.082029, 0.049317, 0.057329, 0.049317, 0.045740],
        "short_term": [0.022353, 0.021051, 0.007931, 0.007815, 0.007750],
    }.items():
        assert classes.filter(strategy=strategy)["product_h_per_a"].to_list() == pytest.approx(published, rel=0.01)


def test_the_curves_hold_the_published_points():
    tables = analyse(5, rating_hot_spot_c=140)
    assert one(tables["transformer_ratings"], ambient_c=0)["thermal_rating_loading"] == pytest.approx(1.462, abs=1e-3)
    curve = tables["transformer_overloads"].filter(ambient_c=40)
    assert one(curve, strategy="short_term", loading=1.5)["allowed_h"] == pytest.approx(0.45, abs=0.01)
    assert one(curve, strategy="short_term", loading=1.3)["lasting"]
    after_half = plain.hours_until(MODEL, 160, 1.5, 0.75, 40)
    assert one(curve, strategy="short_term_preload", loading=1.5)["allowed_h"] == pytest.approx(after_half)


def ratings(ambient_c, **changes):
    rows = branch_ratings([group(), group(branches=["T1", "T2"], **changes)], BLOCKS, ambient_c)
    return dict(rows.filter(branch="T2").select("for_h", "max_loading").rows())


def test_branch_ratings_follow_the_strategy():
    assert branch_ratings([], {}, None).columns == ["branch", "max_loading", "for_h"]
    assert ratings(0) == {None: 1}
    thermal = {"strategy": "thermal_rating", "rating_hot_spot_c": 140}
    assert ratings(0, **thermal) == pytest.approx({None: 1.462}, abs=1e-3)
    assert ratings(None, design_ambient_c=20, **thermal) == pytest.approx({None: 1.317}, abs=1e-3)
    assert ratings(0, max_loading=1.3, **thermal) == {None: 1.3}
    steps = [(1.1, 100), (1.35, 2), (1.5, 1)]
    assert ratings(0, strategy="stepped", overload_steps=steps, max_loading=1.4) == {None: 1, 100: 1.1, 2: 1.35, 1: 1.4}


@pytest.mark.parametrize("strategy", ["short_term", "combined", "combined_preload"])
def test_a_limited_rating_is_the_most_that_holds_so_long_after_full_load(strategy):
    given = ratings(25, strategy=strategy, duration_h=72)
    assert given.pop(None) == 1
    assert {0.5, 72} < set(given)
    for hours, loading in given.items():
        holds = [plain.allowed_h(group(), MODEL, strategy, loading + more, 1, 25) >= hours for more in (0, 1e-5)]
        assert holds == [True, False]
