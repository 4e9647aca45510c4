"""Ingest: an operator's files become checked tables."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

import dagster as dg
import polars as pl

from gridrel.assets.decorator import asset, code_version
from gridrel.assets.invariants import every_record_is_in_an_event
from gridrel.assets.recipe import Made, left_out
from gridrel.assets.session import Session
from gridrel.core.errors import InputError
from gridrel.core.findings import all_or_errors
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES
from gridrel.workspace.discovery import Inputs
from gridrel.workspace.fingerprints import digest_of
from gridrel.workspace.settings import Settings
from gridrel.workspace.store import Entry, Store

_GRID = ("nodes", "branches", "switches", "loads")


class InputsConfig(dg.Config):
    as_of: str | None = None
    """The day of the run, as 2024-12-31. Today if empty."""

    def day(self) -> date | None:
        try:
            return date.fromisoformat(self.as_of) if self.as_of else None
        except ValueError:
            raise InputError(f'as_of: "{self.as_of}" is not a date. Write it as 2024-12-31.') from None


@dg.asset(group_name="ingest", code_version=code_version())
def inputs(session: dg.ResourceParam[Session], config: InputsConfig) -> dg.MaterializeResult[None]:
    """One archived copy per input file, with gridrel.toml. The run reads only these copies."""
    with session.explaining("inputs"):
        snapshot = session.take_inputs(config.day(), clear_up=True) if session.run_id else session.snapshot
    return dg.MaterializeResult(
        metadata={"as_of": snapshot.as_of.isoformat(), "files": len(snapshot.inputs), "sha256": snapshot.inputs},
        data_version=dg.DataVersion(digest_of(snapshot.inputs)),
    )


@asset(
    "Reading the outage log",
    table="records",
    check=every_record_is_in_an_event,
    files=("outages",),
    otherwise=lambda settings, tables: {
        needing_the_log("statistics" in tables): "There is no outage record in inputs/outages."
    },
)
def outage_records(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per group of customers that was off, and one per event, from all files in inputs/outages."""
    from gridrel.ingest.records.log import combine_logs
    from gridrel.ingest.records.log_file import read_log_file

    logs = all_or_errors(partial(store.memo, read_log_file, *each, settings.timezone) for each in inputs.outages)
    if not any(log.rows("rows") or log["input_files"]["rows_read"].sum() for log in logs):
        return {}
    groups = {each.name: each.branches + each.nodes + each.switches for each in settings.outage_models.common_mode}
    return combine_logs(
        list(map(dict, logs)),
        settings.timezone,
        settings.events,
        settings.max_rejected_share,
        groups,
        settings.voltages,
    )


@asset("Reading the yearly statistics", files=("statistics",))
def statistics(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per year and class with its count of events, from inputs/statistics."""
    return read_tables(inputs, settings, store, "statistics")


@asset("Reading the inventory", files=("inventory",))
def inventory(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per stock of equipment, from inputs/inventory."""
    return read_tables(inputs, settings, store, "inventory")


@asset("Reading the customers served", files=("served",))
def served(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per year with the customers and kVA served, from inputs/served."""
    return read_tables(inputs, settings, store, "served")


@asset("Reading the given parameters", files=("parameters", "priors"))
def outside_parameters(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per class with given parameters or a prior, from inputs/parameters and inputs/priors."""
    from gridrel.publish.exports.reading import read_parameters

    file = inputs.single("parameters")
    mapping = settings.inputs.parameters, settings.files, settings.voltages
    given = [partial(read_parameters, file, *mapping)] if file else []
    reads: list[Callable[[], Mapping[str, pl.DataFrame]]] = [
        *given,
        partial(read_tables, inputs, settings, store, "priors"),
    ]
    return all_or_errors(reads)


@asset(
    "Reading the monitoring series",
    table="series_quality",
    files=("monitoring",),
    otherwise={"series_quality": "There is no file in inputs/monitoring."},
)
def series(inputs: Inputs, settings: Settings, as_of: date, store: Store) -> Made:
    """One row per measured series with its quality, from inputs/monitoring. Only changed months are redone."""
    from gridrel.estimate.curves.measured import analyse_series

    limits = settings.curves, settings.max_rejected_share, as_of
    found = analyse_series(inputs.monitoring, settings.timezone, *limits, store.memo)
    no_sample = left_out({"series_quality": "There is no sample in inputs/monitoring."})
    if not found["input_files"]["rows_read"].sum():
        return no_sample
    if found["series_quality"].is_empty():
        return no_sample | {"findings": found["findings"]}
    return {"measured_curves" if name == "duration_curves" else name: table for name, table in found.items()}


@asset("Reading the grid", files=_GRID)
def grid_tables(inputs: Inputs, settings: Settings, store: Store) -> Made:
    """One row per node, branch, switch and load, from inputs/grid, checked as a whole."""
    from gridrel.network.grid.check import check_grid

    read = read_tables(inputs, settings, store, *_GRID)
    if not any(name in read for name in _GRID):
        return {}
    for name in (name for name in ("nodes", "loads") if name not in read):
        raise InputError(f"inputs/grid/{name}: missing or empty, though the grid has other tables. Add {name}.csv.")
    checked = check_grid(read["nodes"], read.get("branches", BRANCHES.empty()), read.get("switches"), read["loads"])
    return [read.without(*_GRID), checked]


@asset("Reading the generators", files=("generators",))
def generators(inputs: Inputs, grid_tables: Grid | None, settings: Settings, store: Store) -> Made:
    """One row per generator in inputs/grid/generators, checked against the grid's nodes."""
    from gridrel.network.grid.check import check_generators

    read = read_tables(inputs, settings, store, "generators")
    nodes = grid_tables.nodes if grid_tables else None
    return [read, check_generators(read["generators"], nodes)] if "generators" in read else read


@asset("Reading the forecast", table="forecast", files=("forecast",))
def forecast_steps(inputs: Inputs, grid_tables: Grid | None, settings: Settings, store: Store) -> Made:
    """One row per load and year in inputs/forecast, with the power that is added."""
    from gridrel.studies.forecast.calculation import check_forecast

    read = read_tables(inputs, settings, store, "forecast")
    if "forecast" not in read:
        return read
    if grid_tables is None:
        raise InputError(f"{read['forecast']['file'][0]} needs the loads that it adds to. Add inputs/grid.")
    return [read, check_forecast(read["forecast"], grid_tables.loads)]


def needing_the_log(has_statistics: bool) -> str:
    return "observed_indices" if has_statistics else "estimates, observed_indices"


def read_tables(inputs: Inputs, settings: Settings, store: Store, *names: str) -> Entry:
    """Those of these inputs that have rows, each under its name, with `findings` and `input_files`."""
    from gridrel.ingest.single_tables import read_single_table

    read = all_or_errors(
        partial(
            store.memo,
            read_single_table,
            file,
            name,
            getattr(settings.inputs, name).over(settings.files),
            settings.voltages,
        )
        for name in names
        if (file := inputs.single(name))
    )
    return store.joined(read)
