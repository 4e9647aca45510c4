"""Materialising the partitions of the joint study side by side, as `gridrel study` does."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from multiprocessing import get_context

import dagster as dg

from gridrel.assets.crew_study import PARTITIONS, crew_study_parts
from gridrel.core.errors import GridrelError
from gridrel.pipelines import cluster
from gridrel.pipelines.definitions import study_job
from gridrel.pipelines.instance import NO_TELEMETRY
from gridrel.pipelines.jobs import failure_message, run_config
from gridrel.pipelines.resources import resources
from gridrel.workspace.layout import Workspace


def materialise(workspace: Workspace, as_of: date | None, processes: int, on_cluster: bool) -> Iterator[str]:
    """Yields each partition as it is done. A process computes its partition, or waits while a worker does."""
    with ProcessPoolExecutor(min(processes, len(PARTITIONS)), get_context("spawn")) as pool:
        for key, failure in zip(
            PARTITIONS, pool.map(partial(materialise_one, workspace, as_of, on_cluster), PARTITIONS), strict=True
        ):
            if failure:
                pool.shutdown(cancel_futures=True)
                raise GridrelError(failure)
            yield key


def materialise_one(workspace: Workspace, as_of: date | None, on_cluster: bool, key: str) -> str | None:
    """Returns why it failed, if it did."""
    config = run_config(as_of, crew_study_parts.op.name)
    if on_cluster:
        return cluster.execute(workspace, study_job, config, {"dagster/partition": key})
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        given = resources(workspace, one_process=False)
        result = dg.materialize(
            [crew_study_parts], config, instance, resources=given, partition_key=key, raise_on_error=False
        )
    return None if result.success else failure_message(result.all_events)
