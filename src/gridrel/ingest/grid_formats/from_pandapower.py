"""A pandapower network as a draft of the grid."""

import json
import math
from collections import defaultdict
from pathlib import Path

from gridrel.ingest.grid_formats.choices import Choices, LineType
from gridrel.ingest.grid_formats.draft import Draft, Ids, Row, clean, reads_as_empty, star_legs
from gridrel.ingest.grid_formats.pandapower_file import Element, Network

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
}
_LOADS = ("load", "asymmetric_load", "motor")
_GENERATORS = ("sgen", "gen", "asymmetric_sgen", "storage")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_LINE_TYPES: dict[str, LineType] = {"cs": "cable", "ol": "overhead_line"}
_SWITCH_KINDS = {"cb": "breaker", "fuse": "fuse", "lbs": "disconnector", "ls": "disconnector", "ds": "disconnector"}
"""LS is pandapower's load switch, not the German Leistungsschalter."""
_MOST_CIRCUITS = 100


def draft_pandapower(path: Path, choices: Choices) -> Draft:
    importer = _Importer(Network(path), Draft(str(path), choices))
    importer.add_buses()
    importer.add_sources()
    importer.add_branches(importer.add_switches())
    importer.add_loads_and_generators()
    importer.name_other_elements()
    return importer.draft


