import json
import re
from pathlib import Path

import duckdb
import polars as pl
import pytest

import gridrel
from gridrel.publish.report.page import SECTIONS
from gridrel.workspace.disk import sha256_of
from tests.helpers import call, contents, copy_case, run, write


@pytest.fixture(scope="module")
def innsbruck(tmp_path_factory):
    workspace = copy_case("innsbruck", tmp_path_factory.mktemp("run") / "Netz [Süd] 'a'")
    before = contents(workspace)
    return workspace, before, call("run", workspace, "--as-of", "2016-01-10")


def test_a_run_shows_progress_and_a_summary_and_leaves_the_inputs_alone(innsbruck):
    workspace, before, called = innsbruck
    assert called.status == 0
    assert "] Estimating failure rates and down times\n" in called.err
    assert "ASIDI 11.0 min" in called.out
    assert "observed_indices: There is no inputs/served" in called.out
    assert before.items() <= contents(workspace).items()
    for label in ("Report", "Workbook"):
        assert Path(re.search(rf"^  {label} +(.+)$", called.out, re.MULTILINE)[1]).is_file()


def test_the_manifest_names_version_settings_inputs_and_outputs(innsbruck):
    workspace, before, _ = innsbruck
    latest = workspace / "results/latest"
    manifest = json.loads((latest / "manifest.json").read_text(encoding="utf-8"))
    assert (manifest["format_version"], manifest["as_of"]) == (1, "2016-01-10")
    assert call("--version").out == f"gridrel {manifest['version']}\n"
    assert manifest["settings"]["switching"].items() >= {"remote_min": 4, "manual_min": 90}.items()
    assert manifest["inputs"] == {name: sha256_of(workspace / name) for name in before}
    assert manifest["outputs"] == {
        name: sha256_of(latest / name) for name in contents(latest) if name != "manifest.json"
    }
    assert {"report.html", "exports/results.xlsx"} < manifest["outputs"].keys()


def test_csv_parquet_and_duckdb_hold_the_same_values(innsbruck):
    latest = innsbruck[0] / "results/latest"
    with duckdb.connect(latest / "exports/results.duckdb", read_only=True) as database:
        for name, table in gridrel.read_results(innsbruck[0]).items():
            assert pl.read_csv((latest / f"tables/{name}.csv").read_bytes(), schema=table.schema).equals(table)
            assert database.table(name).pl().cast(table.schema).equals(table)
        assert (
            database.sql("SELECT comment FROM duckdb_tables() WHERE table_name = 'load_points'")
            .fetchall()[0][0]
            .startswith("One row")
        )


def test_check_reports_and_writes_nothing(tmp_path):
    workspace = copy_case("small-log", tmp_path / "w")
    before = contents(workspace)
    called = call("check", workspace)
    assert called.status == 0
    assert 'inputs/outages/log.csv, row 18, column "end": The record ends 60.0 min before it starts' in called.out
    assert contents(workspace) == before


@pytest.mark.parametrize("command", ["check", "run"])
def test_faults_in_several_inputs_are_told_at_once(command, tmp_path):
    workspace = copy_case("innsbruck", tmp_path / "w")
    write(workspace / "inputs/inventory.csv", "voltage_kv,component,length_km\n10,cable,-4\n")
    write(workspace / "inputs/grid/loads.csv", "load,node,customers,p_mw\nL,nowhere,1,1\n")
    called = call(command, workspace)
    assert called.status == 1
    assert 'inputs/inventory.csv, row 2, column "length_km": -4 is negative' in called.err
    assert 'inputs/grid/loads.csv, row 2, column "node"' in called.err
    assert not (workspace / "results/latest").exists()


@pytest.mark.parametrize("arguments", [["run"], ["run", "no/such/folder"], ["run", ".", "--as-of", "soon"], ["walk"]])
def test_a_wrong_call_exits_with_2(arguments):
    assert call(*arguments).status == 2


def test_a_folder_that_is_no_workspace_is_left_alone(tmp_path):
    called = call("run", tmp_path)
    assert (called.status, list(tmp_path.iterdir())) == (1, [])
    assert "gridrel init" in called.err


