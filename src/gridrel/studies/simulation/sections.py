"""The section on simulated years: their spread, the chance of breaking a limit, and how far the means have settled."""

import math

import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import log_ticks
from gridrel.core.report.charts import ACCENT, INK, MUTED, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, Row, first, top

_MOST_LOADS, _MOST_LOAD_CHARTS, _MOST_CLASSES = 20, 3, 12
_NAMES = {
    "saidi_min": ("SAIDI", "min"),
    "saifi": ("SAIFI", ""),
    "asidi_min": ("ASIDI", "min"),
    "asifi": ("ASIFI", ""),
    "ens_mwh_per_a": ("ENS", "MWh"),
    "headline_min": ("Headline", "min"),
}
_CHARTED = ("saidi_min", "asidi_min", "ens_mwh_per_a")
_MINUTES = "unavailability_min_per_a"
_RAREST_SHOWN = 0.005
"""Rarer years can be a hundred times worse, and would squeeze the curve against its axis."""


def simulation_section(run: Results) -> Context | None:
    indices = run["simulated_indices"].drop_nulls("mean")
    if indices.is_empty():
        return None
    off_by = (pl.col("mean") - pl.col("expected_mean")) / pl.col("standard_error")
    rows = indices.with_columns(off_by=pl.when(pl.col("standard_error") > 0).then(off_by.abs()).otherwise(0)).to_dicts()
    charted = [row for row in rows if row["index"] in _CHARTED and row["expected_mean"] > 0]
    lead = charted[0] if charted else rows[0]
    curves, loads = run["simulated_distributions"], run["simulated_loads"]
    minutes = top(loads.filter(index=_MINUTES), _MOST_LOADS)
    for load in minutes.rows:
        load["count"] = first(loads.filter(load=load["load"], index="frequency_per_a"))
        load["energy"] = first(loads.filter(load=load["load"], index="ens_mwh_per_a"))
    classes = run["simulated_durations"]
    return {
        "names": _NAMES,
        "indices": rows,
        "lead": lead,
        "spreads": _charts(charted, curves.filter(pl.col("load").is_null())),
        "convergence": _convergence(run["simulated_convergence"].filter(index=lead["index"]), lead)
        if charted
        else None,
        "limits": _limits(run),
        "loads": minutes,
        "load_spreads": _charts(minutes.rows[:_MOST_LOAD_CHARTS], curves),
        "classes": top(classes, _MOST_CLASSES),
        "not_fitted": _part(classes.filter(basis="no_fit")),
        "mean_only": _part(classes.filter(basis="mean_only")),
    }


def _part(classes: pl.DataFrame) -> Row:
    return {"count": classes.height, "share": classes["ens_share"].sum() if classes["ens_share"].count() else None}


def _limits(run: Results) -> list[Context]:
    """By rule set, each limit with the last figure that the log gives for it."""
    observed = run["compliance"].drop_nulls("value").sort("year", descending=True, maintain_order=True)
    selected, found = run.settings.selected_rules(), []
    for (rules,), limits in run["simulated_limits"].group_by("rules", maintain_order=True):
        rows = [
            row | {"observed": first(observed.filter(rules=rules, index=row["index"]))} for row in limits.to_dicts()
        ]
        title = selected[rules].title if rules in selected else None
        found.append(
            {
                "title": title or rules,
                "rows": rows,
                "differences": limits["differences"].unique(maintain_order=True).to_list(),
            }
        )
    return found


def _charts(figures: list[Row], curves: pl.DataFrame) -> list[tuple[Row, Markup]]:
    """For each figure that is above 0 in enough years to show: in how many years it exceeds a value."""
    charts = []
    for row in figures:
        curve = curves.filter(pl.col("load").eq_missing(row.get("load")), index=row["index"])
        points = curve.select("value", above=(100 * (1 - pl.col("share_of_years"))).round(6))
        points = points.filter(pl.col("above") >= 100 * _RAREST_SHOWN)
        if (points["value"] > 0).any():
            charts.append((row, _exceedance(points.to_dicts(), row["mean"])))
    return charts


def _exceedance(points: list[Row], mean: float) -> Markup:
    x = quantity("value", tickCount=4, grid=False)
    y = upright("above", "% of the years above", tickCount=4) | {"stack": None}
    # Equal values are one step, down to the least share that exceeds them.
    steps = [
        {"value": value, "above": above}
        for value, above in ({0: 100} | {p["value"]: p["above"] for p in points}).items()
    ]
    layers = [
        layer("area", steps, {"x": x, "y": y}, interpolate="step-after", color=ACCENT, opacity=0.12),
        layer("line", steps, {"x": x, "y": y}, interpolate="step-after", color=ACCENT, strokeWidth=1.6),
        layer("rule", [{"value": mean}], {"x": x}, color=MUTED, strokeDash=[4, 3]),
    ]
    return to_svg(
        layers, "Share of the years above a value. The table simulated_distributions has the figures.", 175, 290
    )


def _convergence(so_far: pl.DataFrame, figure: Row) -> Markup:
    """The mean so far, in the band around its expectation that holds 95 % of such means."""
    so_far = so_far.filter(pl.col("years") >= min(100, figure["years"] // 100))
    expected, reach = figure["expected_mean"], 1.96 * pl.col("standard_error")
    rows = so_far.select("years", "mean", low=(expected - reach).clip(0), high=expected + reach).to_dicts()
    span = rows[0]["years"], rows[-1]["years"]
    ticks = log_ticks((10.0 ** math.floor(math.log10(span[0])), 10.0 ** math.ceil(math.log10(span[1]))))
    scale = {"type": "log", "domain": list(span), "nice": False}
    x = quantity("years", "Simulated years", scale, values=list(ticks), labelOverlap=True, labelSeparation=8)
    low, mean = (upright(field, None, {"zero": False}) for field in ("low", "mean"))
    layers = [
        layer("area", rows, {"x": x, "y": low, "y2": {"field": "high"}}, color=ACCENT, opacity=0.14),
        layer("rule", [{"mean": figure["analytic_mean"]}], {"y": mean}, color=MUTED, strokeDash=[4, 3]),
        layer("line", rows, {"x": x, "y": mean}, color=INK, strokeWidth=1.6),
    ]
    return to_svg(layers, "The mean over the years so far. The table simulated_convergence has the figures.", 230)
