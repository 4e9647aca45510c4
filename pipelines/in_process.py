"""Materialising the assets that have work in this process, as `gridrel run` does."""

from collections.abc import Callable
from contextlib import closing
from datetime import date

import dagster as dg

from gridrel.assets import ASSETS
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
    except GridrelError:  # `inputs` meets it again, so that the UI shows it
        session.taken, selected = None, ASSETS[:1]
    job = dg.define_asset_job(JOB_NAME, selected)
    given = {"session": dg.ResourceDefinition.hardcoded_resource(session), "io_manager": dg.mem_io_manager}
    with closing(Journal(workspace)) as instance:
        result = (
            dg.Definitions(selected, jobs=[job], resources=given)
            .resolve_job_def(JOB_NAME)
            .execute_in_process(run_config(as_of), instance, raise_on_error=False, tags=COMMAND_LINE)
        )
    if not result.success or len(selected) == 1:
        raise GridrelError(failure_message(result.all_events))
