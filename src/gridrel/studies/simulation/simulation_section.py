"""The section on simulated years: their spread, the chance of breaking a limit, and how far the means have settled."""

import math

import altair as alt
import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import log_axis
from gridrel.core.report.charts import ACCENT, INK, MUTED, chart, to_svg
from gridrel.core.report.run import Context, Row, Run, first, top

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


def context(run: Run) -> Context | None:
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


def _limits(run: Run) -> list[Context]:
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
    x = alt.X("value:Q", axis=alt.Axis(title=None, tickCount=4, grid=False))
    y = alt.Y(
        "above:Q",
        stack=None,
        axis=alt.Axis(title="% of the years above", tickCount=4, domain=False, ticks=False, labelPadding=6),
    )
    # Equal values are one step, down to the least share that exceeds them.
    steps = [
        {"value": value, "above": above}
        for value, above in ({0: 100} | {p["value"]: p["above"] for p in points}).items()
    ]
    layers = [
        chart(steps).mark_area(interpolate="step-after", color=ACCENT, opacity=0.12).encode(x, y),
        chart(steps).mark_line(interpolate="step-after", color=ACCENT, strokeWidth=1.6).encode(x, y),
        chart([{"value": mean}]).mark_rule(color=MUTED, strokeDash=[4, 3]).encode(x),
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
    axis = log_axis(
        (10.0 ** math.floor(math.log10(span[0])), 10.0 ** math.ceil(math.log10(span[1]))), "Simulated years"
    )
    axis["scale"] = alt.Scale(type="log", domain=list(span), nice=False)
    x = alt.X("years", **axis)

    def y(field: str) -> alt.Y:
        return alt.Y(
            f"{field}:Q",
            scale=alt.Scale(zero=False),
            axis=alt.Axis(title=None, tickCount=5, domain=False, ticks=False, labelPadding=6),
        )

    layers = [
        chart(rows).mark_area(color=ACCENT, opacity=0.14).encode(x, y("low"), alt.Y2("high")),
        chart([{"mean": figure["analytic_mean"]}]).mark_rule(color=MUTED, strokeDash=[4, 3]).encode(y("mean")),
        chart(rows).mark_line(color=INK, strokeWidth=1.6).encode(x, y("mean")),
    ]
    return to_svg(layers, "The mean over the years so far. The table simulated_convergence has the figures.", 230)
