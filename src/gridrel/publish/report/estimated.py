"""The sections on what was estimated: outage parameters, their statistics, and duration curves."""

from collections import defaultdict

import polars as pl
from markupsafe import Markup

from gridrel.core.report.axes import LogAxis, line, log_range, marks, picture, tag, text_width
from gridrel.core.report.charts import ACCENT, INK, MUTED, WIDTH, layer, quantity, to_svg, upright
from gridrel.core.report.formats import clip, plain, words
from gridrel.core.report.run import Context, Results, Row, Top, first, largest_first, top
from gridrel.core.terms import LINES
from gridrel.estimate.parameters.classes import HAS_NO_CLASS
from gridrel.estimate.parameters.reference_sets import set_names, title_and_credit
from gridrel.estimate.parameters.tables import CLASS_KEY, MOST_UNPLACED_SHARE

FEW_EVENTS = 5
THIN = (pl.col("source") == "estimated") & pl.col("rate_per_a").is_not_null() & (pl.col("events") < FEW_EVENTS)
"""An estimated rate that rests on few events."""

_MOST_PARAMETERS, _MOST_BARS = 150, 24
_RATES = ("rate_low_per_a", "rate_per_a", "rate_high_per_a")

_MOST_CLASSES, _MOST_GROUPED, _MOST_GROUPS, _MOST_YEARS = 30, 4, 8, 40
_GROUPINGS = {"zone": "By zone", "cause": "By cause", "age_band": "By age in years"}

_MOST_CURVES, _MOST_SERIES, _MOST_STEPS = 12, 100, 200


def parameters_section(run: Results) -> Context | None:
    """Rates and down times, with their intervals."""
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
        "counted_years": run["yearly_counts"].filter(fate="counted")["year"].unique().sort().to_list(),
        "gaps": run.settings.estimation.gaps,
        "rows": _in_order(classes.head(_MOST_PARAMETERS)),
        "classes": top(classes, _MOST_PARAMETERS),
        "few_events": FEW_EVENTS,
        "lines": LINES,
        "sets": {name: title_and_credit(name)[0].split()[0] for name in set_names()},
        "charts": [
            {"title": title, "svg": _rates_chart(_in_order(rows.head(_MOST_BARS)), unit), "bars": top(rows, _MOST_BARS)}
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
    return classes.sort(by, maintain_order=True).to_dicts()


def _label(row: Row) -> str:
    subtype = "" if row["subtype"] is None else f" ({clip(row['subtype'], 14)})"
    return f"{plain(row['voltage_kv'])} kV {words(row['component'])}{subtype}, {words(row['model'])}"


def _rates_chart(classes: list[Row], unit: str) -> Markup:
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


def statistics_section(run: Results) -> Context | None:
    """How far the parameters hold: reference sets, trends, durations, groups and switching times."""
    trends = _largest(run["parameter_trends"].filter(pl.col("events") > 0), "events")
    counts = _yearly_counts(run, trends.rows)
    used = {*run["parameters"]["reference_set"], *run["reference_comparison"]["reference_set"]}
    found = {
        "comparison": _largest(run["reference_comparison"], "events"),
        "trends": Top([row | {"counts": counts[_key(row)]} for row in trends.rows], trends.total),
        "durations": _largest(run["parameter_durations"], "duration_events"),
    }
    sets = {name: title_and_credit(name) for name in set_names() if name in used}
    switching, groupings = run["switching_times"].to_dicts(), _groupings(run["parameter_groups"])
    if not (any(table.rows for table in found.values()) or sets or switching or groupings):
        return None
    return found | {"sets": sets, "switching": switching, "groupings": groupings, "most_unplaced": MOST_UNPLACED_SHARE}


def _key(row: Row) -> tuple[object, ...]:
    return tuple(row[name] for name in CLASS_KEY)


def _largest(table: pl.DataFrame, by: str) -> Top:
    """The rows with the most events, from the highest voltage down."""
    table = table.filter(~HAS_NO_CLASS)
    return Top(_in_order(largest_first(table, by).head(_MOST_CLASSES)), table.height)


def _yearly_counts(run: Results, classes: list[Row]) -> dict[tuple[object, ...], list[tuple[int, int]]]:
    counts = defaultdict(list)
    years = run["exposure"].filter(pl.col("year") > pl.col("year").max() - _MOST_YEARS).sort("year")
    for row in years.iter_rows(named=True) if classes else ():
        counts[_key(row)].append((row["year"], row["events"]))
    return counts


def _groupings(groups: pl.DataFrame) -> list[Context]:
    """For each grouping, the classes with the most events, MV and HV first. Each is one small table."""
    found = []
    for grouping, title in _GROUPINGS.items():
        classes = (
            groups.filter(grouping=grouping)
            .group_by(CLASS_KEY, maintain_order=True)
            .agg(pl.col("events").sum(), rated=pl.col("rate_per_a").count() > 0, groups=pl.struct(pl.all()))
        )
        ranked = largest_first(classes, "rated", pl.col("voltage_kv") > 1, "events").head(_MOST_GROUPED)
        shown = [row | {"groups": _most_events(row["groups"])} for row in ranked.to_dicts()]
        if shown:
            found.append({"name": grouping, "title": title, "classes": Top(shown, classes.height)})
    return found


def _most_events(groups: list[Row]) -> Top:
    kept = sorted(range(len(groups)), key=lambda at: -groups[at]["events"])[:_MOST_GROUPS]
    return Top([groups[at] for at in sorted(kept)], len(groups))


def curves_section(run: Results) -> Context | None:
    """Monitoring series: their duration curves and their quality."""
    curves, quality = run["duration_curves"], run["series_quality"]
    if curves.is_empty() and quality.is_empty():
        return None
    doubtful = pl.col("samples_frozen") + pl.col("samples_spike")
    quality = quality.with_columns(pl.col("first_time", "last_time").dt.convert_time_zone(run.settings.timezone))
    quality = quality.sort(pl.col("coverage_share").fill_null(0) - doubtful / pl.col("samples_read").clip(1), "series")
    names = curves.select("series", "source").unique("series")
    names = names.join(quality.select("series", "unit"), on="series", how="left").sort("series")
    return {
        "curves": top(names, _MOST_CURVES),
        "charts": [_duration_curve(curves.filter(series=name)) for name in names["series"].head(_MOST_CURVES)],
        "quality": top(quality, _MOST_SERIES),
    }


def _duration_curve(classes: pl.DataFrame) -> Markup:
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
