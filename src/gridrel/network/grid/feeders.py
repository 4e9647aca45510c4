"""Which feeder each line belongs to."""

from dataclasses import replace

import numpy as np
import polars as pl

from gridrel.core.terms import LINES
from gridrel.network.grid.topology import build_topology
from gridrel.network.grid.wiring import resolve, wire


def sections_by_feeder(
    nodes: pl.DataFrame, branches: pl.DataFrame, switches: pl.DataFrame, loads: pl.DataFrame
) -> pl.DataFrame:
    """The lines, in their order, with `feeder` and its `breaker`. Both are empty for a de-energised line.

    A feeder is the lines that are joined in the normal state, up to transformers and to the breakers of substations.
    A breaker is a substation's if what it parts, on one side, holds a source, a busbar or no line. So a recloser
    between two lines starts no feeder, and a closed ring is one.
    """
    topology, references = build_topology(nodes, branches, switches, loads), resolve(nodes, branches, switches, loads)
    is_transformer = (branches["component"] == "transformer").to_numpy()
    wiring = wire(references, nodes.height)
    wiring = replace(wiring, end_node=np.where(np.repeat(is_transformer, 2), -1, wiring.end_node))
    conducts = topology.closed & ~np.append(is_transformer, False)[references.switch_branch]
    is_breaker = (switches["kind"] == "breaker").to_numpy()
    lines = np.flatnonzero(branches["component"].is_in(LINES).to_numpy())

    zone = wiring.groups(conducts & ~is_breaker)
    is_substation = np.bincount(zone[nodes.height + lines], minlength=wiring.points) == 0
    feeds = (nodes["source"] | (nodes["component"] == "busbar")).fill_null(False).to_numpy()
    is_substation[zone[: nodes.height][feeds]] = True
    ends_feeder = is_breaker & (is_substation[zone[wiring.switch_near]] | is_substation[zone[wiring.switch_far]])
    group = wiring.groups(conducts & ~ends_feeder)

    # Segments are numbered from the source outward, so a breaker feeds its side with the higher number.
    near, far = topology.switch_segments
    heads = np.flatnonzero(ends_feeder & conducts)
    fed = group[np.where(near > far, wiring.switch_near, wiring.switch_far)[heads]]
    breakers = pl.DataFrame({"group": fed, "breaker": switches["switch"].gather(heads)})
    breakers = breakers[np.argsort(np.maximum(near, far)[heads], kind="stable")].unique("group", keep="first")

    segment = pl.col("segment")
    return (
        branches.select("branch", "length_km")[lines]
        .with_columns(group=pl.Series(group[nodes.height + lines]), segment=pl.Series(topology.branch_segment[lines]))
        .with_columns(group=pl.when(segment < topology.live).then("group"))
        .with_columns(
            feeder=pl.when(segment < topology.live).then(pl.col("branch").get(segment.arg_min()).over("group"))
        )
        .join(breakers, on="group", how="left", maintain_order="left")
        .drop("group", "segment")
    )
