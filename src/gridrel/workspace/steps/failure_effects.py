"""The step for the list of failure effects."""

from gridrel.network.load_cases.calculation import restore_cases
from gridrel.network.load_cases.restoring import Restoration
from gridrel.network.outages.failure_effects import list_failure_effects
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.steps.network import cases, powered, traced
from gridrel.workspace.store import Entry


def failure_effects(
    job: Job,
    grid: Entry,
    generators: Entry,
    outage_tracing: Entry,
    load_cases: Entry,
    outage_structure: Entry,
    load_points: Entry,
) -> Entry:
    """One row per element and outage model, with who is off after the fault and after switching; on request."""
    asked = job.settings.reliability
    if "load_points" not in load_points or not (asked.failure_effects or asked.outage_effects):
        return left_out(job, {})
    switched = outage_structure
    if job.settings.mobile_generators:
        how = Restoration.of(job.settings).model_copy(update={"mobile_generators": None})
        switched = job.store.memo(
            restore_cases, powered(grid, generators), traced(outage_tracing), cases(load_cases), how
        )
    frames = traced(outage_structure), traced(switched), load_points.frame("headline_points")
    return job.store.memo(list_failure_effects, *frames)


STUDIES: tuple[Step, ...] = (failure_effects,)
