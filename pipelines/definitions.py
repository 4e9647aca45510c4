"""The entry point for Dagster's own tools. GRIDREL_WORKSPACE names the workspace; `gridrel serve` sets it."""

import os
from pathlib import Path

import dagster as dg

from gridrel.assets import ASSETS
from gridrel.assets.decide import crew_study_parts
from gridrel.core.errors import GridrelError
from gridrel.pipelines import cluster, triggers
from gridrel.pipelines.jobs import JOB_NAME, STUDY_JOB_NAME, main_job, parts_job
from gridrel.pipelines.resources import resources
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import read_settings, settings_file


def definitions_for(workspace: Workspace, *, on_cluster: bool = False) -> dg.Definitions:
    try:
        settings = read_settings(settings_file(workspace))
    except GridrelError:
        settings = Settings()  # the schedule must go on, so that a run fails and somebody hears of it
    executor = cluster.executor() if on_cluster else dg.in_process_executor
    return dg.Definitions(
        assets=[*ASSETS, crew_study_parts],
        jobs=[main_job(executor), parts_job(executor)],
        schedules=[triggers.nightly_schedule(settings)],
        sensors=[
            triggers.new_files_sensor(workspace, settings),
            triggers.failure_sensor(workspace),
            triggers.dead_runs_sensor(workspace),
            triggers.command_line_sensor(workspace),
        ],
        resources=resources(workspace, one_process=not on_cluster),
        executor=executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    workspace = Workspace(Path(os.environ.get("GRIDREL_WORKSPACE", ".")).resolve())
    return definitions_for(workspace, on_cluster=bool(os.environ.get("GRIDREL_CLUSTER")))


def job() -> dg.JobDefinition:
    """The job under a name that another process can import."""
    return defs().resolve_job_def(JOB_NAME)


def study_job() -> dg.JobDefinition:
    return defs().resolve_job_def(STUDY_JOB_NAME)
