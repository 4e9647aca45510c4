"""Failure models for PowerFactory: with the grid in its DGS 5.0 text format, and as a script for a user's project."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from string import Template
from typing import NamedTuple

from gridrel.core.terms import LINES
from gridrel.publish.exports.circuit import Circuit, Link
from gridrel.publish.exports.names import csv_file, plain_names
from gridrel.publish.exports.parameter_set import Forced, ParameterSet, Row, forced_of, has_rate
from gridrel.publish.exports.written import Written

_UNTRIED = "Not opened in PowerFactory"
_HEADING = (
    f"{_UNTRIED}. Check one failure model against the parameters before you rely on it.",
    "Units: DnFr per km and year for StoTyplne, per year for StoTyptrf; RepMu in hours. Forced outages only.",
)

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


class _Model(NamedTuple):
    kind: str
    name: str
    forced: Forced


def write_powerfactory(values: ParameterSet, circuit: Circuit | None) -> Written:
    written, links = Written("PowerFactory"), circuit.links if circuit else []
    of_class = {_class_name(row): row for row in values.classes.values() if has_rate(row) and _kind(row)}
    models = [_Model(_kind(r), name, pair) for name, r in of_class.items() if (pair := forced_of(r)) is not None]
    number = {model.name: at for at, model in enumerate(models)}
    model_of: dict[int, int] = {}
    for at, link in enumerate(links):
        if link.kind == "branch" and _kind(link.row) and link.shape != "joint":
            element = values.elements["branch", link.name]
            serving = values.class_of(element["voltage_kv"], element["component"], element.get("subtype"))
            if serving and link.row["rate_per_a"] is None and link.row["duration_h"] is None:
                model_of[at] = number[_class_name(serving)]
            else:
                model_of[at] = len(models)
                models.append(_own_model(link))
    names = dgs_names([f"gridrel {model.name}" for model in models])
    link_names = dgs_names([link.name for link in links])

    dgs = Dgs()
    evidence = [f"{name}, {model.forced.evidence}" for name, model in zip(names, models, strict=True)]
    ids = [
        dgs.add(model.kind, name, None, DnFr=model.forced.rate_per_a, RepMu=model.forced.duration_h)
        for name, model in zip(names, models, strict=True)
    ]
    content = "Failure models and the grid" if circuit else "Failure models"
    listing = add_circuit(dgs, circuit, link_names, {at: ids[n] for at, n in model_of.items()}) if circuit else []
    lines = [*values.heading("*", *_HEADING, *evidence), *dgs.lines()]
    written.add("powerfactory/grid.dgs", lines, content, f"{_UNTRIED}; pypowsybl reads it")
    if circuit:
        table = csv_file(("element_kind", "element", "name"), listing)
        written.add("powerfactory/names.csv", table, "Each element's name in grid.dgs", _UNTRIED)

    script = Template(files(__package__).joinpath("powerfactory_script.txt").read_text("utf-8")).substitute(
        heading="\n".join(values.heading("#", *_HEADING)),
        models=_literals([(name, m.kind, *m.forced) for name, m in zip(names, models, strict=True)]),
        elements=_literals(
            [(links[at].name, link_names[at], links[at].row["length_km"], names[n]) for at, n in model_of.items()]
        ),
    )
    about = "Sets the failure models in your own project"
    written.add("powerfactory/set_failure_models.py", script.encode(), about, f"{_UNTRIED}; run against a mock")

    lacking = [name for name in of_class if name not in number]
    written.warn_of_all("without_rate", "classes with a rate but no duration get no failure model.", lacking)
    modelled = {("branch", links[at].name) for at in model_of}
    bare = [key[1] for key, pair in values.forced.items() if pair.rate_per_a and key not in modelled]
    message = f"only lines and transformers get failure models, so {len(bare):,} other elements never fail there."
    written.warn_of_all("without_rate", message, bare)
    written.warn_of_other_models(list(values.elements.values() if circuit else of_class.values()))
    message = "impedances that the grid lacks are set near 0 in grid.dgs, so a load flow of it means little."
    written.warn_of_all("assumed_impedance", message, [link.name for link in links if link.assumed])
    return written


def _kind(row: Row) -> str:
    return "StoTyplne" if row["component"] in LINES else "StoTyptrf" if row["component"] == "transformer" else ""


def _class_name(row: Row) -> str:
    return f"{row['voltage_kv']:.10g} kV {row['component']} {row.get('subtype', '')}".rstrip()


def _own_model(link: Link) -> _Model:
    km = link.row["length_km"] if link.shape == "line" else 1.0
    return _Model(_kind(link.row), link.name, link.forced._replace(rate_per_a=link.forced.rate_per_a / km))


def _literals(rows: list[tuple[object, ...]]) -> str:
    """Python's own escapes, so that any name stays a text."""
    return "".join(f"\n    {row!a}," for row in rows)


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
