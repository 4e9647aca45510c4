"""Places, the travel times between them, and the areas that they lie in."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridrel.core.arrays import Floats, Ints
from gridrel.core.errors import InputError
from gridrel.core.words import first_few
from gridrel.network.grid.coordinates import points_km
from gridrel.network.grid.ids import IdIndex
from gridrel.studies.crews.settings import Crews

MOST_PLACES = 10_000
"""Their travel times then take 800 MB."""


@dataclass(frozen=True)
class Geography:
    """The places are the nodes that can be reached, in their order, and then the other homes."""

    names: pl.Series
    travel_min: Floats
    """The driving time from each place to each other."""
    of_node: Ints
    """By node: its place, or -1."""
    area: pl.Series
    """By place: the name of its area; empty for a home off the grid, or a node without a zone."""
    lacking: str
    """What a node without a place lacks, and the remedy."""

    def refuse_unreached(self, nodes: pl.Series) -> None:
        if len(nodes):
            raise InputError(f"[crews] must get to {listed(nodes.unique(maintain_order=True))}, but {self.lacking}")


def find_geography(nodes: pl.DataFrame, roads: pl.DataFrame | None, staff: pl.DataFrame, crews: Crews) -> Geography:
    if roads is not None and crews.speed_kmh:
        raise InputError(f"{roads['file'][0]} and [crews] speed_kmh both give the travel times. Remove one.")
    if roads is not None:
        known, graph = _road_network(roads, nodes)
        lacking = (
            f"no road in {roads['file'][0]} leads there from the others. Add one, of 0 minutes if it is next door."
        )
    elif crews.speed_kmh:
        known = nodes.drop_nulls(["x", "y"])["node"]
        lacking = "inputs/grid/nodes has no x and y for that. Fill them in, or give inputs/crews/roads."
    else:
        raise InputError("[crews] needs travel times. Add inputs/crews/roads, or set speed_kmh and coordinates.")
    for row in staff.filter(~pl.col("home").is_in(known.implode())).head(1).to_dicts():
        raise InputError(f'{row["file"]}, row {row["line"]}, column "home": "{row["home"]}" is needed, but {lacking}')

    on_grid = nodes["node"].filter(nodes["node"].is_in(known.implode()))
    names = pl.concat([on_grid, staff["home"].alias("node")]).unique(maintain_order=True)
    if len(names) > MOST_PLACES:
        raise InputError(
            f"[crews] would have {len(names):,} places; the most is {MOST_PLACES:,}. Run one region at a time."
        )
    if roads is not None:
        at = IdIndex(known).rows(names)
        travel = np.vstack(
            [dijkstra(graph, directed=False, indices=part)[:, at] for part in np.array_split(at, len(at) // 500 + 1)]
        )
    else:
        points = points_km(nodes, crews.coordinates or "km")[IdIndex(nodes["node"]).rows(names)]
        travel = scipy.spatial.distance.cdist(points, points)
        travel *= 60 / (crews.speed_kmh or 1)
    zone = names.replace_strict(nodes["node"], nodes["zone"], default=None, return_dtype=pl.String)
    area = zone.replace({zone: area for area, zones in crews.areas.items() for zone in zones})
    return Geography(names, np.ascontiguousarray(travel), IdIndex(names).rows(nodes["node"]), area, lacking)


def listed(names: pl.Series) -> str:
    return first_few([f'"{name}"' for name in names], 8)


def _road_network(roads: pl.DataFrame, nodes: pl.DataFrame) -> tuple[pl.Series, csr_array]:
    """The connected part of the roads with the most nodes of the grid: its places, and the fastest roads."""
    ends = {"one": pl.min_horizontal("from_place", "to_place"), "other": pl.max_horizontal("from_place", "to_place")}
    fastest = roads.group_by(**ends, maintain_order=True).agg(pl.col("minutes").min())
    names = pl.concat([fastest["one"], fastest["other"].alias("one")]).unique(maintain_order=True)
    at = IdIndex(names).rows(fastest["one"]), IdIndex(names).rows(fastest["other"])
    graph = csr_array((np.asarray(fastest["minutes"], np.float64), at), shape=(len(names), len(names)))
    part = connected_components(graph, directed=False)[1]
    main = np.flatnonzero(part == np.bincount(part, names.is_in(nodes["node"].implode()).to_numpy()).argmax())
    return names.gather(main), csr_array(graph[main][:, main])
