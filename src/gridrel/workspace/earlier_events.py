"""What a workspace remembers of its log. Each run hands it on to the next, so pruning loses nothing."""

from contextlib import suppress

import polars as pl

from gridrel.core.doubts import VANISHED_EVENTS
from gridrel.core.errors import GridrelError
from gridrel.workspace import runs
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import NewerFormatError, Run

_HANDED_ON = "vanished_events.parquet"


def earlier_events(workspace: Workspace) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The events of the newest kept run that can be read, and those that had vanished by then."""
    none = VANISHED_EVENTS.empty()
    for name in reversed(runs.run_ids(workspace)):
        try:
            tables = Run(workspace.runs / name).tables(["events", "vanished_events"])
            return tables.get("events", none), tables.get("vanished_events", none)
        except NewerFormatError:
            raise
        except GridrelError:
            continue
    with suppress(FileNotFoundError):
        return none, pl.read_parquet((workspace.results / _HANDED_ON).read_bytes())
    return none, none


def hand_on(run: Run, target: Workspace) -> None:
    """Let a new workspace miss the events that this run missed, so that its first run has the same doubts."""
    if run.has("vanished_events"):
        target.results.mkdir(exist_ok=True)
        run.table("vanished_events").write_parquet(target.results / _HANDED_ON)
