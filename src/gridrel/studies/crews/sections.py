"""The section on the crews."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, INK, MUTED, category, layer, quantity, to_svg
from gridrel.core.report.run import Context, Results, first, largest_first, top

SHIFT_NAMES = {"working": "Working time", "on_call": "On call", "all": "Whole year"}

_MOST_LOADS, _MOST_TASKS, _MOST_CHOICES, _MOST_ORGANISATIONS = 8, 60, 15, 30
_ORANGE = "#b8560f"


def crews_section(run: Results) -> Context | None:
    whole = run["crew_indices"].filter(zone="all")
    if whole.is_empty():
        return None
    points = run["crew_load_points"].filter(organisation="base")
    points = points.with_columns(added=pl.col("unavailability_min_per_a") - pl.col("fixed_unavailability_min_per_a"))
    times = run["crew_times"].filter(shift="all")
    timelines = top(run["crew_timelines"], _MOST_TASKS)
    return {
        "base": first(whole),
        "organisations": top(whole.join(times, on="organisation", maintain_order="left"), _MOST_ORGANISATIONS),
        "times": run["crew_times"].filter(organisation="base").to_dicts(),
        "arrivals": _arrivals(run),
        "loads": top(largest_first(points.filter(pl.col("added") > 0), "added"), _MOST_LOADS),
        "timelines": timelines,
        "comparison": run["crew_comparison"].to_dicts(),
        "replays": top(_replays(run), _MOST_ORGANISATIONS),
        "study": top(run["crew_study"], _MOST_CHOICES),
        "study_chart": _study(run["crew_study"]),
        "shifts": SHIFT_NAMES,
    }


def _replays(run: Results) -> pl.DataFrame:
    played = pl.col("replayed")
    return (
        run["crew_replay"]
        .group_by("day", "organisation", maintain_order=True)
        .agg(
            pl.col("arrival_min").mean(),
            pl.col("customer_min").sum(),
            events=pl.len(),
            played=played.sum(),
            logged=pl.when(~pl.col("logged_customer_min").filter(played).has_nulls()).then(
                pl.col("logged_customer_min").filter(played).sum()
            ),
        )
    )


def _arrivals(run: Results) -> Markup | None:
    rows = (
        run["crew_arrivals"]
        .filter(organisation="base")
        .filter(pl.col("share").shift(fill_value=0).over("shift") < 0.995)
    )
    if rows.is_empty():
        return None
    points = rows.select("within_min", shift=pl.col("shift").replace(SHIFT_NAMES), percent=100 * pl.col("share"))
    names, legend = SHIFT_NAMES.values(), {"title": None, "orient": "bottom-right", "symbolType": "stroke"}
    encoding = {
        "x": quantity("within_min", "Minutes from the fault"),
        "y": quantity("percent", "Outages reached (%)", {"domain": [0, 100]}),
        "color": category("shift", dict(zip(names, (ACCENT, _ORANGE, INK), strict=True)), legend=legend),
        "strokeDash": category("shift", dict(zip(names, ([6, 3], [2, 2], [1, 0]), strict=True)), legend=legend),
    }
    lines = layer("line", points.to_dicts(), encoding, interpolate="step-after")
    return to_svg([lines], "The share of outages that someone has reached, by minutes from the fault", 240)


def _study(rows: pl.DataFrame) -> Markup | None:
    if rows["saidi_min"].count() < 2:
        return None
    late = pl.when(pl.col("keeps_arrival_limit").fill_null(True)).then(pl.lit("in time")).otherwise(pl.lit("too late"))
    points = rows.select("variant", "saidi_min", arrival=late, cost=pl.col("cost_change_eur_per_a") / 1000)
    encoding = {
        "x": quantity("saidi_min", "SAIDI (min/a)", {"zero": False}),
        "y": quantity("cost", "Change in cost (1,000 EUR/a)"),
        "color": category("variant", title="Grid"),
    }
    if rows["keeps_arrival_limit"].count():
        encoding["shape"] = category("arrival", {"in time": "circle", "too late": "cross"}, title="Arrival")
    dots = layer("point", points.to_dicts(), encoding, filled=True, size=60, color=MUTED)
    return to_svg([dots], "Each variant and organisation by its SAIDI and its change in yearly cost", 280, 620)
