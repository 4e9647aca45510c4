"""PowerFactory's DGS 5.0 text format, and a grid in it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from gridrel.publish.exports.circuit import Circuit, Link
from gridrel.publish.exports.names import plain_names

_FREQUENCY_HZ = 50.0
_USAGE = {"breaker": "cbk", "fuse": "cbk", "disconnector": "dct"}
_NO_TAPS = dict.fromkeys(("tap_side", "nntap0", "ntpmn", "ntpmx"), 0)
_TYPES = {
    **dict.fromkeys(("ID", "loc_name"), "a:40"),
    **dict.fromkeys(("fold_id", "typ_id", "obj_id", "pStoch"), "p"),
    **dict.fromkeys(("iUsage", "obj_bus", "on_off", "NrCust", "nntap", *_NO_TAPS), "i"),
    **{"aohl_": "a:3", "aUsage": "a:4", "bustp": "a:2"},
}
"""All others are real numbers."""


def dgs_names(wanted: list[str]) -> list[str]:
    """In ASCII, since the format names no encoding, and without what a name or a cell cannot hold."""
    return plain_names(wanted, r"[^A-Za-z0-9 _.()/+-]|^[ +-]", 40)


@dataclass
class Dgs:
    tables: dict[str, list[dict[str, object]]] = field(default_factory=dict)
    last_id: int = 1

    def add(self, table: str, name: str, folder: int | None, **cells: object) -> int:
        """Gives the new object's id. Every row of a table has the same columns."""
        self.last_id += 1
        self.tables.setdefault(table, []).append({"ID": self.last_id, "loc_name": name, "fold_id": folder, **cells})
        return self.last_id

    def lines(self) -> Iterator[str]:
        yield from ("", "$$General;ID(a:40);Descr(a:40);Val(a:40)", "1;Version;5.0")
        for table, rows in self.tables.items():
            yield from ("", ";".join([f"$${table}", *(f"{name}({_TYPES.get(name, 'r')})" for name in rows[0])]))
            yield from (";".join("" if cell is None else str(cell) for cell in row.values()) for row in rows)


def add_circuit(
    dgs: Dgs, circuit: Circuit, link_names: list[str], model_of: Mapping[int, int]
) -> list[tuple[str, str, str]]:
    """Gives each element's kind, id and name. `model_of` is the id of a link's failure model."""
    net = dgs.add("ElmNet", "gridrel", None, frnom=_FREQUENCY_HZ)
    bus_names = dgs_names([bus.name for bus in circuit.buses])
    load_names = dgs_names([load["load"] for load in circuit.loads])
    buses = [
        dgs.add("ElmTerm", name, net, iUsage=0 if at < len(circuit.nodes) else 2, uknom=bus.voltage_kv)
        for at, (name, bus) in enumerate(zip(bus_names, circuit.buses, strict=True))
    ]
    cubicles: Counter[int] = Counter()

    def connect(element: int, *ends: int) -> None:
        for side, bus in enumerate(ends):
            cubicles[bus] += 1
            dgs.add("StaCubic", f"Cub_{cubicles[bus]}", buses[bus], obj_bus=side, obj_id=element)

    types: dict[tuple[object, ...], int] = {}
    for at, (link, name) in enumerate(zip(circuit.links, link_names, strict=True)):
        if link.shape == "joint":
            usage = _USAGE.get(link.row.get("kind", ""), "dct")
            connect(dgs.add("ElmCoup", name, net, on_off=int(link.closed), aUsage=usage), *link.ends)
            continue
        table, cells = _type_of(link, circuit)
        if (key := tuple(cells.values())) not in types:
            types[key] = dgs.add(table, f"gridrel type {len(types) + 1}", None, **cells)
        own = ("ElmLne", {"dline": link.row["length_km"]}) if link.shape == "line" else ("ElmTr2", {"nntap": 0})
        connect(dgs.add(own[0], name, net, typ_id=types[key], **own[1], pStoch=model_of.get(at)), *link.ends)
    for bus in circuit.sources:
        connect(dgs.add("ElmXnet", bus_names[bus], net, bustp="SL", usetp=1.0, phiini=0.0, pgini=0.0, qgini=0.0), bus)
    for load, name in zip(circuit.loads, load_names, strict=True):
        added = dgs.add("ElmLod", name, net, plini=load["p_mw"], qlini=load["q_mvar"] or 0.0, NrCust=load["customers"])
        connect(added, circuit.bus_of[load["node"]])
    return [
        *(("node", node["node"], name) for node, name in zip(circuit.nodes, bus_names, strict=False)),
        *((link.kind, link.name, name) for link, name in zip(circuit.links, link_names, strict=True)),
        *(("load", load["load"], name) for load, name in zip(circuit.loads, load_names, strict=True)),
    ]


def _type_of(link: Link, circuit: Circuit) -> tuple[str, dict[str, object]]:
    row, (high, low) = link.row | link.assumed, (circuit.buses[end].voltage_kv for end in link.ends)
    if link.shape == "line":
        kind = "cab" if row["component"] == "cable" else "ohl"
        impedance = {"rline": row["r_ohm_per_km"], "xline": row["x_ohm_per_km"], "bline": 0.0}
        return "TypLne", {"uline": max(high, low), "sline": row["max_i_ka"], "aohl_": kind, **impedance}
    losses_kw = row["vkr_percent"] * row["rating_mva"] * 10
    rated = {"strn": row["rating_mva"], "frnom": _FREQUENCY_HZ, "utrn_h": high, "utrn_l": low}
    taps = {**_NO_TAPS, "dutap": 0.0, "phitr": 0.0}
    return "TypTr2", rated | {"uktr": row["vk_percent"], "pcutr": losses_kw, "curmg": 0.0, "pfe": 0.0} | taps
