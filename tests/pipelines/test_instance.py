import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import psutil
import pytest

from gridrel.pipelines.instance import environment, fail_dead_runs
from gridrel.workspace.layout import Workspace
from tests.helpers import eventually
from tests.pipelines.processes import night, server, told


def home(workspace):
    return Path(environment(Workspace(workspace), on_cluster=False)["DAGSTER_HOME"])


@pytest.mark.parametrize(("kind", "local"), [("ext4", True), ("nfs4", False), ("cifs", False), ("fuse.sshfs", False)])
def test_sqlite_stays_off_network_shares(tmp_path, monkeypatch, kind, local):
    mounts = {"/": "nfs", tmp_path: "ext4", tmp_path / "share": kind, tmp_path / "share/a/inputs": "ext4"}
    table = [SimpleNamespace(mountpoint=str(path), fstype=name, opts="rw") for path, name in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: table)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    one, namesake = tmp_path / "share/a", tmp_path / "share/b/a"
    assert home(one).parent == (one / ".gridrel" if local else tmp_path / "state/gridrel")
    assert home(one) == home(one / "../a") != home(namesake)
    monkeypatch.setenv("GRIDREL_DAGSTER_DIR", str(tmp_path / "chosen"))
    assert home(one).parent == tmp_path / "chosen"


ENDLESS = """
import sys, time
import dagster as dg
from gridrel.pipelines.jobs import COMMAND_LINE

@dg.asset
def endless():
    print("at work", flush=True)
    time.sleep(600)

dg.materialize([endless], instance=dg.DagsterInstance.from_config(sys.argv[1]), tags=COMMAND_LINE)
"""


@pytest.mark.slow
def test_a_run_counts_as_dead_only_when_its_process_is_gone_and_is_announced_once(tmp_path):
    workspace, log = night(tmp_path / "w"), tmp_path / "run.log"
    with dg.DagsterInstance.from_config(str(home(workspace))) as instance:

        def status():
            fail_dead_runs(instance, Workspace(workspace))
            return [run.status.value for run in instance.get_runs()]

        with server([sys.executable, "-c", ENDLESS, home(workspace)], log) as process:
            eventually(lambda: "at work" in log.read_text())
            process.send_signal(signal.SIGSTOP)
            assert status() == ["STARTED"]
            process.kill()
            process.wait()
        assert status() == status() == ["FAILURE"]
    assert "its process is gone" in (workspace / "results/failed/error.txt").read_text()
    assert "its process is gone" in told(workspace, 1)[0]
