"""Materialising every asset in this process, as `gridrel run` does."""

from datetime import date

import dagster as dg

from gridrel.assets import ASSETS
from gridrel.core.errors import GridrelError
from gridrel.pipelines.instance import NO_TELEMETRY
from gridrel.pipelines.jobs import failure_message, run_config
from gridrel.pipelines.resources import Progress, resources
from gridrel.workspace.ahead import Ahead
from gridrel.workspace.layout import Workspace


def materialise(workspace: Workspace, as_of: date | None, progress: Progress, ahead: Ahead | None = None) -> None:
    with dg.DagsterInstance.ephemeral(settings=NO_TELEMETRY) as instance:
        result = dg.materialize(
            ASSETS,
            run_config=run_config(as_of),
            instance=instance,
            resources=resources(workspace, one_process=True, progress=progress, ahead=ahead),
            raise_on_error=False,
        )
    if not result.success:
        raise GridrelError(failure_message(result.all_events))
