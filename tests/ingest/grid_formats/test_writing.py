from pathlib import Path

import polars as pl
import pytest

from tests.helpers import call, contents, write
from tests.ingest.grid_formats.models import FEEDER, network, read_grid


@pytest.fixture
def model(tmp_path):
    return network(tmp_path / "net.json", line=[FEEDER["line"][0] | {"length_km": 2.5}])


@pytest.fixture
def workspace(tmp_path):
    assert call("init", tmp_path / "workspace").status == 0
    return tmp_path / "workspace"


def inputs_and_notes(workspace):
    return {name: data for name, data in contents(workspace).items() if not name.startswith(".gridrel")}


@pytest.mark.slow
def test_a_new_workspace_needs_only_parameters(model, tmp_path):
    workspace = tmp_path / "new" / "workspace"
    called = call("import", model, workspace)
    assert "no customer counts" in called.out
    assert "20 kV cable" in called.out
    write(workspace / "inputs/parameters.csv", "voltage_kv,component,rate_per_a,duration_h\n20,cable,0.1,5\n")
    checked = call("check", workspace)
    assert checked.status == 0, checked.err
    assert "Not read" not in checked.out + checked.err


def test_templates_are_replaced_but_rows_are_not(model, workspace):
    assert call("import", model, workspace).status == 0
    before = inputs_and_notes(workspace)
    called = call("import", network(model), workspace)
    assert (called.status, inputs_and_notes(workspace)) == (1, before)
    assert "--overwrite" in called.err
    assert call("import", model, workspace, "--overwrite").status == 0
    assert list(read_grid(workspace)["branches"]["length_km"]) == [1]


@pytest.mark.parametrize("text", ["load,node,customers,p_mw\nx,y,many,\n", "my,own\nrows,here\n", "x,y,1,2\n"])
def test_rows_that_cannot_be_read_are_kept_too(model, workspace, text):
    write(workspace / "inputs/grid/loads.csv", text)
    assert call("import", model, workspace).status == 1
    assert (workspace / "inputs/grid/loads.csv").read_text() == text


@pytest.mark.slow
def test_a_table_in_another_format_counts_and_is_replaced(model, workspace):
    other = workspace / "inputs/grid/Generators.parquet"
    pl.DataFrame({"generator": ["g"], "node": ["n"], "p_mw": [1.0]}).write_parquet(other)
    assert other.name in call("import", model, workspace).err
    assert call("import", model, workspace, "--overwrite").status == 0
    assert not other.exists()


@pytest.mark.parametrize("setting", ['[inputs.branches]\nunits = { length_km = "m" }', '[files]\ndecimal = ","'])
@pytest.mark.slow
def test_settings_that_would_change_the_tables_stop_the_import(model, workspace, setting):
    write(workspace / "gridrel.toml", setting)
    before = inputs_and_notes(workspace)
    called = call("import", model, workspace)
    assert (called.status, inputs_and_notes(workspace)) == (1, before)
    assert "would not read back" in called.err


@pytest.mark.slow
def test_a_failure_half_way_leaves_the_old_grid(model, workspace, monkeypatch):
    call("import", model, workspace)
    before, replace = inputs_and_notes(workspace), Path.replace

    def failing(source, target):
        if source.name == "loads.csv" and source.parent.name != "grid":
            raise PermissionError(13, "Permission denied", str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    called = call("import", network(model), workspace, "--overwrite")
    assert (called.status, inputs_and_notes(workspace)) == (1, before)


def test_a_refused_model_leaves_no_folder(tmp_path):
    called = call("import", write(tmp_path / "net.p", "a pickle"), tmp_path / "workspace")
    assert called.status == 1
    assert "to_json" in called.err
    assert not (tmp_path / "workspace").exists()
