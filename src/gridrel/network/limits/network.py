"""The grid's electrical data, in per unit of 1 MVA and each node's voltage."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Floats, Ints
from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.grid.topology import Topology
from gridrel.network.grid.wiring import References, resolve, wire
from gridrel.network.limits.cells import Cells, find_cells
from gridrel.network.limits.checks import IS_TRANSFORMER, named, refuse_incomplete
from gridrel.network.limits.settings import Limits

Complexes = NDArray[np.complex128]

_LEAST_IMPEDANCE = 1e-8
"""Stands in for an impedance of 0, so that the branch still has a current."""


@dataclass(frozen=True)
class Network:
    """Terminals are the points of `Wiring`, then two for each branch, which are used where a switch sits at its end."""

    topology: Topology
    cells: Cells
    switch_ends: Ints
    """Two rows of terminals."""
    branch_ends: Ints
    """The same, with a transformer's upper side first."""
    impedance: Complexes
    rated_current: Floats
    susceptance: Floats
    ratio: Floats
    """By branch, as are the next two. The impedance lies behind it."""
    held_pu: Floats
    """What a tap changer holds; NaN without one."""
    tap_range: Floats
    source_pu: Floats
    """By node, as are the next two; 0 for one that is no source."""
    load: Complexes
    generation: Complexes


def build_network(grid: Grid, topology: Topology, limits: Limits) -> Network:
    nodes, branches = grid.nodes, grid.branches
    references = resolve(grid)
    refuse_incomplete(grid, references)
    kv = nodes["voltage_kv"].to_numpy()
    switch_ends, branch_ends, terminals = _terminals(references, nodes.height)
    branch_ends = np.where(kv[references.branch_from] < kv[references.branch_to], branch_ends[::-1], branch_ends)

    is_source = nodes["source"].fill_null(False).to_numpy()
    source_pu = is_source * float(limits.source_voltage_pu)
    for name, held in limits.source_voltages_pu.items():
        source_pu[named(nodes["node"], is_source, [name], "[limits] source_voltages_pu", "source")] = held
    cells = find_cells(switch_ends, branch_ends, topology.closed, np.flatnonzero(is_source), nodes.height, terminals)
    return Network(
        topology,
        cells,
        switch_ends,
        branch_ends,
        *_per_unit(branches, kv[references.branch_from]),
        _susceptance(branches, kv[references.branch_from], limits.frequency_hz),
        *_taps(branches, limits),
        source_pu,
        _by_node(grid.loads, references, nodes.height),
        _by_node(grid.generators, references, nodes.height),
    )


def _terminals(references: References, nodes: int) -> tuple[Ints, Ints, int]:
    wiring = wire(references, nodes)
    at_branch = (wiring.switch_far >= nodes) & (wiring.switch_far < nodes + wiring.branches)
    far = np.where(at_branch, wiring.points + references.switch_end, wiring.switch_far)
    ends = np.where(wiring.end_node >= 0, wiring.end_node, wiring.points + np.arange(2 * wiring.branches))
    return np.stack([wiring.switch_near, far]), ends.reshape(-1, 2).T, wiring.points + 2 * wiring.branches


def _per_unit(branches: pl.DataFrame, kv: Floats) -> tuple[Complexes, Floats]:
    """Each branch's impedance and rated current."""
    column, volts = pl.col, pl.lit(pl.Series(kv))
    per_ohm, per_percent = column("length_km") / volts**2, 0.01 / column("rating_mva")
    reactive = (column("vk_percent") ** 2 - column("vkr_percent") ** 2).sqrt()
    either = pl.when(IS_TRANSFORMER).then
    values = branches.select(
        r=either(column("vkr_percent") * per_percent).otherwise(column("r_ohm_per_km") * per_ohm),
        x=either(reactive * per_percent).otherwise(column("x_ohm_per_km") * per_ohm),
        rated=either(column("rating_mva")).otherwise(3**0.5 * volts * column("max_i_ka")),
    )
    impedance = values["r"].to_numpy() + 1j * values["x"].to_numpy()
    return np.where(np.abs(impedance) < _LEAST_IMPEDANCE, _LEAST_IMPEDANCE, impedance), values["rated"].to_numpy()


def _susceptance(branches: pl.DataFrame, kv: Floats, frequency_hz: float) -> Floats:
    if "c_nf_per_km" not in branches.columns:
        return np.zeros(branches.height)
    nanofarad = pl.when(~IS_TRANSFORMER).then(pl.col("c_nf_per_km") * pl.col("length_km")).fill_null(0)
    susceptance: Floats = 2e-9 * np.pi * frequency_hz * branches.select(nanofarad).to_series().to_numpy() * kv**2
    return susceptance


def _taps(branches: pl.DataFrame, limits: Limits) -> tuple[Floats, Floats, Floats]:
    ratio, held_pu, tap_range = (np.full(branches.height, value) for value in (1.0, np.nan, 0.0))
    transformers = branches.select(IS_TRANSFORMER).to_series().to_numpy()
    for tap in limits.taps:
        chosen = named(branches["branch"], transformers, tap.branches, "[[limits.taps]]", "transformer")
        chosen = chosen if tap.branches else transformers
        ratio[chosen], held_pu[chosen], tap_range[chosen] = tap.ratio, tap.voltage_pu or np.nan, tap.range_share
    return ratio, held_pu, tap_range


def _by_node(table: pl.DataFrame | None, references: References, nodes: int) -> Complexes:
    power = np.zeros(nodes, np.complex128)
    if table is not None:
        rows = references.nodes.rows(table["node"])
        if (rows < 0).any():
            raise InputError(f'A generator is at "{table["node"][int(rows.argmin())]}", which is not in nodes. Add it.')
        reactive = table["q_mvar"].fill_null(0).to_numpy() if "q_mvar" in table.columns else 0
        np.add.at(power, rows, table["p_mw"].to_numpy() + 1j * reactive)
    return power
