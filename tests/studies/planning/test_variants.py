"""Variants against figures worked out by hand, and against a run on a grid that is changed by hand."""

import math

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import gridrel
from gridrel.core.errors import InputError
from gridrel.estimate.parameters.tables import PARAMETERS as PARAMETER_TABLE
from gridrel.estimate.settings import Switching
from gridrel.studies.planning.appraisal import appraise_variant
from gridrel.studies.planning.changes import apply_variant
from gridrel.studies.planning.settings import Variant
from gridrel.workspace.settings_file import validate_settings
from tests.helpers import one
from tests.studies.planning.grids import PARAMETERS, RING, as_rows, frames, interruptions, ring, study_of

TIE = {"from_node": "A1", "to_node": "B1", "length_km": 1}


def appraised(study, **changes):
    return appraise_variant(study, Variant(name="v", **changes))


def minutes(tables):
    return dict(tables["variant_loads"]["load", "unavailability_change_min_per_a"].rows())


@pytest.fixture(scope="module")
def plain():
    return study_of(ring())


def test_remote_station(plain):
    """A1 is back after 5 minutes, not 60, from the 0.22 faults a year behind it. Before it, the tie is still manual."""
    tables = appraised(plain, remote_stations=["A1"])
    assert minutes(tables) == pytest.approx({"A1": -0.22 * 55})
    row = one(tables["variants"])
    assert row["saidi_change_min"] == pytest.approx(-0.22 * 55 * 10 / 60)
    assert (row["investment_eur"], row["saving_eur_per_a"], row["npv_eur"]) == (25_000, None, None)


def test_moving_the_open_point_harms_the_neighbour(plain):
    tables = appraised(plain, open_switches=["<A2"], close_switches=["<B1tie"])
    assert minutes(tables) == pytest.approx({"A1": -0.02 * 60, "A2": (0.08 - 0.32) * 60, "B1": 0.02 * 60})
    assert one(tables["variant_loads"], load="B1")["effect"] == "worse"
    assert (one(tables["variants"])["better_loads"], one(tables["variants"])["worse_loads"]) == (2, 1)


def test_a_breaker_keeps_faults_from_the_loads_before_it(plain):
    assert minutes(appraised(plain, to_breakers=["A1>"])) == pytest.approx({"A1": -0.22 * 60})
    added = {"switch": "new", "node": "A2", "branch": "tie", "kind": "fuse"}
    assert minutes(appraised(plain, new_switches=[added])) == pytest.approx({"A1": -1.2, "A2": -1.2})


def test_removing_a_line_or_a_switch(plain):
    without_tie = {"A1": 0.1 * 240 - 1.2, "A2": 0.3 * 240 - 1.2, "B1": 0.06 * 540}
    assert minutes(appraised(plain, remove_branches=["tie"])) == pytest.approx(without_tie)
    assert minutes(appraised(plain, remove_switches=["A1>"])) == pytest.approx({"A1": 0.2 * 240})


def test_maintenance_follows_thies_equation_10_1(plain):
    longer = {"interval_factor": 1.1, "components": ["overhead_line"], "voltage_kv": 20}
    assert minutes(appraised(plain, maintenance=[longer])) == pytest.approx(dict.fromkeys(["A1", "A2"], 0.05 * 18))


def test_a_longer_interval_means_less_planned_work():
    """With either line out for work, a fault of the other leaves the ring's loads off."""
    work = [{"voltage_kv": 20, "component": "cable", "rate_per_a": rate, "duration_h": 8} for rate in (2, 1)]
    often, rarely = (study_of(ring(), outage_models={"during_maintenance": True, "maintenance": [w]}) for w in work)
    tables = appraised(often, maintenance=[{"interval_factor": 2, "unaffected_share": 1}])
    assert one(tables["variants"])["ens_change_mwh_per_a"] < 0
    assert one(tables["variants"])["ens_mwh_per_a"] == pytest.approx(rarely.points["ens_mwh_per_a"].sum(), rel=1e-12)