def test_the_demo_overwrites_nothing(tmp_path):
    write(tmp_path / "notes.txt", "mine")
    assert call("demo", tmp_path).status == 1
    assert contents(tmp_path) == {"notes.txt": b"mine"}


@pytest.mark.slow
def test_the_demo_fills_every_table_and_says_that_it_is_generated(tmp_path):
    called = call("demo", tmp_path / "demo")
    assert (called.status, "generated" in called.out, "Warning" in called.out) == (0, True, False)
    tables = gridrel.read_results(tmp_path / "demo")
    assert tables["left_out"]["result"].to_list() == ["customer_indices"]
    page = (tmp_path / "demo/results/latest/report.html").read_text(encoding="utf-8")
    assert [section.name for section in SECTIONS if f'id="{section.name}"' not in page] in ([], ["changes"])
    assert set(tables["zollenkopf"]["verdict"]) == {"ok", "critical", "violated"}


def explained(workspace, target, *arguments):
    called = call("explain", workspace, *arguments, "--csv", target)
    assert called.status == 0, called.err
    return called.out, pl.read_csv(target)


def test_explain_lists_the_rows_behind_a_parameter_and_an_index(tmp_path):
    workspace = copy_case("small-log", tmp_path / "w")
    run(workspace)
    (workspace / "inputs/served.csv").unlink()  # the archive has it
    text, events = explained(
        workspace, tmp_path / "a.csv", "parameters", "voltage_kv=20", "component=cable", "model=forced_long"
    )
    assert events.select("line", "event_id", "down_h").rows() == [(2, "E1", 30), (15, "E13", 50)]
    assert "inputs/inventory.csv" in text
    text, records = explained(workspace, tmp_path / "b.csv", "observed_indices", "year=2021")
    assert records.select("line", "saidi_min").rows() == [
        (2, 3.6),
        (4, 3),
        (3, 2.4),
        (5, 1.8),
        (6, pytest.approx(0.48)),
    ]
    assert "inputs/served.csv" in text
    vague = call("explain", workspace, "parameters", "voltage_kv=10")
    assert (vague.status, "voltage_kv=10 component=cable model=forced_long" in vague.err) == (1, True)


def test_explain_lists_the_outages_behind_a_load(tmp_path):
    workspace = copy_case("remote-ring", tmp_path / "w")
    run(workspace)
    _, outages = explained(workspace, tmp_path / "a.csv", "load_points", "load=L")
    assert outages.select("element", "line", "back_by", "unavailability_min_per_a").rows() == [
        ("B", 3, "repair", pytest.approx(24)),
        ("A", 2, "switching", pytest.approx(0.3)),
    ]


def test_check_tries_the_studies_on_request(tmp_path):
    workspace = copy_case("fused-feeder", tmp_path / "w")
    with (workspace / "gridrel.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[simulation]\nloads = ["nowhere"]\n')
    assert call("check", workspace).status == 0
    assert '"nowhere"' in call("check", workspace, "--studies").err
    assert not (workspace / "results").exists()


def test_a_likely_wrong_unit_is_said_first(tmp_path):
    workspace = copy_case("remote-ring", tmp_path / "w")
    loads = workspace / "inputs/grid/loads.csv"
    pl.read_csv(loads).with_columns(pl.col("p_mw") * 1000).write_csv(loads)
    assert "Doubt       A load's power is implausible. inputs/grid/loads.csv" in call("run", workspace).out
    page = (workspace / "results/latest/report.html").read_text(encoding="utf-8")
    assert page.index("power is implausible") < page.index('class="headline"')


def test_a_class_without_parameters_points_to_the_file_that_was_not_read(tmp_path):
    workspace = copy_case("rbts-bus2", tmp_path / "w")
    (workspace / "inputs/parameters.csv").rename(workspace / "inputs/Kennwerte.csv")
    assert "This may be why:\n  inputs/Kennwerte.csv: Not read." in call("check", workspace).err


def test_check_names_what_crews_cannot_do(tmp_path):
    workspace = copy_case("on-call-crew", tmp_path / "w")
    assert call("check", workspace).status == 0
    write(workspace / "inputs/crews/roads.csv", "from_place,to_place,minutes\nnear,far,5\n")
    assert "no road" in call("check", workspace).err
