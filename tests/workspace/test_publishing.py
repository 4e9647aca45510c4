import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import polars as pl
import pytest

import gridrel
from gridrel.estimate.indices import observed
from gridrel.workspace import disk
from tests.helpers import call, contents, copy_case, run, write


@pytest.fixture
def workspace(tmp_path):
    return copy_case("small-log", tmp_path / "w")


def run_id(workspace):
    return json.loads((workspace / "results/latest/manifest.json").read_text(encoding="utf-8"))["run"]


@pytest.mark.slow
def test_a_failed_run_keeps_the_last_results_and_calls_the_hooks(workspace):
    posted = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [sys.executable, "-c", "import sys; open('told.txt', 'wb').write(sys.stdin.buffer.read())"]
        hook = f'[on_failure]\ncommand = {json.dumps(command)}\nurl = "http://127.0.0.1:{server.server_port}/secret"\n'
        sound = (workspace / "gridrel.toml").read_text() + hook
        write(workspace / "gridrel.toml", sound)
        run(workspace)
        before = contents(workspace / "results/latest")
        assert (posted, b"secret" in before["manifest.json"]) == ([], False)

        write(workspace / "gridrel.toml", sound.replace("= 0.1", "= 0.01"))
        assert call("run", workspace).status == 1
        assert "1 of 17 rows" in (workspace / "told.txt").read_text(encoding="utf-8")
        assert "1 of 17 rows" in (workspace / "results/failed/error.txt").read_text(encoding="utf-8")
        assert 18 in pl.read_csv(workspace / "results/failed/outage_records_findings.csv")["line"]
        write(workspace / "gridrel.toml", sound.replace("= 0.1", "= 0,1"))
        assert call("run", workspace).status == 1
        server.shutdown()
    assert ["1 of 17 rows" in posted[0]["message"], "not valid TOML" in posted[1]["message"]] == [True, True]
    assert contents(workspace / "results/latest") == before
    write(workspace / "gridrel.toml", sound)
    run(workspace)
    assert not (workspace / "results/failed").exists()


def test_a_result_that_fails_its_check_is_not_published(workspace, monkeypatch):
    right = observed.observe_indices

    def wrong(*arguments):
        tables = right(*arguments)
        return tables | {"observed_indices": tables["observed_indices"].with_columns(pl.col("saidi_min") + 1)}

    monkeypatch.setattr(observed, "observe_indices", wrong)
    called = call("run", workspace)
    assert (called.status, "levels_add_up" in called.err) == (1, True)
    assert not (workspace / "results/latest").exists()


@pytest.mark.slow
def test_inputs_that_vanish_do_not_replace_the_results(workspace):
    run(workspace)
    (workspace / "inputs").rename(workspace / "unmounted")
    assert "nothing is left to compute" in call("run", workspace).err
    assert "parameters" in gridrel.read_results(workspace)


@pytest.mark.slow
def test_publishing_without_an_atomic_swap(workspace, monkeypatch):
    """As on Windows, where a file that is open also blocks the rename."""
    monkeypatch.setattr(disk, "exchange", lambda one, other: False)
    run(workspace)
    first, rename = run_id(workspace), Path.rename

    def refuse(path, target):
        if target.name == "latest" and path.name.startswith(disk.UNFINISHED):
            raise PermissionError(13, "Permission denied")
        return rename(path, target)

    with monkeypatch.context() as blocked:
        blocked.setattr(Path, "rename", refuse)
        assert "Close any program" in call("run", workspace).err
    assert run_id(workspace) == first
    (workspace / "results/latest").rename(workspace / "results/latest.previous")  # killed between the two renames
    run(workspace)
    assert json.loads((workspace / "results/latest/manifest.json").read_bytes())["previous_run"] == first
    assert sorted(path.name for path in (workspace / "results").iterdir()) == ["archive", "latest", "runs"]


@pytest.mark.slow
def test_a_pinned_run_outlives_pruning_and_is_reproduced_from_the_archive(workspace, tmp_path):
    write(workspace / "gridrel.toml", (workspace / "gridrel.toml").read_text() + "[history]\nkeep_runs = 2\n")
    original = run(workspace, "--as-of", "2023-06-30")
    ids = [run_id(workspace)]
    assert call("pin", workspace).status == 0
    for customers in (1, 2, 3):
        write(workspace / "inputs/served.csv", f"customers\n{customers}0000\n")
        run(workspace)
        ids.append(run_id(workspace))
    assert [line.split()[0] for line in call("runs", workspace).out.splitlines()] == [ids[0], *ids[2:]]
    archived = contents(workspace / "results/archive")
    assert [f"customers\n{n}0000\n".encode() in archived.values() for n in (1, 2, 3)] == [False, True, True]

    called = call("reproduce", workspace, ids[0], "--to", tmp_path / "again")
    assert (called.status, "byte for byte" in called.out) == (0, True)
    assert gridrel.read_results(tmp_path / "again")["observed_indices"].equals(original["observed_indices"])
    assert run_id(workspace) == ids[-1]

    manifest = workspace / "results/runs" / ids[0] / "manifest.json"
    content = json.loads(manifest.read_bytes())
    write(manifest, json.dumps(content | {"as_of": "2023-12-31"}))
    assert "tables/parameters.csv differs" in call("reproduce", workspace, ids[0]).err
    write(workspace / "results/archive" / content["inputs"]["inputs/served.csv"], "changed")
    assert "the copy of inputs/served.csv is missing or damaged" in call("reproduce", workspace, ids[0]).err


def test_results_of_a_newer_format_are_left_alone(workspace):
    write(workspace / "results/latest/manifest.json", '{"format_version": 99}')
    assert "newer gridrel" in call("run", workspace).err
    assert contents(workspace / "results/latest") == {"manifest.json": b'{"format_version": 99}'}
