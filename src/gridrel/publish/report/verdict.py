"""The opening section: the result in a sentence, the key figures, the decisions, and what to bear in mind."""

import polars as pl

from gridrel.core.report.run import Context, Results, Row, first, largest_first
from gridrel.publish.report.caveats import caveats
from gridrel.publish.report.parameters import distinct_classes
from gridrel.publish.report.regulator import INDEX_NAMES, latest_verdicts


def context(run: Results) -> Context:
    verdicts, classes = run["zollenkopf"], distinct_classes(run)
    return {
        "loads": _count_loads(verdicts),
        "criteria": {name: _count_loads(verdicts.filter(criterion=name)) for name in ("simple", "extended")},
        "worst": first(largest_first(verdicts, "limit_share")),
        "system": first(run["system_indices"].filter(zone="all")),
        "year": _latest_year(run),
        "window": first(run["estimation_window"]),
        "classes": classes.height,
        "rates": classes["rate_per_a"].count(),
        "whole_years": run.observed.filter(level="all", coverage_share=1)["saidi_min"].drop_nulls().sort().to_list(),
        "series": pl.concat([run["series_quality"]["series"], run["duration_curves"]["series"]]).n_unique(),
        "samples": run["series_quality"]["samples_used"].sum(),
        "regulated": latest_verdicts(run),
        "index_names": INDEX_NAMES,
        "caveats": caveats(run),
        "plan": first(run["plan"]),
        "crews": first(run["crew_indices"].filter(organisation="base", zone="all").drop_nulls("saidi_min")),
        "studied": run["crew_study"].height,
        "choice": first(run["crew_study"].filter(rank=1)),
    }


def _count_loads(verdicts: pl.DataFrame) -> dict[str, int]:
    """Each load once, by its worst verdict over the cases and criteria."""
    total, flagged, violated = (
        verdicts.filter(chosen)["load"].n_unique()
        for chosen in (pl.lit(True), pl.col("verdict") != "ok", pl.col("verdict") == "violated")
    )
    return {"total": total, "violated": violated, "critical": flagged - violated, "ok": total - flagged}


def _latest_year(run: Results) -> Row | None:
    """The last whole year with a figure; failing that, the best covered one."""
    years = run.observed.filter(pl.any_horizontal(pl.col("saidi_min", "asidi_min").is_not_null()), level="all")
    return first(largest_first(years, "coverage_share", "year"))
