"""Which verdicts a doubt withholds, and where a user sees it."""

import json
import tomllib

import polars as pl
import pytest

from tests.helpers import analyse, call, copy_case, found, one, run, write

GRID = {
    "nodes": "node,voltage_kv,source\nS,20,true\nA,20,\nB,20,\n",
    "branches": "branch,from_node,to_node,component,length_km\nLA,S,A,cable,5\nLB,S,B,overhead_line,5\n",
    "switches": "switch,node,branch,kind\nQA,S,LA,breaker\nQB,S,LB,breaker\n",
    "loads": "load,node,customers,p_mw\nsmall,A,10,0.01\nlarge,A,10,5\nother,B,10,0.01\n",
    "inventory": "voltage_kv,component,length_km\n20,cable,100\n0.4,cable,100\n",
    "parameters": "voltage_kv,component,rate_per_a,duration_h\n20,overhead_line,0,2\n",
}
OK, VIOLATED, UNKNOWN = "ok", "violated", "unknown"


def log(*classes):
    rows = (f"2024-01-{day:02} 08:00,120,10,{each}\n" for day, each in enumerate(classes, 1))
    return "start,duration_min,customers,voltage_kv,component\n" + "".join(rows)


def verdicts(tables):
    return tables["zollenkopf"].filter(criterion="simple")["verdict"].to_list()


YEAR = {"estimation": {"from": "2024-01-01", "to": "2024-12-31"}}
DAYS = {"estimation": {"from": "2024-01-01", "to": "2024-01-20"}}


@pytest.mark.parametrize(
    ("changed", "doubts", "expected"),
    [
        ({"outages": log("20,cable", *["0.4,"] * 3)}, ["events_without_class"], [OK, VIOLATED, OK]),
        ({"outages": log("20,cable", *["20,"] * 3)}, ["events_without_class"], [UNKNOWN, VIOLATED, OK]),
        ({"outages": log("0.4,cable")}, ["zero_rate"], [UNKNOWN, UNKNOWN, OK]),
        (
            {"inventory": "voltage_kv,component,length_km\n20,cable,4\n", "settings": YEAR},
            ["grid_larger_than_inventory"],
            [UNKNOWN, UNKNOWN, OK],
        ),
        ({"served": "year,customers\n2024,20\n"}, ["more_customers_than_served"], [OK, VIOLATED, OK]),
        ({"switches": GRID["switches"].replace("breaker", "disconnector")}, ["no_protection"], [UNKNOWN] * 3),
    ],
)
def test_a_verdict_stands_if_it_holds_however_the_doubt_is_settled(tmp_path, changed, doubts, expected):
    """Two hours off cost the large load 10 MWh. The other feeder's rate is a given 0."""
    tables = analyse(tmp_path, **{"settings": DAYS, "outages": log("20,cable"), **GRID, **changed})
    assert tables["doubts"]["doubt"].to_list() == doubts
    assert verdicts(tables) == tables["criteria_loads"]["simple_verdict"].to_list() == expected
    assert (UNKNOWN in tables["criteria_loads"]["n1_verdict"]) == (doubts == ["no_protection"])


def test_the_block_of_the_remedy_accepts_the_doubt(tmp_path):
    inputs = {"outages": log("0.4,cable"), **GRID}
    remedy = analyse(tmp_path, DAYS, **inputs)["doubts"]["remedy"].item()
    accepted = tomllib.loads(remedy[remedy.index("[[accepted]]") :])["accepted"]
    stale = {"doubt": "zero_rate", "subject": "10 kV cable", "because": "gone"}
    tables = analyse(tmp_path, DAYS | {"accepted": [*accepted, stale]}, **inputs)
    assert tables["doubts"].select("withholds", "because").row(0) == (None, accepted[0]["because"])
    assert verdicts(tables) == [OK] * 3
    assert "10 kV cable" in found(tables, "accepted_unused")["message"].item()


@pytest.mark.parametrize(("limit", "passed"), [(1000, [True, None, True]), (50, [False, False, False])])
def test_a_missing_zone_withholds_only_a_kept_limit_of_its_year(tmp_path, limit, passed):
    """Each zone adds 90 minutes a year."""
    workspace = copy_case("input-zone-missing-a-year", tmp_path / "w")
    settings = {"reporting": {"rules": ["own"]}, "rule_sets": {"own": {"limits": {"saidi_min": limit}}}}
    settings["estimation"] = {"from": "2021-01-01", "to": "2023-12-31"}
    texts = {"outages": "outages/log.csv", "served": "served.csv"}
    tables = analyse(
        tmp_path, settings, **{name: (workspace / "inputs" / path).read_text() for name, path in texts.items()}
    )
    assert tables["compliance"]["passed"].to_list() == passed
    assert tables["compliance"]["value"].to_list() == pytest.approx([180, 90, 180])


@pytest.mark.slow
def test_everything_leads_with_the_doubt_and_no_plan_is_recommended(tmp_path):
    workspace = copy_case("input-no-class", tmp_path / "w")
    toml = workspace / "gridrel.toml"
    write(toml, toml.read_text() + '[plan]\ngoal = "zollenkopf"\n[exports]\nparameter_set = ["json"]\nopendss = true\n')
    assert call("check", workspace).out.split()[0] == "Doubt"
    assert call("run", workspace).out.splitlines()[1].split()[0] == "Doubt"
    latest = workspace / "results/latest"
    page = (latest / "report.html").read_text(encoding="utf-8")
    assert page.index("have no class") < page.index("No verdict on the one load") < page.index("No plan is recommended")
    assert "within the Zollenkopf limits" not in page
    assert pl.read_parquet(latest / "tables/plan.parquet").is_empty()
    assert (
        len(json.loads((latest / "exports/parameters/parameters.json").read_text(encoding="utf-8"))["open_doubts"]) == 2
    )
    assert {path.read_text(encoding="utf-8")[:13] for path in latest.glob("exports/opendss/*.dss")} == {"! OPEN DOUBTS"}


@pytest.mark.slow
def test_vanished_events_are_doubted_until_they_are_back(tmp_path):
    workspace = copy_case("input-withdrawn-event", tmp_path / "w")
    toml, export = workspace / "gridrel.toml", workspace / "inputs/outages/export_2024-10.csv"
    write(toml, toml.read_text() + '[history]\nkeep_runs = 2\n[reporting]\nrules = ["at"]\n')
    (workspace / "inputs/outages/export_2024-11.csv").unlink()
    whole = export.read_text()
    assert run(workspace)["doubts"].is_empty()
    write(export, "".join(line for line in whole.splitlines(keepends=True) if not line.startswith("X")))
    for _ in range(3):  # by the third, the run that had X is pruned
        assert one(run(workspace)["doubts"], doubt="events_vanished")["subject"] == "X"
    assert "vanished" in call("check", workspace).out
    assert "Open doubt" in (workspace / "results/latest/exports/regulator/at_2024.html").read_text(encoding="utf-8")
    assert call("reproduce", workspace).status == 0
    refused = call("submit", workspace, "--rules", "at", "--year", 2024)
    assert (refused.status, "is in doubt" in refused.err) == (1, True)
    write(export, whole)
    assert run(workspace)["doubts"].is_empty()
    assert call("submit", workspace, "--rules", "at", "--year", 2024).status == 0
