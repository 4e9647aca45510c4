"""Servers that a test starts on loopback and stops again, and a workspace for them to fail in."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from gridrel.workspace.layout import Workspace
from tests.helpers import copy_case, eventually, write


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def server(command, log, **options):
    with log.open("wb") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def require(found, program):
    if not found:
        assert not os.environ.get("CI"), f"{program} must be installed"
        pytest.skip(f"needs {program}")


@contextmanager
def postgresql(log):
    """The address of an empty server."""
    programs, port = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None), free_port()
    require(programs, "postgresql")
    owner = {"user": "postgres"} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory() as data:
        if owner:
            shutil.chown(data, **owner)
        command = [programs / "initdb", "-U", "gridrel", "-A", "trust", "-E", "UTF8", "--no-sync", data]
        subprocess.run(command, check=True, capture_output=True, cwd=data, **owner)
        options = ["-D", data, "-h", "127.0.0.1", "-p", port, "-k", data, "-c", "fsync=off"]
        with server([programs / "postgres", *options], log, cwd=data, **owner):
            eventually(lambda: "ready to accept" in log.read_text())
            yield f"postgresql://gridrel:s3cret@127.0.0.1:{port}/postgres"


def night(folder, *, pause_s=0, more=""):
    """A tiny workspace whose hook adds each message to told.txt, and then takes its time."""
    workspace = copy_case("fused-feeder", folder)
    command = json.dumps(["sh", "-c", f"cat >> told.txt; sleep {pause_s}"])
    write(workspace / "gridrel.toml", f"[on_failure]\ncommand = {command}\ntimeout_s = 600\n{more}")
    return workspace


def told(workspace, count):
    """The hook's messages, once there are that many."""

    def messages():
        path = workspace / "told.txt"
        return path.read_text(encoding="utf-8").split("gridrel failed in")[1:] if path.exists() else []

    eventually(lambda: len(messages()) >= count)
    assert len(messages()) == count, messages()
    return messages()


def held_up(workspace):
    """No run gets past its first step meanwhile."""
    return Workspace(workspace).locked(0, "results")


def ask(port, query):
    answer = httpx.post(f"http://127.0.0.1:{port}/graphql", json={"query": query}, timeout=120, trust_env=False)
    return next(iter(answer.json()["data"].values()))


def launch(port):
    """Queue a run, as the UI does, and return its id."""
    eventually(lambda: listens(port))
    job = (
        'repositoryLocationName: "gridrel.pipelines.definitions", repositoryName: "__repository__", jobName: "nightly"'
    )
    done = "... on LaunchRunSuccess { run { id } }"
    return ask(port, f"mutation {{ launchRun(executionParams: {{selector: {{{job}}}}}) {{ {done} }} }}")["run"]["id"]
