"""The system's indices, taken apart by outage model."""

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.network.outages.indices import index_shares
from gridrel.network.outages.models.tables import MODEL_INDICES
from gridrel.network.outages.outages import Outages


def indices_by_model(traced: Outages, loads: pl.DataFrame) -> Tables:
    """The table `model_indices`, for the load points of one case."""
    outages = traced.happening()
    structure, shares = outages.structure, index_shares(loads)
    energy, *hours = structure.weighted_hours(outages.duration_h, [loads["p_mw"].to_numpy(), *shares.values()])
    each = {"rate_per_a": np.ones(len(energy)), "ens_mwh_per_a": energy}
    for (index, share), off_h in zip(shares.items(), hours, strict=True):
        each[f"{index}_min"] = off_h * 60
        each[index.replace("di", "fi")] = structure.per_stage(share)[structure.first_stage]

    models = outages.table["model"].unique(maintain_order=True)
    model = outages.table["model"].cast(pl.Enum(models)).to_physical().to_numpy()
    sums = {name: np.bincount(model, outages.rate_per_a * values, len(models)) for name, values in each.items()}
    return {
        "model_indices": MODEL_INDICES.conform(
            pl.DataFrame({"model": models, **sums}).with_columns(case=pl.lit(loads["case"][0]))
        )
    }
