"""The same definitions on Celery workers, with Redis as the broker and PostgreSQL as Dagster's storage."""

import importlib.util
import logging
import os
import re
from collections.abc import Callable, Mapping
from datetime import date

import dagster as dg

from gridrel.core.errors import GridrelError
from gridrel.pipelines.instance import POSTGRES_URL, environment, fail_dead_runs
from gridrel.pipelines.jobs import COMMAND_LINE, failure_message, run_config
from gridrel.workspace.layout import Workspace

REDIS_URL = "GRIDREL_REDIS_URL"
PATIENCE_S = "GRIDREL_PATIENCE_S"


def patience_s() -> int:
    """How long a worker, Redis or PostgreSQL may stay silent."""
    if not re.fullmatch("[1-9][0-9]{0,4}", seconds := os.environ.get(PATIENCE_S) or "30"):
        raise GridrelError(f"{PATIENCE_S} is not a whole number of seconds. Set it to one such as 30.")
    return int(seconds)


def require_cluster() -> None:
    if not all(map(importlib.util.find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        raise GridrelError('The cluster needs an extra. Install gridrel with it: pip install ".[cluster]"')
    for name, example in ((REDIS_URL, "redis://HOST:6379/0"), (POSTGRES_URL, "postgresql://USER@HOST/DATABASE")):
        if not os.environ.get(name):
            raise GridrelError(f"The cluster needs the environment variable {name}. Set it to {example}.")
    if fault := service_fault():  # Dagster and Celery would retry for minutes, and then end with a traceback
        raise GridrelError(fault)
    os.environ.setdefault("PGCONNECT_TIMEOUT", str(max(2, patience_s() // 3)))  # Dagster sets none, and tries 7 times


def service_fault() -> str | None:
    """Why PostgreSQL or Redis cannot be reached, if so."""
    import psycopg2
    import redis

    wait_s = patience_s()
    try:
        psycopg2.connect(os.environ[POSTGRES_URL], connect_timeout=wait_s).close()
    except psycopg2.Error as error:
        return _unreachable("PostgreSQL", POSTGRES_URL, error if isinstance(error, psycopg2.OperationalError) else None)
    try:
        with redis.Redis.from_url(
            os.environ[REDIS_URL], socket_connect_timeout=wait_s, socket_timeout=wait_s
        ) as broker:
            broker.ping()
    except (redis.RedisError, ValueError, TypeError) as error:
        return _unreachable("Redis", REDIS_URL, error if isinstance(error, redis.RedisError) else None)
    return None


def _unreachable(service: str, variable: str, error: Exception | None) -> str:
    """Where a URL is split at the wrong place, the driver's message quotes a piece of the password."""
    if error is None or re.search("://.*[@/?#].*@", os.environ[variable]):
        why = "not a valid URL, or one with @, /, ? or # in its password. Write those as %40, %2F, %3F and %23"
    else:
        why = str(error).partition("\n")[0].rstrip(".")
    return f"{service} cannot be reached: {why}. Check the server, and {variable}."


def executor() -> dg.ExecutorDefinition:
    from gridrel.pipelines.watching import WatchingExecutor

    requirements = dg.multiple_process_executor_requirements()
    return dg.ExecutorDefinition("celery", None, requirements, lambda _: WatchingExecutor())


def materialise(workspace: Workspace, as_of: date | None) -> None:
    """Hand every step to the workers, and wait."""
    from gridrel.pipelines.definitions import job

    if failure := execute(workspace, job, run_config(as_of), {}):
        raise GridrelError(failure)


def execute(
    workspace: Workspace, job: Callable[[], dg.JobDefinition], config: Mapping[str, object], tags: dict[str, str]
) -> str | None:
    """Run a job from the command line. Returns why it failed, if it did."""
    os.environ.update(environment(workspace, on_cluster=True))
    logging.getLogger().addHandler(logging.NullHandler())  # else Dagster prints each try to reach PostgreSQL
    try:
        with dg.DagsterInstance.get() as instance:
            fail_dead_runs(instance, workspace)
            result = dg.execute_job(dg.reconstructable(job), instance, config, tags | COMMAND_LINE)
    except Exception:
        if fault := service_fault():
            return fault
        raise
    return None if result.success else failure_message(result.all_events)
