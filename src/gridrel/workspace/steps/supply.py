"""The step for one customer's supply."""

from gridrel.studies.supply.options import compare_options
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry


def supply_options(job: Job, grid: Entry, outage_structure: Entry) -> Entry:
    """One row per way to supply the customer of [supply], from its Markov chain, with the limits for a contract."""
    if job.settings.supply is None:
        return left_out(job, {})
    return job.store.memo(compare_options, job.settings.supply, network.traced(outage_structure), grid.frame("loads"))


STUDIES: tuple[Step, ...] = (supply_options,)
