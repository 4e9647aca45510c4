"""The list of failure effects, against the exercise's figure and the table of every outage and load."""

from datetime import date

import polars as pl
import pytest

import gridrel
from gridrel.publish.report.page import render_report
from gridrel.workspace.settings import Settings
from tests.helpers import CASES, one


def feeder(loads=("V1",), mobile=None, **reliability):
    """A breaker that fails, and one with a cable behind it that feeds nobody."""
    return gridrel.analyse(
        nodes=pl.DataFrame({"node": ["S", "A", "B", "C"], "voltage_kv": 20, "source": [True, False, False, False]}),
        branches=pl.DataFrame(
            {"branch": "<i>idle", "from_node": "S", "to_node": "C", "component": "cable", "length_km": 1}
        ).with_columns(rate_per_a=0.1, duration_h=5),
        switches=pl.DataFrame(
            [
                ("TR", "S", None, "A", "disconnector", None, None),
                ("HLS1", "A", None, "B", "breaker", 0.00259, 72.0),
                ("Q", "S", "<i>idle", None, "breaker", None, None),
            ],
            ["switch", "node", "branch", "to_node", "kind", "rate_per_a", "duration_h"],
            orient="row",
        ),
        loads=pl.DataFrame({"load": loads, "node": "B", "customers": 1, "p_mw": 5}),
        settings={"switching": {"manual_min": 15}, "reliability": reliability, "mobile_generators": mobile},
    )


def test_the_exercises_breaker():
    row = one(feeder(outage_effects=True, repair_starts="isolation")["failure_effects"], element="HLS1")
    names = "interrupting_per_a", "unavailability_h_per_a", "interrupted_mw_per_a", "ens_mwh_per_a"
    assert [row[name] for name in names] == pytest.approx([0.00259, 0.187128, 0.01295, 0.93564], rel=5e-6)
    assert (row["case"], row["off_after_fault"], row["off_after_switching"]) == ("base", "V1", "V1")


@pytest.mark.slow
def test_a_mobile_generator_shortens_the_wait_but_is_no_switching():
    row = one(feeder(mobile={"after_h": 3, "rating_mw": 5}, failure_effects=True)["failure_effects"], element="HLS1")
    assert (row["off_after_switching"], row["unavailability_h_per_a"]) == ("V1", pytest.approx(0.00259 * 3))


@pytest.mark.slow
def test_it_comes_on_request_only():
    assert "failure_effects" not in feeder()


def test_the_page_names_a_few_loads_and_the_harmless_elements():
    tables = feeder([f"<i>{at}" for at in range(7)], failure_effects=True)
    idle = one(tables["failure_effects"], element="<i>idle")
    assert (idle["frequency_per_a"], idle["interrupting_per_a"], idle["off_after_fault"]) == (0.1, 0, None)
    page = render_report({"failure_effects": tables["failure_effects"]}, Settings(), date(2026, 1, 1))
    assert page.count("&lt;i&gt;3 <span") == page.count("and&nbsp;3&nbsp;more") == 2
    assert "1 element interrupts nobody:</b> &lt;i&gt;idle." in " ".join(page.split())
    assert "Whole grid</td><td></td><td></td><td>0.00259</td>" in page


MODELS = {
    "overlapping": True,
    "protection_failure": True,
    "stuck_breaker": True,
    "min_probability": 0,
}


@pytest.mark.parametrize(
    ("case", "group"),
    [("mixed-switching", slice(0, 9, 8)), pytest.param("h-substation", slice(0, 3, 2), marks=pytest.mark.slow)],
)
def test_every_model_agrees_with_the_table_of_outages_and_loads(case, group):
    inputs = {file.stem: file for file in (CASES / case / "inputs").rglob("*.csv")}
    branches = pl.read_csv(inputs["branches"], infer_schema=False)["branch"].to_list()[group]
    common = {"name": "trench", "branches": branches, "rate_per_a": 0.01, "duration_h": 12}
    settings = {"reliability": {"outage_effects": True}, "outage_models": MODELS | {"common_mode": [common]}}
    tables = gridrel.analyse(**inputs, settings=settings)
    effects, pairs = tables["failure_effects"], tables["outage_effects"]
    assert {"forced_during_forced", "protection_failure", "common_mode"} <= set(effects["model"])
    pairs = pairs.join(tables["load_points"].select("load", "p_mw"), on="load")
    for row in effects.to_dicts():
        own = pairs.filter(element=row["element"], model=row["model"])
        loads, named = set(own["load"]), set(row["off_after_fault"].split(" + ") if row["off_after_fault"] else ())
        assert (row["loads_after_fault"], len(named), named <= loads) == (len(loads), min(len(loads), 4), True)
        assert row["loads_after_switching"] <= len(loads)
        power = own["frequency_per_a"] * own["p_mw"]
        assert row["interrupted_mw_per_a"] == pytest.approx(power.sum(), rel=1e-9, abs=0)
        assert row["ens_mwh_per_a"] == pytest.approx((power * own["duration_h"]).sum(), rel=1e-9, abs=0)
    assert effects["ens_mwh_per_a"].sum() == pytest.approx(tables["load_points"]["ens_mwh_per_a"].sum())
