"""Evaluate: what each outage of the grid does to the loads, and the indices that follow."""

from collections.abc import Callable
from datetime import date

import polars as pl

from gridrel.assets.decorator import asset
from gridrel.assets.invariants import contributions_add_up
from gridrel.assets.recipe import Made, left_out
from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.selection import any_model_is_on, select_model_parameters
from gridrel.estimate.parameters.tables import Estimates
from gridrel.ingest.grid import Grid
from gridrel.ingest.records.tables import Log
from gridrel.network.load_cases.cases import LoadCases, cases_of
from gridrel.network.load_cases.restoring import Restoration, Restored, restore_outages
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import LoadResults
from gridrel.workspace.discovery import Inputs
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import Store

NO_GRID = "There is no grid in inputs/grid."


@asset(None)
def grid(joined_grid: Grid, switching_times: pl.DataFrame | None, settings: Settings) -> Made:
    """One row per node, branch, switch, load and generator, with the log's switching times if they are set."""
    from gridrel.estimate.parameters.switching import with_logged_times

    return with_logged_times(joined_grid, switching_times, settings.switching)


@asset("Giving each element its rate and down time")
def element_outages(
    grid: Grid, parameters: pl.DataFrame | None, estimates: Estimates | None, unread_files: pl.DataFrame
) -> Made:
    """One row per grid element and outage model with its rate and down time."""
    from gridrel.network.grid.assign import assign_parameters

    try:
        return assign_parameters(grid.nodes, grid.branches, grid.switches, parameters)
    except InputError as error:
        earlier = findings.gather([unread_files, *([estimates.findings] if estimates else [])])
        causes = earlier.filter(pl.col("code").is_in(["file_not_read", "no_exposure"]))
        if causes.is_empty():
            raise
        raise InputError(f"{error}\nThis may be why:\n{findings.describe(causes, 5)}", error.findings) from None


@asset(
    "Choosing the outage models' parameters",
    "scipy",
    when=lambda run: run.inputs.has("nodes") or any_model_is_on(run.settings.outage_models),
)
def model_parameters(
    outage_records: Log | None,
    inventory: pl.DataFrame | None,
    log_window: pl.DataFrame | None,
    grid: Grid | None,
    element_outages: pl.DataFrame | None,
    settings: Settings,
) -> Made:
    """One row per parameter of the outage models that are switched on: given, estimated or published."""
    models, log, estimates = settings.outage_models, outage_records, None
    if grid is None and not any_model_is_on(models):
        return {}
    if log and log_window is not None:
        from gridrel.estimate.outage_models.from_log import estimate_models
        from gridrel.network.outages.models.demands import breaker_demands

        demands = (
            breaker_demands(grid, element_outages, log.events, models) if grid and element_outages is not None else None
        )
        estimates = estimate_models(log.events, log.records, inventory, log_window, settings.estimation, demands)
    return select_model_parameters(models, estimates, grid, element_outages)


@asset(
    "Setting up the load cases",
    "scipy",
    when=lambda run: run.settings.load_cases or run.settings.derived_cases,
    otherwise={"load_cases": NO_GRID},
)
def load_cases(
    grid: Grid, series: pl.DataFrame | None, inputs: Inputs, settings: Settings, day: Callable[[], date], store: Store
) -> Made:
    """One row per load case, named or derived from the monitoring series, with its factors on loads and generators."""
    from gridrel.estimate.curves.samples import hourly_means
    from gridrel.network.load_cases.deriving import list_cases, powers_needed, series_needed

    derived, timezone, hourly = settings.derived_cases, settings.timezone, None
    if derived:  # from the files that `series` has passed
        names, powers = series_needed(grid, derived), powers_needed(grid, derived)
        hourly = hourly_means(inputs.monitoring, timezone, names, day(), store.memo, powers, derived.ambient_series)
    return store.memo(list_cases, grid, settings.load_cases, derived, hourly, timezone)


@asset("Tracing each outage through the grid", "numpy", table="grid_states")
def outage_tracing(
    grid: Grid, element_outages: pl.DataFrame, model_parameters: pl.DataFrame | None, settings: Settings
) -> Made:
    """One row per outage, single or combined, with the groups of loads that have no path, and until when."""
    from gridrel.network.outages.building import build_outages

    repair = Reliability(repair_starts=settings.reliability.repair_starts)
    outages, tables = build_outages(
        grid, element_outages, settings.switching, repair, settings.outage_models, model_parameters
    )
    return outages.to_tables() | tables


@asset("Working out how supply is restored", "numpy")
def outage_structure(grid: Grid, outage_tracing: Outages, load_cases: LoadCases | None, settings: Settings) -> Made:
    """One row per outage of a mean year, with who is off until when, within the limits of each load case."""
    return restore_outages(grid, outage_tracing, cases_of(grid, load_cases), Restoration.of(settings))


@asset("Adding up each load's interruptions", "numpy", check=contributions_add_up)
def load_points(grid: Grid, outage_structure: Outages, load_cases: LoadCases | None, settings: Settings) -> Made:
    """One row per load case and load with its interruptions, and the zones' indices and ranked contributions."""
    from gridrel.network.load_cases.weighing import sum_up_cases

    found = sum_up_cases(grid, outage_structure, cases_of(grid, load_cases), settings.reliability)
    unrated = found["system_indices"].filter(zone="all")["asidi_min"].has_nulls()
    found["headline_points"] = found["load_points"].head(grid.loads.height)
    return found | left_out({"calculated ASIDI, ASIFI": "They need kva for every load."} if unrated else {})


@asset("Splitting the indices by outage model", "numpy")
def model_indices(outage_structure: Outages, load_points: LoadResults) -> Made:
    """One row per outage model with its part of the system's indices."""
    from gridrel.network.outages.indices import indices_by_model

    return indices_by_model(outage_structure, load_points.headline_points)


@asset(
    "Listing the failure effects",
    "numpy",
    when=lambda run: run.settings.reliability.failure_effects or run.settings.reliability.outage_effects,
)
def failure_effects(outage_structure: Restored, load_points: LoadResults) -> Made:
    """One row per element and outage model, with who is off after the fault and after switching; on request."""
    from gridrel.network.outages.effects import list_failure_effects

    return list_failure_effects(outage_structure.outages, outage_structure.by_switching, load_points.headline_points)
