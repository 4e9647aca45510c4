"""The measures that a plan can choose from."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy
from scipy.sparse import csr_array

from gridrel.core import findings
from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.grid.coordinates import fitting_units, points_km
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.relations import fed_through, protection_zones
from gridrel.network.grid.topology import Topology
from gridrel.network.grid.wiring import lower_nodes
from gridrel.studies.planning.changes import PLAN, require
from gridrel.studies.planning.costs import investment_eur
from gridrel.studies.planning.settings import Cabling, Economics, NewLine, Plan, Variant

HIGHEST_KV = 36
"""The catalogue's prices are for medium voltage."""

_TIES_IF_VIOLATING = 5


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: str
    nodes: tuple[int, ...]
    """The rows of the nodes that it lies at."""
    change: Variant
    length_km: float | None
    investment_eur: float


def together(candidates: Iterable[Candidate]) -> Variant:
    changes = [candidate.change for candidate in candidates]
    fields = {name: [each for c in changes for each in getattr(c, name)] for name in ("remote_stations", "new_lines")}
    if cabling := [each for change in changes for each in change.cabling]:
        fields["cabling"] = [cabling[0].model_copy(update={"branches": tuple(each.branches[0] for each in cabling)})]
    return Variant.model_validate({"name": PLAN} | fields)


def generate(
    grid: Grid, topology: Topology, plan: Plan, economics: Economics, violating: pl.Series
) -> tuple[list[Candidate], pl.DataFrame]:
    """The candidates at medium voltage, and warnings. `violating` has the nodes of the loads that violate today."""
    nodes, notes = grid.nodes, []
    is_open = ((nodes["voltage_kv"] > 1) & (nodes["voltage_kv"] <= HIGHEST_KV)).to_numpy()
    zones = zones_of_nodes(grid)
    if plan.zones:
        try:
            require(plan.zones, zones.drop_nulls(), "zones", "zone")
        except InputError as error:
            raise InputError(f"gridrel.toml: [plan] {error}") from None
        is_open = is_open & zones.is_in(plan.zones).fill_null(False).to_numpy()
    forbidden, found = _Forbidden(plan.forbidden), list[_Found]()
    if "remote" in plan.candidates:
        found += _stations(grid, is_open, forbidden)
    if "cabling" in plan.candidates:
        found += _cables(grid, is_open, plan, forbidden)
    if "tie" in plan.candidates:
        placed = (
            is_open & _is_station(grid, topology) & (nodes["x"].is_not_null() & nodes["y"].is_not_null()).to_numpy()
        )
        if placed.any():
            least = _TIES_IF_VIOLATING * nodes["node"].is_in(violating.implode()).to_numpy()
            found += _ties(grid, topology, placed * np.maximum(least, plan.ties_per_station), plan, forbidden)
        else:
            message = 'No station has x and y, so [plan] has no ties. Fill them in, or take "tie" out of candidates.'
            notes.append(findings.note("no_coordinates", message, file="gridrel.toml"))
    for pattern in forbidden.unused():
        message = f'[plan] forbidden has "{pattern}", which fits no candidate. Check it against plan_candidates.'
        notes.append(findings.note("forbids_nothing", message, file="gridrel.toml", value=pattern))
    candidates = [
        Candidate(change.name, change.name.split()[0], at, change, km, investment_eur(grid, change, economics))
        for change, at, km in found
    ]
    return candidates, findings.gather(notes)


def zones_of_nodes(grid: Grid) -> pl.Series:
    """A node without a zone takes its first load's."""
    loads = grid.loads.drop_nulls("zone").unique("node", keep="first", maintain_order=True)
    of_loads = grid.nodes.select("node").join(loads, on="node", how="left", maintain_order="left")["zone"]
    return grid.nodes["zone"].fill_null(of_loads)


_Found = tuple[Variant, tuple[int, ...], float | None]


class _Forbidden:
    def __init__(self, patterns: Sequence[str]) -> None:
        self._patterns = {text: re.compile(".*".join(map(re.escape, text.split("*"))), re.DOTALL) for text in patterns}
        self._used: set[str] = set()

    def __call__(self, *names: str) -> bool:
        fitting = {text for text, pattern in self._patterns.items() if any(map(pattern.fullmatch, names))}
        self._used |= fitting
        return bool(fitting)

    def unused(self) -> list[str]:
        return [text for text in self._patterns if text not in self._used]


def _stations(grid: Grid, is_open: Flags, forbidden: _Forbidden) -> Iterator[_Found]:
    nodes = grid.nodes
    manual = nodes["node"].is_in(grid.switches.filter(~pl.col("remote"))["node"].implode()) & ~nodes["source"]
    for row in np.flatnonzero(is_open & manual.to_numpy()).tolist():
        if not forbidden(name := f"remote {nodes['node'][row]}"):
            yield Variant(name=name, remote_stations=(nodes["node"][row],)), (row,), None


