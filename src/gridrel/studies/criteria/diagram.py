"""Draws one Zollenkopf diagram: power against duration on log scales, with the limit curve."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import LogAxis, Pixel, Span, line, log_range, log_ticks, marks, picture, tag, text_width
from gridrel.core.report.charts import INK, MUTED, WIDTH
from gridrel.core.report.formats import clip, plain
from gridrel.core.report.run import Row
from gridrel.studies.criteria.curves import Points, curves_of, hours_on
from gridrel.studies.criteria.settings import Zollenkopf

_MARKS = {
    "ok": ("#2e8b62", "circle", 22, 0.55),
    "unknown": ("#8d98a4", "circle", 36, 0.8),
    "critical": ("#e8890c", "square", 52, 1.0),
    "violated": ("#c62828", "triangle", 85, 1.0),
}
_ALL_UP_TO, _WORST_KEPT, _CELLS, _MOST_LABELS = 2000, 200, 60, 4
_HEIGHT, _TOP, _BOTTOM, _RIGHT = 360, 10, 319, WIDTH - 6
_DRAWABLE = (pl.col("power_mw") > 0) & (pl.col("duration_h") > 0)
_ZONE_STYLES = (("#0072b2", "8 3"), ("#7b3294", "2 2"), ("#8c510a", "8 2 2 2"), ("#01665e", "14 3"))
"""A colour and a dash pattern for each of the zones' curves that are drawn."""
_DURATIONS = {"simple": "Mean duration T (h)", "extended": "Unavailability Q (h per year)"}


class Diagram(NamedTuple):
    svg: Markup
    drawable: int
    drawn: int
    """Fewer than `drawable` if the points were thinned."""
    at_zero: int
    """Loads without power or duration, which a log scale has no place for."""
    flagged_at_zero: int
    at_edge: int
    """Loads far below an axis' range."""
    zone_curves: list[Row]
    """The legend of the zones' own curves: `zones`, `colour` and `dashes`."""
    curves_not_drawn: int


def draw(loads: pl.DataFrame, alongside: pl.DataFrame, criterion: str, limits: Zollenkopf) -> Diagram:
    """`loads` come worst first. The axes also hold `alongside`, so that two diagrams can be compared.

    With a `criterion` other than `simple` and `extended`, the rows are outages or events, named under `load`.
    """
    corners, general = [point for curve in curves_of(limits) for point in curve], limits.points_of()
    others = alongside.filter(_DRAWABLE)
    across = _span(others["power_mw"], *(mw for mw, _ in corners))
    up = _span(others["duration_h"], *(hours for _, hours in corners), general[0][1] / 10)
    drawable, at_zero = loads.filter(_DRAWABLE), loads.filter(~_DRAWABLE)
    points = _thinned(drawable, across, up)

    left = 30 + round(max(map(text_width, log_ticks(up).values())))
    x, y = LogAxis(across, left, _RIGHT), LogAxis(up, _BOTTOM, _TOP)

    def placed(pairs: Iterable[tuple[float, float]]) -> list[Pixel]:
        return [(x.at(mw), y.at(hours)) for mw, hours in pairs]

    parts = [x.below("Power P (MW)", _TOP, _BOTTOM), y.beside(_DURATIONS.get(criterion, "Duration (h)"), left, _RIGHT)]
    limit, critical = (placed(_curve(general, share, across, up)) for share in (1, limits.critical_share))
    zones, legend = _zones_by_curve(limits), list[Row]()
    if not zones:  # with several curves, no one area is beyond the limit
        beyond = [*limit, (_RIGHT, limit[-1][1]), (_RIGHT, _TOP), (left, _TOP)]
        parts.append(line(beyond, data_part="beyond", fill=_MARKS["violated"][0], opacity=0.05))
    parts.append(line(critical, data_part="critical_curve", stroke=MUTED, stroke_dasharray="4 3"))
    parts.append(line(limit, data_part="limit_curve", stroke=INK, stroke_width=1.6))
    for (own, names), (colour, dashes) in zip(zones.items(), _ZONE_STYLES, strict=False):
        curve = placed(_curve(own, 1, across, up))
        parts.append(line(curve, data_part="zone_curve", stroke=colour, stroke_width=1.6, stroke_dasharray=dashes))
        legend.append({"zones": ", ".join(names), "colour": colour, "dashes": dashes})
    for verdict, (colour, shape, size, opacity) in _MARKS.items():
        places = placed(points.filter(verdict=verdict)["power_mw", "duration_h"].rows()[::-1])
        if drawable.height <= 30:
            size, opacity = max(size, 55), 1.0
        elif len(places) > 100:
            size = min(size, 36)
        rim = 0 if len(places) > 100 else 0.5  # in a crowd, white rims would wash out the colour
        parts.append(marks(places, shape, size, fill=colour, fill_opacity=opacity, stroke="white", stroke_width=rim))
    for row in _labels(points, across, up):
        at = {"x": round(x.at(row["power_mw"]) + 8 * row["side"]), "y": round(y.at(row["duration_h"]) - 1)}
        anchor = "start" if row["side"] > 0 else "end"
        parts.append(tag("text", row["label"], **at, text_anchor=anchor, font_size=11, fill=INK))

    subject = f", {criterion} criterion" if criterion in _DURATIONS else f" of {criterion}"
    return Diagram(
        svg=picture(parts, f"Zollenkopf diagram{subject}. The table below lists the worst.", _HEIGHT),
        drawable=drawable.height,
        drawn=points.height,
        at_zero=at_zero.height,
        flagged_at_zero=at_zero.filter(pl.col("verdict").is_in(["critical", "violated"])).height,
        at_edge=drawable.filter((pl.col("power_mw") < across[0]) | (pl.col("duration_h") < up[0])).height,
        zone_curves=legend,
        curves_not_drawn=len(zones) - len(legend),
    )


