"""How many breakers a fault calls on, which turns a log's share of faults into a chance per breaker."""

import polars as pl

from gridrel.core.terms import FORCED_MODELS, levels_of
from gridrel.estimate.outage_models.from_log import BREAKER_MODELS
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.estimate.outage_models.tables import MODEL_PARAMETERS
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability

_PROBE = 2.0**-20
"""A chance so small that those of a fault's breakers never add up to 1."""


def breaker_demands(
    grid: Grid, element_outages: pl.DataFrame, events: pl.DataFrame, models: OutageModels
) -> pl.DataFrame | None:
    """By model and level: how many breakers can misbehave after a mean forced outage. None if no estimate needs it.

    A log counts per fault, and the models per breaker. The grid calculation itself, run with a known chance, gives
    the ratio, so that with the estimate it returns the log's share.
    """
    unset = [
        name for name in BREAKER_MODELS if getattr(models, name) and getattr(models, f"{name}_probability") is None
    ]
    if not (names := [name for name in unset if name in events["special_model"]]):
        return None
    forced = element_outages.filter(pl.col("model").is_in(FORCED_MODELS), pl.col("rate_per_a") > 0)
    probes = pl.DataFrame({"parameter": [f"{name}_probability" for name in names], "value": _PROBE, "source": "given"})
    only = OutageModels.model_validate(dict.fromkeys(names, True))
    outages, _ = build_outages(grid, forced, Switching(), Reliability(), only, MODEL_PARAMETERS.conform(probes))
    table = outages.table.with_columns(levels_of(outages.table["voltage_kv"]))
    rows = [
        (name, level, of_level.filter(model=name)["rate_per_a"].to_numpy().sum() / _PROBE / all_per_a)
        for (level,), of_level in table.group_by("level", maintain_order=True)
        if (all_per_a := of_level["rate_per_a"].to_numpy().sum())
        for name in names
    ]
    return pl.DataFrame(rows, {"model": pl.String, "level": pl.String, "breakers": pl.Float64}, orient="row")
