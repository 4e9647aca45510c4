"""Where the chords of the spanning forest can feed a subtree from, and which loops they form."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridrel.core.arrays import Flags, Ints
from gridrel.core.graph import components
from gridrel.network.grid.topology import Topology


@dataclass(frozen=True)
class Tie:
    """A chord between live segments, or a de-energised part with its chords."""

    ends: tuple[tuple[int, int], ...]
    """Each live segment that it meets, with the switch there."""
    switches: tuple[int, ...]
    fork: int
    """The lowest segment that feeds all ends; -1 if they have several sources."""
    top: int
    """The segment without which its mesh, all loops that share an edge with its own, has no supply; -1 for none."""
    closed: bool
    plain: bool
    """It is open, has two ends, and conducts once the switches at the ends are closed."""


@dataclass(frozen=True)
class Meshes:
    """The arrays are by live segment, for the switch that feeds it."""

    ties: list[Tie]
    top: Ints
    """`Tie.top` of the mesh that it lies in; -1 also outside any."""
    in_closed_loop: Flags


def find_meshes(topology: Topology) -> Meshes:
    parent, live = topology.parent.tolist(), topology.live
    looped, joined, in_closed_loop = [], list[tuple[int, int]](), np.zeros(live, np.bool_)
    for ends, switches in _links(topology):
        edges, fork = [], live
        for (one, _), (other, _) in pairwise(ends):
            while one != other:  # in preorder, the higher of two numbers is no ancestor of the lower
                edges.append(max(one, other))
                one, other = parent[max(one, other)], min(one, other)
            fork = min(fork, one)
        joined += ((edges[0], edge) for edge in edges)
        if edges:
            closed = bool(topology.closed[ends[0][1]])
            in_closed_loop[edges] |= closed
            looped.append((ends, switches, edges[0], fork, closed))

    first, in_loop = np.array(joined, np.int64).reshape(-1, 2).T
    mesh, top = components(first, in_loop, live), np.full(live, -1)
    top[in_loop] = topology.parent[np.unique(mesh, return_index=True)[1][mesh[in_loop]]]
    ties = []
    for ends, switches, edge, fork, closed in looped:
        inner = set(switches) - {switch for _, switch in ends}
        plain = not closed and len(ends) == 2 and all(topology.closed[switch] for switch in inner)
        ties.append(Tie(tuple(ends), tuple(switches), fork, int(top[edge]), closed, plain))
    return Meshes(ties, top, in_closed_loop)


def _links(topology: Topology) -> list[tuple[list[tuple[int, int]], list[int]]]:
    """The ends and the switches of each chord between live segments, and of each de-energised part."""
    chords, live = np.unique(topology.chord_switch), topology.live
    near, far = topology.segments_of("switch", chords)
    dead = components(near[near >= live], far[near >= live], len(topology.parent)).tolist()
    links: dict[int, tuple[list[tuple[int, int]], list[int]]] = defaultdict(lambda: ([], []))
    for switch, one, other in zip(chords.tolist(), near.tolist(), far.tolist(), strict=True):
        ends, switches = links[dead[other] if other >= live else -1 - switch]
        ends.extend((segment, switch) for segment in (one, other) if segment < live)
        switches.append(switch)
    return list(links.values())
