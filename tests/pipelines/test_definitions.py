import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import dagster as dg
import yaml

from gridrel.assets import ASSETS
from gridrel.pipelines.definitions import definitions_for
from gridrel.pipelines.instance import NO_TELEMETRY, environment
from gridrel.pipelines.jobs import failure_message
from gridrel.pipelines.resources import resources
from gridrel.workspace.layout import Workspace
from gridrel.workspace.materialised import Materialised
from tests.helpers import copy_case, one, write

HERE = Path(__file__).parent
STAGES = ["ingest", "estimate", "evaluate", "decide", "publish"]


def test_the_asset_graph_is_as_recorded(tmp_path):
    specs = definitions_for(Workspace(tmp_path)).resolve_all_asset_specs()
    graph = {spec.key.path[0]: sorted(dep.asset_key.path[0] for dep in spec.deps) for spec in specs}
    assert graph == json.loads((HERE / "asset_graph.json").read_text())
    assert all(spec.description.startswith("One ") for spec in specs)
    stage = {spec.key.path[0]: STAGES.index(spec.group_name) for spec in specs}
    assert [(parent, name) for name in graph for parent in graph[name] if stage[parent] > stage[name]] == []


def test_a_tick_in_the_workspaces_zone_asks_for_a_run_that_succeeds(tmp_path):
    workspace = copy_case("fused-feeder", tmp_path / "w")
    write(workspace / "gridrel.toml", 'timezone = "America/New_York"\n[schedule]\ncron = "15 4 * * *"\n')
    definitions = definitions_for(Workspace(workspace))
    schedule = definitions.resolve_schedule_def("every_night")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("15 4 * * *", "America/New_York")
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        tick = datetime(2026, 1, 1, 4, 15, tzinfo=ZoneInfo("America/New_York"))
        context = dg.build_schedule_context(instance, tick, repository_def=definitions.get_repository_def())
        (request,) = schedule.evaluate_tick(context).run_requests
        result = definitions.resolve_job_def(schedule.job_name).execute_in_process(request.run_config, instance)
    assert (workspace / "results/latest/report.html").exists()
    assert result.asset_materializations_for_node("load_points")[0].metadata["rows/load_points"].value == 3
    assert all(check.passed for check in result.get_asset_check_evaluations())


def test_the_sensor_waits_until_files_have_settled_and_asks_once(tmp_path):
    workspace = copy_case("fused-feeder", tmp_path / "w")
    sensor = definitions_for(Workspace(workspace)).resolve_sensor_def("new_files")
    context = dg.build_sensor_context()

    def looks(count):
        return [isinstance(sensor(context), dg.RunRequest) for _ in range(count)]

    assert looks(3) == [False, True, False]
    write(workspace / "inputs/outages/~$open.xlsx", "")
    assert looks(2) == [False, False]
    write(workspace / "inputs/outages/new.csv", "start\n")
    assert looks(3) == [False, True, False]


def materialise(workspace, selection):
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        given = resources(Workspace(workspace), one_process=True)
        return dg.materialize(ASSETS, selection=selection, resources=given, instance=instance, raise_on_error=False)


def data_versions(result):
    events = result.get_asset_materialization_events()
    return {event.step_key: event.materialization.tags["dagster/data_version"] for event in events}


def test_an_asset_alone_takes_its_new_setting_and_refuses_outdated_upstream_assets(tmp_path):
    workspace = copy_case("remote-ring", tmp_path / "w")
    switching = (workspace / "gridrel.toml").read_text(encoding="utf-8")

    def simple_verdict():
        assert materialise(workspace, "zollenkopf").success
        return one(Materialised.load(Workspace(workspace), "zollenkopf").entry["zollenkopf"], criterion="simple")

    assert "load_points is not materialised" in failure_message(materialise(workspace, "zollenkopf").all_events)
    assert materialise(workspace, "*load_points").success
    assert simple_verdict()["verdict"] == "violated"
    write(workspace / "gridrel.toml", switching + "[zollenkopf]\nmax_energy_mwh = 100\n")
    assert simple_verdict()["verdict"] == "ok"

    write(workspace / "gridrel.toml", switching.replace("30", "45"))
    assert "`switching` in gridrel.toml has changed" in failure_message(materialise(workspace, "zollenkopf").all_events)
    write(workspace / "gridrel.toml", switching)
    with (workspace / "inputs/parameters.csv").open("a") as rows:
        rows.write("\n")
    assert "a file in inputs/ has changed" in failure_message(materialise(workspace, "zollenkopf").all_events)


def test_equal_content_gives_equal_data_versions_whatever_else_differs(tmp_path):
    one_folder, other = (copy_case("remote-ring", tmp_path / name) for name in ("one", "other"))
    with (other / "gridrel.toml").open("a") as settings:
        settings.write("[zollenkopf]\nmax_energy_mwh = 100\n")
    versions, others = (data_versions(materialise(folder, "*zollenkopf")) for folder in (one_folder, other))
    assert {name for name in versions if versions[name] != others[name]} == {"inputs", "zollenkopf"}
    assert versions["grid"] != versions["load_points"]


def test_every_instance_has_the_repositorys_settings_and_no_telemetry(tmp_path):
    home = Path(environment(Workspace(tmp_path), on_cluster=False)["DAGSTER_HOME"])
    assert yaml.safe_load((home / "dagster.yaml").read_text()) == yaml.safe_load(
        (HERE.parents[1] / "dagster.yaml").read_text()
    )
    with dg.DagsterInstance.from_config(str(home)) as instance:
        assert not instance.telemetry_enabled


def test_a_run_that_dagster_fails_from_outside_has_a_message():
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        failure = instance.report_run_failed(instance.add_run(dg.DagsterRun("nightly")), "Signal 9.")
    assert failure_message([failure]).startswith("The run stopped: Signal 9. If its process was killed")
