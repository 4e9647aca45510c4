"""Many separate circuits as one call of power-grid-model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.network.limits.cells import Members
from gridrel.network.limits.network import Complexes

_DOUBTFUL_PU = 0.85
"""A circuit that falls below this with its loads as fixed impedances is near collapse with them as fixed powers."""


@dataclass(frozen=True)
class Circuits:
    """Buses and branches in per unit."""

    count: int
    circuit: Ints
    """By bus, as are the next two."""
    power: Complexes
    """What the bus draws."""
    source_pu: Floats
    """0 without a source."""
    ends: Ints
    """Two rows of buses, which differ."""
    impedance: Complexes
    susceptance: Floats
    ratio: Floats


def voltages(circuits: Circuits, chosen: Flags) -> Complexes:
    """By bus: 0 where it is not supplied, and NaN in a circuit that is not `chosen` or does not converge.

    One circuit that diverges fails the whole call. The doubtful ones are then solved singly, and the rest by halves.
    """
    found = np.full(len(circuits.circuit), np.nan, np.complex128)
    buses = Members.by(circuits.circuit, circuits.count)
    branches = Members.by(circuits.circuit[circuits.ends[0]], circuits.count)
    number = np.empty(len(found), np.int64)

    def attempt(some: Ints, method: str) -> tuple[Ints, Complexes | None]:
        bus, branch = buses.of(some)[1], branches.of(some)[1]
        number[bus] = np.arange(len(bus))
        by_bus = {name: getattr(circuits, name)[bus] for name in ("circuit", "power", "source_pu")}
        by_branch = {name: getattr(circuits, name)[branch] for name in ("impedance", "susceptance", "ratio")}
        return bus, _calculate(replace(circuits, ends=number[circuits.ends[:, branch]], **by_bus, **by_branch), method)

    batches, sifted = [np.flatnonzero(chosen)], False
    while batches:
        some = batches.pop()
        bus, result = attempt(some, "iterative_current" if len(some) > 1 else "newton_raphson")
        if result is not None:
            found[bus] = result
        elif len(some) > 1 and not sifted:
            sifted, rough = True, attempt(some, "linear")[1]
            low = bus[:0] if rough is None else bus[(rough != 0) & (np.abs(rough) < _DOUBTFUL_PU)]
            doubtful = np.unique(circuits.circuit[low])
            batches += [*doubtful[:, None], np.setdiff1d(some, doubtful)]
        elif len(some) > 1:
            batches += np.array_split(some, 2)
    return found


def _calculate(circuits: Circuits, method: str) -> Complexes | None:
    import power_grid_model as pgm
    from power_grid_model.errors import IterationDiverge, SparseMatrixError  # type: ignore[attr-defined]

    sources, loads = np.flatnonzero(circuits.source_pu), np.flatnonzero(circuits.power)
    if not len(sources):
        return np.zeros(len(circuits.power), np.complex128)
    data: dict[Any, Any] = {}

    def add(component: Any, count: int, **columns: Any) -> None:
        rows = pgm.initialize_array(pgm.DatasetType.input, component, count)
        rows["id"] = sum(map(len, data.values())) + np.arange(count)
        for name, values in columns.items():
            rows[name] = values
        data[component] = rows

    kinds, z, watts = pgm.ComponentType, circuits.impedance, circuits.power[loads] * 1e6
    add(kinds.node, len(circuits.power), u_rated=1e3)  # at 1 kV and 1 MVA, one ohm is one per unit
    ends = {"from_node": circuits.ends[0], "to_node": circuits.ends[1], "from_status": 1, "to_status": 1}
    ends |= {"k": 1 / circuits.ratio, "theta": 0}
    add(kinds.generic_branch, len(z), **ends, r1=z.real, x1=z.imag, g1=0, b1=circuits.susceptance, sn=1e6)
    fixed_power = pgm.LoadGenType.const_power
    add(
        kinds.sym_load,
        len(loads),
        node=loads,
        status=1,
        type=fixed_power,
        p_specified=watts.real,
        q_specified=watts.imag,
    )
    add(kinds.source, len(sources), node=sources, status=1, u_ref=circuits.source_pu[sources], sk=1e30)
    try:
        result: Any = pgm.PowerGridModel(data).calculate_power_flow(
            calculation_method=method,
            error_tolerance=1e-8,
            max_iterations=40,
            output_component_types={kinds.node: ["u_pu", "u_angle"]},
        )
    except (IterationDiverge, SparseMatrixError):
        return None
    found: Complexes = result[kinds.node]["u_pu"] * np.exp(1j * result[kinds.node]["u_angle"])
    return found if np.isfinite(found).all() else None
