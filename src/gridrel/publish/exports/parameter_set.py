"""The values that every export is written from, and their version."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from importlib.metadata import version
from typing import Any, NamedTuple

import polars as pl

from gridrel.core.terms import COMPONENTS, FORCED_MODELS, LINES
from gridrel.ingest.tables import BRANCHES
from gridrel.network.grid.check import VOLTAGE_DIGITS
from gridrel.network.grid.classes import ClassParameters, ElementClass
from gridrel.publish.exports.tables import FORMAT_VERSION, RATE_UNITS, SET_CLASSES, SET_MODELS

Row = dict[str, Any]
Key = tuple[str, str]
"""An element's kind and id."""

UNITS = {
    "rate_per_a": "outages per year: per km for a class of lines, else per unit; for an element, of the whole",
    "duration_h": "hours",
    "voltage_kv": "kV",
    "length_km": "km",
}
_OF_A_CLASS = [name.removeprefix("deferred_") for name in SET_CLASSES.dtypes if name.startswith("deferred_")]
"""The columns of `parameters` that the set has once for each model."""


class Forced(NamedTuple):
    """The forced models as the one pair that OpenDSS and PowerFactory take."""

    rate_per_a: float = 0.0
    duration_h: float = 0.0
    events: int | None = None

    @property
    def evidence(self) -> str:
        return "no event count" if self.events is None else f"class events: {self.events}"


def forced_of(row: Mapping[str, Any]) -> Forced | None:
    """The sum of the rates, and the duration that keeps rate × duration. None if a rate has no duration."""
    pairs = [(row[f"{m}_rate_per_a"], row.get(f"{m}_duration_h")) for m in FORCED_MODELS if row.get(f"{m}_rate_per_a")]
    counts = [row[f"{model}_events"] for model in FORCED_MODELS if f"{model}_events" in row]
    events = sum(counts) if counts else None
    if any(hours is None for _, hours in pairs):
        return None
    if len(pairs) < 2:
        rate, hours = pairs[0] if pairs else (0.0, 0.0)
        return Forced(rate, hours or 0.0, events)
    rate = math.fsum(rate for rate, _ in pairs)
    return Forced(rate, math.fsum(each * (hours or 0.0) for each, hours in pairs) / rate, events)


def has_rate(row: Mapping[str, Any]) -> bool:
    return any(f"{model}_rate_per_a" in row for model in SET_MODELS)


@dataclass(frozen=True)
class ParameterSet:
    """Rows are shaped as `SET_CLASSES`, `SET_ELEMENTS` and `SET_CURVES`, without their empty cells."""

    tables: Mapping[str, pl.DataFrame]
    generated: bool = False
    _served: dict[tuple[float, str | None, str | None], Row | None] = field(default_factory=dict, init=False)

    def rows(self, name: str) -> list[Row]:
        return self.tables[name].to_dicts() if name in self.tables else []

    @cached_property
    def classes(self) -> dict[ElementClass, Row]:
        classes: dict[ElementClass, Row] = defaultdict(dict)
        for row in self.rows("parameters"):
            if row["voltage_kv"] is not None and row["component"] in COMPONENTS and row["model"] in SET_MODELS:
                cells = {name: row[name] for name in (*ElementClass._fields, "exposure", "exposure_unit")}
                cells["rate_unit"] = RATE_UNITS[row["component"] in LINES]
                cells |= {f"{row['model']}_{name}": row[name] for name in _OF_A_CLASS}
                classes[_class(*(row[name] for name in ElementClass._fields))] |= _filled(cells)
        return dict(classes)

    @cached_property
    def elements(self) -> dict[Key, Row]:
        branches = self.tables.get("branches", BRANCHES.empty()).select("branch", "subtype", "length_km")
        details = {("branch", name): (subtype, km) for name, subtype, km in branches.rows()}
        elements: dict[Key, Row] = {}
        for row in self.rows("element_outages"):
            key, model = (row["element_kind"], row["element"]), row["model"]
            subtype, km = details.get(key, (None, None))
            cells = {f"{model}_{name}": row[name] for name in ("rate_per_a", "duration_h", "source")}
            if row["source"] != "own" and (of := self.class_of(row["voltage_kv"], row["component"], subtype)):
                cells[f"{model}_events"] = of.get(f"{model}_events")
            if key not in elements:
                about = {name: row[name] for name in ("element_kind", "element", "voltage_kv", "component")}
                elements[key] = _filled(about | {"subtype": subtype, "length_km": km})
            elements[key] |= _filled(cells)
        return elements

    @cached_property
    def forced(self) -> dict[Key, Forced]:
        """By element. The grid calculation has refused every rate without a duration."""
        return {key: pair for key, row in self.elements.items() if (pair := forced_of(row)) is not None}

    @cached_property
    def curves(self) -> list[Row]:
        return self.rows("duration_curves")

    def class_of(self, voltage_kv: float, component: str | None, subtype: str | None = None) -> Row | None:
        """The class whose rates the grid calculation would give such an element."""
        if (asked := (voltage_kv, component, subtype)) not in self._served:
            row = self.classes.get(_class(*self._lookup.serving(_class(*asked))))
            self._served[asked] = row if row and has_rate(row) else None
        return self._served[asked]

    @cached_property
    def _lookup(self) -> ClassParameters:
        return ClassParameters(self.tables.get("parameters"))

    @cached_property
    def digest(self) -> str:
        """Of the rates, durations and curves alone, so a set that was read back has the same."""
        classes = sorted(json.dumps([*key, _pairs(row)]) for key, row in self.classes.items() if has_rate(row))
        elements = [[*key, _pairs(row)] for key, row in self.elements.items()]
        curves = [[row["series"], row["value"], row["probability"]] for row in self.curves]
        return sha256(json.dumps([classes, elements, curves]).encode()).hexdigest()[:12]

    @cached_property
    def stamp(self) -> Row:
        """What every file says of itself."""
        window = next(iter(self.rows("estimation_window")), {})
        return {
            "gridrel_version": version("gridrel"),
            "format_version": FORMAT_VERSION,
            "digest": self.digest,
            "first_day": window["first_day"].isoformat() if window else None,
            "last_day": window["last_day"].isoformat() if window else None,
            "events_counted": window.get("events_counted"),
            "generated": self.generated,
        }

    @property
    def version(self) -> str:
        return "gridrel {gridrel_version}, format {format_version}, values {digest}".format_map(self.stamp)

    def heading(self, mark: str, *lines: str) -> list[str]:
        """The comment that a script begins with. It holds no text of the user's."""
        window = "{first_day} to {last_day}, with {events_counted} events counted".format_map(self.stamp)
        said = [*lines, f"Version: {self.version}", f"Window: {window if self.stamp['first_day'] else 'none, no log'}"]
        return [f"{mark} {line}" for line in said + ["Generated data, of no real grid."] * self.generated]


def _class(voltage_kv: float, component: str | None, subtype: str | None) -> ElementClass:
    return ElementClass(round(voltage_kv, VOLTAGE_DIGITS), component, subtype.strip().casefold() if subtype else None)


def _filled(cells: Row) -> Row:
    return {name: value for name, value in cells.items() if value is not None}


def _pairs(row: Row) -> Iterable[object]:
    return [[m, row[f"{m}_rate_per_a"], row.get(f"{m}_duration_h")] for m in SET_MODELS if f"{m}_rate_per_a" in row]
