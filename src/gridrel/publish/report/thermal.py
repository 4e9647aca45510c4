"""The section on transformer groups: the strategies side by side, and the rating and overload curves."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, MUTED, category, layer, quantity, to_svg
from gridrel.core.report.run import Context, Results, Row, first
from gridrel.network.transformers.settings import TransformerGroup

_MOST_GROUPS, _MOST_CHARTED = 20, 6
_COLOURS = {
    "thermal_rating": "#2e8b62",
    "stepped": MUTED,
    "short_term": "#c2570c",
    "combined": ACCENT,
}
_SHORTEST_H, _LONGEST_H = 0.05, 24
_WIDTH, _HEIGHT = 290, 220


def thermal_section(run: Results) -> Context | None:
    names = set(run["transformer_basis"]["group"])
    groups = [group for group in run.settings.transformer_groups if group.name in names]
    if not groups:
        return None
    shown = [_of_group(run, group) for group in groups[:_MOST_GROUPS]]
    drawn: list[tuple[pl.DataFrame, pl.DataFrame, str]] = []
    for each, group in zip(shown, groups, strict=False):
        each["models"] = [_of_model(run, group, name, drawn) for name in dict.fromkeys(group.per_unit(group.thermal))]
    return {"groups": shown, "group_count": len(groups), "colours": _COLOURS}


def _of_group(run: Results, group: TransformerGroup) -> Context:
    rows, classes = (run[name].filter(group=group.name) for name in ("transformer_groups", "transformer_classes"))
    classes = classes.with_columns(hours=pl.coalesce("joint_h_per_a", "product_h_per_a"))
    return {
        "settings": group,
        "basis": first(run["transformer_basis"].filter(group=group.name)),
        "rows": rows.to_dicts(),
        "own": first(rows.filter("followed")),
        "largest": rows["unavailability_h_per_a"].max(),
        "has_intact": (rows["intact_h_per_a"] > 0).any(),
        "counts": classes["classes"].unique().sort().to_list(),
        "by_classes": {
            name: classes.filter(strategy=name).sort("classes")["hours"].to_list() for name in rows["strategy"]
        },
        "busbar": first(run["group_outages"].filter(group=group.name)),
    }


def _of_model(
    run: Results, group: TransformerGroup, name: str, drawn: list[tuple[pl.DataFrame, pl.DataFrame, str]]
) -> Context:
    """Curves that an earlier group has shown are not drawn again."""
    ratings, overloads = (
        run[table].filter(group=group.name, thermal=name).drop("group")
        for table in ("transformer_ratings", "transformer_overloads")
    )
    for other_ratings, other_overloads, other in drawn:
        if ratings.equals(other_ratings) and overloads.equals(other_overloads):
            return {"name": name, "same_as": other, "charts": []}
    if len(drawn) == _MOST_CHARTED:
        return {"name": name, "same_as": None, "charts": []}
    drawn.append((ratings, overloads, group.name))
    charts = [(None, _rating_chart(ratings))]
    charts += [(part["ambient_c"][0], _overload_chart(part)) for part in overloads.partition_by("ambient_c")]
    return {"name": name, "same_as": None, "charts": charts}


def _rating_chart(ratings: pl.DataFrame) -> Markup:
    rows = [
        {"strategy": strategy, "x": row["ambient_c"], "y": 100 * row[f"{strategy}_loading"]}
        for strategy in ("short_term", "combined", "thermal_rating")
        for row in ratings.to_dicts()
    ]
    x = quantity("x", "Air temperature, °C", values=[-20, 0, 20, 40])
    y = quantity("y", "Loading, %", {"zero": False}, tickCount=5)
    return _lines(rows, x, y, "Rating curves. The table transformer_ratings has the figures.")


def _overload_chart(overloads: pl.DataFrame) -> Markup:
    """Each curve runs from the last loading that may last to the first that is not allowed at all."""
    hours = pl.col("allowed_h").fill_null(_LONGEST_H).clip(_SHORTEST_H, _LONGEST_H)
    overloads = overloads.filter(pl.col("strategy").str.contains("stepped|short_term|combined"))
    overloads = overloads.select("strategy", x=(100 * pl.col("loading")).round(), y=hours)
    after, before = (pl.col("y").shift(by).over("strategy") for by in (-1, 1))
    rows = overloads.filter((after != _LONGEST_H).fill_null(True), (before != _SHORTEST_H).fill_null(True)).to_dicts()
    x = quantity("x", "Loading, %", {"domain": [100, 200]}, values=[100, 125, 150, 175, 200])
    scale = {"type": "log", "domain": [_SHORTEST_H, _LONGEST_H], "nice": False}
    y = quantity("y", "Allowed time, h", scale, values=[0.1, 0.5, 2, 8, _LONGEST_H])
    return _lines(rows, x, y, "Overload curves. The table transformer_overloads has the figures.")


def _lines(rows: list[Row], x: Row, y: Row, description: str) -> Markup:
    names = [row["strategy"] for row in rows]
    colours = category("strategy", {name: _COLOURS[name.removesuffix("_preload")] for name in names}, legend=None)
    dashes = category(
        "strategy", {name: [4, 3] if name.endswith("_preload") else [1, 0] for name in names}, legend=None
    )
    lines = layer("line", rows, {"x": x, "y": y, "color": colours, "strokeDash": dashes}, strokeWidth=1.6)
    return to_svg([lines], description, _HEIGHT, _WIDTH)
