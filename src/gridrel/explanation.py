"""For one row of a result table, found by a key that a user typed: how it came about, and the input rows behind it."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gridrel.assets.direct import compute
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import GridrelError
from gridrel.core.terms import LINES
from gridrel.core.words import nearest
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS
from gridrel.estimate.indices.weighing import applied_rules
from gridrel.estimate.parameters.classes import classify
from gridrel.estimate.parameters.reference_sets import look_up
from gridrel.estimate.parameters.statistics import without_counted_years
from gridrel.estimate.window import with_listed_year
from gridrel.ingest.tables import SERVED
from gridrel.network.load_cases.restoring import in_case
from gridrel.network.load_cases.settings import WEIGHTED
from gridrel.network.outages.outages import Outages
from gridrel.publish.results import RESULTS
from gridrel.workspace.basis import RunBasis, basis_of
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import Run
from gridrel.workspace.store import NOTHING, Entry, Store

Row = dict[str, Any]
_USUALLY = {"subtype": None, "rules": "all", "level": "all", "case": "weighted"}
_SHOWN = 12


@dataclass(frozen=True)
class Explanation:
    figure: Row
    """The published row."""
    parts: dict[str, pl.DataFrame]
    """Tables by their titles. The last holds the rows that the figure is the sum of."""


@dataclass(frozen=True)
class _Archived:
    """A run's inputs, to make assets from again."""

    basis: RunBasis
    store: Store

    def asset(self, name: str) -> Entry:
        return compute([name], self.basis, self.store)[name]


def explain_figure(workspace: Workspace, run: Run, table: str, key: Mapping[str, str]) -> Explanation:
    """Records and events are the run's own. Other inputs are read again from its archive."""
    if table not in _EXPLAINERS:
        raise GridrelError(
            f'"{table}" cannot be explained. Did you mean {nearest(table, _EXPLAINERS)}? '
            f"There are {', '.join(_EXPLAINERS)}."
        )
    figure = find_row(table, run.table(table), key)
    with tempfile.TemporaryDirectory() as scratch:
        again = _Archived(basis_of(workspace, run.manifest.snapshot), Store(Path(scratch)))
        return Explanation(figure, _EXPLAINERS[table](again, run, figure))


def _parameter(again: _Archived, run: Run, figure: Row) -> dict[str, pl.DataFrame]:
    of_equipment = pl.col("voltage_kv").eq_missing(figure["voltage_kv"]) & (pl.col("component") == figure["component"])
    of_model = pl.col("model").fill_null("forced") == figure["model"]
    is_subtype = pl.col("subtype").str.to_lowercase().eq_missing(figure["subtype"])
    in_subtype = (
        pl.lit(True) if figure["subtype"] is None else pl.col("subtype").fill_null("unknown") == figure["subtype"]
    )
    parts = {}
    if figure.get("reference_set"):
        match = look_up(figure["reference_set"], figure["voltage_kv"], figure["component"], figure["subtype"])
        parts[f"Reference set {figure['reference_set']}"] = pl.DataFrame(match.outages if match else [])
    elif figure["source"] != "estimated":
        name, title = ("given_parameters", "Given") if figure["source"] == "given" else ("priors", "Prior")
        rows = again.asset("outside_parameters")[name].filter(of_equipment, of_model, is_subtype)
        parts[title] = rows.select(*ORIGIN, pl.exclude(ORIGIN))
    if figure["source"] in ("given", "reference") or not run.has("estimates"):
        return parts
    parts["Exposure by year"] = (
        run.table("exposure").filter(of_equipment, of_model, is_subtype).select("year", "events", "exposure")
    )
    if "inventory" in (inventory := again.asset("inventory")):
        amount = "length_km" if figure["component"] in LINES else "units"
        parts["Inventory"] = (
            inventory["inventory"].filter(of_equipment, in_subtype).select(*ORIGIN, "year", "subtype", amount)
        )
    window, counts = run.table("estimation_window"), run.tables(["yearly_counts"]).get("yearly_counts")
    if counts is not None:
        of_class = counts.filter(of_equipment, of_model, in_subtype)
        of_class = of_class.select(*ORIGIN, "year", "cause", "events", "duration_h", "fate")
        log_window = again.asset("log_window")
        if "window" not in log_window:
            return parts | {"Yearly counts": of_class}
        parts["Yearly counts"], window = of_class, log_window["window"]
    events = classify(run.table("events"), window, again.basis.settings.estimation)
    events = events if counts is None else without_counted_years(events, counts)
    events = events.filter(of_equipment, of_model, in_subtype).sort("start", maintain_order=True)
    shown = (*ORIGIN, "event_id", "start", "cause", "records", "down_h", "longest_step_h")
    parts["Events left out"] = events.filter(pl.col("fate") != "counted").select(*shown, reason="fate")
    parts["Events counted"] = events.filter(fate="counted").select(shown)
    return parts


