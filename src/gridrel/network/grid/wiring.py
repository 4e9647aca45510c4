"""The grid's tables as a graph of numbered points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints
from gridrel.core.graph import union_find
from gridrel.core.jit import kernel
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex


@dataclass(frozen=True)
class References:
    """The row that each id in the grid's tables refers to; -1 where it is unknown or empty."""

    nodes: IdIndex
    branches: IdIndex
    branch_from: Ints
    branch_to: Ints
    switch_node: Ints
    switch_branch: Ints
    switch_to: Ints
    load_node: Ints

    @cached_property
    def switch_end(self) -> Ints:
        """The branch end that a switch sits at, as 2 × branch, plus 1 at its `to_node`; -1 if it sits at none."""
        ends = np.full(len(self.switch_node), -1)
        placed = np.flatnonzero((self.switch_branch >= 0) & (self.switch_node >= 0))
        branch, node = self.switch_branch[placed], self.switch_node[placed]
        at_from, at_to = self.branch_from[branch] == node, self.branch_to[branch] == node
        ends[placed] = np.where(at_from | at_to, 2 * branch + ~at_from, -1)
        return ends


def resolve(grid: Grid) -> References:
    """Look up every id that one table takes from another."""
    branches, switches = grid.branches, grid.switches
    node_index, branch_index = IdIndex(grid.nodes["node"]), IdIndex(branches["branch"])
    return References(
        nodes=node_index,
        branches=branch_index,
        branch_from=node_index.rows(branches["from_node"]),
        branch_to=node_index.rows(branches["to_node"]),
        switch_node=node_index.rows(switches["node"]),
        switch_branch=branch_index.rows(switches["branch"]),
        switch_to=node_index.rows(switches["to_node"]),
        load_node=node_index.rows(grid.loads["node"]),
    )


@dataclass(frozen=True)
class Wiring:
    """Points, and the switches and solid joints between them.

    The points are the nodes, then the branches, then the spots between switches in series. A link with an end of -1
    comes from a faulty row and joins nothing.
    """

    nodes: int
    branches: int
    points: int
    switch_near: Ints
    """By switch: its point on the side of its `node`."""
    switch_far: Ints
    end_node: Ints
    """By branch end: the node that it is joined to solidly, or -1 if a switch sits there."""

    def groups(self, conducting: Flags) -> Ints:
        """For each point, its group of points joined solidly or by the `conducting` switches, numbered from 0."""
        solid = self.end_node, np.arange(self.nodes, self.nodes + self.branches).repeat(2)
        switched = self.switch_near[conducting], self.switch_far[conducting]
        return kernel(union_find, self.size)((solid, switched), self.points)

    @property
    def size(self) -> int:
        return self.branches + len(self.switch_near)


def wire(references: References, nodes: int) -> Wiring:
    """The graph. Switches at one end of a branch are in series, in the order of their rows from the node outward."""
    branches, end = len(references.branch_from), references.switch_end
    near = references.switch_node.copy()
    far = np.where(end >= 0, nodes + end // 2, references.switch_to)

    at_end = np.flatnonzero(end >= 0)
    switches_at = np.bincount(end[at_end], minlength=2 * branches)
    shared = at_end[switches_at[end[at_end]] > 1]
    shared = shared[np.argsort(end[shared], kind="stable")]
    followed = np.flatnonzero(end[shared[:-1]] == end[shared[1:]])
    far[shared[followed]] = near[shared[followed + 1]] = nodes + branches + np.arange(len(followed))

    end_node = np.column_stack([references.branch_from, references.branch_to]).ravel()
    end_node[end[at_end]] = -1
    return Wiring(nodes, branches, nodes + branches + len(followed), near, far, end_node)


def at_nodes(nodes: pl.DataFrame, column: str, ids: pl.Series) -> pl.Series:
    """The value in this column of each of the nodes that `ids` name."""
    return nodes[column].gather(IdIndex(nodes["node"]).rows(ids))


def lower_nodes(nodes: pl.DataFrame, branches: pl.DataFrame) -> pl.Series:
    """By branch: its node with the lower voltage; `from_node` if the two are equal."""
    from_kv, to_kv = (at_nodes(nodes, "voltage_kv", branches[end]) for end in ("from_node", "to_node"))
    return branches["to_node"].zip_with(to_kv < from_kv, branches["from_node"])
