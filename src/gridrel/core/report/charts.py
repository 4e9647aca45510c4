"""Turns Altair charts into inline SVG that needs no script.

Users' text may enter a chart as a data value only, never as a field name or in an expression.
"""

import re
from collections.abc import Sequence

import altair as alt
import vl_convert
from markupsafe import Markup

from gridrel.core.report.run import Row

INK, MUTED, RULE, ACCENT = "#1c2733", "#5b6775", "#e6e9ed", "#1f5a8a"
WIDTH = 440
"""Two charts fit side by side on a page, and one is still legible on a phone."""

_TICK = "replace(replace(format(datum.value, ',.10~r'), /,/g, '\u202f'), '-', '−')"
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "background": None,
    "aria": False,
    "padding": 4,
    "autosize": {"type": "fit", "contains": "padding"},
    "view": {"stroke": None},
    "axis": {
        "domainColor": "#b5bdc7",
        "gridColor": RULE,
        "tickColor": "#b5bdc7",
        "labelColor": MUTED,
        "labelFontSize": 12,
        "titleColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
    },
    "axisQuantitative": {"labelExpr": _TICK},
}


def chart(rows: Sequence[Row]) -> alt.Chart:
    """A chart of these rows. They are attached as they are: Altair would check each against its schema."""
    made = alt.Chart()
    made.data = {"values": list(rows)}
    return made


def to_svg(layers: Sequence[alt.Chart], description: str, height: int, width: int = WIDTH) -> Markup:
    specs = []
    for layer in layers:
        data, layer.data = layer.data, alt.NamedData("rows")
        spec = layer.to_dict(validate=False)
        specs.append({key: spec[key] for key in ("name", "mark", "encoding") if key in spec} | {"data": data})
    spec = {"layer": specs, "width": width, "height": height, "config": _CONFIG}
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    svg = re.sub(r'(?<=transform="translate\()[^)"]*', _shorten, svg)
    # Vega escapes the text that it draws.
    return Markup('<svg role="img" aria-label="{}"').format(description) + Markup(svg.removeprefix("<svg"))


def _shorten(numbers: re.Match[str]) -> str:
    return re.sub(r"(\.\d\d)\d+(?![\de])", r"\1", numbers[0])
