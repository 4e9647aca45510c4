"""Runs from the command line in Dagster's UI.

Writing each event to Dagster's database takes longer than a small run's work. So such a run writes its events to a
file, and `gridrel serve` takes that file into its instance.
"""

from contextlib import nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path
from time import monotonic
from types import SimpleNamespace
from typing import Any, cast

import dagster as dg
from dagster._core import telemetry
from dagster._core.instance.types import _EventListenerLogHandler
from dagster._core.storage.noop_compute_log_manager import NoOpComputeLogManager
from dagster_shared.telemetry import TelemetrySettings

from gridrel.workspace import disk, failures
from gridrel.workspace.layout import BusyError, Workspace

_STAMP = "%Y%m%dT%H%M%S%f"
_MOST_KEPT = 100
_FILING_S = 20
"""Well below the minute after which Dagster gives a sensor up."""


class Journal(dg.DagsterInstance):
    """As much of an instance as one run in this process needs. It is tied to the pinned release of Dagster."""

    is_persistent = False
    managed_python_loggers, python_log_level = (), None
    compute_log_manager = NoOpComputeLogManager()
    event_log_storage: Any = SimpleNamespace(
        supports_global_concurrency_limits=False, asset_records_have_last_observation=True, get_pool_config=lambda: None
    )

    def __init__(self, workspace: Workspace) -> None:
        # Dagster imports all of its database layer just to ask whether telemetry is on.
        telemetry._get_instance_telemetry_info = lambda instance: TelemetrySettings(False, None, None)
        self._folder, self._assets = _folder(workspace), dict[dg.AssetKey, Any]()

    def create_run_for_job(self, job_def: dg.JobDefinition, **options: Any) -> dg.DagsterRun:  # type: ignore[override]
        chosen = {name: options[name] for name in ("run_id", "run_config", "tags")}
        self._run = dg.DagsterRun(
            job_def.name, asset_selection=set(job_def.asset_layer.executable_asset_keys), **chosen
        )
        self._folder.mkdir(exist_ok=True)
        for old in _journals(self._folder)[: 1 - _MOST_KEPT]:
            old.unlink(missing_ok=True)
        self._file = (self._folder / f"{datetime.now(UTC):{_STAMP}}.open").open("w", 1, "utf-8")
        print(dg.serialize_value(self._run), file=self._file)
        return self._run

    def handle_new_event(self, event: dg.EventLogEntry, *, batch_metadata: Any = None) -> None:
        print(dg.serialize_value(event), file=self._file)
        if event.dagster_event_type == dg.DagsterEventType.RUN_SUCCESS:
            self._run = self._run.with_status(dg.DagsterRunStatus.SUCCESS)
        if (made := event.asset_materialization) is not None:
            record = dg.EventLogRecord(storage_id=0, event_log_entry=event)
            entry = SimpleNamespace(asset_key=made.asset_key, last_materialization_record=record)
            self._assets[made.asset_key] = SimpleNamespace(asset_entry=entry)

    def get_asset_records(self, asset_keys: Any = None) -> list[Any]:
        return [self._assets[key] for key in asset_keys if key in self._assets]

    def get_handlers(self) -> list[Any]:
        return [_EventListenerLogHandler(self)]

    def get_run_by_id(self, run_id: str) -> dg.DagsterRun:
        return self._run

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
            Path(self._file.name).rename(Path(self._file.name).with_suffix(".jsonl"))


def end_killed_runs(workspace: Workspace) -> None:
    """Announces each run that was killed, and closes its journal. Needs the run's lock."""
    for path in _folder(workspace).glob("*.open"):
        whole_lines = path.read_text(encoding="utf-8", errors="replace").rpartition("\n")[0]
        disk.write_whole(path.with_suffix(".jsonl"), whole_lines.encode())
        path.unlink()
        failures.announce_in_background(workspace, failures.killed(datetime.strptime(path.stem, _STAMP)))


def file_runs(workspace: Workspace, instance: dg.DagsterInstance, job: dg.JobDefinition) -> None:
    """Moves ended runs from their journals into the instance, oldest first."""
    with suppress(BusyError), workspace.locked(0) if any(_folder(workspace).glob("*.open")) else nullcontext():
        end_killed_runs(workspace)
    deadline = monotonic() + _FILING_S
    for path in (path for path in _journals(_folder(workspace)) if monotonic() < deadline):
        try:
            run, *events = map(dg.deserialize_value, path.read_text(encoding="utf-8").splitlines())
            if events:
                _add(run, events, instance, job)
        finally:  # one that cannot be read must not hold up the later ones
            path.unlink()


def _add(run: Any, events: list[Any], instance: dg.DagsterInstance, job: dg.JobDefinition) -> None:
    from dagster._core.execution.api import create_execution_plan
    from dagster._core.snap import create_execution_plan_snapshot_id, snapshot_from_execution_plan

    from gridrel.pipelines.instance import first_to_report

    if instance.has_run(run.run_id):  # an earlier try was cut short
        instance.delete_run(run.run_id)
    job = job.get_subset(asset_selection=run.asset_selection & set(job.asset_layer.executable_asset_keys))
    shape = job.get_job_snapshot()
    plan = snapshot_from_execution_plan(create_execution_plan(job), shape.snapshot_id)
    for snapshot, name in ((shape, shape.snapshot_id), (plan, create_execution_plan_snapshot_id(plan))):
        if not instance.has_snapshot(name):
            instance.add_snapshot(snapshot)
    run = run._replace(job_snapshot_id=shape.snapshot_id, execution_plan_snapshot_id=name)
    instance.run_storage.add_historical_run(run, started := datetime.fromtimestamp(events[0].timestamp, UTC))
    first_to_report(instance, run.run_id)  # if this is cut short, the run must not be announced as dead
    for event in events:
        instance.handle_new_event(event)
    if not cast(dg.DagsterRun, instance.get_run_by_id(run.run_id)).is_finished:
        instance.report_run_failed(run, failures.killed(started))


def _folder(workspace: Workspace) -> Path:
    return workspace.state / "journals"


def _journals(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.jsonl"))
