"""Publish: the result tables, the files made from them, and results/latest."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import dagster as dg
import polars as pl

from gridrel.assets.decide import CREWS_CHECKED
from gridrel.assets.decorator import asset, code_version, result_of
from gridrel.assets.direct import compute
from gridrel.assets.recipe import RECIPES, Made, left_out
from gridrel.assets.session import PUBLISH_WAIT_S, Session, entries_of
from gridrel.core.columns import LEFT_OUT
from gridrel.core.doubts import open_doubts
from gridrel.publish.results import RESULTS
from gridrel.workspace import outputs, publishing
from gridrel.workspace.basis import RunBasis, Watched
from gridrel.workspace.discovery import Inputs
from gridrel.workspace.materialised import Materialised
from gridrel.workspace.reviewing import RUN_CHECKS, review
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import NOTHING, Entry, Store

_ROW_BY_ROW = ("records", "events")
"""As long as the log itself, and so only in the tables and the database."""
_FOR_MACHINES = (
    *("criteria_outages", "n1_causes", "outage_diagram", "event_zollenkopf", "grid_map"),
    *("crew_arrivals", "transformer_overloads"),
)
"""Long tables behind the report's charts and lists."""
_LISTED_FIRST = """outage_records statistics inventory served outside_parameters log_window estimates switching_times
observed_indices series duration_curves transformer_groups grid_tables parameters element_outages model_parameters
generators load_results load_cases forecast_steps outage_tracing crew_inputs compliance outage_structure load_points
zollenkopf parameter_trends parameter_durations parameter_groups reference_comparison result_intervals backtest chances
model_indices failure_effects supply_options simulated_years forecast planning_criteria"""
"""The order of the findings in stored runs, which `gridrel reproduce` must meet. Other assets follow as defined."""


@asset(
    "Writing the parameter sets for planning tools",
    when=lambda run: run.settings.exports.has_any,
    otherwise={"exports": "There are no parameters, curves or grid to export."},
)
def exports(
    estimates: Entry | None,
    parameters: Entry | None,
    duration_curves: Entry | None,
    grid: Entry | None,
    element_outages: Entry | None,
    doubts: pl.DataFrame,
    inputs: Inputs,
    settings: Settings,
    store: Store,
) -> Made:
    """One row per file that [exports] chooses: the neutral parameter set, OpenDSS, pandapower and PowerFactory."""
    from gridrel.publish.exports.writing import EXPORTED, write_exports

    known = store.joined(each or NOTHING for each in (estimates, parameters, duration_curves, grid, element_outages))
    if not (tables := {name: known[name] for name in EXPORTED if name in known}):
        return {}
    chosen, doubted = settings.exports, open_doubts(doubts, "parameters", "duration_curves", "system_indices")
    reasons = {"OpenDSS model": "There is no grid in inputs/grid."} if chosen.opendss and not grid else {}
    return [
        write_exports(
            tables, inputs.models if chosen.has_model else [], chosen, settings.generated, doubted["message"].to_list()
        ),
        left_out(reasons),
    ]


_COMPUTING = list(RECIPES)
"""The assets that give result tables."""


def collect(run: RunBasis, store: Store, entries: Mapping[str, Entry]) -> Entry:
    """The assets' result tables, with what was left out, and without the verdicts that a doubt withholds."""
    parts = [store.keep({"findings": run.inputs.findings, "left_out": LEFT_OUT.empty()})]
    tables = {table for entry in entries.values() for table in entry}
    for name in (name for name in dict.fromkeys([*_LISTED_FIRST.split(), *entries]) if name in entries):
        reasons = RECIPES[name].reasons(run, entries[name], tables) if name in RECIPES else {}
        parts += [entries[name], store.keep(left_out(reasons))]
    everything = store.joined(parts)
    if everything.rows("doubts"):
        from gridrel.doubts.verdicts import settle_verdicts

        settled = settle_verdicts(everything, everything["doubted_loads"], run.settings.selected_rules())
        everything = everything.without(*settled) | store.keep(settled)
    return Entry({name: everything.outputs[name] for name in RESULTS if name in everything})


def result_tables(run: RunBasis, store: Store) -> Entry:
    """All result tables that the inputs allow, without a Dagster run."""
    return collect(run, store, compute(_COMPUTING, run, store))


