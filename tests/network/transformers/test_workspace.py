"""Groups in a whole run: bad input, the grid and the report."""

from datetime import date

import pytest

import gridrel
from gridrel.publish.report.page import render_report
from gridrel.workspace.settings import Settings
from tests.network.grid.small import table
from tests.network.transformers.plain import GROUP


def curves(load="8,3 load,14,1", air="20,1"):
    return {"curves": table(f"series,value,probability load,{load} air,{air}")}


def substation():
    transformer = "transformer,10,10,0.5,0.5,10"
    return curves() | {
        "nodes": table("node,voltage_kv,source S,110,true B,20, R,20,true F,20,"),
        "branches": table(
            "branch,from_node,to_node,component,rating_mva,vk_percent,vkr_percent,rate_per_a,duration_h "
            f"T1,S,B,{transformer} T2,S,B,{transformer}"
        ),
        "switches": table(
            "switch,node,branch,to_node,kind,open 1,S,T1,,breaker, 2,B,T1,,breaker, 3,S,T2,,breaker, 4,B,T2,,breaker, "
            "out,B,,F,breaker, tie,F,,R,disconnector,true"
        ),
        "loads": table("load,node,customers,p_mw B,B,1,6 F,F,1,6"),
    }


def analyse(inputs, settings=None, **changes):
    return gridrel.analyse(**inputs, settings={"transformer_groups": [GROUP | changes]} | (settings or {}))


@pytest.mark.parametrize(
    ("inputs", "settings", "changes", "says"),
    [
        (curves(), {}, {"load": "lod"}, 'Did you mean "load"'),
        (curves(), {}, {"ambient": "weather"}, "There are: air, load"),
        ({}, {}, {}, "add it to inputs/monitoring or inputs/curves"),
        (curves(), {}, {"ambient": "load"}, "both load and ambient"),
        (curves(), {}, {"thermal": "onnan"}, "use one of: distribution, onan"),
        (curves(), {"thermal": {"own": {"x": 0.8}}}, {}, "lacks y, k11"),
        (curves(), {}, {"rate_per_a": [0.1]}, "Give one for each unit"),
        (curves(), {}, {"rate_per_a": 900}, "out all year"),
        (curves(), {}, {"overload_steps": [[135, 2]]}, "Write 135 %"),
        (curves(), {}, {"overload_steps": [[1.2, 1], [1.5, 2]]}, "higher one for longer"),
        (curves(), {}, {"long_term_hot_spot_c": 170}, "Lower it"),
        (curves(), {"transformer_groups": [GROUP, GROUP]}, {}, "Rename one"),
        (curves(load="8000,1"), {}, {}, "load_factor = 0.001"),
        (curves(air="293,1"), {}, {}, "no air temperature in °C"),
        (curves(air="-999,1 air,20,500"), {}, {}, "no air temperature in °C"),
        pytest.param(substation(), {}, {"node": "X"}, "not in inputs/grid/nodes", marks=pytest.mark.slow),
    ],
)
def test_what_cannot_be_meant_is_refused(inputs, settings, changes, says):
    with pytest.raises(gridrel.InputError, match=says):
        analyse(inputs, settings, **changes)


@pytest.mark.parametrize(
    ("inputs", "settings", "changes", "codes"),
    [
        (curves(), {}, {"strategy": "combined"}, []),
        (curves(), {}, {"ratings_mva": [10_000, 10_000]}, ["transformer_low_load"]),
        (curves(air="65,1"), {}, {}, ["transformer_hot_air"]),
        (curves(load="16,1"), {}, {"strategy": "combined"}, ["transformer_no_cap"]),
        (curves(), {"thermal": {"onan": {"cooling": "onan", "hot_spot_rise_k": 78}}}, {}, ["transformer_high_rise"]),
    ],
)
def test_what_is_doubtful_gives_a_warning(inputs, settings, changes, codes):
    warned = analyse(inputs, settings, **changes)["findings"]["code"]
    assert warned.filter(warned.str.starts_with("transformer")).to_list() == codes


@pytest.mark.slow
@pytest.mark.parametrize(("shed", "share"), [("all", 1), ("excess", 4 / 14)])
def test_a_group_is_its_busbars_outage_and_a_tie_restores_what_it_can(shed, share):
    tables = analyse(substation(), node="B", branches=["T1", "T2"], shed=shed)
    assert tables["load_points"]["frequency_per_a"].to_list() == pytest.approx([0.02 / 4 * share] * 2, rel=1e-3)
    assert tables["load_points"]["duration_h"].to_list() == pytest.approx([10, 1], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("strategy", "overloads"), [("static", 2), ("thermal_rating", 0)])
def test_its_ratings_hold_in_the_load_flow(strategy, overloads):
    """One unit alone carries 120 %."""
    tables = analyse(substation(), {"limits": {}}, branches=["T1", "T2"], strategy=strategy, design_ambient_c=0)
    assert tables["outage_violations"].height == overloads


@pytest.mark.slow
def test_the_report_compares_the_strategies_and_keeps_names_as_text():
    name = "<script>alert(1)</script>"
    first = GROUP | {"name": name, "thermal": name, "node": name, "shed": "excess"}
    settings = {"transformer_groups": [first, GROUP | {"thermal": name}], "thermal": {name: {"cooling": "onaf"}}}
    page = render_report(gridrel.analyse(**curves(), settings=settings), Settings(**settings), date(2024, 2, 1))
    section = page.partition('id="thermal"')[2].partition("</section>")[0]
    assert name not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt;: 10 + 10" in section
    assert "<td>0.0500<" in section
    assert "loses the same energy" in section
    assert section.count("<svg") == 3
