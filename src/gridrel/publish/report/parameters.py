"""The section on rates and down times, with their intervals."""

import altair as alt
import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import log_axis, log_range
from gridrel.core.report.charts import ACCENT, INK, MUTED, chart, to_svg
from gridrel.core.report.formats import clip, plain, words
from gridrel.core.report.run import Context, Row, Run, first, largest_first, top
from gridrel.core.terms import LINES
from gridrel.estimate.parameters.reference_sets import set_names, title_and_credit

FEW_EVENTS = 5
THIN = (pl.col("source") == "estimated") & pl.col("rate_per_a").is_not_null() & (pl.col("events") < FEW_EVENTS)
"""An estimated rate that rests on few events."""

_MOST_ROWS, _MOST_BARS = 150, 24
_RATES = ("rate_low_per_a", "rate_per_a", "rate_high_per_a")


def context(run: Run) -> Context | None:
    classes = distinct_classes(run).with_columns(thin=THIN.fill_null(False))
    window = first(run["estimation_window"])
    if classes.is_empty() and window is None:
        return None
    classes = largest_first(classes, "rate_per_a", "events")
    drawn = classes.filter(pl.max_horizontal(_RATES) > 0)
    is_line = pl.col("component").is_in(LINES)
    groups = (
        ("Lines", "Outages per km and year", drawn.filter(is_line)),
        ("Other equipment", "Outages per unit and year", drawn.filter(~is_line)),
    )
    return {
        "window": window,
        "rows": _in_order(classes.head(_MOST_ROWS)),
        "classes": top(classes, _MOST_ROWS),
        "few_events": FEW_EVENTS,
        "lines": LINES,
        "sets": {name: title_and_credit(name)[0].split()[0] for name in set_names()},
        "charts": [
            {"title": title, "svg": _chart(_in_order(rows.head(_MOST_BARS)), unit), "bars": top(rows, _MOST_BARS)}
            for title, unit, rows in groups
            if rows.height
        ],
    }


def distinct_classes(run: Run) -> pl.DataFrame:
    """`parameters` without the rows of subtype `unknown` that only repeat the row for all subtypes."""
    rows = run["parameters"]
    repeats = (pl.col("subtype") == "unknown") & (pl.col("subtype").is_null().any().over(rows.drop("subtype").columns))
    return rows.filter(~repeats.fill_null(False))


def _in_order(classes: pl.DataFrame) -> list[Row]:
    by = [-pl.col("voltage_kv").fill_null(0), "component", "subtype", pl.col("model") != "forced", "model"]
    return classes.sort(by).to_dicts()


def _label(row: Row) -> str:
    subtype = "" if row["subtype"] is None else f" ({clip(row['subtype'], 14)})"
    return f"{plain(row['voltage_kv'])} kV {words(row['component'])}{subtype}, {words(row['model'])}"


def _chart(classes: list[Row], unit: str) -> Markup:
    rates = [row[name] for row in classes for name in _RATES if row[name]]
    span = log_range(min(rates), max(rates))
    rows = [
        {
            "at": at,
            "label": _label(row),
            "edge": span[0],
            "low": row["rate_low_per_a"] or span[0],
            "rate": row["rate_per_a"],
            "high": row["rate_high_per_a"],
            "own": row["source"] in ("estimated", "blended"),
        }
        for at, row in enumerate(classes)
    ]
    axis = log_axis(span, f"{unit} (log scale)")
    y = alt.Y("at:O", axis=None, scale=alt.Scale(domain=list(range(len(rows)))))
    with_rate = [row for row in rows if row["rate"]]
    layers = [
        chart(rows)
        .mark_text(align="right", dx=-8, fontSize=12, color=INK)
        .encode(alt.X("edge", **axis), y, text="label:N"),
        chart([row for row in rows if row["high"]])
        .mark_rule(color=ACCENT, opacity=0.35, strokeWidth=5)
        .encode(alt.X("low", **axis), y, x2="high"),
        chart([row for row in with_rate if row["own"]])
        .mark_circle(color=ACCENT, size=70, opacity=1)
        .encode(alt.X("rate", **axis), y),
        chart([row for row in with_rate if not row["own"]])
        .mark_point(shape="diamond", color=MUTED, size=70, opacity=1, strokeWidth=1.5)
        .encode(alt.X("rate", **axis), y),
    ]
    return to_svg(layers, f"{unit}, with 95 % intervals. The table below has the figures.", 50 + 22 * len(rows))
