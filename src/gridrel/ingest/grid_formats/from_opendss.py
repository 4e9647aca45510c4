"""An OpenDSS model as a draft of the grid."""

import math
from collections import defaultdict
from pathlib import Path

from gridrel.core.errors import InputError
from gridrel.ingest.grid_formats import opendss_branches as values
from gridrel.ingest.grid_formats.choices import Choices
from gridrel.ingest.grid_formats.draft import Draft, Ids, Row
from gridrel.ingest.grid_formats.opendss_model import (
    SERIES_ELEMENTS,
    TRANSFORMERS,
    Element,
    Model,
    nominal_voltages,
    read_model,
)

_DEVICES = {"relay": "breaker", "recloser": "breaker", "fuse": "fuse", "swtcontrol": "disconnector"}
_SWITCH_TYPES = {"swt_brk": "breaker", "swt_rec": "breaker", "swt_fuse": "fuse"}
_GENERATORS = {"generator": None, "pvsystem": "PV", "storage": "storage"}
_OBSERVERS = ("energymeter", "monitor", "sensor")


def draft_opendss(path: Path, choices: Choices) -> Draft:
    importer = _Importer(read_model(path), Draft(str(path), choices))
    importer.add_buses()
    importer.add_series_elements()
    importer.add_loads_and_generators()
    importer.name_other_elements()
    return importer.draft


