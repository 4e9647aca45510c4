"""The rates as extra columns of a user's pandapower network. It works on the JSON, without pandapower."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gridrel.core.errors import InputError
from gridrel.core.terms import LINES
from gridrel.ingest.files.source import InputFile
from gridrel.publish.exports.parameter_set import UNITS, Key, ParameterSet, Row
from gridrel.publish.exports.reading_json import load_json
from gridrel.publish.exports.tables import SET_MODELS
from gridrel.publish.exports.written import Written

_PREFIX = "gridrel_"
_KINDS = {"line": "branch", "trafo": "branch", "trafo3w": "branch", "switch": "switch", "bus": "node"}
_BUSES = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "trafo3w": ("hv_bus",), "switch": ("bus",)}
_COMPONENTS = {
    "line": {"cs": "cable", "ol": "overhead_line"},
    "switch": {"CB": "breaker", "LS": "disconnector", "LBS": "disconnector", "DS": "disconnector"},
}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]+")
_MOST_CIRCUITS = 100
_DTYPES = {"rate_per_a": "float64", "duration_h": "float64", "events": "float64", "source": "object"}


@dataclass
class _Frame:
    """A table as pandapower stores it: pandas' `split` JSON, as a text within the network's JSON."""

    name: str
    stored: Row

    @cached_property
    def split(self) -> Row:
        if self.stored.get("orient") != "split":
            raise ValueError(self.name)
        return dict(json.loads(self.stored["_object"]))

    @cached_property
    def rows(self) -> dict[Any, Row]:
        cells = (dict(zip(self.split["columns"], row, strict=True)) for row in self.split["data"])
        return dict(zip(self.split["index"], cells, strict=True))

    def extend(self, dtypes: dict[str, str], added: list[Row]) -> None:
        """Add these columns, in place of those of an earlier export."""
        kept = [name for name in self.split["columns"] if not str(name).startswith(_PREFIX)]
        data = [
            [*map(old.get, kept), *map(new.get, dtypes)] for old, new in zip(self.rows.values(), added, strict=True)
        ]
        own = {_PREFIX + name: dtype for name, dtype in dtypes.items()}
        self.stored["_object"] = json.dumps(
            self.split | {"columns": [*kept, *own], "data": data}, separators=(",", ":")
        )
        self.stored["dtype"] = {
            k: v for k, v in self.stored.get("dtype", {}).items() if not k.startswith(_PREFIX)
        } | own


def write_pandapower(values: ParameterSet, file: InputFile) -> Written:
    written, network = Written("pandapower"), load_json(file)
    try:
        frames = {name: _Frame(name, network["_object"][name]) for name in _KINDS if name in network["_object"]}
        voltages = {index: row["vn_kv"] for index, row in frames["bus"].rows.items()}
        described = {name: _describe(frame, voltages, network["_object"]) for name, frame in frames.items()}
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{file.name}: not a pandapower network, or an element of it names a bus that is missing. "
            "Load it in pandapower 2 or later, and save it with pandapower.to_json."
        ) from None
    sources = (*values.classes.values(), *values.elements.values())
    models = [model for model in SET_MODELS if any(f"{model}_rate_per_a" in row for row in sources)]
    dtypes = {f"{model}_{name}": dtype for model in models for name, dtype in _DTYPES.items()} | {"element": "object"}
    used: set[Key] = set()
    by_class, bare, rated = [], [], 0
    for name, frame in frames.items():
        added = []
        for element in described[name]:
            if keys := _match(values, element):
                used.update(keys)
                added.append(_together([values.elements[key] for key in keys]))
                if element.km is not None:
                    written.warn_of_length(added[-1], element.km, file.name)
                continue
            added.append(_by_class(values, element))
            if added[-1]:
                by_class.append(element.label)
            elif _KINDS[name] == "branch":
                message = f'"{element.label}" has no rate. {_lacks(element)}'
                written.warn("without_rate", message, file=file.name, value=element.label)
            elif name == "switch":
                bare.append(element.label)
        frame.extend(dtypes, added)
        rated += sum(map(bool, added))
    network["_object"]["gridrel"] = values.stamp | {"units": UNITS | {"rate_per_a": "per year, of the whole element"}}
    about = f"Your network, with rates for {rated:,} elements"
    written.add("pandapower/network.json", [json.dumps(network, indent=2)], about, "Loaded and solved in pandapower")
    written.warn_of_all("without_rate", "switches without parameters have no rate.", bare, file=file.name)
    failing = [name for (kind, name) in values.elements if kind != "branch" and (kind, name) not in used]
    written.warn_of_all(
        "not_in_model", "failing nodes and switches of the grid were not found.", failing, file=file.name
    )
    written.warn_of_matching(values, used, by_class, file.name)
    return written


@dataclass(frozen=True)
class _Element:
    table: str
    label: str
    ids: list[str]
    """What the grid may call it, as `gridrel import` does."""
    voltage_kv: float
    component: str | None
    km: float | None
    circuits: int


def _describe(frame: _Frame, voltages: dict[Any, float], network: Row) -> list[_Element]:
    table, names = frame.name, Counter(map(_name, frame.rows.values()))
    exact_names = Counter(str(row.get("name")) for row in frame.rows.values())
    types = network.get("std_types", {}).get(table, {})
    elements = []
    for index, row in frame.rows.items():
        name, kind = _name(row), row.get("type") or types.get(row.get("std_type"), {}).get("type")
        place, exact = f"{table} {index}", str(row.get("name"))
        placed = f"{name} ({place})" if name else place
        ids = (
            (exact, name and exact_names[exact] == 1),
            (name, name and names[name] == 1),
            (placed, placed not in names),
        )
        elements.append(
            _Element(
                table,
                label=placed,
                ids=[id_ for id_, is_its_own in ids if is_its_own],
                voltage_kv=float(max(voltages[bus] for bus in [row[end] for end in _BUSES.get(table, ())] or [index])),
                component="transformer" if table.startswith("trafo") else _COMPONENTS.get(table, {}).get(str(kind)),
                km=float(row["length_km"]) if table == "line" else None,
                circuits=int(row.get("parallel") or 1),
            )
        )
    return elements


def _name(row: Row) -> str:
    return "" if row.get("name") is None else _CONTROLS.sub(" ", str(row["name"])).strip()


def _match(values: ParameterSet, element: _Element) -> list[Key]:
    """The one element of the grid that it is, or one for each of its parallel circuits."""
    kind, numbers = _KINDS[element.table], range(1, min(element.circuits, _MOST_CIRCUITS) + 1)

    def fits(key: Key) -> bool:  # a line and a transformer may share a name
        row = values.elements.get(key)
        return row is not None and (
            kind != "branch" or (row["component"] == "transformer") != (element.table == "line")
        )

    for name in element.ids:
        for keys in ([(kind, name)], [(kind, f"{name} #{number}") for number in numbers]):
            if keys and all(map(fits, keys)):
                return keys
    return []


def _together(circuits: list[Row]) -> Row:
    """The outages of any of them."""
    row = dict(circuits[0])
    for model in SET_MODELS if len(circuits) > 1 else ():
        rate, duration = f"{model}_rate_per_a", f"{model}_duration_h"
        if failing := [each for each in circuits if each.get(rate)]:
            row[rate] = sum(each[rate] for each in failing)
            row[duration] = sum(each[rate] * each[duration] for each in failing) / row[rate]
    return row


def _by_class(values: ParameterSet, element: _Element) -> Row:
    row = dict(values.class_of(element.voltage_kv, element.component) or {})
    amount = element.circuits * (element.km or 0.0 if element.component in LINES else 1.0)
    return row | {name: row[name] * amount for model in SET_MODELS if (name := f"{model}_rate_per_a") in row}


def _lacks(element: _Element) -> str:
    absent = "The grid has no branch of its name and kind"
    if element.component is None:
        return f'{absent}, and its `type` is neither "cs" nor "ol". Set it.'
    return f"{absent}, and a {element.voltage_kv:g} kV {element.component} has no parameters. Add them."
