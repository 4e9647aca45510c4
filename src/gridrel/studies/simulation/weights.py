"""Each load's weight in each index of the whole grid (Schacher 2016, equations 2.8 to 2.11)."""

from typing import NamedTuple

import polars as pl

from gridrel.core.arrays import Floats
from gridrel.network.outages.indices import index_shares

INDICES = ("saidi_min", "saifi", "asidi_min", "asifi", "ens_mwh_per_a")
_FREQUENCY_OF = {"saidi": "saifi", "asidi": "asifi"}


class Weight(NamedTuple):
    by_load: Floats
    per_hour: bool
    """For each hour without supply; otherwise for each interruption."""


def index_weights(load_points: pl.DataFrame) -> dict[str, Weight]:
    """The weights of those `INDICES` for which the loads have the customers or the power."""
    weights = {}
    for index, share in index_shares(load_points).items():
        weights[f"{index}_min"] = Weight(60 * share, per_hour=True)
        weights[_FREQUENCY_OF[index]] = Weight(share, per_hour=False)
    return weights | {"ens_mwh_per_a": Weight(load_points["p_mw"].to_numpy(), per_hour=True)}
