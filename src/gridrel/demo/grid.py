"""Draws the demo's grid: where the stations stand, how lines join them, their types, loads and remote control."""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gridrel.demo.model import Feeder, Line, Ring, Spur, Station, Substation
from gridrel.demo.truth import AREAS, CUSTOMERS, OVERHEAD, PAPER, POWER_FACTOR, YEARS, Area

_SIZES_KVA = (100, 160, 250, 400, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
_WORKS_MW = {"A": 0.48, "B": 0.45, "C": 0.65, "D": 0.5}
_INDUSTRY_MW = (0.95, 1.15, 1.3, 1.0)

DETOUR = 1.2
"""A route is about this much longer than the straight line."""


def draw_grid(rng: np.random.Generator) -> list[Substation]:
    grid = [lay_out(area, rng) for area in AREAS]
    for substation in grid:
        _type_lines(substation, rng)
        _size_loads(substation, rng)
        for ring in substation.rings[::2]:
            ring.tie.end.remote = True
            for feeder in (ring.first, ring.second):
                feeder.trunk[len(feeder.trunk) // 2].remote = True

    stations = [station for substation in grid for station in substation.stations]
    edges = np.rint(np.cumsum([s.customers for s in stations]) * CUSTOMERS / sum(s.customers for s in stations))
    for station, customers in zip(stations, np.diff(edges, prepend=0), strict=True):
        station.customers = max(1, int(customers))
    return grid


def _type_lines(substation: Substation, rng: np.random.Generator) -> None:
    """Overhead lines farthest out, then those cabled lately, and paper cables among the rest."""
    area, centre = substation.area, substation.busbars[0].place
    lines = sorted(substation.lines, key=lambda line: -abs(line.start.place + line.end.place - 2 * centre))
    routes = np.array([line.span_km for line in lines]) * rng.uniform(0.95, 1.05, len(lines))
    reached = np.concatenate([[0], np.cumsum(routes)]) / routes.sum() * (area.overhead_km + area.cable_km)
    overhead = int(np.abs(reached - area.overhead_km).argmin())
    _fit(lines[:overhead], routes[:overhead], area.overhead_km)
    _fit(lines[overhead:], routes[overhead:], area.cable_km)

    for number, line in enumerate(lines):
        chance, line.age_a = rng.random(), int(rng.integers(YEARS - 1))
        if number < overhead:
            line.stock = OVERHEAD
        elif number < overhead + len(lines) // 10:
            line.earlier = OVERHEAD
        elif chance < 0.35:
            line.stock = PAPER
        elif chance < 0.55:
            line.earlier = PAPER


def _fit(lines: list[Line], routes: np.ndarray, total_km: float) -> None:
    """Whole metres, in proportion to `routes`, that add up to the total."""
    if lines:
        edges = np.rint(np.cumsum(routes) / routes.sum() * total_km * 1000)
        for line, metres in zip(lines, np.diff(edges, prepend=0), strict=True):
            line.length_km = float(metres) / 1000


def _size_loads(substation: Substation, rng: np.random.Generator) -> None:
    """Housing that thins out with distance, a few industrial loads, and one works at the end of the longest spur."""
    area, centre, stations = substation.area, substation.busbars[0].place, substation.stations
    spurs = [spur for feeder in substation.feeders for spur in feeder.spurs]
    trunk = [station for feeder in substation.feeders for station in feeder.trunk]
    chosen = rng.choice(len(trunk), area.stations // 30, replace=False)
    industry = {trunk[at]: mw * rng.uniform(0.9, 1.1) for at, mw in zip(chosen, _INDUSTRY_MW, strict=False)}
    industry[max(spurs, key=lambda spur: len(spur.lines)).stations[-1]] = _WORKS_MW[area.name] * rng.uniform(0.95, 1.05)

    housing = [station for station in stations if station not in industry]
    weights = np.array([1 / (1 + (abs(station.place - centre) / 4.5) ** 3) for station in housing])
    weights *= np.exp(np.clip(rng.normal(0, 0.4, len(housing)), -1, 0.7))
    shares = dict(zip(housing, weights / weights.sum() * (area.p_mw - sum(industry.values())), strict=True))
    powers = industry | shares
    edges = np.rint(np.cumsum([powers[station] for station in stations]) * 1000)
    for station, kw in zip(stations, np.diff(edges, prepend=0), strict=True):
        station.p_mw = float(kw) / 1000
        station.kva = next(size for size in _SIZES_KVA if size >= kw / POWER_FACTOR / 0.75)
        station.customers = int(rng.integers(1, 6) if station in industry else kw * rng.uniform(0.7, 1.0))


def lay_out(area: Area, rng: np.random.Generator) -> Substation:
    """Rings as petals around the substation, with spurs at their outer ends, scaled to the area's km."""
    names = (f"{area.name}{number:03}" for number in itertools.count(1))
    busbars = (Station(f"{area.name}-BB1", 0j), Station(f"{area.name}-BB2", 0j))
    sizes = _ring_sizes(area, rng)
    turn, width = rng.uniform(0, math.tau), math.tau / area.rings
    rings = []
    for number, size in enumerate(sizes):
        places = _petal(size, size / max(sizes), turn + number * width, min(width, 1.4), rng)
        rings.append(_ring(area.name, busbars, [Station(next(names), place) for place in places]))
    substation = Substation(area, busbars, rings)

    # Every other feeder first, so that the spurs spread over the rings.
    feeders = substation.feeders[::2] + substation.feeders[1::2]
    for number, size in enumerate(area.spurs):
        feeders[number].spurs.append(_spur(feeders[number], size, names, fused=number % 2 == 0, rng=rng))

    scale = (area.overhead_km + area.cable_km) / DETOUR / sum(line.span_km for line in substation.lines)
    for station in (*busbars, *substation.stations):
        station.place = complex(*area.place_km) + scale * station.place
    return substation


def _ring_sizes(area: Area, rng: np.random.Generator) -> list[int]:
    weights = rng.uniform(0.8, 1.2, area.rings)
    edges = np.rint(np.cumsum(weights) / weights.sum() * (area.stations - sum(area.spurs)))
    return [int(size) for size in np.diff(edges, prepend=0)]


def _petal(size: int, reach: float, heading: float, width: float, rng: np.random.Generator) -> list[complex]:
    """Out along one side of a sector and back along the other, closer together in town."""
    along = 2 * (np.arange(1, size + 1) + rng.uniform(-0.25, 0.25, size)) / (size + 1) - 1
    radius = reach * np.minimum((1 - np.abs(along)) ** 1.15 * 1.2, 1 - 0.9 * along**2 + 0.5 * along**4)
    angle = heading + 0.3 * width * np.tanh(4 * along) + 0.12 * np.sin(5 * radius) + rng.normal(0, 0.05, size)
    return [cmath.rect(r, a) for r, a in zip(radius, angle, strict=True)]


def _ring(zone: str, busbars: tuple[Station, Station], stations: list[Station]) -> Ring:
    half = len(stations) // 2
    out, back = [busbars[0], *stations[:half]], [busbars[1], *reversed(stations[half:])]
    first, second = (Feeder(zone, [Line(a, b) for a, b in itertools.pairwise(way)]) for way in (out, back))
    return Ring(first, second, Line(out[-1], back[-1]))


def _spur(feeder: Feeder, size: int, names: Iterator[str], fused: bool, rng: np.random.Generator) -> Spur:
    last = feeder.trunk[-2]
    heading, lines = cmath.phase(last.place), []
    for _ in range(size):
        heading += rng.uniform(-0.5, 0.5)
        station = Station(next(names), last.place + cmath.rect(rng.uniform(0.12, 0.2), heading))
        lines.append(Line(last, station))
        last = station
    return Spur(lines, fused)
