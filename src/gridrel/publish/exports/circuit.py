"""The grid as other tools need it: every switch is an element of its own, between two buses."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from gridrel.core.terms import LINES
from gridrel.publish.exports.parameter_set import Forced, ParameterSet, Row

ASSUMED_LINE = {"r_ohm_per_km": 0.001, "x_ohm_per_km": 0.001}
ASSUMED_TRANSFORMER = {"rating_mva": 100.0, "vk_percent": 1.0, "vkr_percent": 0.1}
"""Stand-ins for what the grid lacks: so small an impedance that a load flow still converges."""


class Bus(NamedTuple):
    name: str
    voltage_kv: float


@dataclass(frozen=True)
class Link:
    """A branch or a switch."""

    kind: str
    row: Row
    ends: tuple[int, int]
    """Buses; for a transformer, that of the higher voltage first."""
    shape: str
    """`line` (with a length), `transformer`, or `joint` (without an impedance)."""
    forced: Forced

    @property
    def name(self) -> str:
        return str(self.row[self.kind])

    @property
    def closed(self) -> bool:
        return not self.row.get("open")

    @property
    def protects(self) -> bool:
        return self.kind == "switch" and self.row["kind"] in ("breaker", "fuse")

    @property
    def assumed(self) -> dict[str, float]:
        """The stand-ins that it needs."""
        usual = {"line": ASSUMED_LINE, "transformer": ASSUMED_TRANSFORMER}.get(self.shape, {})
        lacking = {name: value for name, value in usual.items() if self.row[name] is None}
        if self.shape == "transformer":
            return lacking | {name: usual[name] for name in ("rating_mva", "vk_percent") if not self.row[name]}
        return usual if usual and not any(self.row[name] for name in usual) else lacking


@dataclass(frozen=True)
class Circuit:
    nodes: list[Row]
    buses: list[Bus]
    """The nodes, then the spots between a switch and its branch."""
    bus_of: dict[str, int]
    links: list[Link]
    loads: list[Row]

    @property
    def sources(self) -> list[int]:
        return [bus for bus, node in enumerate(self.nodes) if node["source"]]


def circuit_of(values: ParameterSet) -> Circuit:
    nodes = values.rows("nodes")
    buses = [Bus(node["node"], node["voltage_kv"]) for node in nodes]
    bus_of = {bus.name: at for at, bus in enumerate(buses)}
    switches: list[Link] = []
    outermost: dict[str, dict[str, int]] = defaultdict(dict)
    for row in values.rows("switches"):
        near = bus_of[row["node"]]
        if row["branch"] is None:
            far = bus_of[row["to_node"]]
        else:  # switches at one end are in series, from the node outward
            near, far = outermost[row["branch"]].get(row["node"], near), len(buses)
            outermost[row["branch"]][row["node"]] = far
            buses.append(Bus(f"{row['switch']}_end", buses[near].voltage_kv))
        forced = values.forced.get(("switch", row["switch"]), Forced())
        switches.append(Link("switch", row, (near, far), "joint", forced))
    branches = []
    for row in values.rows("branches"):
        one, other = (outermost[row["branch"]].get(row[end], bus_of[row[end]]) for end in ("from_node", "to_node"))
        if row["component"] in LINES:
            shape = "line" if row["length_km"] else "joint"
        elif row["component"] == "transformer" or buses[one].voltage_kv != buses[other].voltage_kv:
            shape = "transformer"
            one, other = sorted((one, other), key=lambda bus: -buses[bus].voltage_kv)
        else:
            shape = "joint"
        branches.append(Link("branch", row, (one, other), shape, values.forced["branch", row["branch"]]))
    return Circuit(nodes, buses, bus_of, branches + switches, values.rows("loads"))
