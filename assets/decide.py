"""Decide: the verdicts on the evaluated grid, how sure they are, and what to build and whom to keep on call."""

from typing import Any, cast

import dagster as dg
import polars as pl

from gridrel.assets.decorator import asset, code_version
from gridrel.assets.direct import with_ancestors
from gridrel.assets.evaluate import NO_GRID
from gridrel.assets.ingest import InputsConfig, read_tables
from gridrel.assets.invariants import simulation_fits_the_calculation
from gridrel.assets.recipe import RECIPES, Made, Recipe, left_out
from gridrel.assets.session import Session
from gridrel.core.columns import FINDINGS
from gridrel.core.errors import InputError
from gridrel.core.findings import gather
from gridrel.estimate.parameters.tables import Estimates, OutsideParameters
from gridrel.ingest.grid import Grid
from gridrel.ingest.records.tables import EVENTS, Log
from gridrel.network.load_cases.cases import LoadCases, cases_of
from gridrel.network.load_cases.restoring import Restoration, Restored
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import LoadResults
from gridrel.studies.crews.tables import CrewInputs
from gridrel.workspace.discovery import Inputs
from gridrel.workspace.layout import Workspace
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import NOTHING, Entry, Store

PARTITIONS = [str(number) for number in range(1, 9)]
_NO_LOAD_POINTS = {"load_points, system_indices, zollenkopf": NO_GRID}


@asset("Judging the loads by the Zollenkopf criterion")
def zollenkopf(load_points: pl.DataFrame, settings: Settings) -> Made:
    """One row per load and criterion with its Zollenkopf verdict."""
    from gridrel.studies.criteria.zollenkopf import judge_zollenkopf

    return judge_zollenkopf(load_points, settings.zollenkopf)


@asset(
    "Judging the loads' results from another tool",
    table="load_points",
    files=("load_results",),
    otherwise=lambda settings, tables: {} if "nodes" in tables else _NO_LOAD_POINTS,
)
def load_results(inputs: Inputs, grid_tables: Grid | None, settings: Settings, store: Store) -> Made:
    """One row per load in inputs/load_results, with its Zollenkopf verdict, its zone's indices and its rank."""
    from gridrel.studies.criteria.outside import adopt_load_results
    from gridrel.studies.criteria.zollenkopf import judge_zollenkopf

    read = read_tables(inputs, settings, store, "load_results")
    if (rows := read.get("load_results")) is None:
        return read
    if grid_tables:
        raise InputError(
            f"{rows['file'][0]} and inputs/grid both give the loads' results. Remove one, or list it in `ignore_files`."
        )
    found = adopt_load_results(rows)
    whole = found["system_indices"].row(0, named=True)
    needs = {"calculated SAIDI, SAIFI": "customers", "calculated ASIDI, ASIFI": "kva"}
    reasons = {result: f"They need {name} for every load." for result, name in needs.items() if whole[name] is None}
    reasons["element_contributions"] = "The loads' results come from another tool, without a grid."
    return [read, found, judge_zollenkopf(found["load_points"], settings.zollenkopf), left_out(reasons)]


@asset(
    "Setting the planning criteria side by side",
    "numpy",
    table="criteria_loads",
    when=lambda run: run.inputs.has("nodes", "load_results") or run.settings.criteria.model_fields_set,
)
def planning_criteria(
    grid: Grid | None,
    element_outages: pl.DataFrame | None,
    load_cases: LoadCases | None,
    outage_structure: Restored | None,
    load_points: Entry | None,
    zollenkopf: Entry | None,
    load_results: Entry | None,
    outage_records: Log | None,
    log_window: pl.DataFrame | None,
    settings: Settings,
    store: Store,
) -> Made:
    """One row per load case and load with its verdict under every criterion, and those on outages and logged events."""
    from gridrel.studies.criteria.events import judge_events
    from gridrel.studies.criteria.layout import lay_out
    from gridrel.studies.criteria.side_by_side import judge_cases
    from gridrel.studies.criteria.zollenkopf import shortlist_loads

    criteria, limits, log, found = settings.criteria, settings.zollenkopf, outage_records, list[Any]()
    if any(kw := (criteria.kw_per_kva, criteria.kw_per_customer)):
        if log and log_window is not None:
            found.append(
                judge_events(log.records, log.events, log_window, settings.estimation.exclude_causes, limits, *kw)
            )
        else:
            found.append(left_out({"event_zollenkopf": "There is no outage record in inputs/outages."}))
    loads = (load_points or NOTHING) | (zollenkopf or NOTHING) | (load_results or NOTHING)
    if "zollenkopf" in loads:
        found.append(shortlist_loads(loads["zollenkopf"], loads["load_points"], loads["load_contributions"], criteria))
    if grid and outage_structure and element_outages is not None:
        judged = grid, outage_structure, cases_of(grid, load_cases), element_outages, loads["zollenkopf"]
        return [*found, store.memo(judge_cases, *judged, limits, criteria), store.memo(lay_out, grid, criteria.map)]
    asked = criteria.model_fields_set & {"n1_within_h", "max_power_mw"}
    return [*found, left_out({"(N-1), the power rule": NO_GRID} if asked else {})]


