"""How much each class's uncertainty matters, and which classes are held fixed."""

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.network.outages.indices import BASE_CASE
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.uncertainty.sums import FIXED, LoadSums
from gridrel.studies.uncertainty.tables import CLASS_UNCERTAINTY

_DEVIATIONS = {"saidi": "saidi_sd_min", "asidi": "asidi_sd_min", "ens": "ens_sd_mwh_per_a"}


def rank_classes(
    structure: OutageStructure, outages: pl.DataFrame, classes: pl.DataFrame, hours: LoadSums, points: pl.DataFrame
) -> pl.DataFrame:
    """The table `class_uncertainty`. The classes are independent, so an index's variance is the sum of theirs."""
    rows = (
        outages.with_row_index("outage")
        .drop_nulls("origin")
        .group_by(*CLASS_KEY, "class_row", maintain_order=True)
        .agg(
            "outage",
            elements=pl.col("origin").n_unique(),
            elements_with_own_values=pl.col("origin").filter(pl.col("own_rate") | pl.col("own_duration")).n_unique(),
            rate_drawn=(pl.col("rate_row") != FIXED).any(),
            duration_drawn=(pl.col("duration_row") != FIXED).any(),
        )
    )
    of_class = classes.select(pl.col("source", "assumed_duration_h").gather(rows["class_row"]))
    rows = rows.hstack(of_class).with_columns(pl.col("source").fill_null("own"), BASE_CASE)
    is_drawn = (rows["rate_drawn"] | rows["duration_drawn"]).to_numpy()

    weights = _weights(points)
    per_outage = structure.weighted_hours(outages["duration_h"].to_numpy(), list(weights.values()))
    shares = []
    for (index, weight), each in zip(weights.items(), per_outage, strict=True):
        each *= outages["rate_per_a"].to_numpy()
        parts = np.array([each[members.to_numpy()].sum() for members in rows["outage"]])
        deviation = hours.by_class(weight[structure.load_order]).std(axis=1)[rows["class_row"].fill_null(0).to_numpy()]
        deviation[~is_drawn] = np.nan
        shares.append(f"{index}_variance_share")
        columns = {f"{index}_share": _shares(parts), _DEVIATIONS[index]: deviation, shares[-1]: _shares(deviation**2)}
        rows = rows.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in columns.items())
    rows = rows.with_columns(rank=pl.coalesce(shares).rank("min", descending=True))
    return CLASS_UNCERTAINTY.conform(rows.sort("rank", *CLASS_KEY, "source", nulls_last=True))


def _weights(points: pl.DataFrame) -> dict[str, Floats]:
    """What an hour off of each load adds to each index that is known."""
    amounts = {"saidi": points["customers"].cast(pl.Float64).to_numpy(), "asidi": points["kva"].to_numpy()}
    known = {index: 60 * amount / amount.sum() for index, amount in amounts.items() if amount.sum() > 0}
    return known | {"ens": points["p_mw"].to_numpy()}


def _shares(parts: Floats) -> Floats:
    shares: Floats = parts / (np.nansum(parts) or np.nan)
    return shares
