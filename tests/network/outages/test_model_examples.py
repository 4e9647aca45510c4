"""The outage models through `gridrel.analyse`, against formulas worked by hand."""

import math

import pytest

import gridrel
from gridrel.network.outages.models import single_outages
from tests.helpers import call, copy_case, one, run
from tests.network.grid.small import small_grid, small_parameters, table

ALL = dict.fromkeys(
    ("overlapping", "double_earth_faults", "protection_failure", "stuck_breaker", "unwanted_trip", "spontaneous_trip"),
    True,
) | {"unwanted_trip_probability": 0.01, "spontaneous_trip_rate_per_a": 0.002}


def analyse(grid, parameters=None, **settings):
    return gridrel.analyse(**grid, parameters=parameters, settings=settings | {"uncertainty": {"chance_years": []}})


def two_circuits():
    """Two lines in parallel between breakers, with 0.5 and 0.2 outages a year of 10 and 40 h."""
    return {
        "nodes": table("node,voltage_kv,source S,20,true A,20,"),
        "branches": table(
            "branch,from_node,to_node,component,length_km,rate_per_a,duration_h "
            "L1,S,A,overhead_line,2,0.5,10 L2,S,A,overhead_line,2,0.2,40"
        ),
        "switches": table("switch,node,branch,kind 1,S,L1,breaker 2,A,L1,breaker 3,S,L2,breaker 4,A,L2,breaker"),
        "loads": table("load,node,customers,p_mw A,A,10,2"),
    }


def test_two_circuits_by_the_formulas_for_a_parallel_system():
    """Billinton and Allan's: λ₁λ₂(r₁ + r₂) and r₁r₂ ÷ (r₁ + r₂), and likewise with maintenance and a common mode."""
    models = {
        "overlapping": True,
        "during_maintenance": True,
        "maintenance": [{"voltage_kv": 20, "component": "overhead_line", "rate_per_a": 0.5, "duration_h": 8}],
        "common_mode": [{"name": "towers", "branches": ["L1", "L2"], "rate_per_a": 0.01, "duration_h": 12}],
    }
    tables = analyse(two_circuits(), outage_models=models)
    forced, planned, common = (
        one(tables["model_indices"], model=model)
        for model in ("forced_during_forced", "forced_during_maintenance", "common_mode")
    )
    assert forced["saifi"] == pytest.approx(0.5 * 0.2 * 50 / 8760)
    assert forced["saidi_min"] / forced["saifi"] == pytest.approx(8 * 60)
    assert planned["saifi"] == pytest.approx(8 / 8760 * (0.5 + 0.2))
    assert planned["ens_mwh_per_a"] == pytest.approx(2 * 8 / 8760 * (0.5 * 80 / 18 + 0.2 * 320 / 48))
    assert (common["saifi"], common["saidi_min"]) == pytest.approx((0.01, 7.2))
    assert tables["load_points"]["frequency_per_a"].item() == pytest.approx(tables["model_indices"]["saifi"].sum())
    assert one(tables["element_contributions"], element="L1")["rate_per_a"] == pytest.approx(0.5)
    assert tables["overlap_cutoff"].select("combinations", "with_effect").row(0) == (6, 4)
    assert one(tables["grid_states"], state="unplanned_switching_state")["hours_per_a"] == pytest.approx(13.12)


