"""Which parts of a grid have to do with each other: zones, loops and galvanic groups."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints, runs
from gridrel.core.graph import Sparse, components, entries, incidence
from gridrel.network.grid.topology import Topology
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


def galvanic_groups(
    nodes: pl.DataFrame, branches: pl.DataFrame, switches: pl.DataFrame, loads: pl.DataFrame
) -> GalvanicGroups:
    references = resolve(nodes, branches, switches, loads)
    wiring, kv = wire(references, nodes.height), nodes["voltage_kv"].to_numpy()
    transformers = np.flatnonzero((branches["component"] == "transformer").to_numpy())
    lower_ends = 2 * transformers + (kv[references.branch_to] <= kv[references.branch_from])[transformers]
    end_node = wiring.end_node.copy()
    end_node[lower_ends] = -1
    joins = ~switches["open"].fill_null(False).to_numpy() & ~np.isin(references.switch_end, lower_ends)
    group = replace(wiring, end_node=end_node).groups(joins)
    of_branches = group[nodes.height : nodes.height + branches.height]
    of_element = np.concatenate([of_branches, group[: nodes.height], group[references.switch_node]])
    return GalvanicGroups(of_element, int(group.max()) + 1)
