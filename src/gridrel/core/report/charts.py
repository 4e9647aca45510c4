"""Turns Vega-Lite layers into inline SVG that needs no script.

Users' text may enter a chart as a data value only, never as a field name or in an expression.
"""

import re
from collections.abc import Sequence

from markupsafe import Markup

from gridrel.core.report.run import Row

INK, MUTED, FRAME, RULE, ACCENT = "#1c2733", "#5b6775", "#b5bdc7", "#e6e9ed", "#1f5a8a"
FONT = "Helvetica, Arial, sans-serif"
WIDTH = 440
"""Two charts fit side by side on a page, and one is still legible on a phone."""

_TICK = "replace(replace(format(datum.value, ',.10~r'), /,/g, '\u202f'), '-', '−')"
_CONFIG = {
    "font": FONT,
    "background": None,
    "aria": False,
    "padding": 4,
    "autosize": {"type": "fit", "contains": "padding"},
    "view": {"stroke": None},
    "axis": {
        "domainColor": FRAME,
        "gridColor": RULE,
        "tickColor": FRAME,
        "labelColor": MUTED,
        "labelFontSize": 12,
        "titleColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
    },
    "axisQuantitative": {"labelExpr": _TICK},
}


def layer(mark: str, rows: Sequence[Row], encoding: Row, **paint: object) -> Row:
    return {"mark": {"type": mark, **paint}, "encoding": encoding, "data": {"values": list(rows)}}


def quantity(field: str, title: str | None = None, scale: Row | None = None, **axis: object) -> Row:
    """A column of numbers along an axis."""
    return {"field": field, "type": "quantitative", "scale": scale or {}, "axis": {"title": title, **axis}}


def upright(field: str, title: str | None = None, scale: Row | None = None, **axis: object) -> Row:
    """A `quantity` on a vertical axis that has only labels and grid lines."""
    return quantity(field, title, scale, **{"tickCount": 5, "domain": False, "ticks": False, "labelPadding": 6} | axis)


def category(field: str, looks: Row | None = None, **more: object) -> Row:
    """A column of names. `looks` gives each name its colour, shape or dashes."""
    scale = {"scale": {"domain": list(looks), "range": list(looks.values())}} if looks else {}
    return {"field": field, "type": "nominal", **scale, **more}


def to_svg(layers: Sequence[Row], description: str, height: int, width: int = WIDTH) -> Markup:
    import vl_convert  # large, and many reports have no such chart

    spec = {"layer": list(layers), "width": width, "height": height, "config": _CONFIG}
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    svg = re.sub(r'(?<=transform="translate\()[^)"]*', _shorten, svg)
    # Vega escapes the text that it draws.
    return Markup('<svg role="img" aria-label="{}"').format(description) + Markup(svg.removeprefix("<svg"))


def _shorten(numbers: re.Match[str]) -> str:
    return re.sub(r"(\.\d\d)\d+(?![\de])", r"\1", numbers[0])
