"""The whole grid as an OpenDSS model that RelCalc can run on."""

import math
from collections import defaultdict
from dataclasses import dataclass

from gridrel.core.graph import flood
from gridrel.publish.exports.circuit import Circuit, Link
from gridrel.publish.exports.names import csv_file, plain_names
from gridrel.publish.exports.parameter_set import Forced, ParameterSet
from gridrel.publish.exports.written import Written

TRIED = "Run in OpenDSSDirect.py"
UNITS = "Units: faultrate per year and, for a line, per unit of its own length; repair in hours. Forced outages only."

_JOINT = "switch=yes r1=0.0001 x1=0.0001 r0=0.0001 x0=0.0001 c1=0 c0=0 length=1"
NEXT_TO_NEVER = Forced(1e-30, 0.0)
"""RelCalc divides by the rate of each protected section, so none may be 0."""


@dataclass(frozen=True)
class Sections:
    """Which breaker or fuse feeds each bus, as OpenDSS sees a radial grid.

    A section is named by its first bus: a source, or the one behind a breaker or fuse.
    """

    of_bus: dict[int, int]
    """For the buses that are supplied."""
    above: dict[int, int]
    """By section: the one that feeds it."""
    loops: list[Link]
    """The links that close a loop, or join two sources."""

    def feeds(self, one: int, other: int) -> bool:
        """Whether a fault at the one bus also interrupts the other."""
        section = self.of_bus.get(other)
        while section is not None and section != self.of_bus.get(one):
            section = self.above.get(section)
        return section is not None

    def faulted(self, link: Link) -> list[int]:
        """Where a failed switch acts: on both its sides, but only once on any load."""
        one, other = link.ends
        return [one] if self.feeds(one, other) else [other] if self.feeds(other, one) else [one, other]


def sections_of(circuit: Circuit) -> Sections:
    at_bus = defaultdict(list)
    for number, link in enumerate(circuit.links):
        for near, far in (link.ends, link.ends[::-1]) if link.closed else ():
            at_bus[near].append((number, far))
    fed_over = flood(at_bus, circuit.sources, lambda *_: True)
    of_bus, above = {bus: bus for bus in fed_over}, dict[int, int]()
    for bus, number in fed_over.items():
        if number >= 0:
            link = circuit.links[number]
            upstream = link.ends[0] if link.ends[1] == bus else link.ends[1]
            (above if link.protects else of_bus)[bus] = of_bus[upstream]
    in_tree = set(fed_over.values())
    loops = dict.fromkeys(number for bus in fed_over for number, _ in at_bus[bus] if number not in in_tree)
    return Sections(of_bus, above, [circuit.links[number] for number in loops])


def reliability(forced: Forced, length: float = 1.0) -> str:
    """Left alone, `pctperm` would keep 20 % of a line's faults and none of a transformer's."""
    return f"faultrate={forced.rate_per_a / length!r} pctperm=100 repair={forced.duration_h!r}"


