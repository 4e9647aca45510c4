"""Sums that must agree whatever the input. A run in which one does not is never published."""

import math
from collections.abc import Mapping

import polars as pl

from gridrel.core.table import violations
from gridrel.publish.results import RESULTS

Tables = Mapping[str, pl.DataFrame]
"""An asset's tables, with those of the assets that it builds on."""


def tables_fit_the_dictionary(tables: Tables) -> list[str]:
    """Columns, types and bounds are as documented, no value is NaN, and no key stands twice."""
    return [
        f"{name}: {fault}" for name in tables if name in RESULTS for fault in violations(RESULTS[name], tables[name])
    ]


def every_record_is_in_an_event(tables: Tables) -> list[str]:
    """The events' counts of records add up to the records."""
    return _differ("records", tables["events"]["records"].sum(), tables["records"].height)


def every_event_is_accounted_for(tables: Tables) -> list[str]:
    """Each logged or counted event is in one class, outside the window, excluded for its cause, or of no class."""
    window = tables["estimation_window"].row(0, named=True)
    in_classes = tables["estimates"].filter(pl.col("subtype").is_null())["events"].sum()
    left_out = window["events_outside_window"] + window["events_excluded_by_cause"] + window["events_of_no_class"]
    logged = tables["events"].height if "events" in tables else 0
    counted = int(tables["statistics"]["events"].sum()) if "statistics" in tables else 0
    return _differ("events", in_classes + left_out, logged + counted)


def levels_add_up(tables: Tables) -> list[str]:
    """Levels, causes, months and zones each add up to the year's indices, and every record is reconciled once."""
    indices = tables["observed_indices"]
    parts = [indices.filter(pl.col("level") != "all")]
    faults = []
    if "reconciliation" in tables:
        parts += tables["index_breakdown"].partition_by("by")
        records = (tables["records"]["day"] <= tables["window"]["until"][0]).sum()
        for rules, count in tables["reconciliation"].group_by("rules").agg(pl.col("records").sum()).iter_rows():
            faults += _differ(f"records under {rules}", count, records)
    for part in parts:
        whole = indices.filter(pl.col("rules").is_in(part["rules"].unique().implode()), level="all")
        for name in ("saidi_min", "asidi_min"):
            faults += _differ(name, part[name].sum(), whole[name].sum())
    return faults


def curves_sum_to_one(tables: Tables) -> list[str]:
    """Each curve's probabilities add up to 1."""
    sums = tables["duration_curves"].group_by("series").agg(pl.col("probability").sum())
    return [fault for series, total in sums.iter_rows() for fault in _differ(series, total, 1)]


def contributions_add_up(tables: Tables) -> list[str]:
    """Every load has a result, and the parts by load and by element each add up to the system's figures."""
    system = tables["system_indices"].filter(zone="all")
    faults = _differ("loads", tables["load_points"].height, tables["loads"].height * system.height)
    for parts in ("load_contributions", "element_contributions"):
        for name in ("saidi_min", "asidi_min", "ens_mwh_per_a"):
            faults += _differ(f"{parts}.{name}", tables[parts][name].sum(), system[name].sum())
    return faults


def simulation_fits_the_calculation(tables: Tables) -> list[str]:
    """The mean that the simulation tends to is the calculated one; with drawn durations, at most that."""
    faults = []
    for name in ("simulated_indices", "simulated_loads"):
        for row in tables[name].drop_nulls("mean").to_dicts() if name in tables else ():
            expected, analytic = row["expected_mean"], row["analytic_mean"]
            may_be_less = row["durations"] != "fixed" and expected < analytic
            if not may_be_less and not math.isclose(expected, analytic, rel_tol=1e-7, abs_tol=1e-9):
                faults.append(f"{name}.{row['index']}: {expected} against {analytic}")
    return faults


def _differ(what: str, found: object, expected: object) -> list[str]:
    agree = math.isclose(float(str(found)), float(str(expected)), rel_tol=1e-7, abs_tol=1e-9)
    return [] if agree else [f"{what}: {found} against {expected}"]
