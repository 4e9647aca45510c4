"""Undirected graphs on vertices numbered from 0: what is reached, what hangs together, and a spanning forest.

`union_find`, `adjacency` and `spanning_forest` are kernels: call them through `gridrel.core.jit.kernel`. SciPy's sparse
matrices are slow to import, and are loaded by the first call that needs them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from gridrel.core.arrays import Flags, Ints
from gridrel.core.jit import helper

Sparse: TypeAlias = "scipy.sparse.csr_array"
Neighbours = list[tuple[int, int]]
"""Each edge at a vertex, with the vertex at its other end."""


class Adjacency(NamedTuple):
    """`offsets[v]:offsets[v + 1]` are the entries of vertex `v`, one for each of its edges."""

    offsets: Ints
    other: Ints
    """By entry: the vertex at the edge's other end."""
    edge: Ints


class Forest(NamedTuple):
    """Trees whose vertices are renumbered in preorder, so that a subtree is a range. The unreached vertices follow."""

    number: Ints
    """By old number: the new one, by which the other arrays go."""
    reached: int
    """How many vertices lie in the trees."""
    parent: Ints
    """-1 for a root and for an unreached vertex, as is the next."""
    parent_edge: Ints
    subtree_stop: Ints
    """The first vertex after the subtree."""


def flood(
    neighbours: Sequence[Neighbours] | Mapping[int, Neighbours],
    seeds: Iterable[int],
    passes: Callable[[int, int], object],
) -> dict[int, int]:
    """The vertices that the seeds reach, breadth first, each with the edge that led to it; -1 for a seed.

    `passes` is asked with an edge and the vertex behind it.
    """
    reached = dict.fromkeys(seeds, -1)
    queue = list(reached)
    for vertex in queue:
        for edge, other in neighbours[vertex]:
            if other not in reached and passes(edge, other):
                reached[other] = edge
                queue.append(other)
    return reached


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix of flags that is set in these rows and columns."""
    return scipy.sparse.csr_array((np.ones(len(rows), np.bool_), (rows, columns)), shape=shape)


def entries(matrix: Sparse) -> tuple[Ints, Ints]:
    """The reverse of `incidence`: the rows and columns in which a matrix is set."""
    rows, columns = matrix.nonzero()
    return np.asarray(rows, np.int64), np.asarray(columns, np.int64)


def components(one: Ints, other: Ints, size: int) -> Ints:
    """Each vertex's connected component, given the edges' ends. They are numbered by their lowest vertices, from 0."""
    found = scipy.sparse.csgraph.connected_components(incidence(one, other, (size, size)), directed=False)
    return np.asarray(found[1], np.int64)


def union_find(edges: tuple[tuple[Ints, Ints], ...], size: int) -> Ints:
    """As `components`, without SciPy, for edges in several pairs of arrays. An edge with an end of -1 joins nothing."""
    parent = np.arange(size)
    for one, other in edges:
        for edge in range(len(one)):
            if one[edge] >= 0 and other[edge] >= 0:
                unite(parent, one[edge], other[edge])
    count = 0
    for vertex in range(size):  # a parent is lower than its child, so it holds its component's number by now
        if parent[vertex] == vertex:
            parent[vertex] = count
            count += 1
        else:
            parent[vertex] = parent[parent[vertex]]
    return parent


@helper
def unite(parent: Ints | list[int], one: int, other: int) -> bool:
    """Join two vertices' trees in a union-find forest, under the lower root. False if the edge closes a loop."""
    while parent[one] != one:
        parent[one] = parent[parent[one]]
        one = parent[one]
    while parent[other] != other:
        parent[other] = parent[parent[other]]
        other = parent[other]
    parent[max(one, other)] = min(one, other)
    return one != other


def adjacency(one: Ints, other: Ints, size: int, chosen: Flags) -> Adjacency:
    """The chosen edges by vertex, each vertex's in ascending order."""
    offsets = np.zeros(size + 2, np.int64)
    for edge in range(len(one)):
        if chosen[edge]:
            offsets[one[edge] + 2] += 1
            offsets[other[edge] + 2] += 1
    for at in range(2, size + 2):
        offsets[at] += offsets[at - 1]
    others, edges = np.empty(offsets[-1], np.int64), np.empty(offsets[-1], np.int64)
    for edge in range(len(one)):
        if chosen[edge]:
            for here, there in ((one[edge], other[edge]), (other[edge], one[edge])):
                others[offsets[here + 1]], edges[offsets[here + 1]] = there, edge
                offsets[here + 1] += 1
    return Adjacency(offsets[:-1], others, edges)


def spanning_forest(graph: Adjacency, roots: Ints) -> Forest:
    """A tree for each of these distinct roots, which together hold all that the roots reach."""
    offsets, others, edges = graph
    size = len(offsets) - 1
    number, parent, parent_edge = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    seen = np.zeros(size, np.bool_)
    stack, depth = np.empty((size, 3), np.int64), 0
    for root in roots[::-1]:
        depth = _push(stack, depth, seen, root, -1, -1)
    reached = 0
    while depth:
        depth -= 1
        vertex = stack[depth, 0]
        number[vertex], parent[reached], parent_edge[reached] = reached, stack[depth, 1], stack[depth, 2]
        for at in range(offsets[vertex + 1] - 1, offsets[vertex] - 1, -1):
            if not seen[others[at]]:
                depth = _push(stack, depth, seen, others[at], reached, edges[at])
        reached += 1

    count = reached
    for vertex in range(size):
        if not seen[vertex]:
            number[vertex] = count
            count += 1
    subtree_stop = np.arange(1, size + 1)
    for vertex in range(reached - 1, -1, -1):
        if parent[vertex] >= 0:
            subtree_stop[parent[vertex]] = max(subtree_stop[parent[vertex]], subtree_stop[vertex])
    return Forest(number, reached, parent, parent_edge, subtree_stop)


@helper
def _push(stack: Ints, depth: int, seen: Flags, vertex: int, parent: int, edge: int) -> int:
    seen[vertex] = True
    stack[depth, 0], stack[depth, 1], stack[depth, 2] = vertex, parent, edge
    return depth + 1
