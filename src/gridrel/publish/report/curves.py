"""The section on monitoring series: their duration curves and their quality."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, top

_MOST_CURVES, _MOST_ROWS, _MOST_STEPS = 12, 100, 200


def context(run: Results) -> Context | None:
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
    scale = {"domain": [0, 100], "nice": False}
    axes = {
        "x": quantity("share", "% of the time at or above", scale, values=[0, 25, 50, 75, 100], grid=False),
        "y": upright("value") | {"stack": None},
    }
    layers = [
        layer("area", rows, axes, interpolate="step-before", color=ACCENT, opacity=0.12),
        layer("line", rows, axes, interpolate="step-before", color=ACCENT, strokeWidth=1.6),
    ]
    return to_svg(layers, "Duration curve. The table duration_curves has the figures.", 185, 290)
