"""The step that sets the criteria side by side."""

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.network.load_cases import cases
from gridrel.network.load_cases.calculation import restore_cases
from gridrel.network.load_cases.restoring import Restoration, in_case, stacked
from gridrel.network.outages.outages import Outages
from gridrel.studies.criteria.events import judge_events
from gridrel.studies.criteria.layout import lay_out
from gridrel.studies.criteria.settings import Criteria, Zollenkopf
from gridrel.studies.criteria.shortlist import shortlist_loads
from gridrel.studies.criteria.side_by_side import judge_case
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import network
from gridrel.workspace.steps.common import Step, left_out
from gridrel.workspace.store import Entry


def planning_criteria(
    job: Job,
    grid: Entry,
    generators: Entry,
    element_outages: Entry,
    outage_tracing: Entry,
    load_cases: Entry,
    outage_structure: Entry,
    load_points: Entry,
    zollenkopf: Entry,
    load_results: Entry,
    outage_records: Entry,
    log_window: Entry,
) -> Entry:
    """One row per load case and load with its verdict under every criterion, and those on outages and logged events."""
    settings, found = job.settings, _of_events(job, outage_records, log_window)
    results = load_points | zollenkopf | load_results
    if "zollenkopf" in results:
        frames = map(results.frame, ("zollenkopf", "load_points", "load_contributions"))
        found |= job.store.memo(shortlist_loads, *frames, settings.criteria)
    if "nodes" not in grid:
        asked = settings.criteria.model_fields_set & {"n1_within_h", "max_power_mw"}
        return found | left_out(job, {"(N-1), the power rule": "There is no grid in inputs/grid."} if asked else {})

    tables, stored_cases, switched = network.powered(grid, generators), network.cases(load_cases), outage_structure
    if settings.mobile_generators:
        how = Restoration.of(settings).model_copy(update={"mobile_generators": None})
        switched = job.store.memo(restore_cases, tables, network.traced(outage_tracing), stored_cases, how)
    found |= job.store.memo(
        judge_cases,
        tables,
        network.traced(outage_structure),
        network.traced(switched),
        stored_cases,
        element_outages.frame("element_outages"),
        zollenkopf.frame("zollenkopf"),
        settings.zollenkopf,
        settings.criteria,
    )
    return found | job.store.memo(lay_out, tables, settings.criteria.map)


def judge_cases(
    grid: Tables,
    traced: Tables,
    switched: Tables,
    stored_cases: Tables,
    element_outages: pl.DataFrame,
    zollenkopf: pl.DataFrame,
    limits: Zollenkopf,
    settings: Criteria,
) -> Tables:
    """`judge_case` for each load case. `switched` holds the outages of `traced` without mobile generators."""
    known, parts = {case.name: case for case in cases.from_tables(grid, stored_cases)}, []
    for name in (name for name in settings.cases if name not in known):
        raise InputError(f'gridrel.toml: [criteria] cases has "{name}", but the load cases are {", ".join(known)}.')
    mixed = Outages.from_tables(traced), Outages.from_tables(switched)
    for name in (name for name in known if name in (settings.cases or known)):
        powered, (outages, by_switching) = known[name].applied_to(grid), (in_case(each, name) for each in mixed)
        parts.append(judge_case(name, powered, outages, by_switching, element_outages, zollenkopf, limits, settings))
    return stacked(parts)


def _of_events(job: Job, outage_records: Entry, log_window: Entry) -> Entry:
    settings = job.settings
    factors = settings.criteria.kw_per_kva, settings.criteria.kw_per_customer
    if not any(factors):
        return left_out(job, {})
    if "window" not in log_window:
        return left_out(job, {"event_zollenkopf": "There is no outage record in inputs/outages."})
    frames = outage_records.frame("records"), outage_records.frame("events"), log_window.frame("window")
    return job.store.memo(judge_events, *frames, settings.estimation.exclude_causes, settings.zollenkopf, *factors)


STUDIES: tuple[Step, ...] = (planning_criteria,)
