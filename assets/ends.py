"""The assets at the two ends of the graph: taking the inputs, and gathering and publishing the results."""

from collections.abc import Iterator
from datetime import date
from functools import reduce
from operator import or_
from typing import Any

import dagster as dg

from gridrel.assets.running import RESOURCES, job_after, output, running, verdict
from gridrel.assets.stored import Stored
from gridrel.core.errors import InputError
from gridrel.workspace import delivery, publishing, runs, steps
from gridrel.workspace.layout import Workspace
from gridrel.workspace.snapshot import Snapshot, take_snapshot
from gridrel.workspace.store import Entry
from gridrel.workspace.submissions import frozen_reports

_RUN_CHECKS = {
    "stale_input": "The newest outage record and the newest sample of each series are recent.",
    "parameter_jump": "No rate or duration moved by more than [checks] parameter_jump_share since the previous run.",
    "input_lost": "No event of the previous run is gone, and no series has fewer samples.",
    "result_lost": "Every result of the previous run is still there.",
    "submission_changed": "The log still gives every figure that `gridrel submit` froze.",
}
_PUBLISH_WAIT_S = 600


class InputsConfig(dg.Config):
    as_of: str | None = None
    """The day of the run, as 2024-12-31. Today if empty."""


def snapshot_for(workspace: Workspace, config: InputsConfig, clear_up: bool = False) -> Snapshot:
    """`clear_up` removes what a killed run left, and so is only for the one asset with which a run starts."""
    try:
        as_of = date.fromisoformat(config.as_of) if config.as_of else None
    except ValueError:
        raise InputError(f'as_of: "{config.as_of}" is not a date. Write it as 2024-12-31.') from None
    with workspace.locked(_PUBLISH_WAIT_S, "results"):
        if clear_up:
            publishing.recover(workspace)
        return take_snapshot(workspace, as_of)


@dg.asset(group_name="inputs", required_resource_keys=RESOURCES)
def inputs(context: dg.AssetExecutionContext, config: InputsConfig) -> dg.Output[Stored]:
    """One archived copy per input file, with gridrel.toml. All other assets read only these copies."""
    with running(context) as workspace:
        snapshot = snapshot_for(workspace, config, clear_up=context.resources.ahead is None)  # else it is done
    metadata: dict[str, Any] = {
        "as_of": snapshot.as_of.isoformat(),
        "files": len(snapshot.inputs),
        "sha256": snapshot.inputs,
    }
    return dg.Output(Stored(snapshot, snapshot.id, Entry({}), frozenset()), metadata=metadata)


@dg.asset(
    group_name="results",
    kinds={"polars"},
    ins={step.__name__: dg.AssetIn() for step in steps.STEPS},
    required_resource_keys=RESOURCES,
    check_specs=[dg.AssetCheckSpec(name, asset="results", description=about) for name, about in _RUN_CHECKS.items()],
)
def results(context: dg.AssetExecutionContext, **upstream: Any) -> Iterator[dg.Output[Stored] | dg.AssetCheckResult]:
    """One set of result tables, with all findings, what was left out, and what moved since the previous run."""
    with running(context) as workspace:
        before = [upstream[step.__name__] for step in steps.STEPS]
        job = job_after(workspace, before)
        entry = delivery.collect(job, (stored.entry for stored in before))
        entry |= delivery.review(
            job, entry, before[0].snapshot.inputs, runs.last_run(workspace), frozen_reports(workspace)
        )
        result, warnings = output(context, job, before, entry), entry["checks"]
    yield result
    for name in _RUN_CHECKS:
        yield verdict(name, warnings.filter(check=name)["message"].to_list(), dg.AssetCheckSeverity.WARN)


@dg.asset(
    group_name="results", ins={step.__name__: dg.AssetIn() for step in delivery.FILES}, required_resource_keys=RESOURCES
)
def published(context: dg.AssetExecutionContext, **upstream: Any) -> dg.MaterializeResult[None]:
    """One folder per run under results/runs, and its copy in results/latest, which appears whole or not at all."""
    with running(context) as workspace, workspace.locked(_PUBLISH_WAIT_S, "results"):
        before: list[Stored] = list(upstream.values())
        job = job_after(workspace, before)
        files = reduce(or_, (stored.entry for stored in before))
        cached = frozenset[str]().union(*(stored.cached for stored in before))
        manifest = publishing.publish(workspace, before[0].snapshot, job.settings, files, cached)
    report = dg.MetadataValue.path(workspace.latest / "report.html")
    return dg.MaterializeResult(metadata={"run": manifest.run, "files": len(manifest.outputs), "report": report})
