"""The sections on the criteria."""

import polars as pl

from gridrel.core.report.run import Context, Results, Row, first, largest_first, top
from gridrel.studies.criteria.curves import VERDICTS, worst_of
from gridrel.studies.criteria.diagram import draw, in_words
from gridrel.studies.criteria.grid_map import draw_map

_MOST_ROWS, _FEWEST_ROWS = 50, 5
_MOST_LOADS, _MOST_OUTAGES = 15, 6
_CRITERIA = ("simple", "extended", "outage", "power", "n1")
_ELEMENT = ("element_kind", "element")


def zollenkopf_section(run: Results) -> Context | None:
    """The Zollenkopf criterion: both diagrams, and the loads nearest to or past the limit."""
    verdicts = largest_first(run["zollenkopf"], "limit_share")
    if verdicts.is_empty():
        return None
    case = verdicts["case"][0]  # that of the worst load
    limits = run.settings.zollenkopf
    return {
        "curve": in_words(limits.points_of()),
        "zone_curves": {zone: in_words(limits.points_of(zone)) for zone in limits.zones},
        "case": case,
        "criteria": _criteria(verdicts.filter(case=case), run),
        "case_count": verdicts["case"].n_unique(),
    }


def _criteria(verdicts: pl.DataFrame, run: Results) -> list[Context]:
    criteria = []
    for name in ("simple", "extended"):
        loads = verdicts.filter(criterion=name)
        if loads.height:
            flagged = loads.filter(pl.col("verdict") != "ok").height
            criteria.append(
                {
                    "name": name,
                    "counts": dict(loads["verdict"].value_counts().iter_rows()),
                    "diagram": draw(loads, verdicts, name, run.settings.zollenkopf),
                    "worst": top(loads.head(max(flagged, _FEWEST_ROWS)), _MOST_ROWS),
                }
            )
    return criteria


def criteria_section(run: Results) -> Context | None:
    """Sets the criteria side by side: a table, a map, and the outages and events behind them."""
    if all(run[name].is_empty() for name in ("criteria_loads", "shortlist", "event_zollenkopf")):
        return None
    loads, outages, summary = _loads(run), run["criteria_outages"], run["criteria_summary"]
    fails = pl.any_horizontal(pl.col(f"{name}_verdict") != "ok" for name in _CRITERIA) | pl.col("rank").is_not_null()
    failing = pl.sum_horizontal(pl.col(f"{name}_verdict") == "violated" for name in _CRITERIA)
    listed = largest_first(loads.filter(fails), -pl.col("rank"), failing, "customers", "kva")
    has_map = run["grid_map"].height and run["criteria_loads"].height
    return {
        "cases": summary["case"].unique(maintain_order=True).to_list(),
        "load_count": loads.height,
        "criteria": [_overview(name, loads, summary) for name in _CRITERIA] if summary.height else [],
        "loads": top(listed, _MOST_LOADS),
        "shortlisted": run["shortlist"].height,
        "map": draw_map(run["grid_map"], loads, outages) if has_map else None,
        "n1": top(_by_element(outages.filter(pl.col("n1_loads") > 0), "n1_customers", "n1_loads"), _MOST_OUTAGES),
        "power": top(_by_element(outages.filter(power_verdict="violated"), "left_mw"), _MOST_OUTAGES),
        "diagrams": _diagrams(run),
    }


def _loads(run: Results) -> pl.DataFrame:
    """Each load with its worst verdicts over the cases, its main cause under (N-1), and its place on the shortlist."""
    by_case = run["criteria_loads"].join(
        run["criteria_outages"].select("case", n1_outage="outage", cause="element"),
        on=["case", "n1_outage"],
        how="left",
        maintain_order="left",
    )
    of_outages = by_case.group_by("load").agg(
        worst_of(pl.col("outage_verdict", "power_verdict", "n1_verdict")),
        pl.col("outage_rate_per_a").max(),
        pl.col("node", "cause").get(pl.col("n1_outages").arg_max()),
    )
    of_load = (
        run["zollenkopf"]
        .group_by("load")
        .agg(
            worst_of(pl.col("verdict")),
            **{f"{c}_verdict": worst_of(pl.col("verdict").filter(pl.col("criterion") == c)) for c in _CRITERIA[:2]},
        )
    )
    loads = run.headline("load_points").select("load", "customers", "kva")
    shortlist = run["shortlist"].select("load", "rank", "limit_share")
    shares = run.headline("load_contributions").select("load", "saidi_share", "asidi_share")
    for more in (of_outages, of_load, shortlist, shares):
        loads = loads.join(more, on="load", how="left", maintain_order="left")
    return loads


def _overview(name: str, loads: pl.DataFrame, summary: pl.DataFrame) -> Row:
    """A criterion's count of loads over all cases, and of outages in its worst case."""
    verdicts = loads[f"{name}_verdict"]
    violated, cases = (
        loads.filter(verdicts == "violated"),
        summary.filter(criterion=name.replace("outage", "zollenkopf")),
    )
    return {
        "name": name,
        "is_judged": verdicts.count() > 0,
        "violated": violated.height,
        "unknown": (verdicts == "unknown").sum(),
        "critical": (verdicts == "critical").sum(),
        "customers": violated["customers"].sum(),
        "outages": first(largest_first(cases, "violated", "largest_mw")),
        "largest_mw": cases["largest_mw"].max(),
    }


def _by_element(outages: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Each element once, by its worst outage and case."""
    return largest_first(outages, *by).filter(pl.struct(_ELEMENT).is_first_distinct())


def _diagrams(run: Results) -> list[Context]:
    """The calculated outages in the case where most violate the curve, and the logged events, on the same axes."""
    events = largest_first(run["event_zollenkopf"], "limit_share").with_columns(
        load=pl.coalesce("event_id", pl.col("day").cast(pl.String))
    )
    parts: list[tuple[Context, pl.DataFrame]] = []
    cases = largest_first(run["criteria_summary"].filter(criterion="zollenkopf"), "violated", "critical")
    for case in cases.head(1).iter_rows(named=True):
        flagged = run["criteria_outages"].filter(pl.col("outage_verdict") != "ok", case=case["case"])
        is_withheld = case["violated"] is None
        counts = case | {"ok": None if is_withheld else case["outages"] - case["violated"] - case["critical"]}
        worst = top(_by_element(flagged, "limit_share"), _MOST_OUTAGES)
        points = run["outage_diagram"].filter(case=case["case"]).rename({"element": "load"})
        parts.append(({"name": "outages", "counts": counts, "worst": worst}, points))
    if events.height:
        counts = {verdict: events.filter(verdict=verdict).height for verdict in (*VERDICTS, "unknown")}
        worst = top(events.filter(pl.col("verdict").is_in(VERDICTS[1:])), _MOST_OUTAGES)
        about = {"name": "events", "counts": counts, "worst": worst, "days": events["day"].sort()[[0, -1]].to_list()}
        parts.append((about, events.filter(pl.col("verdict") != "unknown")))
    alongside = [points.select("power_mw", "duration_h") for _, points in parts]
    return [
        about | {"diagram": draw(points, pl.concat(alongside), about["name"], run.settings.zollenkopf)}
        for about, points in parts
    ]
