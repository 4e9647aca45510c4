"""The section on uncertainty: the intervals of the results, then the back-test and the chances of faults."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST_ROWS, _MOST_LOADS, _FEWEST_LOADS = 30, 20, 5
_SURE = 0.975
_CRITERIA = ("simple", "extended")

_MOST_CLASSES = 40
_SINGLE = pl.col("first_year") == pl.col("last_year")

_MOST_CHANCES = 8


def uncertainty_section(run: Results) -> Context | None:
    parts = {"intervals": _intervals(run), "backtest": _backtest(run), "chances": _chances(run)}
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


def _backtest(run: Results) -> Context | None:
    indices, counts = run["backtest_indices"], run["backtest_counts"]
    if indices.is_empty():
        return None
    first, last = indices.select(pl.col("first_year").min(), pl.col("last_year").max()).row(0)
    whole = indices.filter(first_year=first, last_year=last)
    shown = [name for name in ("faults_per_a", "saidi_min", "saifi", "asidi_min") if name in whole["index"]]
    return {
        "first": first,
        "last": last,
        "basis": indices["basis"][0],
        "indices": [
            {
                "name": name,
                "rows": (rows := indices.filter(index=name)).to_dicts(),
                "largest": rows.select(pl.max_horizontal("high", "observed", "predicted").max()).item(),
                "covered_share": whole.filter(index=name)["covered_share"][0],
            }
            for name in shown
        ],
        "incomplete": indices.filter(pl.col("index").is_in(shown))["incomplete"].any(),
        "classes": top(
            counts.filter(first_year=first, last_year=last).sort(pl.col("outcome") == "inside", maintain_order=True),
            _MOST_CLASSES,
        ),
        "class_years": counts.filter(_SINGLE).height,
        "class_years_inside": counts.filter(_SINGLE, outcome="inside").height,
    }


def _chances(run: Results) -> Context | None:
    sections = run["section_chances"]
    if sections.is_empty():
        return None
    years = sections["years"].min()
    sections = largest_first(sections.filter(years=years), "rate_per_a")
    feeders = top(largest_first(run["feeders"], "rate_per_a"), _MOST_CHANCES)
    for feeder in feeders.rows:
        counts = run["feeder_chances"].filter(feeder=feeder["feeder"], years=years)
        feeder["none"] = counts["faults_probability"][0]
        for name in ("faults", "sections_hit"):
            or_more = counts[f"{name}_or_more_probability"]
            feeder[name] = [(or_more > 1 - share).sum() - 1 for share in (0.5, 0.025, 0.975)]
    return {
        "years": years,
        "feeders": feeders,
        "sections": top(sections, _MOST_CHANCES),
        "never_fail": sections.filter(rate_per_a=0).height,
    }