def _observed_index(again: _Archived, run: Run, figure: Row) -> dict[str, pl.DataFrame]:
    served = again.asset("served").get("served", SERVED.empty())
    listed = with_listed_year(pl.DataFrame({"year": [figure["year"]]}), served)["listed_year"][0]
    totals = served.filter(pl.col("year").eq_missing(listed))
    major_event_days = run.table("major_event_days") if run.has("major_event_days") else None
    rules = applied_rules(again.basis.settings.selected_rules(), major_event_days)[figure["rules"]]
    records = rules.weigh_records(run.table("records")).filter(
        pl.col("year") == figure["year"],
        pl.col("day") <= again.basis.as_of,
        pl.lit(figure["level"] == "all") | (pl.col("level") == figure["level"]),
    )
    first_time = ~pl.col("reinterruption")
    customers, kva = (
        pl.col("weight") * pl.col(name) / pl.lit(totals[name].max(), pl.Float64) for name in ("customers", "kva")
    )
    rows = records.select(
        *ORIGIN,
        *("event_id", "start", "level", "cause", "duration_min", "customers", "kva", "fate", "weight"),
        saidi_min=customers * pl.col("duration_min"),
        saifi=customers * first_time,
        asidi_min=kva * pl.col("duration_min"),
        asifi=kva * first_time,
    )
    largest = rows.sort("saidi_min", "asidi_min", descending=True, nulls_last=True, maintain_order=True)
    return {"Served": totals, "Records, the largest first": largest}


def _verdict(again: _Archived, run: Run, figure: Row) -> dict[str, pl.DataFrame]:
    count = again.basis.settings.selected_rules()[figure["rules"].removesuffix(WITHOUT_MAJOR_EVENTS)].mean_of_years
    averaged = pl.col("year").is_between(figure["year"] - count + 1, figure["year"])
    years = run.table("observed_indices").filter(averaged, rules=figure["rules"], level="all")
    parts = zip(*(_observed_index(again, run, year).values() for year in years.to_dicts()), strict=True)
    served, records = map(pl.concat, parts)
    shown = years.select("year", figure["index"], "coverage_share", "incomplete")
    return {"Years averaged": shown, "Served": served, "Records, by year and the largest first": records}


def _load_point(again: _Archived, run: Run, figure: Row) -> dict[str, pl.DataFrame]:
    published = ("switching_times", "transformer_groups", "element_outages", "model_parameters")
    known = {name: again.store.keep(run.tables([name])) for name in published} | {"series": NOTHING}
    made = compute(["outage_structure"], again.basis, again.store, known)
    grid, mixed = made["grid"], Outages.from_tables(made["outage_structure"])
    traced = (mixed if figure["case"] == WEIGHTED else in_case(mixed, figure["case"])).happening()
    outages, structure = traced.table, traced.structure
    this_load = (grid["loads"]["load"] == figure["load"]).to_numpy().astype(np.float64)
    interrupts = structure.per_stage(this_load)[structure.first_stage] > 0.5
    (hours,) = structure.weighted_hours(outages["duration_h"].to_numpy(), [this_load])
    places = pl.concat(
        grid[table].select(*ORIGIN, element=kind, element_kind=pl.lit(kind))
        for table, kind in (("nodes", "node"), ("branches", "branch"), ("switches", "switch"))
        if "file" in grid[table].columns
    )
    rows = (
        outages.with_columns(off_h=hours)
        .filter(interrupts)
        .join(places, on=["element_kind", "element"], how="left", maintain_order="left")
        .select(
            *ORIGIN,
            *("element", "component", "model"),
            *(name for name in ("with_element", "case") if outages[name].drop_nulls().n_unique() > (name == "case")),
            frequency_per_a="rate_per_a",
            down_h="duration_h",
            duration_h="off_h",
            back_by=pl.when(pl.col("off_h") < pl.col("duration_h") * (1 - 1e-9))
            .then(pl.lit("switching or generator" if again.basis.settings.mobile_generators else "switching"))
            .otherwise(pl.lit("repair")),
            unavailability_min_per_a=pl.col("rate_per_a") * pl.col("off_h") * 60,
        )
    )
    return {"Outages, the largest first": rows.sort("unavailability_min_per_a", descending=True, maintain_order=True)}


_EXPLAINERS: dict[str, Callable[[_Archived, Run, Row], dict[str, pl.DataFrame]]] = {
    "parameters": _parameter,
    "observed_indices": _observed_index,
    "compliance": _verdict,
    "load_points": _load_point,
}


def find_row(name: str, table: pl.DataFrame, key: Mapping[str, str]) -> Row:
    parts = RESULTS[name].key
    rows = table
    for part, value in key.items():
        if part not in parts:
            raise GridrelError(f'{name} has no key "{part}". Its keys are {", ".join(parts)}.')
        cells = _as_text(rows[part])
        wanted = value.removesuffix(".0") if rows[part].dtype.is_numeric() else value
        found = (
            rows.filter(cells == wanted) if wanted in cells else rows.filter(cells.str.to_lowercase() == wanted.lower())
        )
        if found.is_empty():
            raise GridrelError(
                f"{name} has no such row with {part}={value}. The nearest is {part}={nearest(value, cells.unique())}."
            )
        rows = found
    for part in (part for part in parts if part in _USUALLY and part not in key):
        usual = rows.filter(pl.col(part).eq_missing(_USUALLY[part]))
        rows = usual if usual.height else rows
    if rows.height != 1:
        keys = zip(*(_as_text(rows[part].head(_SHOWN)) for part in parts), strict=True)
        lines = [" ".join(f"{part}={value}" for part, value in zip(parts, row, strict=True) if value) for row in keys]
        raise GridrelError("\n  ".join([f"{rows.height:,} rows of {name} match. Name one, such as:", *lines]))
    return rows.row(0, named=True)


def _as_text(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String).fill_null("")
    return text.str.strip_suffix(".0") if cells.dtype.is_numeric() else text
