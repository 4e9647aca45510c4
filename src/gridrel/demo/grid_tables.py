"""The demo's grid as the four input tables."""

import math
from collections.abc import Iterator

import polars as pl

from gridrel.demo.model import Line, Station, Substation
from gridrel.demo.truth import HV_KV, MV_KV, OVERHEAD, PAPER, POWER_FACTOR, XLPE
from gridrel.ingest.tables import BRANCHES, LOADS, NODES, SWITCHES

_Row = dict[str, object]

# Round figures for 150 mm² paper, 185 mm² XLPE and 95 mm² overhead conductors of aluminium.
_ELECTRICAL = {
    PAPER: {"r_ohm_per_km": 0.21, "x_ohm_per_km": 0.12, "max_i_ka": 0.28},
    XLPE: {"r_ohm_per_km": 0.16, "x_ohm_per_km": 0.12, "max_i_ka": 0.36},
    OVERHEAD: {"r_ohm_per_km": 0.31, "x_ohm_per_km": 0.36, "max_i_ka": 0.35},
}


def grid_tables(grid: list[Substation]) -> dict[str, pl.DataFrame]:
    tables = {}
    for table, rows in ((NODES, _nodes), (BRANCHES, _branches), (SWITCHES, _switches), (LOADS, _loads)):
        frame = pl.DataFrame([row for substation in grid for row in rows(substation)], schema=table.dtypes)
        tables[table.name] = frame.select(column for column in frame if column.null_count() < frame.height)
    return tables


def _source(substation: Substation) -> str:
    return f"{substation.area.name}-110"


def _bay(busbar: Station) -> str:
    """The node between a busbar and the coupler, so that a failed coupler can be isolated."""
    return f"{busbar.name}-bay"


def _nodes(substation: Substation) -> Iterator[_Row]:
    def node(name: str, place: complex, voltage_kv: float, component: str | None) -> _Row:
        row: _Row = {"node": name, "voltage_kv": voltage_kv, "source": voltage_kv == HV_KV, "component": component}
        return row | {"zone": substation.area.name, "x": round(place.real, 3), "y": round(place.imag, 3)}

    yield node(_source(substation), substation.busbars[0].place, HV_KV, None)
    yield from (node(busbar.name, busbar.place, MV_KV, "busbar") for busbar in substation.busbars)
    yield from (node(_bay(busbar), busbar.place, MV_KV, None) for busbar in substation.busbars)
    yield from (node(station.name, station.place, MV_KV, "station") for station in substation.stations)


def _branches(substation: Substation) -> Iterator[_Row]:
    for number, busbar in enumerate(substation.busbars, 1):
        yield {
            "branch": f"{substation.area.name}-T{number}",
            "from_node": _source(substation),
            "to_node": busbar.name,
            "component": "transformer",
            "rating_mva": substation.area.transformer_mva,
            "vk_percent": 12.0,
            "vkr_percent": 0.35,
        }
    for line in substation.lines:
        yield {
            "branch": line.name,
            "from_node": line.start.name,
            "to_node": line.end.name,
            "component": line.stock.component,
            "length_km": line.length_km,
            "subtype": line.stock.subtype,
            **_ELECTRICAL[line.stock],
        }


def _switches(substation: Substation) -> Iterator[_Row]:
    """Remote breakers in the substation, and a switch at both ends of every line."""
    name, breaker = substation.area.name, {"kind": "breaker", "open": False, "remote": True}
    for number, busbar in enumerate(substation.busbars, 1):
        transformer = f"{name}-T{number}"
        yield {"switch": f"{transformer}/110", "node": _source(substation), "branch": transformer, **breaker}
        yield {"switch": f"{transformer}/20", "node": busbar.name, "branch": transformer, **breaker}
    left, right = substation.busbars
    for busbar in (left, right):
        yield {
            "switch": f"{busbar.name}/bay",
            "node": busbar.name,
            "to_node": _bay(busbar),
            **breaker,
            "kind": "disconnector",
        }
    yield {"switch": f"{name}-coupler", "node": _bay(left), "to_node": _bay(right), **breaker, "open": True}

    fused = {spur.lines[0] for feeder in substation.feeders for spur in feeder.spurs if spur.fused}
    ties = {ring.tie for ring in substation.rings}

    def switch(line: Line, here: Station, there: Station) -> _Row:
        row: _Row = {"switch": f"{here.name}/{there.name}", "node": here.name, "branch": line.name}
        if here in substation.busbars:
            return row | breaker
        if line in fused and here is line.start:
            return row | {"kind": "fuse", "open": False, "remote": False}
        return row | {"kind": "disconnector", "open": line in ties and here is line.end, "remote": here.remote}

    for line in substation.lines:
        yield switch(line, line.start, line.end)
        yield switch(line, line.end, line.start)


def _loads(substation: Substation) -> Iterator[_Row]:
    for station in substation.stations:
        yield {
            "load": station.name,
            "node": station.name,
            "customers": station.customers,
            "p_mw": station.p_mw,
            "kva": station.kva,
            "q_mvar": round(station.p_mw * math.tan(math.acos(POWER_FACTOR)), 3),
            "zone": substation.area.name,
            "series": load_series_name(substation.area.name),
        }


def load_series_name(area: str) -> str:
    return f"load_{area}_mva"
