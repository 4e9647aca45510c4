"""The parts of a grid that have nothing in common, and those that a variant touches."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints
from gridrel.core.graph import components
from gridrel.estimate.outage_models.settings import CommonMode
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex
from gridrel.studies.planning.settings import Variant

_TABLES = {"branch": ("branches", "from_node"), "node": ("nodes", "node"), "switch": ("switches", "node")}


def node_rows(grid: Grid, kind: str, ids: pl.Series | Sequence[str]) -> Ints:
    """For elements of one kind, the row of a node that each lies at."""
    table, column = _TABLES[kind]
    rows = IdIndex(grid[table][kind]).rows(pl.Series(ids, dtype=pl.String))
    return IdIndex(grid.nodes["node"]).rows(grid[table][column].gather(rows))


def part_of_nodes(grids: Sequence[Grid], common_mode: Sequence[CommonMode]) -> Ints:
    """A part is what any branch or switch of these grids joins, or a common cause in the first of them."""
    index, today = IdIndex(grids[0].nodes["node"]), grids[0]
    pairs = [
        (index.rows(table[start]), index.rows(table["to_node"]))
        for grid in grids
        for table, start in ((grid.branches, "from_node"), (grid.switches.drop_nulls("to_node"), "node"))
    ]
    for group in common_mode:
        members = np.concatenate([node_rows(today, kind, getattr(group, name)) for kind, (name, _) in _TABLES.items()])
        pairs.append((members[1:], members[:-1]))
    one, other = map(np.concatenate, zip(*pairs, strict=True))
    return components(one, other, today.nodes.height)


def touched_nodes(today: Grid, changed: Grid, variant: Variant, common_mode: Sequence[CommonMode]) -> Flags:
    """The nodes of all parts in which the variant changes something."""
    if variant.maintenance:
        return np.ones(today.nodes.height, np.bool_)
    ids = []
    for table, column in (_TABLES["branch"], _TABLES["switch"]):
        both = pl.concat([today[table], changed[table]], how="diagonal")
        ids.append(both.filter(~both.is_duplicated())[column])
    part = part_of_nodes([today, changed], common_mode)
    return np.isin(part, part[IdIndex(today.nodes["node"]).rows(pl.concat(ids))])


def outages_at(nodes: Flags, grid: Grid, element_outages: pl.DataFrame) -> Flags:
    inside = np.zeros(element_outages.height, np.bool_)
    for kind in _TABLES:
        rows = element_outages["element_kind"] == kind
        inside[rows.to_numpy()] = nodes[node_rows(grid, kind, element_outages["element"].filter(rows))]
    return inside
