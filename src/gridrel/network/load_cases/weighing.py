"""The results of each load case, and weighted over them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.load_cases.cases import Case
from gridrel.network.load_cases.restoring import in_case, stacked
from gridrel.network.load_cases.settings import WEIGHTED
from gridrel.network.outages import indices
from gridrel.network.outages.compute import sum_up, with_zones
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability


def sum_up_cases(grid: Grid, mixed: Outages, cases: Sequence[Case], reliability: Reliability) -> Tables:
    """The tables of `sum_up`: the weighted rows, if there are several cases, and then each case's."""
    loads = [with_zones(case.applied_to(grid)["loads"], grid.nodes) for case in cases]
    parts = [
        _labelled(sum_up(in_case(mixed, case.name), each, reliability), case.name)
        for case, each in zip(cases, loads, strict=True)
    ]
    if len(cases) > 1:
        parts.insert(0, _labelled(_weighted(mixed.happening(), cases, loads, parts, reliability), WEIGHTED))
    return stacked(parts)


def _weighted(
    mixed: Outages,
    cases: Sequence[Case],
    loads: Sequence[pl.DataFrame],
    parts: Sequence[Tables],
    reliability: Reliability,
) -> Tables:
    """A load's power is its mean over the hours that it is off, so that power times those hours is its energy."""

    def mean(name: str) -> pl.Series:
        each = [case.weight * part["load_points"][name].to_numpy() for case, part in zip(cases, parts, strict=True)]
        return pl.Series(name, np.sum(each, axis=0))

    hours = mean("unavailability_min_per_a") / 60
    p_mw = (mean("ens_mwh_per_a") / hours).zip_with(hours > 0, mean("p_mw"))
    tables = sum_up(mixed, loads[0].with_columns(p_mw=p_mw), reliability)

    by_case = mixed.structure.weighted_hours(mixed.duration_h, [each["p_mw"].to_numpy() for each in loads])
    energy = np.zeros(mixed.table.height)
    for case, each in zip(cases, by_case, strict=True):
        energy += each * (mixed.table["case"] == case.name).cast(pl.Float64).fill_null(case.weight).to_numpy()
    return tables | {
        "load_points": tables["load_points"].with_columns(mean("interrupted_mw_per_a")),
        "element_contributions": indices.element_contributions(mixed, loads[0], energy),
    }


def _labelled(tables: Tables, case: str) -> Tables:
    return {name: t.with_columns(case=pl.lit(case)) if "case" in t.columns else t for name, t in tables.items()}
