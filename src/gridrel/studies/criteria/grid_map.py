"""Draws the grid with its verdicts. Each verdict has a shape or a width of its own, so colour is never the only sign.

Lines and marks are snapped to a mesh and drawn once per place, so the picture's size does not grow with the grid's.
"""

from itertools import starmap
from typing import NamedTuple

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import INK
from gridrel.core.report.formats import clip

_WIDTH, _TALLEST, _MARGIN, _ROW = 1860, 1700, 50, 26
"""In half pixels of a page."""
_MOST_LINES, _MOST_ROWS, _CROWDED_FROM, _MOST_LABELS = 20_000, 110, 1_500, 10
_BLUE, _RED, _ORANGE, _GREY = "#0060a8", "#c62828", "#e8890c", "#8b96a3"
_ENDS = ("x", "y", "to_x", "to_y")


class _Style(NamedTuple):
    label: str
    paint: str
    width: float
    shape: str = ""
    """For a mark: its outline from its middle, with {0} for its radius and {1} for twice that. Empty for a line."""
    radius: int = 0


_RING = "m-{0} 0a{0} {0} 0 1 0 {1} 0a{0} {0} 0 1 0-{1} 0"
_SQUARE, _TRIANGLE = "m-{0}-{0}h{1}v{1}h-{1}z", "m0-{0}l{0} {1}h-{1}z"
_DIAMOND = "m0-{0}l{0} {0}l-{0} {0}l-{0}-{0}z"
_STYLES = {
    "outage": _Style("an outage violates Zollenkopf", 'stroke="#f7d9a8" stroke-linecap="round"', 17),
    "line": _Style("line", f'stroke="{_GREY}"', 2),
    "open": _Style("open point", f'stroke="{_GREY}" stroke-dasharray="7 6"', 2),
    "n1": _Style("an outage fails (N-1)", f'stroke="{_BLUE}" stroke-linecap="round"', 5),
    "power": _Style("an outage breaks the power rule", 'stroke="#000" stroke-linecap="round"', 11),
    "load": _Style("load", 'fill="#5b6775"', 0, _RING, 3),
    "n1_load": _Style("fails (N-1)", f'fill="#fff" stroke="{_BLUE}"', 3, _RING, 6),
    "source": _Style("source", f'fill="#fff" stroke="{INK}"', 3, _SQUARE, 14),
    "power_node": _Style("its outage breaks the power rule", 'fill="#000"', 0, _DIAMOND, 11),
    "critical": _Style("critical under Zollenkopf", f'fill="{_ORANGE}" stroke="{INK}"', 1.5, _SQUARE, 8),
    "violated": _Style("violates Zollenkopf", f'fill="{_RED}" stroke="#fff"', 1.5, _TRIANGLE, 13),
}
"""In the order of drawing."""


class GridMap(NamedTuple):
    svg: Markup
    line_legend: list[tuple[Markup, str]]
    node_legend: list[tuple[Markup, str]]
    is_schematic: bool
    is_crowded: bool
    without_coordinates: int
    areas: int
    """In a schematic, each source has a band of rows for all that it feeds."""
    areas_drawn: int


