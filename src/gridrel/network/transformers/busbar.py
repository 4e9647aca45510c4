"""A group's result as one outage of its busbar."""

import polars as pl

from gridrel.network.transformers.settings import TransformerGroup
from gridrel.network.transformers.tables import GROUP_OUTAGES


def busbar_outage(group: TransformerGroup, results: pl.DataFrame) -> pl.DataFrame:
    """Its row of `group_outages`, if it has a node, from `transformer_groups`.

    Shedding a part of the load loses the same energy as shedding all of it in that part of the cases.
    """
    if group.node is None:
        return GROUP_OUTAGES.empty()
    return GROUP_OUTAGES.conform(
        results.filter(group=group.name, strategy=group.strategy).with_columns(
            pl.col("duration_h").fill_null(0),
            node=pl.lit(group.node),
            rate_per_a=pl.col("frequency_per_a") * pl.col("shed_share").fill_null(1),
        )
    )
