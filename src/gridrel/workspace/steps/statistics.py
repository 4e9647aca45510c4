"""The steps from events to parameters."""

from gridrel.estimate.parameters.comparison import compare_with_references
from gridrel.estimate.parameters.durations import describe_durations
from gridrel.estimate.parameters.estimates import estimate
from gridrel.estimate.parameters.groups import group_estimates
from gridrel.estimate.parameters.selection import select_parameters
from gridrel.estimate.parameters.switching import estimate_switching
from gridrel.estimate.parameters.trends import describe_trends
from gridrel.network.grid.assign import needed_classes
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry

_NOTHING = Entry({})


def estimates(job: Job, outage_records: Entry, inventory: Entry, log_window: Entry) -> Entry:
    """One row per class with its events, exposure, rate, interval and duration, from the log alone."""
    if "window" not in log_window:
        return left_out(job, {})
    stock = inventory.frame("input_inventory")
    found = job.store.memo(
        estimate, outage_records.frame("events"), stock, log_window.frame("window"), job.settings.estimation
    )
    return (
        found
        if stock
        else found | left_out(job, {"failure rates": "There is no inputs/inventory to give the km and units."})
    )


def parameters(job: Job, estimates: Entry, outside_parameters: Entry, grid_tables: Entry = _NOTHING) -> Entry:
    """One row per class with the rate and duration that count: estimated, blended, given, or from a reference set."""
    estimation, needed = job.settings.estimation, None
    sources = (
        estimates.frame("estimates"),
        outside_parameters.frame("input_parameters"),
        outside_parameters.frame("input_priors"),
    )
    if estimation.fallback and "nodes" in grid_tables:
        elements = map(grid_tables.frame, ("nodes", "branches", "switches"))
        needed = job.store.memo(needed_classes, *elements).frame("needed_classes")
    found = job.store.memo(select_parameters, *sources, estimation, needed) if any(sources) or needed else _NOTHING
    if estimation.prior and not ("estimates" in estimates and estimates["estimates"]["rate_per_a"].count()):
        return found | left_out(job, {"blended rates": "[estimation] prior needs an outage log and an inventory."})
    return found


def switching_times(job: Job, outage_records: Entry, log_window: Entry) -> Entry:
    """One row per kind of control with the switching time that the log's restoration steps show."""
    settings = job.settings
    if "window" not in log_window:
        reason = "[switching] from_log needs an outage log. remote_min and manual_min hold."
        return left_out(job, {"switching_times": reason} if settings.switching.from_log else {})
    frames = *map(outage_records.frame, ("events", "records")), log_window.frame("window")
    return job.store.memo(estimate_switching, *frames, settings.estimation, settings.switching)


def parameter_trends(job: Job, estimates: Entry) -> Entry:
    """One row per class with its yearly counts, and the tests for a trend and for clustering."""
    if "estimates" not in estimates:
        return left_out(job, {})
    return job.store.memo(describe_trends, *map(estimates.frame, ("class_years", "class_tests", "estimates")))


def parameter_durations(job: Job, outage_records: Entry, estimates: Entry, log_window: Entry) -> Entry:
    """One row per class with the spread of its durations and a fitted distribution."""
    if "estimates" not in estimates:
        return left_out(job, {})
    frames = *map(outage_records.frame, ("events", "records")), estimates.frame("estimates"), log_window.frame("window")
    return job.store.memo(describe_durations, *frames, job.settings.estimation, job.settings.timezone)


def parameter_groups(job: Job, outage_records: Entry, inventory: Entry, estimates: Entry, log_window: Entry) -> Entry:
    """One row per class and zone, cause or age band with its rate and duration."""
    if "estimates" not in estimates:
        return left_out(job, {})
    frames = outage_records.frame("events"), inventory.frame("input_inventory"), estimates.frame("estimates")
    return job.store.memo(group_estimates, *frames, log_window.frame("window"), job.settings.estimation)


def reference_comparison(job: Job, estimates: Entry) -> Entry:
    """One row per class and reference set with the operator's own rate beside the set's."""
    if "estimates" not in estimates:
        return left_out(job, {})
    return job.store.memo(compare_with_references, estimates.frame("estimates"))


STUDIES: tuple[Step, ...] = (parameter_trends, parameter_durations, parameter_groups, reference_comparison)
"""Further statistics, which no parameter depends on."""