def draw_map(places: pl.DataFrame, loads: pl.DataFrame, outages: pl.DataFrame) -> GridMap:
    """From `grid_map` and `criteria_outages`. `loads` has `load`, `node`, `verdict`, `n1_verdict` and `rank`."""
    is_schematic = bool((places["placed"] == "schematic").any())
    areas = places.filter(placed="schematic", x=0).height
    if is_schematic:
        places = _worst_areas(places, loads)
    areas_drawn = places.filter(placed="schematic", x=0).height
    places, height = _on_page(places, is_schematic)
    nodes, lines = places.filter(element_kind="node"), places.filter(pl.col("element_kind") != "node")
    loads = loads.join(nodes.select("x", "y", node="element"), on="node", maintain_order="left")

    def failing(rows: pl.DataFrame, fails: pl.Expr) -> pl.DataFrame:
        return rows.join(outages.filter(fails), on=["element_kind", "element"], how="semi", maintain_order="left")

    is_open, breaks_rule = pl.col("role").eq_missing("open"), pl.col("power_verdict") == "violated"
    bends = pl.col("role").eq_missing("feeds")
    lines = lines.with_columns(bows=~bends & is_schematic)
    uprights = lines.filter(bends, pl.col("y") != pl.col("to_y")).with_columns(to_x="x")
    lines = lines.with_columns(y=pl.when(bends).then("to_y").otherwise("y"))
    layers = {
        "outage": failing(lines, pl.col("outage_verdict") == "violated"),
        "line": pl.concat([lines.filter(~is_open), uprights]),
        "open": lines.filter(is_open),
        "n1": failing(lines, pl.col("n1_loads") > 0),
        "power": failing(lines, breaks_rule),
        "load": loads,
        "n1_load": loads.filter(n1_verdict="violated"),
        "source": nodes.filter(role="source"),
        "power_node": failing(nodes, breaks_rule),
        "critical": loads.filter(verdict="critical"),
        "violated": loads.filter(verdict="violated"),
    }
    is_crowded = nodes.height > _CROWDED_FROM
    if is_crowded:
        del layers["load"]
    drawn = {name: _STYLES[name] for name, rows in layers.items() if rows.height}
    paths = (_layer(name, layers[name], 0.5 if is_crowded else 1) for name in drawn)
    svg = Markup(
        '<svg role="img" aria-label="The grid with its verdicts. The tables list them." viewBox="0 0 {} {}" '
        'style="max-width: none" fill="none">{}{}</svg>'
    ).format(_WIDTH, height, Markup().join(paths), _labels(loads))
    return GridMap(
        svg=svg,
        line_legend=[(_sample(style), style.label) for style in drawn.values() if not style.shape],
        node_legend=[(_sample(style), style.label) for style in drawn.values() if style.shape],
        is_schematic=is_schematic,
        is_crowded=is_crowded,
        without_coordinates=nodes.filter(placed="beside").height,
        areas=areas,
        areas_drawn=areas_drawn,
    )


def _worst_areas(places: pl.DataFrame, loads: pl.DataFrame) -> pl.DataFrame:
    """As many areas of a schematic as stay legible: by their best rank on the shortlist, then by failures of (N-1)."""
    nodes = places.filter(element_kind="node")
    rows = nodes.group_by("y").agg(starts=(pl.col("x") == 0).any()).sort("y", descending=True)
    rows = rows.select("y", area=pl.col("starts").cum_sum())
    by_area = loads.join(nodes.select("y", node="element"), on="node").join(rows, on="y").group_by("area")
    needs = by_area.agg(pl.col("rank").min(), failing=(pl.col("n1_verdict") == "violated").sum())
    areas = rows.group_by("area").len().join(needs, on="area", how="left")
    areas = areas.sort("rank", "failing", "area", descending=[False, True, False], nulls_last=True)
    kept = areas.filter((pl.col("len").cum_sum() <= _MOST_ROWS) | (pl.int_range(pl.len()) == 0))["area"]
    old = rows.filter(pl.col("area").is_in(kept.implode()))["y"]
    moved = pl.col("y", "to_y").replace_strict(old, -pl.int_range(len(old), eager=True).cast(pl.Float64), default=None)
    is_whole = pl.col("y").is_not_null() & (pl.col("to_y").is_null() == pl.col("to_x").is_null())
    return places.with_columns(moved).filter(is_whole)