def checked_inputs(run: RunBasis, store: Store) -> Entry:
    """Only the assets that can find fault with the input."""
    last = ("observed_indices", "load_results", "load_cases", "forecast_steps", "outage_tracing", "crew_inputs")
    entries = compute((*last, "doubts"), run, store, {"load_points": NOTHING})
    return collect(run, store, entries | {"crews_checked": CREWS_CHECKED.make(run, store, entries)})


@dg.asset(
    group_name="publish",
    kinds={"polars"},
    deps=["inputs", *_COMPUTING],
    code_version=code_version(),
    check_specs=[dg.AssetCheckSpec(name, asset="results", description=about) for name, about in RUN_CHECKS.items()],
)
def results(session: dg.ResourceParam[Session]) -> dg.MaterializeResult:  # type: ignore[type-arg]
    """One set of result tables, with all findings, what was left out, and what moved since the previous run."""
    with session.explaining("results"):
        watched, store = Watched(session.basis), session.store()
        upstream = session.upstream(_COMPUTING, watched.run)
        entry = collect(watched.run, store, entries_of(upstream))
        entry |= store.joined(review(session.workspace, watched.run, entry, session.snapshot.inputs))
        warnings = {name: entry["checks"].filter(check=name)["message"].to_list() for name in RUN_CHECKS}
        made = session.keep("results", Materialised(entry, watched.read(), sorted(store.used)), upstream)
    return result_of(replace(made, faults=warnings), dg.AssetCheckSeverity.WARN)


@asset("Writing the tables", "parquet")
def table_files(results: Entry, store: Store) -> Made:
    """One CSV and one Parquet file per result table."""
    return [store.memo(outputs.table_files, name, results.frame(name)) for name in results]


@asset("Writing the report", "html")
def report(results: Entry, settings: Settings, as_of: date) -> Made:
    """One self-contained HTML report, with the verdict first."""
    return outputs.report_file(dict(results.without(*_ROW_BY_ROW)), settings, as_of)


@asset("Writing the workbook", "excel")
def workbook(results: Entry, settings: Settings, as_of: date) -> Made:
    """One Excel workbook, with a sheet per result table."""
    return outputs.workbook_file(dict(results.without(*_ROW_BY_ROW, *_FOR_MACHINES)), settings, as_of)


@asset("Writing the regulator's reports", "excel", when=lambda run: run.settings.selected_rules())
def regulator_reports(
    results: Entry, observed_indices: Entry, log_window: Entry, settings: Settings, store: Store
) -> Made:
    """One page, workbook and list of interruptions per selected rule set and year."""
    from gridrel.publish.regulator.files import render_year
    from gridrel.publish.regulator.year import years_of

    if "reporting_years" not in observed_indices:
        return {}
    tables = Entry(observed_indices.outputs | log_window.outputs | results.outputs)
    return [store.memo(render_year, year) for year in years_of(tables, settings)]


@asset("Writing the database", "duckdb")
def database(results: Entry) -> Made:
    """One DuckDB file with every result table, for analysts' own SQL."""
    return outputs.database_file({name: results[name] for name in RESULTS if name in results})


@asset(None, "file")
def export_files(exports: Entry) -> Made:
    """One file per export for a planning tool, without the tables that describe them."""
    return exports.without(*exports)


FILE_ASSETS = [name for name in RECIPES if name not in _COMPUTING]


@dg.asset(group_name="publish", deps=FILE_ASSETS, code_version=code_version())
def published(session: dg.ResourceParam[Session]) -> dg.MaterializeResult[None]:
    """One folder per run under results/runs, and its copy in results/latest, which appears whole or not at all."""
    workspace = session.workspace
    with session.explaining("published"), workspace.locked(PUBLISH_WAIT_S, "results"):
        upstream = session.upstream(FILE_ASSETS, session.basis)
        files = session.store().joined(entries_of(upstream).values())
        cached = Materialised(NOTHING).after(upstream).all_cached
        manifest = publishing.publish(workspace, session.snapshot, session.basis.settings, files, cached)
    report = dg.MetadataValue.path(workspace.latest / "report.html")
    metadata: dict[str, Any] = {"run": manifest.run, "files": len(manifest.outputs), "report": report}
    return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(files.version))