def in_words(points: Points) -> str:
    """A limit curve, to follow "at most"."""
    if len(points) == 1:
        (mw, hours), *_ = points
        return f"{plain(hours)}\u00a0h, and at most {plain(mw * hours)}\u00a0MWh not supplied"
    return ", ".join(f"{plain(hours)}\u00a0h at {plain(mw)}\u00a0MW" for mw, hours in points)


def _zones_by_curve(limits: Zollenkopf) -> dict[Points, list[str]]:
    """The curves that differ from the general one."""
    zones: dict[Points, list[str]] = {}
    for zone in limits.zones:
        if (own := limits.points_of(zone)) != limits.points_of():
            zones.setdefault(own, []).append(zone)
    return zones


def _span(values: pl.Series, *also: float) -> Span:
    values = pl.concat([values, pl.Series(also, dtype=pl.Float64)]).sort()
    return log_range(values[0], values[-1])


def _curve(points: Points, share: float, across: Span, up: Span) -> list[tuple[float, float]]:
    """Level up to the first point, through the others, then falling at constant energy until it leaves the diagram."""
    last_mw, last_h = points[-1]
    edge_mw = max(last_mw, min(across[1], share * last_mw * last_h / up[0]))
    first_h, edge_h = hours_on(points, np.array([across[0], edge_mw]))
    corners = [(across[0], first_h), *(point for point in points if point[0] >= across[0])]
    corners += [(edge_mw, edge_h)] if edge_mw > last_mw else []
    return [(mw, share * float(hours)) for mw, hours in corners]


def _position(column: str, span: Span) -> pl.Expr:
    """From 0 to 1 along an axis."""
    return ((pl.col(column) / span[0]).log10() / math.log10(span[1] / span[0])).clip(0, 1)


def _thinned(loads: pl.DataFrame, across: Span, up: Span) -> pl.DataFrame:
    """The worst loads, and of the rest the worst of each verdict in each cell of a fine mesh."""
    if loads.height <= _ALL_UP_TO:
        return loads
    cell = pl.struct(
        "verdict",
        column=(_position("power_mw", across) * _CELLS).floor(),
        row=(_position("duration_h", up) * _CELLS).floor(),
    )
    return loads.filter((pl.int_range(pl.len()) < _WORST_KEPT) | cell.is_first_distinct())


def _labels(points: pl.DataFrame, across: Span, up: Span) -> list[Row]:
    """The ids of the worst violated loads, where no other mark or id stands in their way."""
    placed = points.with_columns(x=_position("power_mw", across), y=_position("duration_h", up))
    labels: list[Row] = []
    for row in placed.filter(verdict="violated").head(2 * _MOST_LABELS).to_dicts():
        label = clip(row["load"], 12)
        side = 1 if row["x"] + 0.018 * len(label) < 1 else -1
        aside, above = side * (pl.col("x") - row["x"]), pl.col("y") - row["y"]
        covered = placed.filter(aside.is_between(0.004, 0.035 + 0.018 * len(label)), above.is_between(-0.02, 0.045))
        crowded = any(abs(row["y"] - other["y"]) < 0.04 and abs(row["x"] - other["x"]) < 0.25 for other in labels)
        if covered.is_empty() and not crowded:
            labels.append(row | {"label": label, "side": side})
    return labels[:_MOST_LABELS]
