"""How the demo's stock of equipment and its customers changed over the years."""

from collections import defaultdict
from itertools import accumulate, pairwise

import polars as pl

from gridrel.core.terms import LINES
from gridrel.demo.model import Substation
from gridrel.demo.truth import LV_CABLE, LV_OVERHEAD, STATION, YEARS, Stock
from gridrel.ingest.tables import INVENTORY, SERVED

_Amounts = dict[tuple[Stock, int | None], float]
"""By stock and its age in the last year."""


def size_share(years_before: int) -> float:
    """Customers and kVA, as a share of the last year's."""
    return 1 - 0.005 * years_before


def stocks(grid: list[Substation], years_before: int) -> dict[Stock, float]:
    """Km or units in service."""
    amounts: dict[Stock, float] = defaultdict(float)
    for substation in grid:
        for line in substation.lines:
            amounts[line.stock_before(years_before)] += line.length_km
        amounts[STATION] += len(substation.stations)
    amounts |= _low_voltage(years_before)
    return {stock: round(amounts[stock], 3) for stock in sorted(amounts, key=str)}


def inventory(grid: list[Substation], last_year: int) -> pl.DataFrame:
    """The `stocks` of each year by zone, and the 20 kV lines also by installation year."""
    rows = [
        {"year": last_year - before, **stock._asdict(), "zone": substation.area.name}
        | {"installation_year": None if age is None else last_year - age}
        | {"length_km" if stock.component in LINES else "units": round(amount, 3)}
        for before in reversed(range(YEARS))
        for substation, low_voltage in zip(grid, _low_voltage_by_zone(grid, before), strict=True)
        for (stock, age), amount in (_by_age(substation, before) | low_voltage).items()
    ]
    return pl.DataFrame(rows, schema=INVENTORY.dtypes).cast({"units": pl.Int64})


def _by_age(substation: Substation, years_before: int) -> _Amounts:
    amounts: _Amounts = defaultdict(float)
    for line in substation.lines:
        amounts[line.stock_before(years_before), line.installed_before(years_before)] += line.length_km
    return dict(sorted(amounts.items(), key=str)) | {(STATION, None): len(substation.stations)}


def _low_voltage_by_zone(grid: list[Substation], years_before: int) -> list[_Amounts]:
    """Whole metres, in proportion to the stations."""
    reached = [0, *accumulate(substation.area.stations for substation in grid)]
    return [
        {
            (stock, None): round(km * end / reached[-1], 3) - round(km * start / reached[-1], 3)
            for stock, km in _low_voltage(years_before).items()
        }
        for start, end in pairwise(reached)
    ]


def _low_voltage(years_before: int) -> dict[Stock, float]:
    return {LV_CABLE: 1050 - 9 * years_before, LV_OVERHEAD: 110 + 5 * years_before}


def served(grid: list[Substation], last_year: int) -> pl.DataFrame:
    stations = [station for substation in grid for station in substation.stations]
    customers, kva = sum(s.customers for s in stations), sum(s.kva for s in stations)
    rows = [
        (last_year - before, round(customers * size_share(before)), round(kva * size_share(before)))
        for before in reversed(range(YEARS))
    ]
    return pl.DataFrame(rows, schema=SERVED.dtypes, orient="row")
