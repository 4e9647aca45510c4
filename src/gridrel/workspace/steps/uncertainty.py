"""The steps that carry the parameters' uncertainty to the verdicts."""

from gridrel.studies.uncertainty.backtest import run_backtest
from gridrel.studies.uncertainty.chances import fault_chances
from gridrel.studies.uncertainty.intervals import propagate_uncertainty
from gridrel.studies.uncertainty.periods import window_before, years_to_predict
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network, statistics
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry

_GRID = ("nodes", "branches", "switches", "loads")


def result_intervals(
    job: Job, grid: Entry, parameters: Entry, element_outages: Entry, outage_structure: Entry, load_points: Entry
) -> Entry:
    """One row per load and per index with its interval over the parameters' draws, and the classes that matter most."""
    settings = job.settings
    if "nodes" not in grid or not settings.uncertainty.intervals:
        return left_out(job, {})
    found = left_out(job, {})
    if "parameters" in parameters:
        found = job.store.memo(
            propagate_uncertainty,
            *map(grid.frame, _GRID[:3]),
            network.traced(outage_structure),
            element_outages.frame("element_outages"),
            parameters.frame("parameters"),
            load_points.frame("headline_points"),
            settings.zollenkopf,
            settings.uncertainty,
        )
    reason = "No parameter in the grid is estimated from a log or has a prior, so its uncertainty is unknown."
    return found or left_out(job, {"index_intervals, load_intervals": reason})


def backtest(
    job: Job,
    outage_records: Entry,
    inventory: Entry,
    served: Entry,
    outside_parameters: Entry,
    log_window: Entry,
    estimates: Entry,
    grid_tables: Entry,
    element_outages: Entry,
) -> Entry:
    """One row per class or index and later year, with what the earlier years predict and what happened."""
    settings, result = job.settings, "backtest_counts, backtest_indices"
    if "estimates" not in estimates or "input_inventory" not in inventory or not settings.uncertainty.backtest:
        return left_out(job, {})
    if not (years := years_to_predict(log_window["window"], settings.uncertainty)):
        return left_out(job, {result: "The window of the log has fewer than three whole years."})
    before = job.store.keep({"window": window_before(log_window["window"], years[0])})
    estimated = statistics.estimates(job, outage_records, inventory, before)
    earlier = statistics.parameters(job, estimated, outside_parameters, grid_tables)
    times = statistics.switching_times(job, outage_records, before) if settings.switching.from_log else Entry({})
    grid = network.grid(job, grid_tables, times)
    model = (
        *map(grid.frame, _GRID),
        element_outages.frame("element_outages"),
        settings.switching,
        settings.mobile_generators,
    )
    found = job.store.memo(
        run_backtest,
        earlier.frame("parameters"),
        estimates.frame("exposure"),
        *map(outage_records.frame, ("events", "records")),
        served.frame("input_served"),
        log_window.frame("window"),
        model if "nodes" in grid else None,
        settings.estimation,
        settings.uncertainty,
    )
    if not found:
        return left_out(job, {result: f"No class has a rate from the log before {years[0]}."})
    reason = "They need inputs/served, and customers or kVA in the log and in the grid, if there is one."
    only_faults = found["backtest_indices"]["index"].n_unique() <= 1
    return found | left_out(job, {"back-test of SAIDI, ASIDI": reason} if only_faults else {})


def chances(job: Job, grid: Entry, element_outages: Entry) -> Entry:
    """One row per section and per feeder with its chances of so many faults in so many years."""
    if "nodes" not in grid:
        return left_out(job, {})
    frames = *map(grid.frame, _GRID), element_outages.frame("element_outages")
    return job.store.memo(fault_chances, *frames, job.settings.uncertainty.chance_years)


STUDIES: tuple[Step, ...] = (result_intervals, backtest, chances)