class _Importer:
    def __init__(self, model: Model, draft: Draft) -> None:
        self.model, self.draft = model, draft
        self.nodes: dict[str, Row] = {}
        self.devices: dict[str, list[Element]] = defaultdict(list)
        """By the label of the element that they switch, until that is added."""
        for device in model.of_type(*_DEVICES):
            if device.enabled:
                self.devices[device.values["switchedobj"]].append(device)
            else:
                draft.assume("Disabled fuses, reclosers, relays and switch controls were left out.", device.label)

    def add_buses(self) -> None:
        voltages = nominal_voltages(self.model)
        names = self.draft.node_ids.assign([(bus, f"bus.{bus}") for bus in voltages])
        for (bus, kv), name in zip(voltages.items(), names, strict=True):
            x, y = (bus in self.model.buses and self.model.buses[bus].point) or (None, None)
            self.nodes[bus] = {"node": name, "voltage_kv": kv, "source": False, "x": x, "y": y}
        self.draft.nodes += self.nodes.values()
        for source in self._connected("vsource"):
            self.nodes[source.buses[0]]["source"] = True

    def add_series_elements(self) -> None:
        draft = self.draft
        elements = [e for e in self.model.of_type(*SERIES_ELEMENTS) if not self._is_shunt(e) and self._is_joined(e)]
        switches = [element for element in elements if values.is_switch(element)]
        branches = [element for element in elements if not values.is_switch(element)]
        branches = [branch for branch in branches if branch.enabled or draft.keeps_idle_branch(branch.label)]
        values.require_length_units(self.model, draft, [branch for branch in branches if branch.type == "line"])
        devices = [device for branch in branches for device in self.devices[branch.label]]
        switch_ids = _named(draft.switch_ids, [*switches, *devices])
        branch_ids = _named(draft.branch_ids, branches)
        for switch in switches:
            self._add_switch_line(switch, switch_ids[switch.label])
        for branch in branches:
            self._add_devices(branch, self._add_branch(branch, branch_ids[branch.label]), switch_ids)
        self._name_phases([*switches, *branches])

    def add_loads_and_generators(self) -> None:
        draft = self.draft
        loads, generators = self._connected("load"), self._connected(*_GENERATORS)
        load_ids, generator_ids = _named(draft.load_ids, loads), _named(draft.generator_ids, generators)
        for generator in generators:
            row: Row = {"generator": generator_ids[generator.label], "kind": _GENERATORS[generator.type]}
            draft.add_generator(generator.label, row | self._power(generator))
        for load in loads:
            customers = int(load.values["numcust"]) if "numcust" in load.given else None
            row = {"load": load_ids[load.label], "customers": customers, "kva": load.number("xfkva") or None}
            draft.add_load(load.label, row | self._power(load))

    def name_other_elements(self) -> None:
        for device in (device for devices in self.devices.values() for device in devices):
            self.draft.assume("Fuses, reclosers, relays and switch controls at no branch were left out.", device.label)
        imported = {"vsource", "load", *SERIES_ELEMENTS, *_DEVICES, *_GENERATORS, *_OBSERVERS}
        for element in self.model.elements:
            if element.type not in imported:
                self.draft.assume(f"The class {element.type} has no counterpart, and was left out.", element.label)

    def _add_switch_line(self, line: Element, name: str) -> None:
        """The line is the switch. Its kind is that of the strongest device on it."""
        devices = self.devices.pop(line.label, [])
        kinds = {_DEVICES[device.type] for device in devices} | {_SWITCH_TYPES.get(line.values["linetype"])}
        kind = next((kind for kind in ("breaker", "fuse") if kind in kinds), "disconnector")
        if not line.enabled:
            self.draft.assume(
                "Disabled switch lines are open switches, and can be closed to restore supply.", line.label
            )
        if kinds == {None}:
            self.draft.assume("Switch lines with no fuse, recloser or relay are disconnectors.", line.label)
        is_open = not line.enabled or any([*map(self._opens, devices), *self._open_terminals(line)])
        node, to_node = (self.nodes[bus]["node"] for bus in line.buses)
        row = {"switch": name, "node": node, "to_node": to_node, "kind": kind, "open": is_open}
        outage = values.own_outage(self.draft, line)
        self.draft.switches.append(row | (outage if "rate_per_a" in outage else {}))

    def _add_branch(self, element: Element, name: str) -> dict[str, str]:
        """Returns the branch that ends at each of the element's nodes."""
        draft = self.draft
        nodes = [self.nodes[bus] for bus in dict.fromkeys(element.buses)]
        row = {"branch": name} | values.own_outage(draft, element)
        if element.type == "line":
            row |= values.line_values(self.model, draft, element)
        elif element.type in TRANSFORMERS:
            windings = values.winding_values(element)
            if any(tap != 1 for tap in element.numbers("taps")):
                draft.assume("Taps were left out.", element.label)
            if len(nodes) > 2:
                legs = {self.nodes[bus]["node"]: leg for bus, leg in zip(element.buses, windings, strict=True)}
                nodes.sort(key=lambda node: -node["voltage_kv"])
                ordered = [legs[node["node"]] | {"from_node": node["node"]} for node in nodes]
                return draft.add_star(element.label, row, nodes[0], ordered)
            row |= windings[0] | {"component": "transformer"}
        else:
            draft.assume(
                "Series reactors and capacitors are branches without their values, and fail only by their own rate.",
                element.label,
            )
            row = {"component": "other", "rate_per_a": 0} | row
        draft.branches.append(row | {"from_node": nodes[0]["node"], "to_node": nodes[1]["node"]})
        return {node["node"]: name for node in nodes}

    def _add_devices(self, branch: Element, branch_at: dict[str, str], ids: dict[str, str]) -> None:
        nodes = [self.nodes[bus]["node"] for bus in branch.buses]
        at_node = defaultdict(list)
        for device in self.devices.pop(branch.label, []):
            if not 1 <= (terminal := int(device.values["switchedterm"])) <= len(nodes):
                raise InputError(
                    f"{self.draft.file}, {device.label}: {branch.label} has no terminal {terminal}. Mend it."
                )
            node = nodes[terminal - 1]
            row = {"switch": ids[device.label], "node": node, "branch": branch_at[node], "kind": _DEVICES[device.type]}
            self.draft.switches.append(row | {"open": self._opens(device)})
            at_node[node].append(self.draft.switches[-1])
        opened = [node for node, is_open in zip(nodes, self._open_terminals(branch), strict=True) if is_open]
        for node in dict.fromkeys(opened if branch.enabled else nodes):
            if not at_node[node]:
                self.draft.add_disconnector(node, branch_at[node])
                if branch.enabled:
                    self.draft.assume("An open terminal without a switch got an open disconnector.", branch.label)
            elif not any(switch["open"] for switch in at_node[node]):
                at_node[node][0]["open"] = True

    def _opens(self, device: Element) -> bool:
        """The normal state decides where the script sets it. The engine has then not always moved the switch yet."""
        return set(device.words("normal" if "normal" in device.given else "state")) == {"open"}

    def _open_terminals(self, element: Element) -> list[bool]:
        if any(0 < count < element.phases for count in element.open_phases):
            self.draft.assume("Terminals with only some phases open are taken as closed.", element.label)
        return [count == element.phases for count in element.open_phases]

    def _power(self, element: Element) -> Row:
        if element.type == "pvsystem":
            share = min(element.number("irradiance"), element.number("%pmpp") / 100)
            kw, pf = min(element.number("pmpp") * share, element.number("kva")), element.number("pf")
            by_pf = "kvar" not in element.given and 0 < abs(pf) <= 1
            kvar = kw * math.sqrt(1 - pf**2) / pf if by_pf else element.number("kvar")
            self.draft.assume("PV systems feed Pmpp × irradiance, without losses.", element.label)
        elif element.type == "storage" and element.values["state"] == "idling":
            kw = kvar = 0
        else:
            kw, kvar = element.number("kw"), element.number("kvar")
        factor = self.model.load_factor if element.type == "load" else self.model.generation_factor
        if factor != 1 and element.values.get("status") == "variable":
            self.draft.assume("Powers are multiplied by LoadMult or GenMult.", f"{element.label}: {factor:g}")
            kw, kvar = kw * factor, kvar * factor
        return {"node": self.nodes[element.buses[0]]["node"], "p_mw": kw / 1000, "q_mvar": kvar / 1000}

    def _name_phases(self, elements: list[Element]) -> None:
        between = defaultdict(list)
        for element in (element for element in elements if element.phases != 3):
            self.draft.assume(
                "Elements that are not three-phase have no impedance, and their faults reach all phases.", element.label
            )
            between[frozenset(element.buses)].append(element.label)
        for labels in (labels for labels in between.values() if len(labels) > 1):
            self.draft.assume(
                "Single phases between the same buses are parallel paths. With a switch in each, one can wrongly stand "
                "in for another: merge those into one.",
                *labels,
            )

    def _connected(self, *types: str) -> list[Element]:
        connected = []
        for element in self.model.of_type(*types):
            if not element.enabled or self._open_terminals(element)[0]:
                self.draft.assume("Disabled or opened sources, loads and generators were left out.", element.label)
            elif self._is_joined(element):
                connected.append(element)
        return connected

    def _is_joined(self, element: Element) -> bool:
        if element.buses[0] not in self.nodes:
            self.draft.assume("Elements that nothing joins to a source were left out.", element.label)
        return element.buses[0] in self.nodes

    def _is_shunt(self, element: Element) -> bool:
        if shunt := len(set(element.buses)) < 2:
            self.draft.assume("Shunts, and elements that join a bus to itself, were left out.", element.label)
        return shunt


def _named(ids: Ids, elements: list[Element]) -> dict[str, str]:
    names = ids.assign([(element.name, element.label) for element in elements])
    return {element.label: name for element, name in zip(elements, names, strict=True)}
