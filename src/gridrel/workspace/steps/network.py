"""The steps from the grid to its verdicts."""

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.estimate.curves.hourly import hourly_means
from gridrel.estimate.parameters.switching import with_switching_times
from gridrel.ingest import tables as inputs
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.check import check_grid
from gridrel.network.load_cases.calculation import add_generators, list_cases, restore_cases, sum_up_stored
from gridrel.network.load_cases.cases import STORED as STORED_CASES
from gridrel.network.load_cases.deriving import series_needed
from gridrel.network.load_cases.restoring import Restoration
from gridrel.network.outages.building import trace_grid
from gridrel.network.outages.outages import STORED
from gridrel.network.settings import Reliability
from gridrel.network.transformers.in_grid import with_groups
from gridrel.publish.results import RESULTS
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf
from gridrel.workspace.fingerprints import StoredFrame
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import left_out, single_tables
from gridrel.workspace.store import Entry, resolve

_GRID = ("nodes", "branches", "switches", "loads")


def grid_tables(job: Job, transformer_groups: Entry) -> Entry:
    """One row per node, branch, switch and load, from inputs/grid, checked as a whole."""
    read = single_tables(job, *_GRID)
    tables = {name: read.frame(f"input_{name}") for name in _GRID}
    if not any(tables.values()):
        return left_out(job, {})
    for name in ("nodes", "loads"):
        if tables[name] is None:
            raise InputError(f"inputs/grid/{name}: missing or empty, though the grid has other tables. Add {name}.csv.")
    branches = tables["branches"] or inputs.BRANCHES.empty()
    checked = job.store.memo(check_grid, tables["nodes"], branches, tables["switches"], tables["loads"])
    if groups := [group for group in job.settings.transformer_groups if group.node]:
        joined = job.store.memo(
            with_groups, checked.frames(*_GRID), groups, transformer_groups.frame("transformer_groups")
        )
        checked = Entry(checked.outputs | joined.outputs)
    return read | checked


def grid(job: Job, grid_tables: Entry, switching_times: Entry) -> Entry:
    """One row per node, branch, switch and load, as all calculations take them: with the log's times, if set."""
    tables = {name: parts for name, parts in grid_tables.outputs.items() if name not in RESULTS}
    if job.settings.switching.from_log and "switches" in tables and "switching_times" in switching_times:
        frames = grid_tables.frame("switches"), switching_times.frame("switching_times")
        tables |= job.store.memo(with_switching_times, *frames, job.settings.switching).outputs
    return Entry(tables)


def element_outages(job: Job, grid: Entry, parameters: Entry, estimates: Entry) -> Entry:
    """One row per grid element and outage model with its rate and down time."""
    if "nodes" not in grid:
        return left_out(job, {})
    try:
        return job.store.memo(assign_parameters, *map(grid.frame, _GRID[:3]), parameters.frame("parameters"))
    except InputError as error:
        earlier = findings.gather([job.inputs.findings, *([estimates["findings"]] if "findings" in estimates else [])])
        causes = earlier.filter(pl.col("code").is_in(["file_not_read", "no_exposure"]))
        if causes.is_empty():
            raise
        raise InputError(f"{error}\nThis may be why:\n{findings.describe(causes, 5)}", error.findings) from None


def load_cases(job: Job, grid: Entry, generators: Entry, series: Entry) -> Entry:
    """One row per load case, named or derived from the monitoring series, with its factors on loads and generators."""
    settings, hourly = job.settings, None
    if not (settings.load_cases or settings.derived_cases):
        return left_out(job, {})
    if "nodes" not in grid:
        return left_out(job, {"load_cases": "There is no grid in inputs/grid."})
    tables = powered(grid, generators)
    if settings.derived_cases:
        names = series_needed(resolve(tables), settings.derived_cases)
        means = hourly_means(job.inputs.monitoring, settings.timezone, names, job.as_of, job.store.memo)
        hourly = job.store.keep({"hourly": means}).frame("hourly")
    return job.store.memo(list_cases, tables, settings.load_cases, settings.derived_cases, hourly, settings.timezone)


def outage_tracing(job: Job, grid: Entry, element_outages: Entry, model_parameters: Entry) -> Entry:
    """One row per outage, single or combined, with the groups of loads that have no path, and until when."""
    if "nodes" not in grid:
        return left_out(job, {})
    return job.store.memo(
        trace_grid,
        grid.frames(*_GRID),
        element_outages.frame("element_outages"),
        job.settings.switching,
        Reliability(repair_starts=job.settings.reliability.repair_starts),
        job.settings.outage_models,
        model_parameters.frame("model_parameters"),
    )


def outage_structure(job: Job, grid: Entry, generators: Entry, outage_tracing: Entry, load_cases: Entry) -> Entry:
    """One row per outage of a mean year, with who is off until when, within the limits of each load case."""
    if "nodes" not in grid:
        return left_out(job, {})
    frames = powered(grid, generators), traced(outage_tracing), cases(load_cases)
    # The criteria ask for the same without mobile generators, and find it in the cache.
    how = Restoration.of(job.settings).model_copy(update={"mobile_generators": None})
    found = job.store.memo(restore_cases, *frames, how)
    if mobile := job.settings.mobile_generators:
        return Entry(found.outputs | job.store.memo(add_generators, traced(found), grid.frame("loads"), mobile).outputs)
    return found


def powered(grid: Entry, generators: Entry) -> dict[str, StoredFrame]:
    """The grid's tables with its generators, as one argument."""
    rows = generators.frame("input_generators")
    return grid.frames(*_GRID) | ({"generators": rows} if rows else {})


def traced(outage_structure: Entry) -> dict[str, StoredFrame]:
    """The outages as an argument for a stage, which opens them with `Outages.from_tables`."""
    return outage_structure.frames(*STORED)


def cases(load_cases: Entry) -> dict[str, StoredFrame]:
    return load_cases.frames(*STORED_CASES)


def load_points(job: Job, grid: Entry, generators: Entry, outage_structure: Entry, load_cases: Entry) -> Entry:
    """One row per load case and load with its interruptions, and the zones' indices and ranked contributions."""
    if "nodes" not in grid:
        return left_out(job, {})
    frames = powered(grid, generators), traced(outage_structure), cases(load_cases)
    found = job.store.memo(sum_up_stored, *frames, job.settings.reliability)
    unrated = found["system_indices"].filter(zone="all")["asidi_min"].has_nulls()
    return found | left_out(job, {"calculated ASIDI, ASIFI": "They need kva for every load."} if unrated else {})


def zollenkopf(job: Job, load_points: Entry) -> Entry:
    """One row per load and criterion with its Zollenkopf verdict."""
    if "load_points" not in load_points:
        return left_out(job, {})
    return job.store.memo(judge_zollenkopf, load_points.frame("load_points"), job.settings.zollenkopf)
