"""The grid in later years, with more PV, heat pumps and charging, after Thöni (2025), section 2.2.2."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Floats
from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.grid.ids import IdIndex
from gridrel.network.grid.rules import Rule, check_ids
from gridrel.network.grid.wiring import lower_nodes
from gridrel.network.load_cases.cases import ADDED, Case, chosen_cases, generators_of
from gridrel.network.load_cases.restoring import Restoration, restore
from gridrel.network.load_cases.settings import WEIGHTED
from gridrel.network.load_cases.weighing import sum_up_cases
from gridrel.network.outages.outages import Outages
from gridrel.network.settings import Reliability
from gridrel.network.tables import LoadResults
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf
from gridrel.studies.forecast.settings import Forecast
from gridrel.studies.forecast.tables import FIRST_VIOLATIONS, FORECAST_INDICES, FORECAST_LOADS

_CRITERIA = ("simple", "extended")


def check_forecast(steps: pl.DataFrame, loads: pl.DataFrame) -> Tables:
    unknown, empty = ~pl.col("load").is_in(loads["load"].implode()), pl.all_horizontal(pl.col(ADDED).is_null())
    return check_ids(
        steps,
        Rule("unknown_load", unknown, "load", "is not in inputs/grid/loads. Correct it."),
        Rule("empty_forecast", empty, "load", f"has none of {', '.join(ADDED)}. Fill one in."),
    )


def grid_in_year(grid: Grid, steps: pl.DataFrame, year: int, sizes_kva: Sequence[float]) -> Grid:
    """The loads with all that is added up to this year, and the transformers that they then need.

    A station needs the larger of its new load ÷ cos φ and its added PV, in kVA, rounded up to a standard size.
    """
    loads, so_far = grid.loads, steps.filter(pl.col("year") <= year)
    row = IdIndex(loads["load"]).rows(so_far["load"])
    added = {name: np.bincount(row, so_far[name].fill_null(0).to_numpy(), loads.height) for name in ADDED}
    p_mw, q_mvar, kva = loads["p_mw"].to_numpy(), loads["q_mvar"].fill_null(0).to_numpy(), loads["kva"].to_numpy()
    more_mw = added["heat_pump_mw"] + added["charging_mw"]
    per_mw = np.hypot(1, q_mvar / np.where(p_mw > 0, p_mw, np.inf))
    needed = 1000 * np.maximum((p_mw + more_mw) * per_mw * (more_mw > 0), added["pv_mw"])
    new_kva = np.where(needed > kva * (1 + 1e-9), _next_size(needed, sizes_kva), kva)
    loads = loads.with_columns(**added, kva=pl.Series(new_kva, nan_to_null=True))
    return grid.changed(loads=loads, branches=_larger_transformers(grid, loads.filter(new_kva > kva)))


def run_forecast(
    grid: Grid,
    outages: Outages,
    every_case: list[Case],
    today: LoadResults,
    todays_findings: pl.DataFrame,
    steps: pl.DataFrame,
    how: Restoration,
    limits: Zollenkopf,
    settings: Forecast,
) -> Tables:
    """`forecast_indices`, `forecast_loads`, `first_violations` and `findings`.

    `outages` are those before limits. A finding that today's grid has too is not repeated.
    """
    cases = chosen_cases(every_case, settings.cases, "forecast")
    shown = [case.name for case in cases] + ([] if settings.cases else [WEIGHTED])
    known = set(todays_findings["message"])
    years, points, verdicts, found = [], [], [], []
    for year in (None, *steps["year"].unique().sort()):
        then, results, new = grid, dict(today), findings.gather([])
        if year is not None:
            then = grid_in_year(grid, steps, year, settings.standard_sizes_kva)
            mixed, checked = restore(then, outages, cases, how)
            results = sum_up_cases(then, mixed, cases, Reliability())
            new = checked.get("findings", new).filter(~pl.col("message").is_in(list(known)))
            found.append(new.with_columns(message=pl.lit(f"In the forecast for {year}: ") + pl.col("message")))
        when, is_shown = pl.lit(year, pl.Int64).alias("year"), pl.col("case").is_in(shown)
        loads = results["load_points"].filter(is_shown)
        judged = judge_zollenkopf(loads, limits)["zollenkopf"]
        loads = loads.with_columns(when, **{f"{c}_verdict": judged.filter(criterion=c)["verdict"] for c in _CRITERIA})
        larger = int((then.loads["kva"] > grid.loads["kva"]).sum())
        system = (
            results["system_indices"]
            .filter(is_shown, zone="all")
            .join(_totals(then, cases, loads), on="case", maintain_order="left")
        )
        years.append(
            FORECAST_INDICES.conform(system.with_columns(when, larger_transformers=larger, warnings=new.height))
        )
        points.append(FORECAST_LOADS.conform(loads))
        verdicts.append(judged.with_columns(when))
    if steps["pv_mw"].sum() and not any(case.load_factors["pv_mw"].sum() for case in cases):
        message = "The forecast's PV gives no power in any of its load cases, so no over-voltage from it can show."
        remedy = "Add a case with a generation_factor, or set [derived_cases] generation_series."
        found.append(findings.note("forecast_pv_unused", f"{message} {remedy}"))
    zones = today.headline_points.select("load", "zone")
    return {
        "forecast_indices": pl.concat(years),
        "forecast_loads": pl.concat(points[1:]),
        "first_violations": _first_violations(pl.concat(verdicts), zones),
        "findings": findings.gather(found),
    }


def _next_size(needed_kva: Floats, sizes_kva: Sequence[float]) -> Floats:
    """The next standard size in kVA. Above the largest, as many of the largest as it takes."""
    sizes, needed_kva = np.sort(np.array(sizes_kva, np.float64)), needed_kva * (1 - 1e-9)
    at = np.searchsorted(sizes, needed_kva)
    return np.where(at < len(sizes), sizes[np.minimum(at, len(sizes) - 1)], np.ceil(needed_kva / sizes[-1]) * sizes[-1])


def _larger_transformers(grid: Grid, grown: pl.DataFrame) -> pl.DataFrame:
    """A transformer in the grid grows with a load that is alone on its lower side, if it is the only one there."""
    branches = grid.branches
    lower = branches.select(pl.when(component="transformer").then(lower_nodes(grid.nodes, branches)))
    alone = grid.loads.filter(pl.col("node").is_unique())["node"]
    grown, node = grown.filter(pl.col("node").is_in(alone.implode())), lower.to_series()
    mva = node.replace_strict(grown["node"], grown["kva"] / 1000, default=None, return_dtype=pl.Float64)
    grows = node.is_unique() & (mva > branches["rating_mva"])
    return branches.with_columns(rating_mva=pl.when(grows).then(mva).otherwise("rating_mva"))


def _totals(grid: Grid, cases: Sequence[Case], loads: pl.DataFrame) -> pl.DataFrame:
    powers = [case.applied_to(grid) for case in cases]
    mw = np.array(
        [[each["loads"]["p_mw"].to_numpy().sum(), generators_of(each)["p_mw"].to_numpy().sum()] for each in powers]
    )
    mw = np.vstack([mw, np.array([case.weight for case in cases]) @ mw])
    totals = pl.DataFrame(
        {"case": [*(case.name for case in cases), WEIGHTED], "load_mw": mw[:, 0], "generation_mw": mw[:, 1]}
    )
    counts = loads.group_by("case").agg(
        **{f"violated_{c}": (pl.col(f"{c}_verdict") == "violated").sum() for c in _CRITERIA}
    )
    return totals.join(counts, on="case")


def _first_violations(verdicts: pl.DataFrame, zones: pl.DataFrame) -> pl.DataFrame:
    first = (
        verdicts.filter(verdict="violated")
        .sort("year", "limit_share", descending=[False, True], maintain_order=True)
        .unique(["criterion", "load"], keep="first")
        .select("criterion", "load", "case", "limit_share", first_year="year", violated_today=pl.col("year").is_null())
    )
    every = pl.concat(zones.with_columns(criterion=pl.lit(criterion)) for criterion in _CRITERIA)
    rows = every.join(first, on=["criterion", "load"], how="left", maintain_order="left")
    return FIRST_VIOLATIONS.conform(rows.with_columns(pl.col("violated_today").fill_null(False)))
