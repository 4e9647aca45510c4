"""The steps for forecast years."""

from gridrel.core.errors import InputError
from gridrel.network.load_cases.restoring import Restoration
from gridrel.studies.forecast.calculation import check_forecast, run_forecast
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out, single_tables
from gridrel.workspace.store import Entry


def forecast_steps(job: Job, grid: Entry) -> Entry:
    """One row per load and year in inputs/forecast, with the power that is added."""
    read = single_tables(job, "forecast")
    if (rows := read.frame("input_forecast")) is None:
        return read
    if "loads" not in grid:
        raise InputError(f"{job.inputs.singles['forecast'].name} needs the loads that it adds to. Add inputs/grid.")
    return read | job.store.memo(check_forecast, rows, grid.frame("loads"))


def forecast(
    job: Job,
    forecast_steps: Entry,
    grid: Entry,
    generators: Entry,
    outage_tracing: Entry,
    load_cases: Entry,
    outage_structure: Entry,
    load_points: Entry,
) -> Entry:
    """One row per forecast year, load case and load, and the year in which each load first violates its limit."""
    if (steps := forecast_steps.frame("input_forecast")) is None:
        return left_out(job, {})
    today = load_points.frames("load_points", "system_indices") | outage_structure.frames("findings")
    return job.store.memo(
        run_forecast,
        network.powered(grid, generators),
        network.traced(outage_tracing),
        network.cases(load_cases),
        steps,
        today,
        Restoration.of(job.settings),
        job.settings.zollenkopf,
        job.settings.forecast,
    )


STUDIES: tuple[Step, ...] = (forecast,)
