"""The joint study on the ring of `test_by_hand`, where SAIDI is 83 min."""

import dagster as dg
import pytest
import tomlkit
from polars.testing import assert_frame_equal

import gridrel
from gridrel.assets.decide import PARTITIONS
from gridrel.pipelines.definitions import definitions_for
from gridrel.pipelines.instance import NO_TELEMETRY
from gridrel.workspace.layout import Workspace
from tests.helpers import call, found, one, write
from tests.studies.crews.test_by_hand import ACCEPTED, analyse, ring

STUDY = {"on_call": [1, 2, 4], "people_per_duty": 2, "on_call_eur_per_a": 1000, "arrival_limit_min": 45}
SETTINGS = {
    "economics": {"years": 10, "interest": 0, "inflation": 0, "operating_share": 0.02, "eur_per_customer_min": 2},
    "variants": [{"name": "remote", "investment_eur": 20_000, "remote_switches": ["a2", "b2", "tie"]}],
}
INPUTS = ring(staff="person,home P,home Q,home R,home S,home")


def test_choices_are_priced_and_ranked():
    """Remote control gives 5 min, and saves 78 min × 40 customers × 2 EUR."""
    tables = analyse(INPUTS, SETTINGS, study=STUDY)
    study = tables["crew_study"]
    assert study.select("variant", "organisation", "rank").rows() == [
        ("remote", "base", 1),
        ("remote", "2 on call, all by day", 2),
        ("base", "base", 3),
        ("base", "2 on call, all by day", 4),
    ]
    best = study.row(0, named=True)
    costs = [best[f"{part}_eur_per_a"] for part in ("annuity", "operation", "on_call", "quality", "cost_change")]
    assert costs == pytest.approx([2000, 400, 0, -6240, -3840])
    assert study["on_call_eur_per_a"].to_list() == [0, 1000, 0, 1000]
    assert '"4 on call, all by day"' in found(tables, "roster_too_small")["message"].item()
    assert "Grid and organisation together" in tables["html"]()


def test_of_equal_costs_the_lower_saidi_ranks_first():
    free = {"economics": {}, "variants": [SETTINGS["variants"][0] | {"investment_eur": 0}]}
    study = analyse(INPUTS, free, study={})["crew_study"]
    assert study.select("variant", "cost_change_eur_per_a", "rank").rows() == [("remote", 0, 1), ("base", 0, 2)]


def test_common_random_numbers_make_a_difference_surer_than_the_figures():
    inputs = ring(staff="person,home P,home Q,far R,S T,C")
    slower = {"name": "slower", "inspect_after_remote": True, "eur_per_a": 5}
    tables = analyse(inputs, organisations=[slower], study={"arrival_limit_min": 25}, repetitions=40)
    assert one(tables["crew_indices"], organisation="base", zone="all")["saidi_error_min"] > 0.5
    row = one(tables["crew_study"], organisation="slower")
    assert (row["saidi_change_min"], row["saidi_change_error_min"], row["cost_change_eur_per_a"]) == (0, 0, 5)
    assert (row["keeps_arrival_limit"], row["rank"], row["quality_eur_per_a"]) == (False, None, None)


@pytest.mark.slow
def test_the_partitions_leave_the_run_nothing_to_simulate(tmp_path, monkeypatch):
    folders = dict.fromkeys(("nodes", "branches", "switches", "loads"), "grid") | {"roads": "crews", "staff": "crews"}
    for name, rows in INPUTS.items():
        write(tmp_path / "inputs" / folders.get(name, "") / f"{name}.csv", rows.write_csv())
    crews = {"regular_hours_per_a": 0, "repetitions": 2, "study": STUDY}
    write(tmp_path / "gridrel.toml", tomlkit.dumps(SETTINGS | ACCEPTED | {"crews": crews}))
    expected = analyse(INPUTS, SETTINGS, study=STUDY)["crew_study"]
    definitions = definitions_for(Workspace(tmp_path))
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        for key in PARTITIONS:
            definitions.resolve_job_def("study").execute_in_process(instance=instance, partition_key=key)
    monkeypatch.setattr("gridrel.studies.crews.study.CrewModel", None)
    called = call("study", tmp_path, "--processes", 1)
    assert called.status == 0, called.err
    assert_frame_equal(gridrel.read_results(tmp_path)["crew_study"], expected)