@asset("Calculating the forecast years", "numpy", table="forecast_indices")
def forecast(
    forecast_steps: pl.DataFrame,
    grid: Grid,
    outage_tracing: Outages,
    load_cases: LoadCases | None,
    outage_structure: Restored,
    load_points: LoadResults,
    settings: Settings,
) -> Made:
    """One row per forecast year, load case and load, and the year in which each load first violates its limit."""
    from gridrel.studies.forecast.calculation import run_forecast

    today = grid, outage_tracing, cases_of(grid, load_cases), load_points, outage_structure.findings
    return run_forecast(*today, forecast_steps, Restoration.of(settings), settings.zollenkopf, settings.forecast)


@asset(
    "Carrying the parameters' uncertainty to the results",
    "scipy",
    table="load_intervals",
    when=lambda run: run.settings.uncertainty.intervals,
)
def result_intervals(
    grid: Grid,
    parameters: pl.DataFrame | None,
    element_outages: pl.DataFrame,
    outage_structure: Outages,
    load_points: LoadResults,
    settings: Settings,
) -> Made:
    """One row per load and per index with its interval over the parameters' draws, and the classes that matter most."""
    from gridrel.studies.uncertainty.intervals import propagate_uncertainty

    found = {}
    if parameters is not None:
        evaluated = grid, outage_structure, element_outages, parameters, load_points.headline_points
        found = propagate_uncertainty(*evaluated, settings.zollenkopf, settings.uncertainty)
    reason = "No parameter in the grid is estimated from a log or has a prior, so its uncertainty is unknown."
    return found or left_out({"index_intervals, load_intervals": reason})


@asset(
    "Predicting the later years from the earlier ones",
    "scipy",
    table="backtest_indices",
    when=lambda run: run.settings.uncertainty.backtest,
)
def backtest(
    outage_records: Log,
    inventory: pl.DataFrame,
    served: pl.DataFrame | None,
    outside_parameters: OutsideParameters | None,
    log_window: pl.DataFrame,
    estimates: Estimates,
    joined_grid: Grid | None,
    element_outages: pl.DataFrame | None,
    settings: Settings,
) -> Made:
    """One row per class or index and later year, with what the earlier years predict and what happened."""
    from gridrel.estimate.parameters.estimates import estimate
    from gridrel.estimate.parameters.switching import estimate_switching, with_logged_times
    from gridrel.network.grid.assign import parameters_for
    from gridrel.studies.uncertainty.backtest import run_backtest, window_before, years_to_predict
    from gridrel.studies.uncertainty.effects import GridInputs

    log, estimation, switching = outage_records, settings.estimation, settings.switching
    result, model, times = "backtest_counts, backtest_indices", None, None
    if not (years := years_to_predict(log_window, settings.uncertainty, settings.estimation.gaps)):
        return left_out({result: "The window of the log has fewer than three whole years."})
    before = window_before(log_window, years[0])
    estimated = estimate(log.events, inventory, before, estimation)["estimates"]
    earlier = parameters_for(joined_grid, estimated, outside_parameters or OutsideParameters(), estimation)
    if joined_grid and element_outages is not None:
        if switching.from_log:
            times = estimate_switching(log.events, log.records, before, estimation, switching).get("switching_times")
        then = with_logged_times(joined_grid, times, switching)
        model = GridInputs(then, element_outages, switching, settings.mobile_generators)
    observed = estimates.of_log[1], log.events, log.records, served, log_window
    if not (found := run_backtest(earlier["parameters"], *observed, model, estimation, settings.uncertainty)):
        return left_out({result: f"No class has a rate from the log before {years[0]}."})
    reason = "They need inputs/served, and customers or kVA in the log and in the grid, if there is one."
    only_faults = found["backtest_indices"]["index"].n_unique() <= 1
    return found | left_out({"back-test of SAIDI, ASIDI": reason} if only_faults else {})


