"""Judges the outages of one load case by every criterion, and carries the verdicts to the loads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, run_of
from gridrel.core.table import Tables
from gridrel.ingest.grid import Grid
from gridrel.network.load_cases.cases import Case, chosen_cases
from gridrel.network.load_cases.restoring import Restored, in_case, stacked
from gridrel.network.outages.compute import with_zones
from gridrel.network.outages.outages import Outages
from gridrel.studies.criteria.curves import NOISE, verdict_of
from gridrel.studies.criteria.per_outage import can_happen_alone, thinned, without_reserve, worst_steps
from gridrel.studies.criteria.settings import Criteria, Zollenkopf
from gridrel.studies.criteria.tables import (
    CRITERIA_LOADS,
    CRITERIA_OUTAGES,
    CRITERIA_SUMMARY,
    N1_CAUSES,
    OUTAGE_DIAGRAM,
)


class _Judged(NamedTuple):
    """What one criterion finds."""

    outages: pl.DataFrame
    """The outages that it looks at, by their number `outage`."""
    loads: pl.DataFrame
    """By position."""
    summary: dict[str, object]


def judge_cases(
    grid: Grid,
    restored: Restored,
    cases: Sequence[Case],
    element_outages: pl.DataFrame,
    zollenkopf: pl.DataFrame,
    limits: Zollenkopf,
    settings: Criteria,
) -> Tables:
    """`judge_case` for each load case that the settings choose."""
    parts = []
    for case in chosen_cases(cases, settings.cases, "criteria"):
        outages = in_case(restored.outages, case.name), in_case(restored.by_switching, case.name)
        parts.append(
            judge_case(case.name, case.applied_to(grid), *outages, element_outages, zollenkopf, limits, settings)
        )
    return stacked(parts)


def judge_case(
    case: str,
    grid: Grid,
    outages: Outages,
    switched: Outages,
    element_outages: pl.DataFrame,
    zollenkopf: pl.DataFrame,
    limits: Zollenkopf,
    settings: Criteria,
) -> Tables:
    """`criteria_summary`, `criteria_loads`, `criteria_outages`, `n1_causes` and `outage_diagram` for one load case.

    `grid` has the case's powers. `switched` holds the same rows as `outages`, restored by switching alone.
    """
    table = outages.table.drop("duration_h").with_columns(outage=pl.int_range(1, pl.len() + 1))
    outages = Outages(outages.table.with_columns(table["outage"]), outages.structure)
    singles = Outages(table, switched.structure).where(can_happen_alone(outages, grid, element_outages))
    loads, order = with_zones(grid.loads, grid.nodes), outages.structure.load_order

    for_n1, for_power = (
        singles.where(singles.table["element_kind"].is_in(kinds).to_numpy())
        for kinds in (settings.n1_elements, settings.power_elements)
    )
    n1, causes = _n1(for_n1, grid, settings)
    judged = {
        "n1": n1,
        "power": _power_rule(for_power, loads["p_mw"].to_numpy()[order], settings.max_power_mw),
        "zollenkopf": _zollenkopf(outages.happening(), loads, limits, settings.min_rate_per_a),
    }
    by_load = pl.concat([each.loads for each in judged.values()], how="horizontal").with_row_index("position", 1)
    by_load = loads.select("load", "node").hstack(by_load[np.argsort(order)])
    for name in ("simple", "extended"):
        verdicts = zollenkopf.filter(case=case, criterion=name).select("load", **{f"{name}_verdict": "verdict"})
        by_load = by_load.join(verdicts, on="load", maintain_order="left")
    for each in judged.values():
        table = table.join(each.outages, on="outage", how="left", maintain_order="left")
    flagged = (pl.col("n1_loads") > 0) | (pl.col("power_verdict") != "ok") | (pl.col("outage_verdict") != "ok")
    found = (
        (CRITERIA_SUMMARY, pl.DataFrame([{"criterion": name} | each.summary for name, each in judged.items()])),
        (CRITERIA_LOADS, by_load),
        (CRITERIA_OUTAGES, table.filter(flagged)),
        (N1_CAUSES, causes),
        (OUTAGE_DIAGRAM, thinned(table.rename({"outage_verdict": "verdict"}))),
    )
    return {schema.name: schema.conform(rows.with_columns(case=pl.lit(case))) for schema, rows in found}


def _n1(singles: Outages, grid: Grid, settings: Criteria) -> tuple[_Judged, pl.DataFrame]:
    left, rate = without_reserve(singles, grid, settings.n1_within_h), singles.rate_per_a
    loads, number = grid.loads[singles.structure.load_order], singles.table["outage"]
    count = left.sum_by_position(np.ones(len(left)), loads.height)
    rarest_first = np.argsort(-rate, kind="stable")[::-1]
    rank = left.largest_by_position(np.argsort(rarest_first).astype(np.float64) + 1, loads.height).astype(np.int64)
    by_load = {
        "n1_verdict": _verdicts(count > 0),
        "n1_outages": count,
        "n1_rate_per_a": left.sum_by_position(rate, loads.height),
        "n1_outage": pl.Series([None, *number.gather(rarest_first)], dtype=pl.Int64).gather(rank),
    }
    by_outage = {
        "outage": number,
        "n1_loads": left.sum_by_set(np.ones(loads.height)),
        "n1_customers": left.sum_by_set(loads["customers"].cast(pl.Float64).to_numpy()),
    }
    largest_mw = float(left.sum_by_set(loads["p_mw"].to_numpy()).max(initial=0))
    summary = {"outages": len(left), **_counted(left.holds_any, rate), "largest_mw": largest_mw}
    outage = number.gather(run_of(left.offsets))
    causes = {"outage": outage, "first_position": left.start + 1, "last_position": left.stop}
    return _Judged(pl.DataFrame(by_outage), pl.DataFrame(by_load), summary), pl.DataFrame(causes)


def _power_rule(singles: Outages, power_mw: Floats, most_mw: float | None) -> _Judged:
    left = singles.structure.off[singles.structure.last_stage]
    left_mw = left.sum_by_set(power_mw)
    above = left_mw > (np.inf if most_mw is None else most_mw * (1 + NOISE))
    is_hit = left.sum_by_position(above.astype(np.float64), len(power_mw)) > 0
    by_outage = singles.table.select("outage").with_columns(left_mw=left_mw, power_verdict=_verdicts(above))
    by_load = pl.DataFrame({"power_verdict": _verdicts(is_hit)})
    summary: dict[str, object] = {"outages": len(left), "largest_mw": float(left_mw.max(initial=0))}
    if most_mw is None:
        none = pl.lit(None, pl.String).alias("power_verdict")
        return _Judged(by_outage.with_columns(none), by_load.with_columns(none), summary)
    return _Judged(by_outage, by_load, summary | _counted(above, singles.rate_per_a))


def _zollenkopf(outages: Outages, loads: pl.DataFrame, limits: Zollenkopf, min_rate_per_a: float) -> _Judged:
    counts = outages.is_single | (outages.rate_per_a >= min_rate_per_a)
    outages = outages.where(counts)
    worst, verdict = worst_steps(outages, loads, limits), verdict_of(pl.col("limit_share"), limits)
    by_outage = worst.by_outage.with_columns(outages.table["outage"], outage_verdict=verdict)
    summary = {
        "outages": by_outage.height,
        **_counted((by_outage["outage_verdict"] == "violated").to_numpy(), outages.rate_per_a),
        "critical": by_outage.filter(outage_verdict="critical").height,
        "too_rare": int(np.count_nonzero(~counts)),
    }
    return _Judged(by_outage, worst.by_position.with_columns(outage_verdict=verdict), summary)


def _verdicts(violated: Flags) -> pl.Series:
    return pl.Series(["ok", "violated"]).gather(violated.astype(np.int64))


def _counted(violated: Flags, rate_per_a: Floats) -> dict[str, object]:
    return {"violated": int(np.count_nonzero(violated)), "rate_per_a": float(rate_per_a[violated].sum())}
