"""The section on the crews."""

import altair as alt
import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, INK, MUTED, chart, to_svg
from gridrel.core.report.run import Context, Run, first, largest_first, top

SHIFT_NAMES = {"working": "Working time", "on_call": "On call", "all": "Whole year"}

_MOST_LOADS, _MOST_TASKS, _MOST_CHOICES, _MOST_ORGANISATIONS = 8, 60, 15, 30
_ORANGE = "#b8560f"


def context(run: Run) -> Context | None:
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


def _replays(run: Run) -> pl.DataFrame:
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


def _arrivals(run: Run) -> Markup | None:
    rows = (
        run["crew_arrivals"]
        .filter(organisation="base")
        .filter(pl.col("share").shift(fill_value=0).over("shift") < 0.995)
    )
    if rows.is_empty():
        return None
    points = rows.select("within_min", shift=pl.col("shift").replace(SHIFT_NAMES), percent=100 * pl.col("share"))
    names, legend = list(SHIFT_NAMES.values()), alt.Legend(title=None, orient="bottom-right", symbolType="stroke")
    lines = (
        chart(points.to_dicts())
        .mark_line(interpolate="step-after")
        .encode(
            x=alt.X("within_min:Q", title="Minutes from the fault"),
            y=alt.Y("percent:Q", title="Outages reached (%)", scale=alt.Scale(domain=[0, 100])),
            color=alt.Color("shift:N", scale=alt.Scale(domain=names, range=[ACCENT, _ORANGE, INK]), legend=legend),
            strokeDash=alt.StrokeDash(
                "shift:N", scale=alt.Scale(domain=names, range=[[6, 3], [2, 2], [1, 0]]), legend=legend
            ),
        )
    )
    return to_svg([lines], "The share of outages that someone has reached, by minutes from the fault", 240)


def _study(rows: pl.DataFrame) -> Markup | None:
    if rows["saidi_min"].count() < 2:
        return None
    late = pl.when(pl.col("keeps_arrival_limit").fill_null(True)).then(pl.lit("in time")).otherwise(pl.lit("too late"))
    points = rows.select("variant", "saidi_min", arrival=late, cost=pl.col("cost_change_eur_per_a") / 1000)
    shape = alt.Shape(
        "arrival:N", title="Arrival", scale=alt.Scale(domain=["in time", "too late"], range=["circle", "cross"])
    )
    dots = (
        chart(points.to_dicts())
        .mark_point(filled=True, size=60, color=MUTED)
        .encode(
            x=alt.X("saidi_min:Q", title="SAIDI (min/a)", scale=alt.Scale(zero=False)),
            y=alt.Y("cost:Q", title="Change in cost (1,000 EUR/a)"),
            color=alt.Color("variant:N", title="Grid"),
            **({"shape": shape} if rows["keeps_arrival_limit"].count() else {}),
        )
    )
    return to_svg([dots], "Each variant and organisation by its SAIDI and its change in yearly cost", 280, 620)