@asset("Calculating the chances of faults", "scipy", table="feeder_chances")
def chances(grid: Grid, element_outages: pl.DataFrame, settings: Settings) -> Made:
    """One row per section and per feeder with its chances of so many faults in so many years."""
    from gridrel.studies.uncertainty.chances import fault_chances

    return fault_chances(grid, element_outages, settings.uncertainty.chance_years)


@asset(
    "Simulating single years",
    "numpy",
    table="simulated_indices",
    check=simulation_fits_the_calculation,
    when=lambda run: run.settings.simulation,
    otherwise={"simulated_indices": NO_GRID},
)
def simulated_years(
    grid: Grid,
    element_outages: pl.DataFrame,
    parameter_durations: pl.DataFrame | None,
    outage_structure: Outages,
    load_points: LoadResults,
    settings: Settings,
) -> Made:
    """One row per index with its spread over simulated years, and the chances of breaking the regulator's limits."""
    from gridrel.studies.simulation.calculation import simulate_years

    assert settings.simulation
    found = simulate_years(
        outage_structure,
        load_points.headline_points,
        element_outages,
        grid.branches,
        parameter_durations if settings.simulation.durations == "fitted" else None,
        settings.simulation,
        {name: rules for name, rules in settings.selected_rules().items() if rules.limits},
        settings.estimation.exclude_causes,
    )
    if "simulated_limits" not in found:
        return found | left_out({"simulated_limits": 'No rule set in [reporting] rules has limits; "at" has.'})
    reason = "A limit needs outages at a level that its rules count, and customers or, for ASIDI, kva for every load."
    unknown = found["simulated_limits"]["periods"].has_nulls()
    return found | left_out({"some of simulated_limits": reason} if unknown else {})


@asset("Comparing the ways to supply the customer", "scipy", when=lambda run: run.settings.supply)
def supply_options(grid: Grid | None, outage_structure: Outages | None, settings: Settings) -> Made:
    """One row per way to supply the customer of [supply], from its Markov chain, with the limits for a contract."""
    from gridrel.studies.supply.options import compare_options

    assert settings.supply
    return compare_options(settings.supply, outage_structure, grid.loads if grid else None)


@asset("Placing remote control", "numpy", when=lambda run: run.settings.placement, otherwise={"placements": NO_GRID})
def placements(
    joined_grid: Grid,
    switching_times: pl.DataFrame | None,
    element_outages: pl.DataFrame,
    outage_tracing: Outages,
    load_points: LoadResults,
    settings: Settings,
) -> Made:
    """One row per count of stations with remote control and rank, and each single switch's benefit."""
    from gridrel.studies.placement.calculation import not_allowed_for, place_remote_control

    assert settings.placement
    return place_remote_control(
        joined_grid,
        element_outages,
        settings.placement,
        settings.switching,
        Reliability(repair_starts=settings.reliability.repair_starts),
        switching_times if settings.switching.from_log else None,
        load_points.headline_points,
        not_allowed_for(settings),
        outage_tracing,
    )


@asset(
    "Appraising the variants and the plan",
    "numpy",
    table="variants",
    when=lambda run: run.settings.variants or run.settings.plan,
    otherwise=lambda settings, tables: {name: NO_GRID for name in ("variants", "plan") if getattr(settings, name)},
)
def investments(
    joined_grid: Grid,
    switching_times: pl.DataFrame | None,
    estimates: pl.DataFrame | None,
    outside_parameters: OutsideParameters | None,
    parameters: pl.DataFrame | None,
    element_outages: pl.DataFrame,
    model_parameters: pl.DataFrame | None,
    load_cases: LoadCases | None,
    outage_structure: Restored,
    load_points: pl.DataFrame,
    settings: Settings,
    store: Store,
) -> Made:
    """One row per variant with its effect on the whole grid and its worth, and the investment plan."""
    from gridrel.studies.planning.appraisal import appraise_variant
    from gridrel.studies.planning.plan import make_plan
    from gridrel.studies.planning.settings import PRICES
    from gridrel.studies.planning.study import Rules, Study

    names = [variant.name for variant in settings.variants]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f'gridrel.toml has two [[variants]] named "{name}". Rename one.')
    sources = switching_times, estimates, outside_parameters, parameters, element_outages, model_parameters
    study = Study(joined_grid, Rules.of(settings), *sources, load_cases, outage_structure, load_points)
    calls: list[Any] = [(appraise_variant, study, variant) for variant in settings.variants]
    calls += [(make_plan, study, settings.plan)] if settings.plan else []
    priced = settings.economics and settings.economics.has_price
    reason = f"They need [economics] with one of {', '.join(PRICES)}."
    return [left_out({} if priced else {"savings, net present values": reason}), *store.memo_each(calls)]


