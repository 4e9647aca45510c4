"""The same definitions on Celery workers, with Redis as the broker and PostgreSQL as Dagster's storage."""

import importlib.util
import os
from datetime import date

import dagster as dg

from gridrel.core.errors import GridrelError
from gridrel.pipelines.instance import POSTGRES_URL, environment
from gridrel.pipelines.jobs import failure_message, run_config
from gridrel.workspace.layout import Workspace

REDIS_URL = "GRIDREL_REDIS_URL"
_PATIENCE_S = 15


def require_cluster() -> None:
    if not all(map(importlib.util.find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        raise GridrelError('The cluster needs an extra. Install gridrel with it: pip install ".[cluster]"')
    for name, example in ((REDIS_URL, "redis://HOST:6379/0"), (POSTGRES_URL, "postgresql://USER@HOST/DATABASE")):
        if not os.environ.get(name):
            raise GridrelError(f"The cluster needs the environment variable {name}. Set it to {example}.")
    _require_services()


def _require_services() -> None:
    """Dagster and Celery would retry for minutes, and then end with a traceback."""
    import psycopg2
    import redis

    try:
        psycopg2.connect(os.environ[POSTGRES_URL], connect_timeout=_PATIENCE_S).close()
    except psycopg2.Error as error:
        why = str(error).splitlines()[0] if isinstance(error, psycopg2.OperationalError) else "not a valid URL"
        raise GridrelError(f"PostgreSQL cannot be reached: {why}. Check the server, and {POSTGRES_URL}.") from None
    try:
        with redis.Redis.from_url(os.environ[REDIS_URL], socket_connect_timeout=_PATIENCE_S) as broker:
            broker.ping()
    except (redis.RedisError, ValueError) as error:
        raise GridrelError(f"Redis cannot be reached: {error} Check the server, and {REDIS_URL}.") from None


def executor() -> dg.ExecutorDefinition:
    from dagster_celery import celery_executor

    configured: dg.ExecutorDefinition = celery_executor.configured(
        {"broker": {"env": REDIS_URL}, "backend": {"env": REDIS_URL}}, name="celery"
    )
    return configured


def materialise(workspace: Workspace, as_of: date | None) -> None:
    """Hand every step to the workers, and wait."""
    from gridrel.pipelines.definitions import job

    os.environ.update(environment(workspace, on_cluster=True))
    with dg.DagsterInstance.get() as instance:
        result = dg.execute_job(dg.reconstructable(job), instance, run_config=run_config(as_of))
        if not result.success:
            raise GridrelError(failure_message(result.all_events))
