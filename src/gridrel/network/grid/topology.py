"""The grid as segments in a spanning forest: the one form in which calculations walk it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints, offsets_of
from gridrel.core.errors import InputError
from gridrel.core.graph import Neighbours, adjacency, spanning_forest
from gridrel.core.jit import kernel
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.wiring import References, resolve, wire

PROTECTIVE_KINDS = ("breaker", "fuse")


@dataclass(frozen=True)
class Topology:
    """A segment is all that no switch separates.

    The closed switches give a spanning forest with a tree for each segment that holds a source. The `live` segments in
    it are numbered in preorder, so that a subtree is a range. The de-energised ones follow, each on its own. A switch
    that is no edge of the forest is a chord: it is open, closes a loop, or lies in a de-energised part.

    Nodes, branches, switches and loads go by their row. `x_offsets[s]:x_offsets[s + 1]` are the entries of segment `s`.
    """

    live: int
    parent: Ints
    """By segment; -1 for a source's and for a de-energised one."""
    feeding_switch: Ints
    """By segment: the switch to its parent, or -1."""
    subtree_stop: Ints
    """By segment: the first one after its subtree."""
    link_offsets: Ints
    link_segment: Ints
    """For each switch at a segment, the segment on its other side."""
    link_switch: Ints
    chord_offsets: Ints
    chord_segment: Ints
    """As `link_segment`, for the chords alone."""
    chord_switch: Ints
    load_offsets: Ints
    load_order: Ints
    """The loads by segment. A load's index in this order is called its position."""
    closed: Flags
    """By switch, in the normal state."""
    protective: Flags
    """By switch: a breaker or fuse."""
    node_segment: Ints
    branch_segment: Ints
    switch_segments: tuple[Ints, Ints]
    indexes: dict[str, IdIndex]
    """The ids of each `element_kind`."""

    @property
    def size(self) -> int:
        """The number of branches and switches."""
        return len(self.branch_segment) + len(self.closed)

    @property
    def locations(self) -> Ints:
        """By element's number: its `segments_of`, as a row."""
        on_one = np.append(self.branch_segment, self.node_segment)
        return np.vstack([np.column_stack([on_one, on_one]), np.sort(np.column_stack(self.switch_segments))])

    def neighbours(self) -> list[Neighbours]:
        """By segment: each switch at it, with the segment on the other side. Plain Python reads lists faster."""
        links = list(zip(self.link_switch.tolist(), self.link_segment.tolist(), strict=True))
        return [links[start:stop] for start, stop in pairwise(self.link_offsets.tolist())]

    def first_number(self, element_kind: str) -> int:
        """Elements are numbered through: branches, nodes, switches, and last any groups of them."""
        counts = {"branch": len(self.branch_segment), "node": len(self.node_segment), "switch": len(self.closed)}
        return sum(list(counts.values())[: [*counts, "group"].index(element_kind)])

    def segments_of(self, element_kind: str, rows: Ints) -> tuple[Ints, Ints]:
        """The two segments that a fault of each element lies on, the lower first. They differ only for a switch."""
        if element_kind == "switch":
            near, far = (segments[rows] for segments in self.switch_segments)
            return np.minimum(near, far), np.maximum(near, far)
        segments = (self.node_segment if element_kind == "node" else self.branch_segment)[rows]
        return segments, segments


def build_topology(grid: Grid) -> Topology:
    """The topology of tables that `check_grid` returned."""
    nodes, switches, references = grid.nodes, grid.switches, resolve(grid)
    indexes = {"node": references.nodes, "branch": references.branches, "switch": IdIndex(switches["switch"])}
    if not _is_whole(references) or any(index.repeats().any() for index in indexes.values()):
        raise InputError("The grid's tables have repeated ids or do not fit each other. check_grid names the rows.")
    wiring = wire(references, nodes.height)
    group = wiring.groups(np.zeros(switches.height, np.bool_))
    segments = int(group.max(initial=-1)) + 1
    closed = ~switches["open"].fill_null(False).to_numpy()
    sources = np.unique(group[: nodes.height][nodes["source"].fill_null(False).to_numpy()])

    near, far = group[wiring.switch_near], group[wiring.switch_far]
    by_segment = kernel(adjacency, wiring.size)
    forest = kernel(spanning_forest, wiring.size)(by_segment(near, far, segments, closed & (near != far)), sources)
    segment, near, far = forest.number[group], forest.number[near], forest.number[far]
    is_link = near != far
    is_chord = is_link.copy()
    is_chord[forest.parent_edge[forest.parent_edge >= 0]] = False
    links, chords = by_segment(near, far, segments, is_link), by_segment(near, far, segments, is_chord)

    load_segment = segment[references.load_node]
    if (load_segment >= forest.reached).any():
        raise InputError("A load has no path to a source in the normal state. check_grid names it.")
    return Topology(
        live=forest.reached,
        parent=forest.parent,
        feeding_switch=forest.parent_edge,
        subtree_stop=forest.subtree_stop,
        link_offsets=links.offsets,
        link_segment=links.other,
        link_switch=links.edge,
        chord_offsets=chords.offsets,
        chord_segment=chords.other,
        chord_switch=chords.edge,
        load_offsets=offsets_of(np.bincount(load_segment, minlength=segments)),
        load_order=np.argsort(load_segment, kind="stable"),
        closed=closed,
        protective=switches["kind"].cast(pl.String).is_in(PROTECTIVE_KINDS).to_numpy(writable=True),
        node_segment=segment[: nodes.height],
        branch_segment=segment[nodes.height : nodes.height + grid.branches.height],
        switch_segments=(near, far),
        indexes=indexes,
    )


def _is_whole(references: References) -> bool:
    needed = (references.branch_from, references.branch_to, references.switch_node, references.load_node)
    placed = (references.switch_end >= 0) != (references.switch_to >= 0)
    return bool(placed.all()) and all(rows.min(initial=0) >= 0 for rows in needed)
