"""Celery workers, with Redis and PostgreSQL on loopback."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

from gridrel.demo import write_demo
from tests.helpers import GRIDREL, call, contents, eventually, run, spawn, write
from tests.pipelines.processes import free_port, held_up, launch, listens, night, postgresql, require, server, told


@pytest.fixture
def services(tmp_path):
    require(shutil.which("redis-server"), "redis-server")
    redis = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", redis, "--save", "", "--requirepass", "s3cret"]
    with postgresql(tmp_path / "postgres.log") as url, server(command, tmp_path / "redis.log"):
        eventually(lambda: listens(redis))
        yield os.environ | {"GRIDREL_REDIS_URL": f"redis://:s3cret@127.0.0.1:{redis}/0", "GRIDREL_POSTGRES_URL": url}


def two_demos(folder, *, studies):
    """One for the workers, and one that has been run in one process."""
    shared, alone = folder / "shared", folder / "alone"
    for workspace in (shared, alone):
        write_demo(workspace, 1, 2025, studies=studies)
    run(alone, "--as-of", "2026-01-01")
    return shared, alone


@contextmanager
def two_workers(workspace, services):
    """Their logs, once both are ready."""
    logs = [workspace.parent / f"{name}.log" for name in ("one", "two")]
    with ExitStack() as stack:
        for log in logs:
            stack.enter_context(server([*GRIDREL, "worker", workspace, "--name", log.stem], log, env=services))
        eventually(lambda: all("ready." in log.read_text() for log in logs))
        yield logs


ONE_PARTITION = """
import sys
from pathlib import Path
from gridrel.pipelines.partitions import materialise_one
from gridrel.workspace.layout import Workspace
sys.exit(materialise_one(Workspace(Path(sys.argv[1])), None, "3"))
"""


@pytest.mark.slow
def test_two_workers_give_the_same_tables_and_a_failed_step_publishes_nothing(services, tmp_path):
    shared, alone = two_demos(tmp_path, studies=False)

    def on_cluster():
        process = spawn("run", shared, "--as-of", "2026-01-01", "--cluster", env=services)
        return process.communicate(timeout=600)[0], process.returncode

    with two_workers(shared, services) as logs:
        said, status = on_cluster()
        assert status == 0, said
        assert all("succeeded" in log.read_text() for log in logs)
        published = contents(shared / "results/latest")
        assert contents(shared / "results/latest/tables") == contents(alone / "results/latest/tables")

        subprocess.run([sys.executable, "-c", ONE_PARTITION, shared], env=services, check=True, timeout=300)
        assert "crew_study_parts" in "".join(log.read_text() for log in logs)

        write(shared / "inputs/served.csv", "customers\nmany\n")
        said, status = on_cluster()
    assert (status, "Traceback" in said) == (1, False), said
    assert 'inputs/served.csv, row 2, column "customers"' in said
    assert contents(shared / "results/latest") == published


@pytest.mark.slow
@pytest.mark.long
def test_the_joint_study_spreads_over_two_workers_and_gives_the_same_tables(services, tmp_path):
    shared, alone = two_demos(tmp_path, studies=True)
    with two_workers(shared, services) as logs:
        process = spawn("study", shared, "--as-of", "2026-01-01", "--cluster", env=services)
        said = process.communicate(timeout=900)[0]
    assert process.returncode == 0, said
    assert all("crew_study_parts" in log.read_text() for log in logs)
    tables = contents(shared / "results/latest/tables")
    assert "crew_study.csv" in tables
    assert tables == contents(alone / "results/latest/tables")


@contextmanager
def worker(workspace, services, name):
    """Its process, once it is ready, and a wait for it to be in one more step."""
    log, steps = workspace.parent / f"{name}.log", itertools.count(1)

    def in_step():
        wanted = next(steps)
        eventually(lambda: log.read_text().count("] received") >= wanted)
        time.sleep(2)

    with server([*GRIDREL, "worker", workspace, "--name", name], log, env=services) as process:
        eventually(lambda: "ready." in log.read_text())
        yield psutil.Process(process.pid), in_step
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert "s3cret" not in log.read_text()


def fails(process, why):
    said = process.communicate(timeout=240)[0]
    assert (process.returncode, why in said, "Traceback" in said, "s3cret" in said) == (1, True, False, False), said


def service(log):
    """The server that writes this log."""
    children = psutil.Process().children()
    return next(child for child in children if any(file.path == str(log) for file in child.open_files()))


@pytest.mark.slow
def test_a_run_waits_for_a_long_step_but_fails_when_a_worker_is_gone(services, tmp_path):
    workspace, services = night(tmp_path / "w"), services | {"GRIDREL_PATIENCE_S": "6"}
    with held_up(workspace), worker(workspace, services, "one") as (one, in_step):
        waiting = spawn("run", workspace, "--cluster", env=services)
        in_step()
        time.sleep(15)  # more than a look and the patience
        assert waiting.poll() is None
        one.children()[0].kill()
        fails(waiting, "Its process died on the worker")

        waiting = spawn("run", workspace, "--cluster", env=services)
        in_step()
        os.killpg(one.pid, signal.SIGKILL)
        fails(waiting, "The worker one@")
    fails(spawn("run", workspace, "--cluster", env=services), "No worker answers")
    with worker(workspace, services, "late"):
        eventually(lambda: "] ignored" in (tmp_path / "late.log").read_text())
    assert "died in this step" in told(workspace, 3)[1]


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.parametrize(("log", "name"), [("redis.log", "Redis"), ("postgres.log", "PostgreSQL")])
def test_a_run_fails_when_a_service_is_gone(services, tmp_path, log, name, how):
    workspace, services = night(tmp_path / "w"), services | {"GRIDREL_PATIENCE_S": "4"}
    with held_up(workspace), worker(workspace, services, "one") as (_, in_step):
        waiting = spawn("run", workspace, "--cluster", env=services)
        in_step()
        (gone := service(tmp_path / log)).send_signal(how)
        fails(waiting, f"{name} cannot be reached")
        gone.kill()
    assert name in told(workspace, 1)[0]


@pytest.mark.slow
@pytest.mark.long
def test_a_served_run_is_announced_when_its_worker_or_postgresql_is_gone(services, tmp_path):
    workspace, port, services = night(tmp_path / "w"), free_port(), services | {"GRIDREL_PATIENCE_S": "6"}
    serve = [*GRIDREL, "serve", workspace, "--port", port, "--cluster"]
    with held_up(workspace), server(serve, tmp_path / "serve.log", env=services):
        with worker(workspace, services, "one") as (_, in_step):
            launch(port)
            in_step()
        assert "died in this step" in told(workspace, 1)[0]
        with worker(workspace, services, "two") as (_, in_step):
            launch(port)
            in_step()
            service(tmp_path / "postgres.log").kill()
            assert "PostgreSQL cannot be reached" in told(workspace, 2)[1]
    assert "s3cret" not in (tmp_path / "serve.log").read_text()


def test_the_cluster_asks_for_its_addresses(tmp_path, monkeypatch):
    monkeypatch.delenv("GRIDREL_REDIS_URL", raising=False)
    write(tmp_path / "gridrel.toml", "")
    assert "GRIDREL_REDIS_URL" in call("worker", tmp_path).err
    monkeypatch.setenv("GRIDREL_REDIS_URL", "not a URL")
    monkeypatch.setenv("GRIDREL_POSTGRES_URL", "not a URL")
    assert "PostgreSQL cannot be reached: not a valid URL" in call("worker", tmp_path).err
    monkeypatch.setenv("GRIDREL_POSTGRES_URL", "postgresql://127.0.0.1:s3cret/@127.0.0.1/db")
    said = call("worker", tmp_path).err
    assert ("%2F" in said, "s3cret" in said) == (True, False)
