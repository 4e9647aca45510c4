"""Materialising the assets that have work in this process, as `gridrel run` does."""

from collections.abc import Callable
from contextlib import closing
from datetime import date

import dagster as dg

from gridrel.assets import ASSETS
from gridrel.assets.ingest import inputs
from gridrel.assets.recipe import RECIPES
from gridrel.assets.session import Session
from gridrel.core.errors import GridrelError
from gridrel.pipelines.jobs import COMMAND_LINE, JOB_NAME, failure_message, run_config
from gridrel.pipelines.journal import Journal, end_killed_runs
from gridrel.workspace.layout import Workspace


def materialise(workspace: Workspace, as_of: date | None, processes: int, tell: Callable[[str], None]) -> None:
    """Needs the run's lock."""
    end_killed_runs(workspace)
    session = Session(workspace, processes=processes, tell=tell)
    try:
        session.take_inputs(as_of, clear_up=True)
        idle = {name for name, recipe in RECIPES.items() if not recipe.has_work(session.basis)}
        selected = [asset for asset in ASSETS if asset.op.name not in idle]
    except Exception as error:  # `inputs` raises it, so that the UI shows this run too
        session.failure, selected = error, [inputs]
    given = {"session": dg.ResourceDefinition.hardcoded_resource(session), "io_manager": dg.mem_io_manager}
    job = dg.Definitions(selected, jobs=[dg.define_asset_job(JOB_NAME)], resources=given).resolve_job_def(JOB_NAME)
    with closing(Journal(workspace)) as instance:
        result = job.execute_in_process(run_config(as_of), instance, raise_on_error=False, tags=COMMAND_LINE)
    if not result.success:
        raise GridrelError(failure_message(result.all_events))