def _cables(grid: Grid, is_open: Flags, plan: Plan, forbidden: _Forbidden) -> Iterator[_Found]:
    lines, index = (
        grid.branches.filter(pl.col("length_km") > 0, component="overhead_line"),
        IdIndex(grid.nodes["node"]),
    )
    ends = zip(index.rows(lines["from_node"]).tolist(), index.rows(lines["to_node"]).tolist(), strict=True)
    for (branch, km), at in zip(lines["branch", "length_km"].rows(), ends, strict=True):
        if is_open[list(at)].any() and not forbidden(name := f"cabling {branch}"):
            yield Variant(name=name, cabling=(Cabling(branches=(branch,), **plan.cable.model_dump()),)), at, km


def _is_station(grid: Grid, topology: Topology) -> Flags:
    """A supplied node with a load, a transformer or the component `station`. A substation needs a breaker instead."""
    nodes, transformers = grid.nodes, grid.branches.filter(component="transformer")
    used = pl.concat([grid.loads["node"], transformers["from_node"], transformers["to_node"]]).implode()
    is_station = (nodes["node"].is_in(used) | nodes["component"].eq_missing("station")) & ~nodes["source"]
    fed_from_above = lower_nodes(nodes, transformers)
    is_station = is_station & nodes["component"].ne_missing("busbar") & ~nodes["node"].is_in(fed_from_above.implode())
    return np.asarray(is_station.to_numpy() & (topology.node_segment < topology.live))


def _ties(grid: Grid, topology: Topology, counts: Ints, plan: Plan, forbidden: _Forbidden) -> Iterator[_Found]:
    """From each station to the nearest ones of its voltage that are neither upstream nor downstream, nor adjacent."""
    nodes, rows, points = grid.nodes, np.flatnonzero(counts), _places_km(grid, plan)
    names, kv, segment = nodes["node"].to_list(), nodes["voltage_kv"].to_numpy(), topology.node_segment
    pairs = grid.branches["from_node", "to_node"].rows() + grid.switches["node", "to_node"].rows()
    joined, taken, tree = set(map(frozenset, pairs)), set[frozenset[str]](), scipy.spatial.KDTree(points[rows])
    exposed = _customers_tripped(grid, topology)
    for row in rows.tolist():
        near = rows[tree.query_ball_point(points[row], plan.max_tie_km / plan.detour_factor, return_sorted=True)]
        low, high = np.minimum(segment[row], segment[near]), np.maximum(segment[row], segment[near])
        near = near[(high >= topology.subtree_stop[low]) & np.isclose(kv[near], kv[row], rtol=1e-6)]
        route_km = (np.linalg.norm(points[near] - points[row], axis=1) * plan.detour_factor).round(3).clip(0.001)
        left = int(counts[row])
        for km, other in sorted(zip(route_km.tolist(), near.tolist(), strict=True)):
            ends = tuple(sorted((row, other), key=lambda end: (exposed[end], end)))
            here, there = (names[end] for end in ends)
            name, pair = f"tie {here} to {there}", frozenset((here, there))
            if pair in joined or forbidden(name, f"tie {there} to {here}"):
                continue
            if pair not in taken:
                taken.add(pair)
                line = NewLine(branch=name, from_node=here, to_node=there, length_km=km, **plan.cable.model_dump())
                yield Variant(name=name, new_lines=(line,)), ends, km
            if not (left := left - 1):
                break


def _customers_tripped(grid: Grid, topology: Topology) -> Floats:
    """By node: whom a fault there interrupts. A tie is closed at the end with fewer, since they get its faults."""
    zones, loads = protection_zones(topology), grid.loads
    segment = topology.node_segment[topology.indexes["node"].rows(loads["node"])]
    customers = np.bincount(segment, loads["customers"].to_numpy(), len(topology.parent))
    return np.asarray(fed_through(topology, csr_array(zones.T)) @ customers)[zones.indices[topology.node_segment]]


def _places_km(grid: Grid, plan: Plan) -> Floats:
    if units := [plan.coordinates] if plan.coordinates else fitting_units(grid.nodes, grid.branches):
        return points_km(grid.nodes, units[0])
    raise InputError(
        "gridrel.toml: [plan] needs distances for its ties, but the nodes' x and y fit the lines' lengths neither as "
        'km, nor as m, nor as degrees. If they are true places, set coordinates. Else take "tie" out of candidates.'
    )