@asset("Reading the staff and the roads", when=lambda run: run.settings.crews or run.inputs.has("staff", "roads"))
def crew_inputs(inputs: Inputs, grid: Grid | None, settings: Settings, store: Store) -> Made:
    """One row per road and per person, from inputs/crews."""
    from gridrel.studies.crews.doubts import check_crew_inputs

    read = read_tables(inputs, settings, store, "roads", "staff")
    if settings.crews is None:
        reason = "inputs/crews is there, but gridrel.toml has no [crews]."
        return [read, left_out({"crew_load_points": reason} if "staff" in read else {})]
    if grid is None or "staff" not in read:
        path = "inputs/crews/staff" if grid else "inputs/grid"
        raise InputError(f"gridrel.toml: [crews] needs {path}. Add it, or remove the block.")
    crews = settings.crews.for_simulation()
    return [read, check_crew_inputs(grid.nodes, grid.branches, CrewInputs.from_tables(read), crews)]


@asset("Sending crews to each outage", "scipy", table="crew_load_points", when=lambda run: run.settings.crews)
def crews(
    crew_inputs: CrewInputs,
    grid: Grid,
    model_parameters: pl.DataFrame | None,
    outage_tracing: Outages,
    load_points: LoadResults,
    outage_records: Log | None,
    settings: Settings,
) -> Made:
    """One row per organisation and load with simulated crews, their times to arrive, timelines and replayed days."""
    from gridrel.studies.crews.calculation import simulate_crews
    from gridrel.studies.crews.model import CrewModel, Operation

    assert settings.crews
    model = CrewModel.of(grid, outage_tracing, crew_inputs, model_parameters, Operation.of(settings, settings.crews))
    return simulate_crews(
        model, crew_inputs, load_points.headline_points, outage_records, settings.crews, settings.timezone
    )


def _crews_checked(
    crew_inputs: CrewInputs,
    grid: Grid,
    model_parameters: pl.DataFrame | None,
    outage_tracing: Outages,
    settings: Settings,
) -> Made:
    from gridrel.studies.crews.calculation import check_crews
    from gridrel.studies.crews.model import CrewModel, Operation

    assert settings.crews
    model = CrewModel.of(grid, outage_tracing, crew_inputs, model_parameters, Operation.of(settings, settings.crews))
    return {"findings": check_crews(model, crew_inputs, settings.crews)}


CREWS_CHECKED = Recipe(_crews_checked, when=lambda run: run.settings.crews)
"""For `gridrel check`: what `crews` would refuse, without its simulation."""

_FOR_THE_STUDY = (
    *("crew_inputs", "joined_grid", "switching_times", "estimates", "outside_parameters", "parameters"),
    *("element_outages", "model_parameters", "outage_tracing"),
)


@dg.asset(
    group_name="decide",
    kinds={"scipy"},
    deps=_FOR_THE_STUDY,
    code_version=code_version(),
    partitions_def=dg.StaticPartitionsDefinition(PARTITIONS),
)
def crew_study_parts(
    context: dg.AssetExecutionContext, session: dg.ResourceParam[Session], config: InputsConfig
) -> dg.MaterializeResult[None]:
    """One eighth of the joint study's simulations per partition. `crew_study` makes those that are missing."""
    with session.explaining("crew_study_parts"):
        session.take_inputs(config.day())
        store, needed = session.store(), with_ancestors(_FOR_THE_STUDY)
        upstream = {name: session.materialise(RECIPES[name]).entry for name in needed}
        arguments = RECIPES["crew_study"].arguments(session.basis, store, upstream)
        part = slice(PARTITIONS.index(context.partition_key), None, len(PARTITIONS))
        simulated = cast(Entry, RECIPES["crew_study"].function(**arguments, part=part)) if arguments else NOTHING
    metadata = {"choices": simulated.rows("study_arrivals"), "calls_computed": len(store.computed)}
    return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(simulated.version))


