"""Materialising the partitions of the joint study on Celery workers, as `gridrel study --cluster` does."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from multiprocessing import get_context

from gridrel.assets.decide import PARTITIONS
from gridrel.core.errors import GridrelError
from gridrel.pipelines import cluster
from gridrel.pipelines.definitions import study_job
from gridrel.pipelines.jobs import run_config
from gridrel.workspace.layout import Workspace


def materialise(workspace: Workspace, as_of: date | None, processes: int) -> Iterator[str]:
    """Yields each partition as it is done. Each process here waits while a worker computes its partition."""
    with ProcessPoolExecutor(min(processes, len(PARTITIONS)), get_context("spawn")) as pool:
        failures = pool.map(partial(materialise_one, workspace, as_of), PARTITIONS)
        for key, failure in zip(PARTITIONS, failures, strict=True):
            if failure:
                pool.shutdown(cancel_futures=True)
                raise GridrelError(failure)
            yield key


def materialise_one(workspace: Workspace, as_of: date | None, key: str) -> str | None:
    """Returns why it failed, if it did."""
    return cluster.execute(workspace, study_job, run_config(as_of, "crew_study_parts"), {"dagster/partition": key})
