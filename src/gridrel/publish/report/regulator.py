"""The section on the selected rule sets. The yearly pages have the details."""

import polars as pl

from gridrel.core.report.run import Context, Results, Row
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS

INDEX_NAMES = {
    "saidi_min": "SAIDI",
    "saifi": "SAIFI",
    "asidi_min": "ASIDI",
    "asifi": "ASIFI",
    "headline_min": "Headline",
}
_YEARS = 6


def context(run: Results) -> Context | None:
    indices = run["observed_indices"].filter(pl.col("rules") != "all", level="all")
    selected = run.settings.selected_rules()
    if indices.is_empty() or not selected:
        return None
    sets = []
    for (name,), years in indices.group_by("rules", maintain_order=True):
        rules = selected[name.removesuffix(WITHOUT_MAJOR_EVENTS)]
        rows = years.sort("year", descending=True).head(_YEARS).to_dicts()
        for row in rows:
            row["lacks"] = (row["incomplete"] or "").split()
            row["verdicts"] = {v["index"]: v for v in run["compliance"].filter(rules=name, year=row["year"]).to_dicts()}
            row["bonus"] = run["quality_element"].filter(rules=name, year=row["year"], level="all")["bonus_eur"].max()
            row["major_days"] = (
                run["major_event_days"].filter(rules=name.removesuffix(WITHOUT_MAJOR_EVENTS), year=row["year"]).height
            )
            row["has_page"] = row["year"] >= (run.settings.reporting.first_year or 0)
        sets.append(
            {
                "name": name,
                "rules": rules,
                "without_major_days": name.endswith(WITHOUT_MAJOR_EVENTS),
                "years": rows,
                "earlier": years.height - len(rows),
                "has_bonus": name in run["quality_element"]["rules"],
                "outlook": run["outlook"].filter(pl.col("limit").is_not_null(), rules=name).to_dicts(),
            }
        )
    submitted = run["submissions"].group_by("rules", "year", maintain_order=True).agg(pl.col("changed").any())
    return {"sets": sets, "names": INDEX_NAMES, "submitted": submitted.to_dicts()}


def latest_verdicts(run: Results) -> list[Row]:
    """Per rule set with limits: its last year that has a verdict, else its last."""
    rows = []
    for (name,), verdicts in run["compliance"].group_by("rules", maintain_order=True):
        year = verdicts.drop_nulls("passed")["year"].max() or verdicts["year"].max()
        rules = run.settings.selected_rules()[name.removesuffix(WITHOUT_MAJOR_EVENTS)]
        rows.append({"rules": rules, "year": year, "limits": verdicts.filter(year=year).to_dicts()})
    return rows
