"""What every asset does around its step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg

from gridrel.assets.stored import Stored
from gridrel.core.errors import GridrelError, InputError
from gridrel.workspace import failures
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import Job, job_of
from gridrel.workspace.store import Entry

RESOURCES = {"workspace", "progress", "ahead"}


@contextmanager
def running(context: dg.AssetExecutionContext) -> Iterator[Workspace]:
    """Tell the progress display, and turn any error into a failure that a user can read."""
    workspace: Workspace = context.resources.workspace
    name = context.op_def.name
    context.resources.progress(name)
    try:
        yield workspace
    except Exception as error:
        message = failures.describe(error)
        if isinstance(error, InputError) and error.findings is not None:
            message += failures.keep_findings(workspace, name, error.findings)
        raise dg.Failure(message, allow_retries=False) from (None if isinstance(error, GridrelError) else error)


def job_after(workspace: Workspace, upstream: Sequence[Stored]) -> Job:
    """Refuses to mix assets that were made from different inputs."""
    if {stored.snapshot_id for stored in upstream} != {upstream[0].snapshot.id}:
        raise GridrelError("The assets before this one were made from different inputs. Materialise all of them.")
    return job_of(workspace, upstream[0].snapshot)


def output(context: dg.AssetExecutionContext, job: Job, upstream: Sequence[Stored], entry: Entry) -> dg.Output[Stored]:
    if ahead := context.resources.ahead:
        ahead.give(context.op_def.name, entry)
    cached = frozenset(job.store.used).union(*(stored.cached for stored in upstream))
    metadata: dict[str, Any] = {f"rows/{name}": entry.rows(name) for name in entry}
    metadata["calls_computed"] = len(job.store.computed)
    metadata["calls_reused"] = len(job.store.used) - len(job.store.computed)
    if "left_out" in entry:
        metadata["left_out"] = " ".join(entry["left_out"]["reason"])
    return dg.Output(Stored(upstream[0].snapshot, upstream[0].snapshot_id, entry, cached), metadata=metadata)


def verdict(
    name: str, faults: list[str], severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.ERROR
) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=name, passed=not faults, severity=severity, description="\n".join(faults) or None
    )
