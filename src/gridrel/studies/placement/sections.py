"""The section on the best stations for remote control."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, MUTED, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, Row, top
from gridrel.studies.placement.tables import FIGURES

_NAMES = {"asidi": ("ASIDI", "min/a"), "saidi": ("SAIDI", "min/a"), "ens": ("ENS", "MWh/a")}
_MOST_COUNTS, _MOST_RUNNERS_UP, _MOST_SWITCHES = 30, 60, 8


def placement_section(run: Results) -> Context | None:
    placements = run["placements"]
    if placements.is_empty():
        return None
    today, equipped = run["placement_basis"].to_dicts()
    column = FIGURES[today["objective"]]
    placements = placements.with_columns(
        value=column,
        behind=(pl.col(column) - pl.col(column).first().over("count")).round(9),
        gap_share=(pl.col("gap_share") * 1000).ceil() / 1000,  # a bound is never rounded down
    )
    best = placements.filter(rank=1).with_columns(
        step=(pl.col(column).shift(fill_value=today[column]) - pl.col(column)).round(9)
    )
    switches = run["switch_benefits"].with_columns(value=f"benefit_{column}")
    name, unit = _NAMES[today["objective"]]
    curve = [{"count": 0, "value": today[column]}, *best.select("count", "value").to_dicts()]
    return {
        "index": name,
        "unit": unit,
        "today": today | {"value": today[column]},
        "equipped": equipped | {"value": equipped[column]},
        "best": top(best, _MOST_COUNTS),
        "last": best.row(-1, named=True),
        "largest_step": best["step"].max(),
        "runners_up": top(placements.filter(pl.col("rank") > 1), _MOST_RUNNERS_UP),
        "unproven": placements["proven"].not_().sum(),
        "largest_gap": placements["gap_share"].max(),
        "switches": top(switches, _MOST_SWITCHES),
        "curve": _curve(curve, equipped[column], name),
    }


def _curve(points: list[Row], lowest: float, name: str) -> Markup:
    counts = list(range(0, len(points), -(-len(points) // 11)))
    scale = {"domain": [0, len(points) - 1], "nice": False, "padding": 10}
    x, y = quantity("count", "Stations equipped", scale, values=counts, grid=False), upright("value")
    layers = [
        layer("rule", [{"value": lowest}], {"y": y}, color=MUTED, strokeDash=[4, 3]),
        layer("line", points, {"x": x, "y": y}, color=ACCENT),
        layer("circle", points, {"x": x, "y": y}, color=ACCENT, opacity=1, size=45 if len(points) <= 31 else 8),
    ]
    return to_svg(layers, f"{name} by the number of stations with remote control", 250)
