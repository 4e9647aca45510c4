"""The step that takes the indices apart by outage model."""

from gridrel.network.outages.by_model import indices_by_model
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.steps.network import traced
from gridrel.workspace.store import Entry


def model_indices(job: Job, outage_structure: Entry, load_points: Entry) -> Entry:
    """One row per outage model with its part of the system's indices."""
    if "load_points" not in load_points:
        return left_out(job, {})
    return job.store.memo(indices_by_model, traced(outage_structure), load_points.frame("headline_points"))


STUDIES: tuple[Step, ...] = (model_indices,)
