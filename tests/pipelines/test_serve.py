import os
import signal
import time

import psutil
import pytest

import gridrel
from tests.helpers import GRIDREL, call, eventually, write
from tests.pipelines.processes import ask, free_port, held_up, launch, listens, night, server, told


def runs(port):
    found = ask(port, "{ runsOrError { ... on Runs { results { id status tags { key value } } } } }")
    time.sleep(1)  # the server has other work
    return {run["id"]: run for run in found["results"]}


def started(port):
    run = launch(port)
    eventually(lambda: runs(port)[run]["status"] == "STARTED")
    return run


@pytest.mark.slow
def test_a_run_that_died_with_the_server_is_announced_and_the_next_tick_succeeds(tmp_path):
    workspace, port = night(tmp_path / "w"), free_port()
    serve = [*GRIDREL, "serve", workspace, "--port", port]
    with held_up(workspace), server(serve, tmp_path / "first.log") as first:
        dead = started(port)
        assert f"Port {port} cannot be used" in call("serve", workspace, "--port", port).err
        os.killpg(first.pid, signal.SIGKILL)
    assert str(workspace / ".gridrel/dagster") in (tmp_path / "first.log").read_text()

    write(workspace / "gridrel.toml", (workspace / "gridrel.toml").read_text() + '[schedule]\ncron = "* * * * *"\n')
    assert call("run", workspace).status == 0
    by_hand = (workspace / "results/latest/manifest.json").read_bytes()
    with server(serve, tmp_path / "second.log"):
        assert "its process is gone" in told(workspace, 1)[0]
        eventually(lambda: listens(port) and (workspace / "results/latest/manifest.json").read_bytes() != by_hand)
        write(workspace / "inputs/grid/loads.csv", "load,node,customers,p_mw\nL,nowhere,1,1\n")
        launch(port)
        eventually(lambda: 'loads.csv, row 2, column "node"' in (workspace / "told.txt").read_text(encoding="utf-8"))
        found = runs(port)
    assert (workspace / "told.txt").read_text(encoding="utf-8").count("its process is gone") == 1
    assert found[dead]["status"] == "FAILURE"
    for key, value in (("dagster/schedule_name", "every_night"), ("gridrel/started_by", "command_line")):
        assert any(run["status"] == "SUCCESS" and {"key": key, "value": value} in run["tags"] for run in found.values())
    assert gridrel.read_results(workspace)["load_points"].height == 3


@pytest.mark.slow
@pytest.mark.long
def test_a_run_that_dies_alone_calls_a_slow_hook_once(tmp_path):
    workspace, port = night(tmp_path / "w", pause_s=75), free_port()
    with server([*GRIDREL, "serve", workspace, "--port", port], tmp_path / "serve.log") as serve:
        with held_up(workspace):
            dead = started(port)
            (process,) = [
                child
                for child in psutil.Process(serve.pid).children(recursive=True)
                if any(file.path.endswith("alive.lock") for file in child.open_files())
                and "spawn_main" in " ".join(child.cmdline())
            ]
            process.kill()
        assert "process" in told(workspace, 1)[0]
        following = launch(port)
        time.sleep(90)
        eventually(lambda: runs(port)[following]["status"] == "SUCCESS")
        assert runs(port)[dead]["status"] == "FAILURE"
    told(workspace, 1)


def test_a_wrong_schedule_is_refused_at_the_start(tmp_path):
    write(tmp_path / "gridrel.toml", '[schedule]\ncron = "61 3 * * *"\n')
    assert "is not a cron expression" in call("serve", tmp_path).err