@asset(
    "Comparing grids and organisations of the crews",
    "scipy",
    after=[crew_study_parts],
    when=lambda run: run.settings.crews and run.settings.crews.study,
)
def crew_study(
    crew_inputs: CrewInputs,
    joined_grid: Grid,
    switching_times: pl.DataFrame | None,
    estimates: pl.DataFrame | None,
    outside_parameters: OutsideParameters | None,
    parameters: pl.DataFrame | None,
    element_outages: pl.DataFrame,
    model_parameters: pl.DataFrame | None,
    outage_tracing: Outages,
    settings: Settings,
    store: Store,
    part: slice | None = None,
) -> Made:
    """One row per variant of the grid and organisation, with its SAIDI, change in yearly cost and arrival time."""
    from gridrel.studies.crews.study import Choices, Simulated
    from gridrel.studies.planning.study import Rules, Today

    sources = switching_times, estimates, outside_parameters, parameters, element_outages, model_parameters
    study = Choices(Today(joined_grid, Rules.of(settings), *sources), outage_tracing, crew_inputs, settings)
    simulated = store.joined(store.memo_each(study.simulations()[part or slice(None)]))
    if part:  # for a partition of `crew_study_parts`
        return simulated
    reason = "It needs eur_per_customer_min, in [quality_element] or [economics]."
    unpriced = study.eur_per_saidi_min is None
    return study.ranked(Simulated.from_tables(simulated)) | left_out(
        {"crew_study.quality_eur_per_a": reason} if unpriced else {}
    )


@asset(None)
def vanished_events(outage_records: Entry | None, history: Workspace | None) -> Made:
    """One row per event that an earlier run had and this one lacks."""
    from gridrel.doubts.vanished import find_vanished
    from gridrel.workspace.earlier_events import earlier_events

    if history is None:
        return {}
    log = outage_records or {"events": EVENTS.empty(), "findings": FINDINGS.empty()}
    cancelled = log["findings"].filter(code="row_cancelled")["value"]
    gone = find_vanished(*earlier_events(history), log["events"], cancelled)
    return {"vanished_events": gone} if gone.height else {}


@asset(None)
def doubts(
    outage_records: Entry | None,
    log_window: pl.DataFrame | None,
    vanished_events: pl.DataFrame | None,
    statistics: Entry | None,
    inventory: Entry | None,
    served: Entry | None,
    outside_parameters: Entry | None,
    estimates: Entry | None,
    observed_indices: Entry | None,
    series: Entry | None,
    duration_curves: Entry | None,
    parameters: Entry | None,
    grid_tables: Entry | None,
    generators: Entry | None,
    forecast_steps: Entry | None,
    grid: Grid | None,
    element_outages: pl.DataFrame | None,
    outage_tracing: Outages | None,
    load_points: Entry | None,
    load_results: Entry | None,
    crew_inputs: Entry | None,
    unread_files: pl.DataFrame,
    settings: Settings,
) -> Made:
    """One row per reason to think the input misread or incomplete, with the results and loads that it reaches."""
    from gridrel.doubts.raising import Evidence, raise_doubts

    of_log = outage_records, statistics, inventory, served, outside_parameters, estimates, observed_indices, parameters
    of_grid = grid_tables, generators, forecast_steps, load_points, load_results, crew_inputs
    warned = [each["findings"] for each in (*of_log, series, duration_curves, *of_grid) if each and "findings" in each]
    evidence = Evidence(
        settings=settings,
        findings=gather([unread_files, *warned]),
        log=Log.from_tables(outage_records) if outage_records and log_window is not None else None,
        window=log_window,
        estimation_window=(estimates or NOTHING).get("estimation_window"),
        vanished_events=vanished_events,
        inventory=(inventory or NOTHING).get("inventory"),
        served=(served or NOTHING).get("served"),
        parameters=(parameters or NOTHING).get("parameters"),
        grid=grid,
        element_outages=element_outages,
        outages=outage_tracing,
        outside_loads=(load_results or NOTHING).get("load_points"),
        has_curves=duration_curves is not None,
    )
    return raise_doubts(evidence)
