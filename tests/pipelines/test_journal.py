"""Runs from the command line: what they say, and how they reach Dagster's UI."""

import json

import dagster as dg
import pytest

from gridrel.pipelines.definitions import definitions_for
from gridrel.pipelines.instance import NO_TELEMETRY
from gridrel.workspace.layout import Workspace
from tests.helpers import call, copy_case, eventually, write


def progress(called):
    return [line.partition("] ")[2] for line in called.err.splitlines() if line.startswith("[")]


@pytest.fixture(scope="module")
def three_runs(tmp_path_factory):
    """A first run, one with nothing changed, and one that fails."""
    workspace = copy_case("remote-ring", tmp_path_factory.mktemp("journal") / "w")
    runs = [call("run", workspace, "--as-of", "2026-01-01") for _ in range(2)]
    write(workspace / "inputs/served.csv", "customers\nmany\n")
    return workspace, [*runs, call("run", workspace)]


def test_progress_names_only_the_work_that_is_done(three_runs):
    first, second, _ = map(progress, three_runs[1])
    assert {"Reading the grid", "Judging the loads by the Zollenkopf criterion", "Writing the report"} <= set(first)
    assert [line for line in first if "log" in line or "crews" in line or "series" in line] == []
    assert second == ["Writing the database", "Writing the report", "Writing the tables", "Writing the workbook"]


def test_the_manifest_names_every_library_that_computes(three_runs):
    manifest = json.loads((three_runs[0] / "results/latest/manifest.json").read_bytes())
    assert {"numba", "power-grid-model", "polars", "scipy"} <= set(manifest["libraries"])


def test_the_sensor_files_ended_and_killed_runs_once(three_runs):
    workspace, called = three_runs
    assert [each.status for each in called] == [0, 0, 1]
    journals = workspace / ".gridrel/journals"
    whole = min(journals.iterdir()).read_text(encoding="utf-8")
    run_id = dg.deserialize_value(whole.partition("\n")[0]).run_id
    killed = whole[: len(whole) // 2].replace(run_id, "00000000" + run_id[8:])
    (journals / "20300101T030000000000.open").write_text(killed, encoding="utf-8")

    definitions = definitions_for(Workspace(workspace))
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        context = dg.build_sensor_context(instance, definitions=definitions)
        for _ in range(2):
            definitions.resolve_sensor_def("command_line_runs")(context)
        runs = instance.get_runs(ascending=True)
        assert [run.status.value for run in runs] == ["SUCCESS", "SUCCESS", "FAILURE", "FAILURE"]
        assert {(run.job_name, run.tags["gridrel/started_by"]) for run in runs} == {("nightly", "command_line")}
        assert instance.get_execution_plan_snapshot(runs[0].execution_plan_snapshot_id).steps
        made = instance.get_latest_materialization_events([dg.AssetKey("load_points"), dg.AssetKey("zollenkopf")])
        points, verdicts = (
            made[dg.AssetKey(name)].asset_materialization.tags for name in ("load_points", "zollenkopf")
        )
        assert verdicts["dagster/input_data_version/load_points"] == points["dagster/data_version"]
    assert list(journals.iterdir()) == []
    error = workspace / "results/failed/error.txt"
    eventually(lambda: "The run of 2030-01-01 03:00 UTC did not finish" in error.read_text(encoding="utf-8"), 60)
