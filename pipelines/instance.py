"""The Dagster instance of a workspace: where it lies, and which of its runs are still alive."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg
import psutil
from dagster._core.instance.ref import InstanceRef
from filelock import BaseFileLock, FileLock, Timeout
from platformdirs import user_state_path

from gridrel.workspace import disk, failures
from gridrel.workspace.layout import Workspace

NO_TELEMETRY: dict[str, Any] = {"telemetry": {"enabled": False}}

INSTANCE: dict[str, Any] = NO_TELEMETRY | {
    "instance_class": {"module": __name__, "class": "Instance"},
    "nux": {"enabled": False},
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
    "run_monitoring": {"enabled": True, "max_runtime_seconds": 12 * 3600, "poll_interval_seconds": 30},
    "retention": {"schedule": {"purge_after_days": 90}, "sensor": {"purge_after_days": 7}},
}
"""As in the repository's dagster.yaml, which Dagster ignores once DAGSTER_HOME points elsewhere."""

POSTGRES_URL = "GRIDREL_POSTGRES_URL"
DAGSTER_DIR = "GRIDREL_DAGSTER_DIR"

_NETWORK = ("nfs", "cifs", "smb", "afp", "afs", "webdav", "davfs", "9p", "ceph", "gluster", "lustre", "gpfs", "beegfs")
_NETWORK_FUSE = ("sshfs", "rclone", "s3fs", "gcsfuse", "gvfsd")
_ENDS = (dg.DagsterEventType.RUN_SUCCESS, dg.DagsterEventType.RUN_FAILURE, dg.DagsterEventType.RUN_CANCELED)


def environment(workspace: Workspace, *, on_cluster: bool) -> dict[str, str]:
    """Write the instance's dagster.yaml, and return the variables that lead Dagster to it and to the workspace."""
    home = workspace.state.resolve() / "dagster-cluster" if on_cluster else _sqlite_home(workspace)
    storage = {"storage": {"postgres": {"postgres_url": {"env": POSTGRES_URL}}}} if on_cluster else {}
    disk.write_whole(home / "dagster.yaml", json.dumps(INSTANCE | storage, indent=2).encode())  # JSON is YAML
    return {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "GRIDREL_WORKSPACE": str(workspace.root.resolve()),
        "GRIDREL_CLUSTER": "1" if on_cluster else "",
    }


def _sqlite_home(workspace: Workspace) -> Path:
    """SQLite's write-ahead log needs shared memory, and so a local disk."""
    root, inside, chosen = workspace.root.resolve(), (workspace.state / "dagster").resolve(), os.getenv(DAGSTER_DIR)
    if not chosen and not _on_network(inside):
        return inside
    parent = Path(chosen).expanduser().resolve() if chosen else user_state_path("gridrel", appauthor=False)
    return parent / f"{root.name}-{hashlib.sha256(os.fsencode(root)).hexdigest()[:12]}"


def _on_network(path: Path) -> bool:
    mounts = {Path(mount.mountpoint): mount for mount in psutil.disk_partitions(all=True)}
    mount = next((mounts[folder] for folder in (path, *path.parents) if folder in mounts), None)
    if mount is None:
        return str(path).startswith("\\\\")  # \\server\share on Windows
    return mount.fstype.removeprefix("fuse.").startswith(_NETWORK + _NETWORK_FUSE) or "remote" in mount.opts.split(",")


class Instance(dg.DagsterInstance):
    """The process that starts a run holds a lock on it until it ends. The system frees that if the process dies."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._held: dict[str, BaseFileLock] = {}

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        return {}

    config_defaults = staticmethod(InstanceRef.config_defaults)

    def handle_new_event(self, event: dg.EventLogEntry, **options: Any) -> None:
        if event.dagster_event_type == dg.DagsterEventType.RUN_START:
            self._held[event.run_id] = _lock(self, event.run_id)
            self._held[event.run_id].acquire()
        super().handle_new_event(event, **options)
        if event.dagster_event_type in _ENDS and event.run_id in self._held:
            self._held.pop(event.run_id).release()


def fail_dead_runs(instance: dg.DagsterInstance, workspace: Workspace) -> None:
    """Fail and announce each started run whose process is gone. It would block the queue."""
    if not isinstance(instance, Instance):  # somebody's own dagster.yaml: its runs hold no lock
        return
    for record in instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        run = record.dagster_run
        if Path(instance.root_directory).name == "dagster-cluster" and not _folder(instance, run.run_id).exists():
            continue  # another workspace's, in the same database
        with suppress(Timeout), _lock(instance, run.run_id).acquire(timeout=0):
            if (now := instance.get_run_by_id(run.run_id)) and not now.is_finished:
                message = failures.killed(record.create_timestamp)
                if first_to_report(instance, run.run_id):
                    failures.announce_in_background(workspace, message)
                instance.report_run_failed(run, message)


def first_to_report(instance: dg.DagsterInstance, run_id: str) -> bool:
    """True once per run, whichever process asks. It is a file, since the database may be what failed."""
    try:
        _folder(instance, run_id).mkdir(parents=True, exist_ok=True)
        (_folder(instance, run_id) / "reported").touch(exist_ok=False)
    except OSError as error:  # with a full disk, twice is better than never
        return not isinstance(error, FileExistsError)
    return True


def _folder(instance: dg.DagsterInstance, run_id: str) -> Path:
    return Path(instance.storage_directory(), run_id)


def _lock(instance: dg.DagsterInstance, run_id: str) -> BaseFileLock:
    return FileLock(_folder(instance, run_id) / "alive.lock", thread_local=False)