class _Importer:
    def __init__(self, network: Network, draft: Draft) -> None:
        self.network, self.draft = network, draft
        self.line_types = network.line_types()
        self.nodes: dict[int, Row | None] = {}
        """By bus; None for one that is out of service."""

    def add_buses(self) -> None:
        buses = self.network.table("bus")
        places = {row.index: (row.optional("x"), row.optional("y")) for row in self.network.table("bus_geodata")}
        self.nodes = dict.fromkeys(bus.index for bus in buses)
        for bus, node in _named(self.draft.node_ids, [bus for bus in buses if self._in_service(bus)]):
            x, y = self._point(bus) or places.get(bus.index, (None, None))
            row = {"node": node, "voltage_kv": bus.positive("vn_kv"), "source": False, "zone": self._zone(bus)}
            self.draft.nodes.append(row | {"x": x, "y": y})
            self.nodes[bus.index] = self.draft.nodes[-1]

    def add_sources(self) -> None:
        slacks = [gen for gen in self.network.table("gen") if gen.cells.get("slack") is not None and gen.flag("slack")]
        for source in (*self.network.table("ext_grid"), *slacks):
            if source.in_service and (node := self._node(source, "bus")):
                node["source"] = True
                if source.table == "gen":
                    self.draft.assume("Slack generators are sources.", source.label)
            elif source.table == "ext_grid":
                self.draft.assume("External grids that are out of service are no sources.", source.label)

    def add_switches(self) -> dict[tuple[str, int], list[Row]]:
        """Adds those between buses. Returns the others, by the table and index of their branch."""
        branches = {(table, row.index): row for table in _SWITCHED.values() for row in self.network.table(table)}
        at_branches = defaultdict(list)
        for switch, name in _named(self.draft.switch_ids, self.network.table("switch")):
            if not (ends := self._ends(switch, ("bus", "element") if switch.text("et") == "b" else ("bus",))):
                continue
            row = {"switch": name, "node": ends[0]["node"], "kind": self._kind(switch)}
            row["open"] = not switch.flag("closed")
            if switch.text("et") == "b":
                self.draft.switches.append(row | {"to_node": ends[1]["node"]})
                if switch.optional("z_ohm"):
                    self.draft.assume("The impedance of switches was left out.", switch.label)
                continue
            if (table := _SWITCHED.get(switch.text("et") or "")) is None:
                switch.refuse(f"et is {json.dumps(switch.text('et'))}. Set it to b, l, t or t3.")
            if (branch := branches.get((table, switch.whole("element")))) is None:
                switch.refuse(f"there is no {table} {switch.whole('element')}. Correct element, or drop the switch.")
            if switch.whole("bus") not in [branch.whole(end) for end in _ENDS[table]]:
                switch.refuse(f"{branch.label} does not end at bus {switch.whole('bus')}. Correct bus or element.")
            at_branches[table, branch.index].append(row)
        return at_branches

    def add_branches(self, switches: dict[tuple[str, int], list[Row]]) -> None:
        draft = self.draft
        for element, name in _named(draft.branch_ids, [row for table in _ENDS for row in self.network.table(table)]):
            ends = self._ends(element, _ENDS[element.table])
            if not ends or not (element.in_service or draft.keeps_idle_branch(element.label)):
                continue
            own = switches.get((element.table, element.index), [])
            if not element.in_service:
                own = self._opened(name, ends, own)
            if element.table == "trafo3w":
                legs = [leg | {"from_node": end["node"]} for leg, end in zip(_windings(element), ends, strict=True)]
                leg_at = draft.add_star(element.label, {"branch": name}, ends[0], legs)
                draft.switches += [switch | {"branch": leg_at[switch["node"]]} for switch in own]
            else:
                self._add_circuits(element, name, ends, own)
            if element.table in ("trafo", "trafo3w"):
                self._name_ratio(element, ends)

    def add_loads_and_generators(self) -> None:
        draft = self.draft
        loads = _named(draft.load_ids, self._connected(_LOADS))
        for generator, name in _named(draft.generator_ids, self._connected(_GENERATORS)):
            kind = "storage" if generator.table == "storage" else clean(generator.text("type"))
            kind = "" if kind in ("wye", "delta") or reads_as_empty(kind) else kind
            draft.add_generator(generator.label, {"generator": name, "kind": kind or None} | self._power(generator))
        for load, name in loads:
            customers = None if load.optional("customers") is None else load.whole("customers")
            row = {"load": name, "customers": customers, "kva": load.optional("kva")}
            draft.add_load(load.label, row | self._power(load))

    def name_other_elements(self) -> None:
        imported = {"bus", "ext_grid", "switch", *_ENDS, *_LOADS, *_GENERATORS}
        for table in self.network.table_names():
            if table not in imported and self.network.has_elements(table):
                for element in self.network.table(table):
                    self.draft.assume(f"The table {table} has no counterpart, and was left out.", element.label)

    def _add_circuits(self, element: Element, name: str, ends: list[Row], switches: list[Row]) -> None:
        """Parallel circuits are a branch each. They share the switches, of which the model has one set for all."""
        draft, values = self.draft, self._branch_values(element)
        circuits = element.whole("parallel") if "parallel" in element.cells else 1
        if not 1 <= circuits <= _MOST_CIRCUITS:
            element.refuse(f"parallel is {circuits}. Set it to the number of circuits, from 1 to {_MOST_CIRCUITS}.")
        terminal = {end["node"]: end["node"] for end in ends}
        if circuits == 1:
            names = [name]
            draft.switches += [switch | {"branch": name} for switch in switches]
        else:
            draft.assume(
                "Parallel circuits are a branch each, behind the same switches, so a fault on one takes out all.",
                element.label,
            )
            names = [draft.branch_ids.fresh(f"{name} #{number + 1}") for number in range(circuits)]
            for end in ends:
                for switch in (switch for switch in switches if switch["node"] == end["node"]):
                    behind = draft.add_node_beside(end, f"behind {switch['switch']}")
                    draft.switches.append(switch | {"node": terminal[end["node"]], "to_node": behind})
                    terminal[end["node"]] = behind
        from_node, to_node = terminal.values()
        draft.branches += [values | {"branch": one, "from_node": from_node, "to_node": to_node} for one in names]

    def _branch_values(self, element: Element) -> Row:
        derating = element.optional("df")
        if element.table == "line":
            type_, standard = element.text("type") or "", element.text("std_type") or ""
            component = _LINE_TYPES.get(type_.strip().lower()) or _LINE_TYPES.get(str(self.line_types.get(standard)))
            max_i_ka = element.optional("max_i_ka")
            return {
                "component": component
                or self.draft.untyped_line(element.label, element.optional("c_nf_per_km"), "cable"),
                "length_km": element.number("length_km"),
                "r_ohm_per_km": element.optional("r_ohm_per_km"),
                "x_ohm_per_km": element.optional("x_ohm_per_km"),
                "c_nf_per_km": element.optional("c_nf_per_km"),
                "max_i_ka": max_i_ka if max_i_ka is None or derating is None else max_i_ka * derating,
            }
        if element.table == "trafo":
            if derating not in (None, 1):
                self.draft.assume("A transformer's derating factor df was left out.", element.label)
            row = {column: element.optional(column) for column in ("vk_percent", "vkr_percent")}
            return row | {"component": "transformer", "rating_mva": element.optional("sn_mva")}
        self.draft.assume("Series impedances are branches that never fail, without their values.", element.label)
        return {"component": "other", "rate_per_a": 0}

    def _name_ratio(self, transformer: Element, ends: list[Row]) -> None:
        sides = (column.removesuffix("_bus") for column in _ENDS[transformer.table])
        rated = [transformer.optional(f"vn_{side}_kv") for side in sides]
        tapped = transformer.optional("tap_pos") not in (None, transformer.optional("tap_neutral") or 0)
        if tapped or rated != [end["voltage_kv"] for end in ends]:
            self.draft.assume("Taps and ratios other than that of the buses were left out.", transformer.label)

    def _opened(self, name: str, ends: list[Row], switches: list[Row]) -> list[Row]:
        bare = [end["node"] for end in ends if all(switch["node"] != end["node"] for switch in switches)]
        added = [
            {"switch": self.draft.switch_ids.fresh(f"{name} at {node}"), "node": node, "kind": "disconnector"}
            for node in bare
        ]
        return [switch | {"open": True} for switch in (*switches, *added)]

    def _power(self, element: Element) -> Row:
        """The node and the power, positive as a load draws it and as a generator feeds it."""
        q_mvar: float | None
        if element.table == "motor":
            p_mw = element.number("pn_mech_mw") * element.number("loading_percent")
            p_mw /= element.positive("efficiency_percent")
            q_mvar = p_mw * math.tan(math.acos(min(element.positive("cos_phi"), 1)))
        elif element.table.startswith("asymmetric"):
            p_mw = sum(element.number(f"p_{phase}_mw") for phase in "abc")
            q_mvar = sum(element.number(f"q_{phase}_mvar") for phase in "abc")
        else:
            p_mw, q_mvar = element.number("p_mw"), element.optional("q_mvar")
        if (scaling := element.number("scaling")) != 1:
            self.draft.assume("Powers are multiplied by their scaling.", f"{element.label}: {scaling:g}")
        factor = -scaling if element.table == "storage" else scaling
        (node,) = self._ends(element, ("bus",))
        return {"node": node["node"], "p_mw": p_mw * factor or 0.0, "q_mvar": q_mvar and q_mvar * factor}

    def _kind(self, switch: Element) -> str:
        type_ = (switch.text("type") or "").strip().lower()
        if kind := _SWITCH_KINDS.get("cb" if type_.startswith("cb_") else type_):  # CB_DTOC and the like have a relay
            return kind
        self.draft.assume(
            "Switches of a type other than CB, LBS, LS, DS or fuse are disconnectors, which clear no fault.",
            switch.label,
        )
        return "disconnector"

    def _zone(self, bus: Element) -> str | None:
        zone = clean(bus.text("zone"))
        if zone and (zone == "all" or reads_as_empty(zone)):
            self.draft.assume(f'The zone "{zone}" is called "zone {zone}", as that word has another meaning.')
            return f"zone {zone}"
        return zone or None

    def _point(self, bus: Element) -> tuple[float, float] | None:
        if (geo := bus.cells.get("geo")) is None:
            return None
        try:
            x, y, *_ = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
            if math.isfinite(x) and math.isfinite(y):
                return float(x), float(y)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            pass
        self.draft.assume("Coordinates that are not a GeoJSON point were left out.", bus.label)
        return None

    def _connected(self, tables: tuple[str, ...]) -> list[Element]:
        elements = (element for table in tables for element in self.network.table(table))
        return [element for element in elements if self._in_service(element) and self._ends(element, ("bus",))]

    def _in_service(self, element: Element) -> bool:
        if not element.in_service:
            self.draft.assume("Buses, loads and generators out of service were left out.", element.label)
        return element.in_service

    def _ends(self, element: Element, columns: tuple[str, ...]) -> list[Row]:
        """The element's nodes, or none if it is left out."""
        ends = [node for column in columns if (node := self._node(element, column))]
        if len(ends) < len(columns):
            self.draft.assume("Elements at a bus that is out of service were left out.", element.label)
            return []
        if len({end["node"] for end in ends}) < len(ends):
            if len(ends) > 2:
                element.refuse("two windings are at one bus. Correct a bus, or enter it with two windings.")
            self.draft.assume("Elements that join a bus to itself were left out.", element.label)
            return []
        return ends

    def _node(self, element: Element, column: str) -> Row | None:
        if (bus := element.whole(column)) not in self.nodes:
            element.refuse(f"{column} is {bus}, and there is no such bus. Correct it, or drop the element.")
        return self.nodes[bus]


def _named(ids: Ids, elements: list[Element]) -> list[tuple[Element, str]]:
    return list(zip(elements, ids.assign([(element.text("name"), element.place) for element in elements]), strict=True))


def _windings(transformer: Element) -> list[Row]:
    """pandapower's vk_hv is from high to medium, vk_mv from medium to low, and vk_lv from high to low.

    Each refers to the smaller rating of its two windings.
    """
    high, medium, low = (transformer.positive(f"sn_{side}_mva") for side in ("hv", "mv", "lv"))
    between = []
    for side, rating in (("hv", min(high, medium)), ("mv", min(medium, low)), ("lv", min(high, low))):
        vk, vkr = transformer.number(f"vk_{side}_percent"), transformer.number(f"vkr_{side}_percent")
        if abs(vkr) > abs(vk):
            transformer.refuse(f"vkr_{side}_percent is above vk_{side}_percent. Correct one.")
        between.append(complex(vkr, math.copysign(math.sqrt(vk**2 - vkr**2), vk)) / rating)
    return star_legs(between[0], between[1], between[2], (high, medium, low))