def test_earth_faults_stand_until_found_and_some_turn_double():
    """Thies (2015), equations 4.4 and 4.12. The 0.4 kV cable is in another galvanic group."""
    grid = small_grid()
    grid["nodes"] = table("node,voltage_kv,source S,20,true A,20, B,20, C,0.4, D,0.4,")
    grid["branches"] = table(
        "branch,from_node,to_node,component,length_km K1,S,A,cable,2 K2,A,B,cable,3 T,C,B,transformer, K3,C,D,cable,1"
    )
    grid["switches"] = table(
        "switch,node,branch,kind,remote Q1,S,K1,breaker,true Q2,A,K2,disconnector,true F,B,T,fuse,"
    )
    parameters = table(
        "voltage_kv,component,model,rate_per_a,duration_h "
        "20,cable,earth_fault,0.1,10 20,transformer,forced,0,1 0.4,cable,forced,0.1,1"
    )
    models = {"double_earth_faults": True, "double_earth_fault_per_km": {"cable": 0.05}}
    tables = analyse(grid, parameters, outage_models=models | {"search_h": 3, "remote_search_h": 0.5})
    first, second = 0.2 * (1 - 0.15), 0.3 * (1 - 0.1)
    assert one(tables["model_indices"], model="earth_fault")["rate_per_a"] == pytest.approx(first + second)
    assert one(tables["model_indices"], model="double_earth_fault")["saifi"] == pytest.approx(0.03 + 0.03)
    standing = one(tables["grid_states"], state="standing_earth_fault")
    assert standing["hours_per_a"] == pytest.approx(first * (0.5 + 5 / 60) + second * (3 + 1))
    assert standing["clock_hours_per_a"] == pytest.approx(8760 * (1 - math.exp(-standing["hours_per_a"] / 8760)))


def test_isolating_has_its_own_time_and_the_repair_can_wait_for_it():
    """LA is back when Q2 is open, and B's side when the tie is closed. K1's own load waits for the repair."""
    grid = {
        "nodes": table("node,voltage_kv,source S,20,true A,20, B,20, R,20,true"),
        "branches": table("branch,from_node,to_node,component,rate_per_a,duration_h K,A,B,other,1,10"),
        "switches": table(
            "switch,node,branch,to_node,kind,open,remote Q1,S,,A,breaker,,true Q2,A,K,,disconnector,, "
            "Q3,B,K,,disconnector,, TIE,B,,R,disconnector,true,"
        ),
        "loads": table("load,node,customers,p_mw LA,A,1,1 LB,B,1,1"),
    }
    times = {"manual_min": 90, "manual_isolating_min": 30}
    assert analyse(grid, switching=times)["load_points"]["duration_h"].to_list() == pytest.approx([0.5, 1.5])
    grid["switches"] = grid["switches"].head(3)
    tables = analyse(grid, switching=times, reliability={"repair_starts": "isolation"})
    assert tables["load_points"]["duration_h"].to_list() == pytest.approx([0.5, 10.5])


def test_a_radial_grid_and_one_in_which_nothing_fails_take_every_model():
    tables = analyse(small_grid(), small_parameters(), outage_models=ALL)
    assert tables["overlap_cutoff"]["examined"].item() == 0
    assert one(tables["model_indices"], model="spontaneous_trip")["saidi_min"] == pytest.approx(0.002 * 5)
    bare = {"nodes": table("node,voltage_kv,source S,20,true"), "loads": table("load,node,customers,p_mw A,S,0,1")}
    tables = analyse(bare, outage_models=ALL, mobile_generators={"after_h": 2, "rating_mw": 1})
    assert tables["load_points"]["frequency_per_a"].to_list() == [0]


def test_a_group_with_an_unknown_element_and_too_many_pairs_are_refused(monkeypatch):
    group = {"name": "towers", "branches": ["L1", "L9"], "rate_per_a": 0.01, "duration_h": 12}
    with pytest.raises(gridrel.InputError, match='"towers" has "L9" among its branches'):
        analyse(two_circuits(), outage_models={"common_mode": [group]})
    monkeypatch.setattr(single_outages, "MOST_PAIRS", 0)
    with pytest.raises(gridrel.InputError, match="Raise min_probability"):
        analyse(two_circuits(), outage_models={"overlapping": True})


@pytest.mark.slow
def test_the_report_shows_the_models_and_explain_adds_up_to_the_load(tmp_path):
    workspace = copy_case("h-substation", tmp_path / "w")
    with (workspace / "gridrel.toml").open("a") as settings:
        settings.write("\n[outage_models]\noverlapping = true\nstuck_breaker = true\n")
    run(workspace)
    assert "Forced outage during another" in (workspace / "results/latest/report.html").read_text(encoding="utf-8")
    explained = call("explain", workspace, "load_points", "load=V1")
    assert explained.status == 0, explained.err
    assert "stuck" in explained.out
