"""Double earth faults on separate feeders, and the error that comes from drawing combinations."""

from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from gridrel.studies.crews.calculation import standard_error
from gridrel.studies.crews.model import yearly_mean
from gridrel.studies.crews.sampling import find_partners, sampling_variance
from gridrel.studies.crews.settings import Crews
from tests.network.grid.small import table
from tests.studies.crews.test_against_plain import model_of
from tests.studies.crews.test_by_hand import analyse


@pytest.mark.parametrize("seed", range(4))
def test_one_person_repairs_two_feeders_in_turn(seed):
    """At S after 20 min. Each takes 30 min of analysis and 300 - 5 - 30 of repair, and A has more power."""
    inputs = {
        "nodes": table("node,voltage_kv,source S,20,true A,20, B,20,"),
        "branches": table("branch,from_node,to_node,component,length_km K1,S,A,cable,1 K2,S,B,cable,1"),
        "switches": table("switch,node,branch,kind,remote Q1,S,K1,breaker,true Q2,S,K2,breaker,true"),
        "loads": table("load,node,customers,p_mw A,A,1,1 B,B,1,0.3"),
        "parameters": table("voltage_kv,component,model,rate_per_a,duration_h 20,cable,earth_fault,0.1,5"),
        "roads": table("from_place,to_place,minutes home,S,10 S,A,5 S,B,20"),
        "staff": table("person,home P,home"),
    }
    models = {"double_earth_faults": True, "double_earth_fault_share": 1, "search_h": 1}
    points = analyse(inputs, {"outage_models": models}, seed=seed)["crew_load_points"]
    assert (60 * points["duration_h"]).to_list() == pytest.approx([20 + 295, 20 + 2 * 295])


def test_of_two_faults_on_a_feeder_the_one_that_restores_more_is_repaired_first():
    """From B to A by 40, where the switch between them is open at 46. K1 takes 6 h less Q's 5 min, and K2 5 h."""
    inputs = {
        "nodes": table("node,voltage_kv,source S,20,true A,20, B,20,"),
        "branches": table("branch,from_node,to_node,component,length_km,duration_h K1,S,A,cable,1,6 K2,A,B,cable,1,5"),
        "switches": table("switch,node,branch,kind,remote Q,S,K1,breaker,true a,A,K2,disconnector,false"),
        "loads": table("load,node,customers,p_mw A,A,1,5 B,B,1,0.01"),
        "parameters": table("voltage_kv,component,model,rate_per_a,duration_h 20,cable,earth_fault,0.1,5"),
        "roads": table("from_place,to_place,minutes S,A,5 A,B,30"),
        "staff": table("person,home P,B"),
    }
    models = {"double_earth_faults": True, "double_earth_fault_share": 1, "search_h": 1}
    points = analyse(inputs, {"outage_models": models})["crew_load_points"]
    assert (60 * points["duration_h"]).to_list() == pytest.approx([46 + 355, 46 + 355 + 300])


@pytest.mark.slow
def test_the_standard_error_covers_the_draw_of_partners():
    feeders, chance = range(30), np.random.default_rng(1)

    def rows(header, pattern):
        return table(" ".join([header, *(pattern.format(n=n, drawn=chance.integers(1, 20)) for n in feeders)]))

    inputs = {
        "nodes": rows("node,voltage_kv,source S,20,true", "N{n},20,"),
        "branches": rows("branch,from_node,to_node,component,length_km,duration_h", "K{n},S,N{n},cable,1,{drawn}"),
        "switches": rows("switch,node,branch,kind,remote", "Q{n},S,K{n},breaker,true"),
        "loads": rows("load,node,customers,p_mw", "L{n},N{n},{drawn},{drawn}"),
        "parameters": table("voltage_kv,component,model,rate_per_a,duration_h 20,cable,earth_fault,0.1,5"),
        "roads": rows("from_place,to_place,minutes", "S,N{n},5"),
        "staff": table("person,home P,S"),
    }
    models = {"outage_models": {"double_earth_faults": True, "double_earth_fault_share": 1, "search_h": 1}}
    runs = pl.concat(analyse(inputs, models, seed=seed)["crew_indices"] for seed in range(20))
    assert runs["saidi_error_min"].mean() == pytest.approx(runs["saidi_min"].std(), rel=0.4)
    exact = analyse(inputs, models, combinations=10**4)["crew_indices"].row(0, named=True)
    assert exact["saidi_error_min"] == pytest.approx(0, abs=1e-9)
    assert runs["saidi_min"].mean() == pytest.approx(exact["saidi_min"], abs=runs["saidi_min"].std())


