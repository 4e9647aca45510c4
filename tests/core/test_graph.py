"""The graph module against the transitive closure of the adjacency matrix, on seeded random graphs."""

import subprocess
import sys

import numpy as np
import pytest

from gridrel.core import graph, jit

SEEDS = range(40)


def random_graph(seed):
    """With self-loops, parallel edges and lone vertices; some have no edge at all."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 25))
    one, other = rng.integers(size, size=(2, seed % 8 * size // 5))
    return one, other, size, rng


def distances(one, other, size):
    """In edges, between all vertices (Floyd and Warshall)."""
    apart = np.full((size, size), np.inf)
    apart[one, other] = apart[other, one] = 1
    np.fill_diagonal(apart, 0)
    for via in range(size):
        apart = np.minimum(apart, apart[:, [via]] + apart[via])
    return apart


def expected_components(one, other, size):
    lowest = np.isfinite(distances(one, other, size)).argmax(axis=1).tolist()
    return [sorted(set(lowest)).index(vertex) for vertex in lowest]


def neighbours(one, other, size):
    ends = list(enumerate(zip(one.tolist(), other.tolist(), strict=True)))
    return [[(edge, b) for edge, pair in ends for a, b in (pair, pair[::-1]) if a == at] for at in range(size)]


@pytest.fixture(params=[0, pytest.param(jit.COMPILE_FROM, marks=pytest.mark.slow)], ids=["plain", "compiled"])
def kernel(request):
    return lambda function: jit.kernel(function, request.param)


def test_components_are_numbered_by_their_lowest_vertices():
    for one, other, size, _ in map(random_graph, SEEDS):
        assert graph.components(one, other, size).tolist() == expected_components(one, other, size)


def test_union_find_takes_edges_in_parts_and_skips_those_without_an_end(kernel):
    for one, other, size, _ in map(random_graph, SEEDS):
        loose = np.array([-1, 0]), np.array([size - 1, -1])
        found = kernel(graph.union_find)(((one[:3], other[:3]), loose, (one[3:], other[3:])), size)
        assert found.tolist() == expected_components(one, other, size)


def test_unite_tells_which_edges_close_a_loop():
    for one, other, size, _ in map(random_graph, SEEDS):
        parent = list(range(size))
        for edge, ends in enumerate(zip(one, other, strict=True)):
            assert graph.unite(parent, *ends) == np.isinf(distances(one[:edge], other[:edge], size)[ends])


def test_flood_goes_breadth_first_over_what_passes():
    for one, other, size, rng in map(random_graph, SEEDS):
        seeds, is_closed = rng.integers(size, size=2).tolist(), rng.random(len(one)) < 0.8
        avoided = set(rng.integers(size, size=2).tolist()) - set(seeds)
        usable = is_closed & ~np.isin(one, list(avoided)) & ~np.isin(other, list(avoided))
        apart = distances(one[usable], other[usable], size)[seeds].min(axis=0)

        def passes(edge, behind, is_closed=is_closed, avoided=avoided):
            return is_closed[edge] and behind not in avoided

        reached = graph.flood(neighbours(one, other, size), seeds, passes)
        assert sorted(reached) == np.flatnonzero(np.isfinite(apart)).tolist()
        assert apart[list(reached)].tolist() == sorted(apart[list(reached)])
        for vertex, edge in reached.items():
            if vertex in seeds:
                assert edge == -1
            else:
                assert usable[edge]
                assert vertex in (one[edge], other[edge])
                assert apart[one[edge] + other[edge] - vertex] == apart[vertex] - 1


def test_adjacency_lists_the_chosen_edges_at_both_ends(kernel):
    for one, other, size, rng in map(random_graph, SEEDS):
        chosen = rng.random(len(one)) < 0.7
        found = kernel(graph.adjacency)(one, other, size, chosen)
        for vertex, expected in enumerate(neighbours(one, other, size)):
            at = slice(found.offsets[vertex], found.offsets[vertex + 1])
            assert list(zip(found.edge[at], found.other[at], strict=True)) == [e for e in expected if chosen[e[0]]]


def test_the_forest_spans_what_the_roots_reach_and_a_subtree_is_a_range(kernel):
    for one, other, size, rng in map(random_graph, SEEDS):
        roots = np.unique(rng.integers(size, size=2))
        links = kernel(graph.adjacency)(one, other, size, np.ones(len(one), np.bool_))
        forest = kernel(graph.spanning_forest)(links, roots)
        is_reached = np.isfinite(distances(one, other, size)[roots].min(axis=0))
        assert sorted(forest.number) == list(range(size))
        assert (forest.number < forest.reached).tolist() == is_reached.tolist()
        assert set(np.flatnonzero(forest.parent < 0)) == {*forest.number[roots], *forest.number[~is_reached]}

        below = [{vertex} for vertex in range(size)]
        for vertex in np.flatnonzero(forest.parent >= 0)[::-1]:
            edge, parent = forest.parent_edge[vertex], forest.parent[vertex]
            assert sorted(forest.number[[one[edge], other[edge]]]) == [parent, vertex]
            below[parent] |= below[vertex]
        assert below == [set(range(vertex, stop)) for vertex, stop in enumerate(forest.subtree_stop)]


def test_entries_gives_back_each_entry_of_an_incidence_once():
    rows, columns = graph.entries(graph.incidence(np.array([2, 0, 2]), np.array([1, 3, 1]), (3, 4)))
    assert (rows.tolist(), columns.tolist()) == ([0, 2], [3, 1])


@pytest.mark.slow
def test_the_calculation_of_outages_is_imported_without_sparse_matrices():
    script = "import sys, gridrel.network.outages.compute; sys.exit('scipy.sparse' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
