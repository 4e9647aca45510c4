"""The section on rates and down times, with their intervals."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import LogAxis, line, log_range, marks, picture, tag, text_width
from gridrel.core.report.charts import ACCENT, INK, MUTED, WIDTH
from gridrel.core.report.formats import clip, plain, words
from gridrel.core.report.run import Context, Results, Row, first, largest_first, top
from gridrel.core.terms import LINES
from gridrel.estimate.parameters.reference_sets import set_names, title_and_credit

FEW_EVENTS = 5
THIN = (pl.col("source") == "estimated") & pl.col("rate_per_a").is_not_null() & (pl.col("events") < FEW_EVENTS)
"""An estimated rate that rests on few events."""

_MOST_ROWS, _MOST_BARS = 150, 24
_RATES = ("rate_low_per_a", "rate_per_a", "rate_high_per_a")


def context(run: Results) -> Context | None:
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


def distinct_classes(run: Results) -> pl.DataFrame:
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
    left = min(round(max(text_width(_label(row)) for row in classes)) + 12, WIDTH - 120)
    axis, bottom = LogAxis(log_range(min(rates), max(rates)), left, WIDTH - 5), 9 + 22 * len(classes)
    parts = [axis.below(f"{unit} (log scale)", 4, bottom)]
    for at, row in enumerate(classes):
        y, (low, rate, high) = 17 + 22 * at, (axis.at(row[name] or 0) for name in _RATES)
        parts.append(tag("text", _label(row), x=left - 8, y=y + 4, text_anchor="end", fill=INK))
        if row["rate_high_per_a"]:
            parts.append(line([(low, y), (high, y)], stroke=ACCENT, opacity=0.35, stroke_width=5))
        if row["rate_per_a"] and row["source"] in ("estimated", "blended"):
            parts.append(marks([(rate, y)], "circle", 70, fill=ACCENT))
        elif row["rate_per_a"]:
            parts.append(marks([(rate, y)], "diamond", 70, stroke=MUTED, stroke_width=1.5))
    return picture(parts, f"{unit}, with 95 % intervals. The table below has the figures.", bottom + 41)
