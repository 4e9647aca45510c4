"""The load flows of many switch states, each over the cells that it changes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints, offsets_of
from gridrel.core.graph import components
from gridrel.network.limits.network import Complexes, Network
from gridrel.network.limits.solver import Circuits, voltages

_TAP_ROUNDS = 8
_SETTLED = 1e-4


class State(NamedTuple):
    """How the grid differs from its normal state."""

    flipped: frozenset[int] = frozenset()
    """The switches that are not in their normal position."""
    lost: frozenset[int] = frozenset()
    """The segments whose sources are out."""
    idle: frozenset[int] = frozenset()
    """The segments whose generators are off."""


@dataclass(frozen=True)
class Flows:
    """The supplied nodes and the branches of the states that were solved, in the order of the states."""

    solved: Flags
    node_state: Ints
    node: Ints
    voltage_pu: Floats
    branch_state: Ints
    branch: Ints
    loading: Floats


def load_flows(network: Network, states: Sequence[State], cells: Sequence[Collection[int]]) -> Flows:
    """Each state within its `cells`, which hold at least those that it touches."""
    layout, topology = network.cells, network.topology
    stride = len(layout.stiff)
    pairs = np.sort(_keys(cells, stride))
    state, cell = np.divmod(pairs, stride)
    first = offsets_of(layout.terminals.counts(cell))

    def numbered(pair: Ints, ends: Ints) -> Ints:
        """The terminals at these ends, counted through all states."""
        pair, other = np.stack([pair, pair]), layout.of_terminal[ends]
        leaves = other != cell[pair]
        pair[leaves] = np.searchsorted(pairs, state[pair[leaves]] * stride + other[leaves])
        return first[pair] + layout.place[ends]

    pair, switch = layout.switches.of(cell)
    flipped = _among([each.flipped for each in states], state[pair], switch, len(topology.closed))
    conducts = topology.closed[switch] != flipped
    near, far = numbered(pair[conducts], network.switch_ends[:, switch[conducts]])
    bus = components(near, far, int(first[-1]))
    buses = int(bus.max(initial=-1)) + 1

    pair, terminal = layout.terminals.of(cell)
    circuit = np.empty(buses, np.int64)
    circuit[bus] = state[pair]
    is_node = terminal < len(network.load)
    node, node_bus, node_state = terminal[is_node], bus[is_node], state[pair[is_node]]
    places = node_state, topology.node_segment[node], len(topology.parent)
    drawn = network.load[node] - network.generation[node] * ~_among([each.idle for each in states], *places)
    power = np.bincount(node_bus, drawn.real, buses) + 1j * np.bincount(node_bus, drawn.imag, buses)
    held = network.source_pu[node] * ~_among([each.lost for each in states], *places)
    source_pu = np.zeros(buses)
    source_pu[node_bus[held > 0]] = held[held > 0]
    solvable = np.ones(len(states), np.bool_)
    solvable[node_state[(held > 0) & (held != source_pu[node_bus])]] = False  # two voltages on one bus

    pair, branch = layout.branches.of(cell)
    ends = bus[numbered(pair, network.branch_ends[:, branch])]
    branch, ends = branch[ends[0] != ends[1]], ends[:, ends[0] != ends[1]]
    values = network.impedance[branch], network.susceptance[branch], network.ratio[branch]
    circuits = Circuits(len(states), circuit, power, source_pu, ends, *values)
    voltage, ratio = _regulated(circuits, solvable, network.held_pu[branch], network.tap_range[branch])

    solvable[circuit[np.isnan(voltage)]] = False
    series = (voltage[ends[0]] * ratio - voltage[ends[1]]) / circuits.impedance
    charging = 0.5j * circuits.susceptance * voltage[ends]
    current = np.maximum(np.abs(series + charging[0]), np.abs(series - charging[1]))
    loading = current * np.maximum(ratio, 1) / network.rated_current[branch]
    level = np.abs(voltage[node_bus])
    on, known = level > 0, ~np.isnan(loading)
    return Flows(solvable, node_state[on], node[on], level[on], circuit[ends[0, known]], branch[known], loading[known])


def _keys(sets: Sequence[Collection[int]], stride: int) -> Ints:
    members = np.fromiter(chain.from_iterable(sets), np.int64)
    return np.repeat(np.arange(len(sets)) * stride, [len(each) for each in sets]) + members


def _among(sets: Sequence[Collection[int]], index: Ints, item: Ints, stride: int) -> Flags:
    """Whether each item is in the set of its index."""
    keys, wanted = np.sort(_keys(sets, stride)), index * stride + item
    found: Flags = np.append(keys, -1)[np.searchsorted(keys, wanted)] == wanted
    return found


def _regulated(circuits: Circuits, chosen: Flags, held_pu: Floats, tap_range: Floats) -> tuple[Complexes, Floats]:
    """The voltages and the ratios once the tap changers have moved. They move without steps."""
    voltage, ratio = voltages(circuits, chosen), circuits.ratio
    taps = _acting(circuits, ~np.isnan(held_pu))
    for _ in range(_TAP_ROUNDS if len(taps) else 0):
        lower, start = circuits.ends[1, taps], circuits.ratio[taps]
        upper_pu, lower_pu = np.abs(voltage[circuits.ends[:, taps]])
        drop = ratio[taps] * upper_pu - lower_pu  # falls as the voltage rises, for the same power
        wanted = (held_pu[taps] + drop * lower_pu / held_pu[taps]) / upper_pu
        wanted = np.clip(wanted, start - tap_range[taps], start + tap_range[taps])
        moves = np.abs(wanted - ratio[taps]) > _SETTLED
        if not moves.any():
            break
        ratio, again = ratio.copy(), np.zeros(circuits.count, np.bool_)
        ratio[taps[moves]], again[circuits.circuit[lower[moves]]] = wanted[moves], True
        voltage = np.where(again[circuits.circuit], voltages(replace(circuits, ratio=ratio), again), voltage)
    return voltage, ratio


def _acting(circuits: Circuits, regulates: Flags) -> Ints:
    """The tap changers that are fed from above, and whose lower side has no source of its own."""
    taps = np.flatnonzero(regulates)
    if not len(taps):
        return taps
    group = components(circuits.ends[0, ~regulates], circuits.ends[1, ~regulates], len(circuits.circuit))
    upper, lower = group[circuits.ends[:, taps]]
    own = np.bincount(group, circuits.source_pu) > 0
    fed = own.copy()
    while (fed[upper] & ~fed[lower]).any():
        fed[lower[fed[upper]]] = True
    acting: Ints = taps[fed[upper] & ~own[lower]]
    return acting
