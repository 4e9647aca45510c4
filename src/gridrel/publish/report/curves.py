"""The section on monitoring series: their duration curves and their quality."""

import altair as alt
import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, chart, to_svg
from gridrel.core.report.run import Context, Run, top

_MOST_CURVES, _MOST_ROWS, _MOST_STEPS = 12, 100, 200


def context(run: Run) -> Context | None:
    curves, quality = run["duration_curves"], run["series_quality"]
    if curves.is_empty() and quality.is_empty():
        return None
    doubtful = pl.col("samples_frozen") + pl.col("samples_spike")
    quality = quality.with_columns(pl.col("first_time", "last_time").dt.convert_time_zone(run.settings.timezone))
    quality = quality.sort(pl.col("coverage_share").fill_null(0) - doubtful / pl.col("samples_read").clip(1), "series")
    names = curves.select("series", "source").unique("series").sort("series")
    return {
        "curves": top(names, _MOST_CURVES),
        "charts": [_chart(curves.filter(series=name)) for name in names["series"].head(_MOST_CURVES)],
        "quality": top(quality, _MOST_ROWS),
    }


def _chart(classes: pl.DataFrame) -> Markup:
    """Highest values first, each class as wide as its share of the time."""
    classes = classes.filter(pl.col("probability") > 0).sort("class", descending=True)
    # Merged classes take the highest value among them, so the peak is never lost.
    merged = pl.int_range(pl.len()) * _MOST_STEPS // pl.len()
    steps = (
        classes.group_by(merged.alias("step"), maintain_order=True)
        .agg(pl.col("value").max(), share=100 * pl.col("exceedance_share").max())
        .to_dicts()
    )
    rows = [steps[0] | {"share": 0}, *steps]
    x = alt.X(
        "share:Q",
        scale=alt.Scale(domain=[0, 100], nice=False),
        axis=alt.Axis(title="% of the time at or above", values=[0, 25, 50, 75, 100], grid=False),
    )
    y = alt.Y("value:Q", stack=None, axis=alt.Axis(title=None, tickCount=5, domain=False, ticks=False, labelPadding=6))
    layers = [
        chart(rows).mark_area(interpolate="step-before", color=ACCENT, opacity=0.12).encode(x, y),
        chart(rows).mark_line(interpolate="step-before", color=ACCENT, strokeWidth=1.6).encode(x, y),
    ]
    return to_svg(layers, "Duration curve. The table duration_curves has the figures.", 185, 290)
