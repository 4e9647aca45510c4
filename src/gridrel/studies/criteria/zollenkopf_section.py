"""The section on the Zollenkopf criterion: both diagrams, and the loads nearest to or past the limit."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top
from gridrel.studies.criteria.diagram import draw, in_words

_MOST_ROWS, _FEWEST_ROWS, _MOST_CASES = 50, 5, 1


def context(run: Results) -> Context | None:
    verdicts = largest_first(run["zollenkopf"], "limit_share")
    if verdicts.is_empty():
        return None
    cases = verdicts["case"].unique(maintain_order=True)  # the case with the worst load comes first
    limits = run.settings.zollenkopf
    return {
        "curve": in_words(limits.points_of()),
        "zone_curves": {zone: in_words(limits.points_of(zone)) for zone in limits.zones},
        "cases": [(case, _criteria(verdicts.filter(case=case), run)) for case in cases.head(_MOST_CASES)],
        "case_count": len(cases),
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
