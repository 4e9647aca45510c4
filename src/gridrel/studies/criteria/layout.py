"""Where to draw each node and line: by the nodes' coordinates, or as a schematic with a row for each strand."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.grid.wiring import resolve
from gridrel.studies.criteria.tables import GRID_MAP


def lay_out(grid: Grid, form: str) -> Tables:
    """`grid_map`. `form` is `[criteria] map`. Coordinates are used if at least half of the nodes have them."""
    nodes, lines = grid.nodes, _lines(grid)
    one, other, is_open = (lines[name].to_numpy() for name in ("one", "other", "open"))
    is_source, graph = nodes["source"].fill_null(False).to_numpy(), _graph(one, other, is_open, nodes.height)
    given = nodes.select("x", "y").to_numpy()
    has = ~np.isnan(given).any(axis=1)
    if form != "schematic" and 2 * has.sum() >= len(has) and np.ptp(given[has], axis=0).any():
        places, feeds = _by_coordinates(graph, given, has, form == "degrees"), np.zeros(lines.height, np.bool_)
        placed = pl.when(pl.Series(has)).then(pl.lit("given")).otherwise(pl.lit("beside"))
    else:
        parent, order = _tree(graph, is_source)
        places, placed = _schematic(parent, order), pl.lit("schematic")
        one, other = np.where(parent[one] == other, [other, one], [one, other])
        feeds = parent[other] == one
    role = pl.when("open").then(pl.lit("open")).when(pl.Series(feeds)).then(pl.lit("feeds"))
    ends = dict(zip(("x", "y", "to_x", "to_y"), (*places[one].T, *places[other].T), strict=True))
    points = nodes.select(
        element="node",
        element_kind=pl.lit("node"),
        x=places[:, 0],
        y=places[:, 1],
        role=pl.when("source").then(pl.lit("source")),
        placed=placed,
    )
    return {"grid_map": pl.concat(map(GRID_MAP.conform, (points, lines.with_columns(**ends, role=role))))}


def _lines(grid: Grid) -> pl.DataFrame:
    """The branches and the switches between two nodes, with their nodes' rows."""
    branches, switches = grid.branches, grid.switches
    rows, is_open = resolve(grid), switches["open"].fill_null(False)
    opened = np.isin(np.arange(branches.height), rows.switch_branch[is_open.to_numpy()])
    of_branches = {"element": branches["branch"], "one": rows.branch_from, "other": rows.branch_to, "open": opened}
    of_switches = {"element": switches["switch"], "one": rows.switch_node, "other": rows.switch_to, "open": is_open}
    return pl.concat(
        pl.DataFrame(columns).with_columns(element_kind=pl.lit(kind)).filter(pl.col("other") >= 0)
        for kind, columns in (("branch", of_branches), ("switch", of_switches))
    )


def _graph(one: Ints, other: Ints, is_open: Flags, size: int) -> csr_array:
    """An open line is longer than any path of closed ones."""
    pairs = pl.DataFrame({"low": np.minimum(one, other), "high": np.maximum(one, other), "length": 1 + is_open * size})
    low, high, length = pairs.group_by("low", "high").min().sort("low", "high").to_numpy().T
    return csr_array((length.astype(np.float64), (low.astype(np.int32), high.astype(np.int32))), shape=(size, size))


def _by_coordinates(graph: csr_array, given: Floats, has: Flags, in_degrees: bool) -> Floats:
    """A node without coordinates lies on the nearest that has them; one that is joined to none, in the corner."""
    _, _, start = dijkstra(graph, directed=False, indices=np.flatnonzero(has), return_predecessors=True, min_only=True)
    places = np.where((start >= 0)[:, None], given[np.maximum(start, 0)], given[has].min(axis=0))
    if in_degrees:
        if (np.abs(places) > (360, 90)).any():
            raise InputError(
                'gridrel.toml: [criteria] map = "degrees", but the nodes\' x and y are no longitudes and latitudes. '
                'Set it to "plane".'
            )
        places[:, 0] *= np.cos(np.radians((places[:, 1].min() + places[:, 1].max()) / 2))
    return places


def _tree(graph: csr_array, is_source: Flags) -> tuple[Ints, Ints]:
    """Each node's parent, and the nodes with parents first. An island without a source starts at its first node."""
    island = connected_components(graph, directed=False)[1]
    first = np.unique(island, return_index=True)[1]
    roots = np.union1d(np.flatnonzero(is_source), first[~np.isin(island[first], island[is_source])])
    far, parent, _ = dijkstra(graph, directed=False, indices=roots, return_predecessors=True, min_only=True)
    return parent.astype(np.int64), np.argsort(far, kind="stable")


def _schematic(parent: Ints, order: Ints) -> Floats:
    """The longest strand goes straight on. Side strands hang below it, the last to leave first, so that none cross.

    Each takes the highest row that is free from where it leaves, so short spurs share rows. One of a single
    node is half as long.
    """
    above, nodes = parent.tolist(), order.tolist()
    depth, reach = [0] * len(nodes), [0] * len(nodes)
    children: list[list[int]] = [[] for _ in nodes]
    for node in nodes:
        if above[node] >= 0:
            depth[node] = depth[above[node]] + 1
            children[above[node]].append(node)
    for node in reversed(nodes):
        children[node].sort(key=lambda child: -reach[child])
        reach[node] = reach[children[node][0]] if children[node] else depth[node]

    row, is_stub, taken = [0] * len(nodes), [False] * len(nodes), np.full(max(depth) + 1, -1)
    stack = [node for node in reversed(nodes) if above[node] < 0]
    while stack:
        node = stack.pop()
        is_stub[node] = above[node] >= 0 and not children[node]
        span = slice(depth[node] - 1, reach[node] + 1 - is_stub[node]) if above[node] >= 0 else slice(None)
        row[node] = taken[span] = here = int(taken[span].max()) + 1
        while children[node]:
            stack += reversed(children[node][1:])
            node = children[node][0]
            row[node] = here
    return np.column_stack([np.array(depth) - np.array(is_stub) / 2, -np.array(row)])