def test_switching_times_from_the_log():
    grid = ring()
    grid["switches"] = grid["switches"].with_columns(switching_min=pl.when(pl.col("node") != "B1").then(99.0))
    times = pl.DataFrame({"control": ["remote", "manual"], "used_min": [2.0, 45.0]})
    variant = Variant(name="v", remote_stations=["A1"], new_lines=[TIE])
    switches = dict(
        apply_variant(grid, variant, Switching(from_log=True), times)["switches"]["switch", "switching_min"].rows()
    )
    assert [switches[name] for name in ("<A1", "A1-B1/from", "A1-B1/to", "<A2", "S>")] == [2, 2, 45, 99, 99]


@pytest.mark.parametrize(
    ("price", "eur"),
    [
        ({"eur_per_kva_min": 0.07}, lambda load, hours: 0.07 * load["kva"] * 60 * hours),
        ({"eur_per_customer_min": 0.18}, lambda load, hours: 0.18 * load["customers"] * 60 * hours),
        ({"eur_per_mwh": 5000}, lambda load, hours: 5000 * 1.25 * load["p_mw"] * hours),
        (
            {"lost_load": [[0.5, 9000], [6.5, 3000]]},
            lambda load, hours: 1.25 * load["p_mw"] * hours * min(9000, max(3000, 9500 - 1000 * hours)),
        ),
    ],
)
def test_each_interruption_is_priced_by_its_own_duration(price, eur):
    def cost(grid):
        loads = {row["load"]: row for row in grid["loads"]}
        return sum(rate * eur(loads[load], hours) for rate, load, hours in interruptions(grid))

    cases = [{"name": "high", "weight": 1, "load_factor": 2}, {"name": "low", "weight": 3}]
    spur = frames(RING[:3])
    tables = appraised(study_of(spur, economics=price, load_cases=cases), new_lines=[TIE | {"remote": True}])
    after = as_rows(frames([*RING[:3], ("t", "A1", "B1", "cable", 1.0)], ["<B1t"]))
    after["switches"] = [row | {"remote": row["remote"] or row["branch"] == "t"} for row in after["switches"]]
    row = one(tables["variants"])
    assert row["outage_cost_eur_per_a"] == pytest.approx(cost(after))
    assert row["saving_eur_per_a"] == pytest.approx(cost(as_rows(spur)) - cost(after))


def estimated(**columns):
    return PARAMETER_TABLE.conform(
        PARAMETERS.with_columns(model=pl.lit("forced"), **columns),
    )


def test_chance_of_a_positive_value_from_an_uncertain_rate():
    """The saving is 55 minutes at 100 kVA for each fault of 2 km of overhead line and 1 km of cable."""
    parameters = estimated(source=pl.Series(["blended", "given"]), rate_shape=pl.Series([4.0, None]))
    economics = {"eur_per_kva_min": 1, "years": 1, "interest": 0}
    tables = appraised(study_of(ring(), parameters, economics=economics), remote_stations=["A1"], investment_eur=1500)
    value = stats.gamma(4, loc=5500 * 0.02 - 1500, scale=5500 * 2 * 0.1 / 4)
    row = one(tables["variants"])
    assert row["positive_npv_probability"] == pytest.approx(value.sf(0), abs=0.001)
    assert [row["npv_low_eur"], row["npv_high_eur"]] == pytest.approx(value.ppf([0.025, 0.975]), rel=0.002)


