"""The step that simulates single years."""

from gridrel.studies.simulation.calculation import simulate_years
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry


def simulated_years(
    job: Job,
    grid: Entry,
    element_outages: Entry,
    parameter_durations: Entry,
    outage_structure: Entry,
    load_points: Entry,
) -> Entry:
    """One row per index with its spread over simulated years, and the chances of breaking the regulator's limits."""
    settings = job.settings.simulation
    if settings is None:
        return left_out(job, {})
    if "nodes" not in grid:
        return left_out(job, {"simulated_indices": "There is no grid in inputs/grid."})
    found = job.store.memo(
        simulate_years,
        network.traced(outage_structure),
        load_points.frame("headline_points"),
        element_outages.frame("element_outages"),
        grid.frame("branches"),
        parameter_durations.frame("parameter_durations") if settings.durations == "fitted" else None,
        settings,
        {name: rules for name, rules in job.settings.selected_rules().items() if rules.limits},
        job.settings.estimation.exclude_causes,
    )
    if "simulated_limits" not in found:
        return found | left_out(job, {"simulated_limits": 'No rule set in [reporting] rules has limits; "at" has.'})
    reason = "A limit needs outages at a level that its rules count, and customers or, for ASIDI, kva for every load."
    unknown = found["simulated_limits"]["periods"].has_nulls()
    return found | left_out(job, {"some of simulated_limits": reason} if unknown else {})


STUDIES: tuple[Step, ...] = (simulated_years,)
