"""The Celery application that `gridrel worker` runs."""

from functools import cache
from typing import Any

import dagster as dg
from celery.exceptions import Ignore
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

_instance = cache(dg.DagsterInstance.get)


def _pass_over_if_run_ended(task: Any, task_id: str, arguments: Any, named: dict[str, Any]) -> None:
    """A failed run leaves its waiting steps in Redis. They must not work beside a later run, or publish."""
    run = _instance().get_run_by_id(named["execute_step_args_packed"]["pipeline_run_id"])
    if run is None or run.is_finished:
        raise Ignore


app = make_app()
# A step is thus either in the queue or at work. One that a worker held in reserve would die with it unseen.
app.conf.update(task_track_started=True, worker_disable_prefetch=True)
create_task(app, before_start=_pass_over_if_run_ended)