def test_chance_from_an_uncertain_duration_with_a_curve_and_maintenance():
    """On one line to one load, a quarter of the faults is avoided, whose cost rises with the drawn duration."""
    parameters = estimated(source=pl.Series(["blended", "given"]), duration_error_h=pl.Series([2.0, None]))
    economics = {"lost_load": [[0, 2000], [100, 1000]], "years": 1, "interest": 0}
    changes = {"maintenance": [{"interval_factor": 0.5}], "operating_eur_per_a": 0}
    at_6_hours = 0.025 * 0.1 * 6 * 1940
    study = study_of(frames(RING[:1]), parameters, economics=economics)
    row = one(appraised(study, **changes, investment_eur=at_6_hours)["variants"])
    hours = stats.lognorm(math.log(1.16) ** 0.5, scale=5 / 1.16**0.5)
    assert (hours.mean(), hours.std()) == pytest.approx((5, 2))
    assert row["positive_npv_probability"] == pytest.approx(hours.sf(6), abs=0.001)


def test_curves_and_no_chance_without_uncertainty():
    economics = {"eur_per_kva_min": 1, "years": 3, "interest": 0.1, "operating_share": 0.005}
    tables = appraised(study_of(ring(), economics=economics), remote_stations=["A1"], investment_eur=2000)
    row = one(tables["variants"])
    assert (row["positive_npv_probability"], row["break_even_year"]) == (None, 2)
    assert row["payback_a"] == pytest.approx(2000 / 1210)
    assert tables["variant_years"]["cash_flow_eur"].to_list() == pytest.approx([-2000, 1200, 1200, 1200])
    for quantity, change, net, rate in (("saving", -0.5, 595, 1.1), ("interest", 0.5, 1200, 1.15)):
        npv = one(tables["variant_sensitivity"], quantity=quantity, change_share=change)["npv_eur"]
        assert npv == pytest.approx(net / rate + net / rate**2 + net / rate**3 - 2000)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"remote_stations": ["A11"]}, '"A11", which is no node with a manual switch.*nearest is "A1"'),
        ({"remove_branches": ["a1"]}, 'Load "A1".*no path to a source'),
        ({"open_switches": ["<B1tie"]}, "no closed switch"),
        ({"cabling": [{"branches": ["a9"]}]}, '"a9", which is no line'),
        ({"new_lines": [TIE | {"branch": "a1"}]}, 'a branch "a1" already'),
        ({"new_lines": [TIE | {"to_node": "A1"}]}, "same_node"),
        ({"new_switches": [{"switch": "x", "node": "A1", "branch": "b1"}]}, "does not end"),
        ({"maintenance": [{"interval_factor": 2, "voltage_kv": 10}]}, "fits no element"),
        ({"maintenance": [{"interval_factor": 2}] * 2}, "an earlier one"),
    ],
)
def test_a_faulty_variant_is_named(plain, changes, says):
    with pytest.raises(InputError, match=f'variant "v": .*{says}'):
        appraised(plain, **changes)


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"economics": {"eur_per_mwh": 1, "eur_per_kva_min": 1}}, "twice"),
        ({"economics": {"lost_load": [[4, 4900], [1, 9000]]}}, "short to long"),
        ({"economics": {"interest": 7}}, "less than or equal to 0.5"),
        ({"plan": {"goal": "saidi"}}, "budget_eur"),
        ({"variants": [{"name": "v", "open_switches": ["s"], "close_switches": ["s"]}]}, '"s" twice'),
        ({"variants": [{"name": "v", "new_lines": [TIE | {"to_switch": "none"}]}]}, "has no switch"),
    ],
)
def test_faulty_settings(settings, says):
    with pytest.raises(InputError, match=says):
        validate_settings(settings)


def test_a_price_needs_its_weights():
    grid = ring()
    grid["loads"] = grid["loads"].with_columns(kva=pl.Series([1.0, None, 1.0]))
    with pytest.raises(InputError, match='kva, and "A2" has none'):
        appraised(study_of(grid, economics={"eur_per_kva_min": 1}), remote_stations=["A1"])


def electrical(grid, weak=()):
    rating = pl.when(pl.col("branch").is_in(weak)).then(0.004).otherwise(0.3)
    return grid | {"branches": grid["branches"].with_columns(r_ohm_per_km=0.2, x_ohm_per_km=0.1, max_i_ka=rating)}


