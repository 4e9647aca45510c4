"""Transformer groups as elements of the grid."""

import math
from collections.abc import Sequence

import polars as pl

from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.transformers.settings import TransformerGroup
from gridrel.network.transformers.tables import GROUP_OUTAGES


def with_groups(grid: Grid, groups: Sequence[TransformerGroup], results: pl.DataFrame) -> Grid:
    """The grid in which each group with a `node` stands in for its units' outages.

    It becomes a remote switch of its own name from the busbar to a dead end. A failed switch is a fault on both its
    sides, so the busbar goes off while other feeds can take over, and every later calculation needs no special case.
    """
    nodes, branches, switches = grid.nodes, grid.branches, grid.switches
    for group in groups:
        who = f'gridrel.toml: [[transformer_groups]] "{group.name}"'
        for name in (name for name in group.branches if name not in branches.filter(component="transformer")["branch"]):
            raise InputError(
                f'{who} has "{name}" in branches, but inputs/grid/branches has no such transformer. Correct it.'
            )
        for name, rating_mva in zip(group.branches, group.ratings_mva, strict=False):
            own_mva = branches.filter(branch=name)["rating_mva"].item()
            if own_mva is not None and not math.isclose(own_mva, rating_mva, rel_tol=1e-6):
                raise InputError(
                    f'{who} rates "{name}" at {rating_mva:g} MVA, and inputs/grid/branches at {own_mva:g}. Correct one.'
                )
        if group.node is None:
            continue
        if group.node not in nodes["node"]:
            raise InputError(f'{who} has node = "{group.node}", which is not in inputs/grid/nodes. Correct it.')
        if group.name in nodes["node"] or group.name in switches["switch"]:
            raise InputError(f"{who} has the name of a node or switch of the grid. Rename it.")
        rate, hours = busbar_outage(group, results).select("rate_per_a", "duration_h").row(0)
        end = nodes.filter(node=group.node).select(
            "voltage_kv", "zone", "x", "y", node=pl.lit(group.name), source=False
        )
        place = {"switch": group.name, "node": group.node, "to_node": group.name, "kind": "disconnector"}
        own = {"open": False, "remote": True, "rate_per_a": rate, "duration_h": hours}
        nodes = pl.concat([nodes, end.with_columns(rate_per_a=0.0)], how="diagonal_relaxed")
        switches = pl.concat([switches, pl.DataFrame([place | own])], how="diagonal_relaxed")
        is_unit = pl.col("branch").is_in(group.branches)
        branches = branches.with_columns(rate_per_a=pl.when(is_unit).then(0.0).otherwise("rate_per_a"))
    return grid.changed(nodes=nodes, branches=branches, switches=switches)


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
