"""What moved between two runs, and which records or files moved it."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from gridrel.core.findings import place
from gridrel.core.table import Tables
from gridrel.publish.history.tables import CHANGED_RECORDS, CHANGES
from gridrel.publish.results import RESULTS

Hashes = Mapping[str, str | None]

FIGURES = {
    "parameters": ("events", "rate_per_a", "duration_h"),
    "observed_indices": ("saidi_min", "saifi", "asidi_min", "asifi"),
    "system_indices": ("saidi_min", "saifi", "asidi_min", "ens_mwh_per_a"),
    "zollenkopf": ("verdict",),
    "series_quality": ("samples_used", "mean", "maximum"),
}
COMPARED = (*FIGURES, "records", "events", "estimation_window", "duration_curves")

_READS = {
    "parameters": ("inputs/statistics", "inputs/inventory", "inputs/parameters", "inputs/priors"),
    "observed_indices": ("inputs/served",),
    "system_indices": ("inputs/grid/",),
    "zollenkopf": ("inputs/grid/",),
    "series_quality": ("inputs/monitoring/",),
}
_NOISE = 1e-12
_NAMED = 3

_PLACE = ("event", "file", "sheet", "line")


def compare_runs(before: Tables, after: Tables, inputs_before: Hashes, inputs_after: Hashes) -> Tables:
    """`changes` and `changed_records`."""
    records, events = differing(before, after, "records"), differing(before, after, "events")
    files = changed_files(inputs_before, inputs_after)
    changes = []
    for name in FIGURES:
        moved = moved_figures(before, after, name)
        read = (*_READS[name], "gridrel.toml")
        common = _listed([file for file in files if file.lower().startswith(read)])
        if name in ("parameters", "observed_indices"):
            common += _window_moved(before, after)
        elif name in ("system_indices", "zollenkopf") and moved_figures(before, after, "parameters").height:
            common.append("the parameters moved")
        reasons: dict[str, str] = {}
        for row in moved.iter_rows(named=True):
            if row["key"] not in reasons:
                own = _rows_behind(name, row, records, events)
                reasons[row["key"]] = "; ".join(own + common) or "the day of the run, or gridrel's version"
        moved_by = pl.Series([reasons[key] for key in moved["key"]], dtype=pl.String)
        changes.append(CHANGES.conform(moved.with_columns(table=pl.lit(name), moved_by=moved_by)))
    return {"changes": pl.concat(changes), "changed_records": CHANGED_RECORDS.conform(records)}


def moved_figures(before: Tables, after: Tables, name: str) -> pl.DataFrame:
    """The table's key columns, then `key`, `column`, `before`, `after` and `change_share`."""
    table = RESULTS[name]
    old, new = (run.get(name, table.empty()).select(*table.key, *FIGURES[name]) for run in (before, after))
    both = new.join(
        old, on=table.key, how="full", coalesce=True, nulls_equal=True, suffix="_before", maintain_order="left_right"
    )
    key = pl.concat_str((f"{part}=" + _text(pl.col(part)) for part in table.key), separator=", ", ignore_nulls=True)
    parts = []
    for column in FIGURES[name]:
        was, now = pl.col(f"{column}_before"), pl.col(column)
        share = (
            pl.lit(None, pl.Float64)
            if table[column].kind == "text"
            else pl.when(was != 0).then((now - was) / was.abs())
        )
        parts.append(
            both.with_row_index()
            .with_columns(change_share=share)
            .filter(was.ne_missing(now), (pl.col("change_share").abs() > _NOISE).fill_null(True))
            .select(
                "index", *table.key, "change_share", key=key, column=pl.lit(column), before=_text(was), after=_text(now)
            )
        )
    return pl.concat(parts).sort("index", maintain_order=True)


def changed_files(before: Hashes, after: Hashes) -> list[str]:
    """Each with what became of it."""
    return [
        f"{file} {'is new' if file not in before else 'changed' if file in after else 'is gone'}"
        for file in sorted({*before, *after})
        if before.get(file) != after.get(file)
    ]


def _text(value: pl.Expr) -> pl.Expr:
    return value.cast(pl.String).str.strip_suffix(".0")


def _rows_behind(name: str, figure: dict[str, Any], records: pl.DataFrame, events: pl.DataFrame) -> list[str]:
    if name == "parameters":
        rows = events.filter(
            pl.col("voltage_kv").eq_missing(figure["voltage_kv"]),
            pl.col("component") == figure["component"],
            pl.lit(figure["model"]).str.starts_with(pl.col("model")),
            pl.lit(figure["subtype"] is None) | (pl.col("subtype").fill_null("unknown") == (figure["subtype"] or "")),
        )
    elif name == "observed_indices":
        rows = records.filter(
            pl.col("year") == figure["year"], pl.lit(figure["level"] == "all") | (pl.col("level") == figure["level"])
        )
    else:
        return []
    return _listed(first_places(rows), rows.height)


def first_places(differing: pl.DataFrame) -> list[str]:
    """The first few rows, each as its change and where it stands."""
    named = differing.head(_NAMED).select("change", "file", "sheet", "line")
    return [f"{change} {place(*where)}" for change, *where in named.rows()]


def _window_moved(before: Tables, after: Tables) -> list[str]:
    windows = [
        run["estimation_window"].select("first_day", "last_day").row(0)
        for run in (before, after)
        if "estimation_window" in run
    ]
    return [f"the window is now {windows[1][0]} to {windows[1][1]}"] if len(set(windows)) == 2 else []


def _listed(reasons: list[str], count: int | None = None) -> list[str]:
    more = (count or len(reasons)) - _NAMED
    return reasons[:_NAMED] + ([f"{more:,} more"] if more > 0 else [])


def differing(before: Tables, after: Tables, name: str) -> pl.DataFrame:
    """The rows of `records` or `events` that were `removed` or `added`. One that only moved is neither."""
    table = RESULTS[name]
    old, new = (run.get(name, table.empty()) for run in (before, after))
    # A run of an earlier release lacks the later columns.
    content = [column for column in table.dtypes if column not in _PLACE and column in old and column in new]
    old, new = table.conform(old), table.conform(new)
    if old.select(content).equals(new.select(content)):
        return table.empty().with_columns(change=pl.lit(None, pl.String))
    marks = [
        rows.select(mark=pl.struct(content).hash()).with_columns(copy=pl.int_range(pl.len()).over("mark"))
        for rows in (old, new)
    ]
    parts = []
    for change, rows, own, other in (("removed", old, marks[0], marks[1]), ("added", new, marks[1], marks[0])):
        alone = own.with_row_index().join(other, on=["mark", "copy"], how="anti")["index"].sort()
        parts.append(rows[alone].with_columns(change=pl.lit(change)))
    return pl.concat(parts).sort("start", "event_id", maintain_order=True)