@pytest.mark.slow
def test_variants_equal_runs_on_the_changed_grid():
    """With every further model, weak lines, load cases, and a second part that one variant leaves alone."""
    apart = [("c1", "T", "C1", "overhead_line", 2.0), ("c2", "C1", "C2", "overhead_line", 1.0)]
    settings = {
        "limits": {"ratings": [{"max_loading": 1.01, "branches": ["tie"]}]},
        "outage_models": dict.fromkeys(("overlapping", "stuck_breaker", "protection_failure"), True)
        | {
            "min_probability": 0,
            "common_mode": [{"name": "m", "branches": ["a1", "b1"], "rate_per_a": 0.01, "duration_h": 3}],
        },
        "mobile_generators": {"after_h": 4, "rating_mw": 0.1},
        "load_cases": [{"name": "high"}, {"name": "low", "load_factor": 0.3}],
        "uncertainty": {"chance_years": []},
    }
    cabled = [RING[0], (*RING[1][:3], "cable", 3.0), *RING[2:], *apart]
    variants = {
        "cabled": ({"cabling": [{"branches": ["a2"], "length_factor": 1.5}]}, cabled, ["<B1tie"]),
        "moved": (
            {"remove_branches": ["tie"], "new_lines": [{"from_node": "A2", "to_node": "C2", "length_km": 2}]},
            [*RING[:3], *apart, ("new", "A2", "C2", "cable", 2.0)],
            ["<C2new"],
        ),
    }

    def run(lines, opened, **more):
        grid = electrical(frames(lines, opened, ("S", "T")), ["tie"])
        return gridrel.analyse(**grid, parameters=PARAMETERS, settings=settings | more)

    tables = run([*RING, *apart], ["<B1tie"], variants=[{"name": name} | each[0] for name, each in variants.items()])
    assert tables["limited_outages"].height
    for name, (_, lines, opened) in variants.items():
        expected = run(lines, opened, **({"limits": {}} if name == "moved" else {}))["system_indices"]
        assert_frame_equal(tables["variant_indices"].filter(variant=name).drop("variant"), expected, rel_tol=1e-9)
    assert set(tables["variant_loads"].filter(variant="cabled")["load"]) <= {"A1", "A2", "B1"}


@pytest.mark.slow
def test_limits_on_what_is_built():
    study = study_of(electrical(ring(), ["tie"]), limits={})
    tables = appraised(study, open_switches=["<A1"], close_switches=["<B1tie"])
    assert one(tables["variants"])["new_overloads"] == 1
    assert 'In variant "v"' in one(tables["findings"], code="violation_in_normal_state", value="tie")["message"]
    with pytest.raises(InputError, match=r'variant "v": \[limits\] needs r_ohm_per_km for the new line "A1-B1"'):
        appraised(study, new_lines=[TIE | {"subtype": "XLPE"}])


@pytest.mark.slow
def test_a_new_class_takes_the_fallback_or_stops():
    overhead, cabling = PARAMETERS.head(1), [{"branches": ["a1"]}]
    with pytest.raises(InputError, match=r'variant "v".*20 kV cables.*no parameters'):
        appraised(study_of(frames(RING[:1]), overhead), cabling=cabling)
    settings = {"estimation": {"fallback": "reference"}, "variants": [{"name": "v", "cabling": cabling}]}
    tables = gridrel.analyse(**frames(RING[:1]), parameters=overhead, settings=settings)
    cable = gridrel.analyse(**frames([(*RING[0][:3], "cable", 1.0)]), settings={"estimation": settings["estimation"]})
    assert one(tables["variants"])["saidi_min"] == pytest.approx(one(cable["system_indices"])["saidi_min"])
    assert tables["findings"].filter(pl.col("message").str.contains('variant "v".*cable'), code="reference_used").height
