"""The section on how far the parameters hold: reference sets, trends, durations, groups and switching times."""

from collections import defaultdict

import polars as pl

from gridrel.core.report.run import Context, Results, Row, Top, largest_first
from gridrel.estimate.parameters.classes import HAS_NO_CLASS
from gridrel.estimate.parameters.reference_sets import set_names, title_and_credit
from gridrel.estimate.parameters.tables import CLASS_KEY, MOST_UNPLACED_SHARE

_MOST_CLASSES, _MOST_GROUPED, _MOST_GROUPS, _MOST_YEARS = 30, 4, 8, 40
_GROUPINGS = {"zone": "By zone", "cause": "By cause", "age_band": "By age in years"}


def context(run: Results) -> Context | None:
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
    rows = largest_first(table, by).head(_MOST_CLASSES)
    order = [-pl.col("voltage_kv"), "component", "subtype", pl.col("model") != "forced", "model"]
    return Top(rows.sort(order, maintain_order=True).to_dicts(), table.height)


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
