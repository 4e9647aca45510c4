"""The section on uncertainty: the intervals of the results, then the back-test and the chances of faults."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top
from gridrel.studies.uncertainty import backtest_section as backtest
from gridrel.studies.uncertainty import chances_section as chances

_MOST_ROWS, _MOST_LOADS, _FEWEST_LOADS = 30, 20, 5
_SURE = 0.975
_CRITERIA = ("simple", "extended")


def context(run: Results) -> Context | None:
    parts = {"intervals": _intervals(run), "backtest": backtest.context(run), "chances": chances.context(run)}
    return parts if any(parts.values()) else None


def _intervals(run: Results) -> list[Context]:
    cases = run["index_intervals"]["case"].unique(maintain_order=True)
    return [_of_case(run, case) for case in cases]


def _of_case(run: Results, case: str) -> Context:
    indices, loads, classes = (
        run[name].filter(case=case) for name in ("index_intervals", "load_intervals", "class_uncertainty")
    )
    zones = indices.filter(pl.col("value").is_not_null()).partition_by("zone", maintain_order=True)
    chance = [pl.col(f"{name}_violation_probability") for name in _CRITERIA]
    loads = largest_first(loads, pl.max_horizontal(chance), pl.min_horizontal(chance), "unavailability_high_min_per_a")
    at_risk = loads.filter(pl.max_horizontal(chance) > 0).height
    index = next((name for name in ("saidi", "asidi") if classes[f"{name}_variance_share"].count()), "ens")
    classes = classes.with_columns(share=f"{index}_share", variance_share=f"{index}_variance_share")
    return {
        "name": case,
        "zones": [
            {row["index"]: row for row in zone.to_dicts()} | {"zone": zone["zone"][0]} for zone in zones[:_MOST_ROWS]
        ],
        "zone_count": len(zones),
        "criteria": [
            {
                "name": name,
                "sure": loads.filter(each > _SURE).height,
                "open": loads.filter(each.is_between(1 - _SURE, _SURE)).height,
            }
            for name, each in zip(_CRITERIA, chance, strict=True)
        ],
        "loads": top(loads.head(max(at_risk, _FEWEST_LOADS)), _MOST_LOADS),
        "index": index.upper(),
        "ranked": top(classes.drop_nulls("rank"), _MOST_ROWS),
        "fixed": top(largest_first(classes.filter(~pl.col("rate_drawn") | ~pl.col("duration_drawn")), "share"), 12),
        "own_values": classes.filter(pl.col("source") != "own")["elements_with_own_values"].sum(),
        "assumed": top(classes.drop_nulls("assumed_duration_h"), 12),
    }