def write_opendss_grid(values: ParameterSet, circuit: Circuit) -> Written:
    written, sections = Written("OpenDSS"), sections_of(circuit)
    nodes, links, sources = circuit.nodes, circuit.links, circuit.sources
    # Only a series element can fail in OpenDSS, so a failing node or switch gets a line that leads nowhere.
    stubs = [(node["node"], bus, values.forced.get(("node", node["node"]))) for bus, node in enumerate(nodes)]
    stubs += [
        (link.name, bus, link.forced) for link in links if link.kind == "switch" for bus in sections.faulted(link)
    ]
    failing = [(f"{name}_fault", bus, forced) for name, bus, forced in stubs if forced and forced.rate_per_a]
    added = [f"{nodes[bus]['node']}_supply" for bus in sources] + [name for name, _, _ in failing]
    buses = _names([bus.name for bus in circuit.buses] + added)
    elements = _names([link.name for link in links] + added)
    loads = _names([load["load"] for load in circuit.loads])
    extra = list(zip(elements[len(links) :], buses[len(circuit.buses) :], strict=True))

    script = [*values.heading("!", "The grid, for RelCalc. names.csv gives each name in gridrel.", UNITS), "clear"]
    for bus, (name, supply) in zip(sources, extra, strict=False):
        source = "circuit.grid" if bus == sources[0] else f"vsource.{name}"
        script += [
            f"new {source} bus1={supply} basekv={circuit.buses[bus].voltage_kv!r} pu=1 mvasc3=1e6 mvasc1=1e6",
            f"new line.{name} bus1={supply} bus2={buses[bus]} {_JOINT} {reliability(NEXT_TO_NEVER)}",
            f"new relay.{name} monitoredobj=line.{name}",
            f"new energymeter.{name} element=line.{name}",
        ]
    for link, name in zip(links, elements, strict=False):
        script += _link(link, name, [buses[end] for end in link.ends], circuit)
    for (_, bus, forced), (name, end) in zip(failing, extra[len(sources) :], strict=True):
        script.append(
            f"new line.{name} bus1={buses[bus]} bus2={end} {_JOINT} {reliability(forced)} ! {forced.evidence}"
        )
    for load, name in zip(circuit.loads, loads, strict=True):
        bus = circuit.bus_of[load["node"]]
        script.append(
            f"new load.{name} bus1={buses[bus]} kv={circuit.buses[bus].voltage_kv!r} kw={1000 * load['p_mw']:.15g} "
            f"kvar={1000 * (load['q_mvar'] or 0):.15g} numcust={load['customers']}"
        )
    bases = " ".join(map(repr, sorted({bus.voltage_kv for bus in circuit.buses})))
    script += [f"set voltagebases=[{bases}]", "calcvoltagebases", "set controlmode=off", "solve"]
    written.add("opendss/grid.dss", script, "The whole grid", TRIED)

    names = [("node", node["node"], f"bus.{name}") for node, name in zip(nodes, buses, strict=False)]
    names += [(link.kind, link.name, _object(link, name)) for link, name in zip(links, elements, strict=False)]
    names += [("load", load["load"], f"load.{name}") for load, name in zip(circuit.loads, loads, strict=True)]
    listing = csv_file(("element_kind", "element", "name"), names)
    written.add("opendss/names.csv", listing, "Each element's name in grid.dss", "Checked against the model")

    written.warn_of_other_models(list(values.elements.values()))
    message = (
        "the grid is not radial, and RelCalc assumes that it is, so its indices do not hold. Open the loops first."
    )
    written.warn_of_all("not_radial", message, [link.name for link in sections.loops])
    message = "impedances that the grid lacks are set near 0, so a load flow of this model means little."
    written.warn_of_all("assumed_impedance", message, [link.name for link in links if link.assumed])
    return written


def _names(wanted: list[str]) -> list[str]:
    return plain_names(wanted, r"[^A-Za-z0-9_-]", 80)


def _object(link: Link, name: str) -> str:
    return f"{'transformer' if link.shape == 'transformer' else 'line'}.{name}"


def _link(link: Link, name: str, ends: list[str], circuit: Circuit) -> list[str]:
    row, start = link.row | link.assumed, f"new {_object(link, name)}"
    between, note = f"bus1={ends[0]} bus2={ends[1]}", f"! {link.forced.evidence}"
    if link.kind == "switch":
        line = f"{start} {between} {_JOINT} {reliability(NEXT_TO_NEVER if link.protects else Forced())}"
        if not link.closed:
            return [f"{line} enabled=no"]
        device = {"fuse": f"fuse.{name} ratedcurrent=1e6", "breaker": f"relay.{name}"}.get(link.row["kind"])
        return [line, f"new {device} monitoredobj=line.{name}"] if device else [line]
    if link.shape == "joint":
        return [f"{start} {between} {_JOINT} {reliability(link.forced)} {note}"]
    if link.shape == "line":
        r, x, km = row["r_ohm_per_km"], row["x_ohm_per_km"], row["length_km"]
        rated = f" normamps={1000 * row['max_i_ka']:.15g}" if row["max_i_ka"] else ""
        return [
            f"{start} {between} r1={r!r} x1={x!r} r0={r!r} x0={x!r} c1=0 c0=0 length={km!r} units=km{rated} "
            f"{reliability(link.forced, km)} {note}"
        ]
    high, low = (circuit.buses[end].voltage_kv for end in link.ends)
    kva, real = 1000 * row["rating_mva"], row["vkr_percent"]
    reactive = math.sqrt(max(row["vk_percent"] ** 2 - real**2, 1e-6))
    return [
        f"{start} windings=2 buses=[{ends[0]} {ends[1]}] kvs=[{high!r} {low!r}] kvas=[{kva:.15g} {kva:.15g}] "
        f"xhl={reactive!r} %loadloss={real!r} {reliability(link.forced)} {note}"
    ]
