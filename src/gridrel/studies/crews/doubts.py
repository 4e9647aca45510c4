"""What is wrong or doubtful in the crews' inputs, before any outage is looked at."""

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.words import nearest
from gridrel.ingest.single_tables import repeated_keys
from gridrel.ingest.tables import STAFF
from gridrel.network.grid.coordinates import Unit, fitting_units, points_km, route_over_straight
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.tables import CrewInputs

_LONGEST_ROAD_MIN = 6 * 60


def check_crew_inputs(nodes: pl.DataFrame, branches: pl.DataFrame, inputs: CrewInputs, crews: Crews) -> Tables:
    staff = inputs.staff
    findings.refuse_rejected(repeated_keys(staff, STAFF, "Keep one row per person, or tell namesakes apart."))
    travel = []
    if inputs.roads is not None:
        travel = _roads(inputs.roads, nodes)
    elif crews.speed_kmh and crews.coordinates:
        travel = [*_unit(nodes, branches, crews.coordinates), *_far_off(nodes, crews.coordinates, crews.speed_kmh)]
    return {"findings": findings.gather([*travel, *_areas(nodes, staff, crews)])}


def _unit(nodes: pl.DataFrame, branches: pl.DataFrame, unit: Unit) -> list[pl.DataFrame]:
    ratio, fitting = route_over_straight(nodes, branches, unit), fitting_units(nodes, branches)
    if ratio is None or unit in fitting:
        return []
    says = f'With coordinates = "{unit}", most lines are about {ratio:.3g} times the straight way.'
    if fitting:
        raise InputError(
            f'gridrel.toml, [crews]: {says} The nodes\' x and y fit "{fitting[0]}". Set that, or correct length_km.'
        )
    remedy = "If x and y come from a schematic drawing, give inputs/crews/roads instead."
    return [findings.note("coordinates_do_not_fit", f"{says} {remedy}", file="gridrel.toml")]


def _far_off(nodes: pl.DataFrame, unit: Unit, speed_kmh: float) -> list[pl.DataFrame]:
    placed = nodes.drop_nulls(["x", "y"])
    if placed.is_empty():
        return []
    points = points_km(placed, unit)
    minutes = 60 * np.linalg.norm(points - np.median(points, axis=0), axis=1) / speed_kmh
    message = f"This node is over {_LONGEST_ROAD_MIN // 60} hours from the middle of the grid. Check its x and y."
    far = placed.filter(minutes > _LONGEST_ROAD_MIN)
    return [findings.for_rows(far, "long_road", message, column="x", value=pl.col("node"))]


def _roads(roads: pl.DataFrame, nodes: pl.DataFrame) -> list[pl.DataFrame]:
    ends, minutes = ("from_place", "to_place"), pl.col("minutes")
    roads = roads.with_columns(
        fastest=minutes.min().over(pl.min_horizontal(ends).alias("one"), pl.max_horizontal(ends))
    )
    slower = pl.format("Another row has this road with {} min, which counts both ways. Remove one.", "fastest")
    long = f"The road takes over {_LONGEST_ROAD_MIN // 60} hours. If these are seconds, set `units`."
    notes = [
        findings.for_rows(roads.filter(minutes > pl.col("fastest")), "road_twice", slower, column="minutes"),
        findings.for_rows(roads.filter(minutes > _LONGEST_ROAD_MIN), "long_road", long, column="minutes"),
    ]
    spellings = nodes.select("node", plain=pl.col("node").str.to_lowercase()).unique("plain", keep="first")
    for end in ends:
        alike = roads.filter(~pl.col(end).is_in(nodes["node"].implode())).join(
            spellings, left_on=pl.col(end).str.to_lowercase(), right_on="plain", maintain_order="left"
        )
        message = pl.format('This is another place than the node "{}". If they are one, spell them alike.', "node")
        notes.append(findings.for_rows(alike, "place_like_a_node", message, column=end, value=pl.col(end)))
    return notes


def _areas(nodes: pl.DataFrame, staff: pl.DataFrame, crews: Crews) -> list[pl.DataFrame]:
    known = nodes["zone"].drop_nulls().unique().sort().to_list()
    for area, zones in crews.areas.items():
        for zone in (zone for zone in zones if zone not in known):
            hint = f'The nearest is "{nearest(zone, known)}".' if known else "Give the nodes a zone."
            raise InputError(f'gridrel.toml: [crews] areas has "{zone}" in "{area}", which is no node\'s zone. {hint}')
    if crews.areas and not staff["area"].count():
        message = "[crews] has `areas`, but nobody has an area, so all go anywhere. Add the column area."
        return [findings.note("areas_unused", message, file=staff["file"][0])]
    return []
