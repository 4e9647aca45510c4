"""The step from settings and log to the parameters of the outage models."""

import polars as pl

from gridrel.core.table import Tables
from gridrel.core.terms import FORCED_MODELS
from gridrel.estimate.outage_models.from_log import BREAKER_MODELS, estimate_models
from gridrel.estimate.outage_models.selection import any_model_is_on, select_model_parameters
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.ingest.records.levels import levels_of
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.workspace.snapshot import Job
from gridrel.workspace.store import Entry

_PROBE = 2.0**-20
"""A chance so small that those of a fault's breakers never add up to 1."""


def model_parameters(
    job: Job, outage_records: Entry, inventory: Entry, log_window: Entry, grid: Entry, element_outages: Entry
) -> Entry:
    """One row per parameter of the outage models that are switched on: given, estimated or published."""
    settings, outages = job.settings, element_outages.frame("element_outages")
    models, tables = settings.outage_models, grid.frames("nodes", "branches", "switches", "loads")
    if not tables and not any_model_is_on(models):
        return Entry({})
    estimates = demands = None
    if "window" in log_window:
        unset = [
            name for name in BREAKER_MODELS if getattr(models, name) and getattr(models, f"{name}_probability") is None
        ]
        logged = set(outage_records["events"]["special_model"].unique()) if unset and tables else set()
        if asked := [name for name in unset if name in logged]:
            demands = job.store.memo(breaker_demands, tables, outages, asked).frame("breaker_demands")
        log = outage_records.frame("events"), outage_records.frame("records"), inventory.frame("input_inventory")
        found = job.store.memo(estimate_models, *log, log_window.frame("window"), settings.estimation, demands)
        estimates = found.frame("model_estimates")
    return job.store.memo(select_model_parameters, models, estimates, tables, outages)


def breaker_demands(grid: Tables, element_outages: pl.DataFrame, names: list[str]) -> Tables:
    """By model and level: how many breakers can misbehave after a mean forced outage.

    A log counts per fault, and the models per breaker. The grid calculation itself, run with a known chance, gives
    the ratio, so that with the estimate it returns the log's share.
    """
    forced = element_outages.filter(pl.col("model").is_in(FORCED_MODELS), pl.col("rate_per_a") > 0)
    probes = pl.DataFrame({"parameter": [f"{name}_probability" for name in names], "value": _PROBE, "source": "given"})
    outages, _ = build_outages(
        grid["nodes"],
        grid["branches"],
        grid.get("switches"),
        grid["loads"],
        forced,
        Switching(),
        Reliability(),
        OutageModels.model_validate(dict.fromkeys(names, True)),
        MODEL_PARAMETERS.conform(probes),
    )
    table = outages.table.with_columns(levels_of(outages.table["voltage_kv"]))
    rows = [
        (name, level, of_level.filter(model=name)["rate_per_a"].to_numpy().sum() / _PROBE / all_per_a)
        for (level,), of_level in table.group_by("level", maintain_order=True)
        if (all_per_a := of_level["rate_per_a"].to_numpy().sum())
        for name in names
    ]
    schema = {"model": pl.String, "level": pl.String, "breakers": pl.Float64}
    return {"breaker_demands": pl.DataFrame(rows, schema, orient="row")}
