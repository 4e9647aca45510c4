"""The nodes' x and y as points in km, and the unit that the lines' lengths bear out."""

from typing import Literal, get_args

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.terms import LINES
from gridrel.network.grid.ids import IdIndex

Unit = Literal["km", "m", "degrees"]

_EARTH_KM = 6371.0
_LEAST_ROUTE, _MOST_ROUTE = 0.5, 4


def points_km(nodes: pl.DataFrame, unit: Unit) -> Floats:
    """By node; NaN without coordinates. Degrees, with the longitude as x, become points on a sphere."""
    x, y = (nodes[name].to_numpy() for name in "xy")
    if unit != "degrees":
        return np.column_stack([x, y]) if unit == "km" else np.column_stack([x / 1000, y / 1000])
    east, north = np.radians(x), np.radians(y)
    from_axis = _EARTH_KM * np.cos(north)
    return np.column_stack([from_axis * np.cos(east), from_axis * np.sin(east), _EARTH_KM * np.sin(north)])


def route_over_straight(nodes: pl.DataFrame, branches: pl.DataFrame, unit: Unit) -> float | None:
    """The median of a line's length ÷ the distance of its ends; None if no line has its ends at different points."""
    lines, index = branches.filter(pl.col("component").is_in(LINES)), IdIndex(nodes["node"])
    points = points_km(nodes, unit)
    straight = np.linalg.norm(points[index.rows(lines["from_node"])] - points[index.rows(lines["to_node"])], axis=1)
    known = straight > 0
    return float(np.median(lines["length_km"].to_numpy()[known] / straight[known])) if known.any() else None


def fitting_units(nodes: pl.DataFrame, branches: pl.DataFrame) -> list[Unit]:
    ratios = ((unit, route_over_straight(nodes, branches, unit)) for unit in get_args(Unit))
    return [unit for unit, ratio in ratios if ratio is not None and _LEAST_ROUTE <= ratio <= _MOST_ROUTE]