def _on_page(places: pl.DataFrame, is_schematic: bool) -> tuple[pl.DataFrame, int]:
    """The places in the picture's units, and its height. A map has one scale for both directions."""
    given = places.filter(element_kind="node").select("x", "y").to_numpy()
    (left, bottom), (right, top) = given.min(axis=0), given.max(axis=0)
    across = (_WIDTH - 2 * _MARGIN) / (right - left) if right > left else float("inf")
    up = (_TALLEST - 2 * _MARGIN) / (top - bottom) if top > bottom else float("inf")
    if is_schematic:
        across, up = min(across, 8 * _ROW), min(up, _ROW if top - bottom > 12 else 2 * _ROW)
    else:
        across = up = min(across, up)
    placed = places.with_columns(
        ((pl.col("x", "to_x") - (left + right) / 2) * across + _WIDTH / 2),
        ((top - pl.col("y", "to_y")) * up + _MARGIN),
    )
    return placed, round((top - bottom) * up) + 2 * _MARGIN


def _layer(name: str, rows: pl.DataFrame, scale: float) -> Markup:
    style = _STYLES[name]
    if style.shape:
        radius = round(style.radius * scale)
        cell = pl.struct((pl.col("x", "y") / (2 * radius if scale < 1 else 1)).floor())
        marks = rows.filter(cell.is_first_distinct()).select(pl.col("x", "y").round().cast(pl.Int64))
        outline = style.shape.format(radius, 2 * radius)
        return _path(name, style, "".join(f"M{x} {y}{outline}" for x, y in marks.iter_rows()), scale)
    mesh = 1
    while (snapped := _snapped(rows, mesh)).height > _MOST_LINES:
        mesh *= 2
    return _path(name, style, "".join(starmap(_line, snapped.iter_rows())), scale)


def _line(x: int, y: int, to_x: int, to_y: int, bows: bool) -> str:
    """A schematic's ties bow out, so that they do not seem to join the nodes that they pass."""
    if not bows:
        return f"M{x} {y} {to_x} {to_y}"
    aside = min(abs(to_y - y) // 2, 2 * _MARGIN - 10)
    return f"M{x} {y}Q{(x + to_x) // 2 + aside} {(y + to_y) // 2 + (0 if aside else _ROW)} {to_x} {to_y}"


def _snapped(lines: pl.DataFrame, mesh: int) -> pl.DataFrame:
    return lines.select((pl.col(_ENDS) / mesh).round().cast(pl.Int64) * mesh, "bows").unique(maintain_order=True)


def _path(name: str, style: _Style, outline: str, scale: float = 1) -> Markup:
    """Nothing in it comes from a user."""
    return Markup(f'<path data-layer="{name}" {style.paint} stroke-width="{style.width * scale:g}" d="{outline}"/>')


def _sample(style: _Style) -> Markup:
    outline = "M26 16" + style.shape.format(style.radius, 2 * style.radius) if style.shape else "M9 16h34"
    return Markup(
        '<svg aria-hidden="true" viewBox="0 0 52 32" fill="none" '
        'style="display: inline; width: 26px; margin-right: 4px; vertical-align: -3px">{}</svg>'
    ).format(_path("legend", style, outline))


def _labels(loads: pl.DataFrame) -> Markup:
    """The first of the shortlist, each with its rank, where no earlier label stands."""
    labels, boxes = [], list[tuple[float, float, float]]()
    for row in loads.drop_nulls("rank").sort("rank").head(_MOST_LABELS).iter_rows(named=True):
        text = f"{row['rank']}. {clip(row['load'], 16)}"
        width = 14 * len(text)
        sides = [x for x in (row["x"] + 18, row["x"] - 18 - width) if 0 <= x <= _WIDTH - width]
        for x, y in ((x, y) for y in (row["y"] - 12, row["y"] + 30) for x in sides):
            if all(abs(y - at) > 26 or x > stop or x + width < start for start, stop, at in boxes):
                boxes.append((x, x + width, y))
                at, anchor = (x, "start") if x > row["x"] else (x + width, "end")
                labels.append(
                    Markup('<text x="{}" y="{}" text-anchor="{}">{}</text>').format(round(at), round(y), anchor, text)
                )
                break
    return Markup(
        '<g font-size="24" font-weight="600" fill="{}" stroke="#fff" stroke-width="6" stroke-linejoin="round" '
        'paint-order="stroke">{}</g>'
    ).format(INK, Markup().join(labels))