def halves(flow, struck, feeder):
    """The rows that the outage structure has for lines on these feeders, and the rate of each pair on two."""
    apart = np.outer(flow, struck) * np.not_equal.outer(feeder, feeder)
    lines = range(len(feeder))
    rows = [(n, 0, None, apart[n].sum()) for n in lines] + [(n, None, None, apart[:, n].sum()) for n in lines]
    rows += [(a, 0, b, flow[a] * struck[b]) for a in lines for b in lines if a != b and feeder[a] == feeder[b]]
    frame = pl.DataFrame(rows, ["element_number", "origin", "with_number", "rate_per_a"], orient="row")
    names = {"element": pl.format("K{}", "element_number"), "with_element": pl.format("K{}", "with_number")}
    return frame.with_columns(**names, model=pl.lit("double_earth_fault")), apart


@pytest.mark.parametrize("combinations", [1, 10_000])
def test_each_half_meets_the_lines_of_other_feeders_by_their_rates(combinations):
    chance, feeder = np.random.default_rng(1), np.repeat([0, 1, 2], [13, 5, 2])
    rows, apart = halves(chance.uniform(0.1, 1, 20), chance.uniform(0.01, 0.1, 20), feeder)
    pairs = find_partners(rows, np.arange(rows.height), np.zeros(20, np.int64), Crews(combinations=combinations))
    assert np.bincount(pairs.half, pairs.share) == pytest.approx(np.ones(40))
    assert (feeder[pairs.half % 20] != feeder[pairs.partner % 20]).all()
    assert ((pairs.half < 20) == pairs.is_earth_fault).all()
    first, second = np.where(pairs.is_earth_fault, (pairs.half, pairs.partner), (pairs.partner, pairs.half))
    if combinations == 1:
        assert np.bincount(pairs.half).max() == 16
    else:
        rates = rows["rate_per_a"].to_numpy()[pairs.half] * pairs.share
        assert rates == pytest.approx(apart[first, second - 20], rel=1e-4)


def test_the_variance_of_a_sum_that_shares_its_luck_is_met_on_average():
    """Exactly, over the stretches of luck in which the same terms are drawn; twice, under two lucks."""
    chance, values = np.array([0.2, 0.5, 0.5, 0.9]), np.array([3.0, -2, 1, 4])
    variance = estimate = 0.0
    for low, high in pairwise([0, 0.2, 0.5, 0.9, 1]):
        drawn = low < chance
        terms = (values / chance)[drawn]
        variance += (high - low) * (terms.sum() - values.sum()) ** 2
        luck = np.repeat([low, low + 0.01], drawn.sum())
        sample = pl.DataFrame({"luck": luck, "chance": np.tile(chance[drawn], 2), "added_min": np.tile(terms, 2)})
        estimate += (high - low) * sampling_variance(sample)
    assert estimate == pytest.approx(2 * variance)


@pytest.mark.slow
def test_the_standard_error_is_the_scatter_over_seeds():
    """On call, with everyone on duty, nothing is random but which combinations are drawn."""
    fixed = {"regular_hours_per_a": 0, "use_areas": False, "on_call": 6, "combinations": 15}
    figures = []
    for seed in range(40):
        model, _ = model_of(range(300, 312), {"stuck_breaker": True}, seed=seed, **fixed)
        year = model.year(model.network.crews.compared()[0])
        saidi = yearly_mean(year, "saidi_min")
        figures.append((saidi.mean(), standard_error(saidi, model.sample(year))))
    means, errors = np.transpose(figures)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(means.std(ddof=1), rel=0.35)
