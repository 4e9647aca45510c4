"""What the assets of a run share, as a Dagster resource."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import dagster as dg

from gridrel.assets.session import Session
from gridrel.workspace.layout import Workspace

_SCHEDULED_WAIT_S = 6 * 3600


def resources(workspace: Workspace, *, one_process: bool) -> dict[str, Any]:
    @dg.resource(description="The folder with gridrel.toml. A run in one process holds its lock throughout.")
    def session(context: dg.InitResourceContext) -> Iterator[Session]:
        with workspace.locked(_SCHEDULED_WAIT_S) if one_process else nullcontext():
            yield Session(workspace, context.run.run_id if context.run else "")

    # The tables lie in the workspace's store, but Dagster refuses to spread a job whose IO manager is in memory.
    return {"session": session, "io_manager": dg.mem_io_manager if one_process else dg.fs_io_manager}
