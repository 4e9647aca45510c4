"""Dagster's Celery executor, but one that fails the run when a worker, Redis or PostgreSQL is gone.

A lost step is not handed out again: what killed one worker, such as a lack of memory, would kill the next.
"""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg
from dagster._core.execution.plan.objects import StepFailureData, UserFailureData
from dagster._core.execution.retries import RetryMode
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor, _submit_task
from kombu.exceptions import OperationalError
from redis import RedisError

from gridrel.core.errors import GridrelError
from gridrel.pipelines.cluster import REDIS_URL, patience_s, service_fault
from gridrel.pipelines.instance import first_to_report
from gridrel.workspace import failures
from gridrel.workspace.layout import Workspace

_LOOK_EVERY_S = 5


class LostStepError(GridrelError):
    def __init__(self, step: Any, why: str) -> None:
        super().__init__(f"The run stopped at {step.key}. {why}")
        self.step = step


class WatchedStep:
    """Stands in for the step's result in Celery, which Dagster asks every second whether it is ready."""

    def __init__(self, app: Any, context: Any, step: Any, queue: str, *more: Any) -> None:
        self._app, self._step, self._queue, self._looked = app, step, queue, time.monotonic()
        self._result = _submit_task(app, context, step, queue, *more)
        self.get, self.revoke = self._result.get, self._result.revoke

    def ready(self) -> bool:
        try:
            if self._result.failed():
                error = self._result.result
                died = "Its process died on the worker, perhaps for lack of memory"
                why = died if type(error).__name__ == "WorkerLostError" else "The worker could not carry it out"
                raise LostStepError(self._step, service_fault() or f"{why} ({error}). See the worker's log.")
            if self._result.ready():
                return True
        except RedisError:
            self._looked = -_LOOK_EVERY_S
        if time.monotonic() - self._looked > _LOOK_EVERY_S:
            deadline = time.monotonic() + patience_s()
            while fault := service_fault() or self._worker_fault():
                if time.monotonic() > deadline:
                    raise LostStepError(self._step, fault)
                time.sleep(1)
            self._looked = time.monotonic()
        return False

    def _worker_fault(self) -> str | None:
        """A worker's main process answers while its child computes, however long the step takes."""
        control, wait_s = self._app.control, patience_s() / 3
        try:
            task = self._result.backend.get_task_meta(self._result.id)
            if task["status"] == "STARTED":
                worker = task["result"]["hostname"]
                if any((control.inspect([worker], wait_s).query_task(self._result.id) or {}).values()):
                    return None
                return f"The worker {worker} died in this step, or no longer answers. See its log, and start it again."
            if task["status"] != "PENDING":
                return None
            if not control.ping(timeout=wait_s, limit=1):
                return f"No worker answers. Start one with `gridrel worker`, and the same {REDIS_URL}."
            with self._app.connection_for_write() as connection:
                if connection.default_channel.queue_declare(self._queue).message_count:
                    return None
            return "The step got lost on its way to a worker. See whether Redis or a worker was restarted."
        except (RedisError, OperationalError):
            return "Redis does not answer. Check the server."


class WatchingExecutor(CeleryExecutor):  # type: ignore[misc]
    def __init__(self) -> None:
        timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), patience_s())
        settings = {f"redis_{name}": seconds for name, seconds in timeouts.items()} | {
            "broker_transport_options": timeouts | {"max_retries": 3},
            "result_backend_transport_options": {"retry_policy": {"max_retries": 3}},
        }
        super().__init__(RetryMode.DISABLED, os.environ[REDIS_URL], os.environ[REDIS_URL], config_source=settings)

    def execute(self, context: Any, plan: Any) -> Iterator[dg.DagsterEvent]:
        try:
            yield from core_celery_execution_loop(context, plan, WatchedStep)
        except Exception as error:
            lost = error if isinstance(error, LostStepError) else None
            message = str(lost or service_fault() or failures.describe(error))
            # The sensor cannot do this without PostgreSQL. A run without an origin is from the command line.
            if first_to_report(context.instance, context.run_id) and context.dagster_run.remote_job_origin:
                failures.announce_in_background(Workspace(Path(os.environ["GRIDREL_WORKSPACE"])), message)
            if lost:
                failure = StepFailureData(None, UserFailureData("lost", message))  # type: ignore[no-untyped-call]
                yield dg.DagsterEvent.step_failure_event(context.for_step(lost.step), failure, message)
            raise GridrelError(message) from None
