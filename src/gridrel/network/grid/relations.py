"""Which parts of a grid have to do with each other: zones, loops, galvanic groups and feeders."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints, runs
from gridrel.core.graph import Sparse, components, entries, incidence
from gridrel.core.terms import LINES
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import Topology, build_topology
from gridrel.network.grid.wiring import resolve, wire


def protection_zones(topology: Topology) -> Sparse:
    """Segments by zones. A zone is what no closed breaker or fuse and no open switch divides."""
    near, far = topology.switch_segments
    passes = topology.closed & ~topology.protective
    zone = components(near[passes], far[passes], len(topology.parent))
    return incidence(np.arange(len(zone)), zone, (len(zone), int(zone.max()) + 1))


def fed_through(topology: Topology, members: Sparse) -> Sparse:
    """For sets by segments: the same with all that the spanning forest feeds through them."""
    sets, segments = entries(members)
    size = len(topology.parent)
    is_top = ~np.isin(sets * (size + 1) + topology.parent[segments] + 1, sets * (size + 1) + segments + 1)
    sets, tops = sets[is_top], segments[is_top]
    run, below = runs(tops, topology.subtree_stop[tops] - tops)
    return incidence(sets[run], below, (members.shape[0], size))


def chord_ends(topology: Topology) -> tuple[Sparse, Flags]:
    """Ties by segments, and which ties are closed. A tie is a chord, or a de-energised part with all its chords."""
    size, switch = len(topology.parent), np.unique(topology.chord_switch)
    near, far = (segments[switch] for segments in topology.switch_segments)
    near, far = np.minimum(near, far), np.maximum(near, far)
    both_dead = near >= topology.live
    part = components(near[both_dead], far[both_dead], size)
    names, tie = np.unique(np.where(far < topology.live, size + switch, part[far]), return_inverse=True)
    closed = np.zeros(len(names), np.bool_)
    closed[tie] = topology.closed[switch] & (far < topology.live)
    return incidence(np.tile(tie, 2), np.append(near, far), (len(names), size)), closed


def loops(topology: Topology) -> tuple[Sparse, Flags]:
    """Loops by segments, and which are closed: each tie of `chord_ends` with the forest's paths between its ends.

    Paths to two sources meet in the supply. Two outages cut a load off together, and neither alone, only if they lie on
    one loop: else the loops through one of them stay whole, and bridge it as they did.
    """
    ends, closed = chord_ends(topology)
    loop, segment = entries(ends)
    found = [(loop, segment)]
    loop, segment = loop[segment < topology.live], segment[segment < topology.live]
    follows = loop[1:] == loop[:-1]
    loop, one, other = loop[1:][follows], segment[1:][follows], segment[:-1][follows]
    while len(loop):  # in preorder, the higher of two numbers is no ancestor of the lower
        one, other = topology.parent[np.maximum(one, other)], np.minimum(one, other)
        found.append((loop[one >= 0], one[one >= 0]))
        loop, one, other = (each[one != other] for each in (loop, one, other))
    loop, segment = map(np.concatenate, zip(*found, strict=True))
    return incidence(loop, segment, ends.shape), closed


@dataclass(frozen=True)
class GalvanicGroups:
    """What is joined in the normal state without a transformer between. A transformer is in its upper side's group."""

    of_element: Ints
    """By `Topology.first_number` of the element's kind plus its row."""
    count: int


def galvanic_groups(grid: Grid) -> GalvanicGroups:
    nodes, branches, references = grid.nodes, grid.branches, resolve(grid)
    wiring, kv = wire(references, nodes.height), nodes["voltage_kv"].to_numpy()
    transformers = np.flatnonzero((branches["component"] == "transformer").to_numpy())
    lower_ends = 2 * transformers + (kv[references.branch_to] <= kv[references.branch_from])[transformers]
    end_node = wiring.end_node.copy()
    end_node[lower_ends] = -1
    joins = ~grid.switches["open"].fill_null(False).to_numpy() & ~np.isin(references.switch_end, lower_ends)
    group = replace(wiring, end_node=end_node).groups(joins)
    of_branches = group[nodes.height : nodes.height + branches.height]
    of_element = np.concatenate([of_branches, group[: nodes.height], group[references.switch_node]])
    return GalvanicGroups(of_element, int(group.max()) + 1)


def sections_by_feeder(grid: Grid) -> pl.DataFrame:
    """The lines, in their order, with `feeder` and its `breaker`. Both are empty for a de-energised line.

    A feeder is the lines that are joined in the normal state, up to transformers and to the breakers of substations.
    A breaker is a substation's if what it parts, on one side, holds a source, a busbar or no line. So a recloser
    between two lines starts no feeder, and a closed ring is one.
    """
    nodes, branches, switches = grid.nodes, grid.branches, grid.switches
    topology, references = build_topology(grid), resolve(grid)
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
