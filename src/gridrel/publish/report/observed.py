"""The sections on the indices of the log: from all records, and under the regulators' rules."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import INK, category, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, Row, top
from gridrel.estimate.indices.settings import WITHOUT_MAJOR_EVENTS

LEVELS = {"LV": "#8fb8d8", "MV": "#1f5a8a", "HV": "#c9a24b", "unknown": "#a5abb3"}

_INDICES = (
    ("saidi_min", "SAIDI", "Minutes per customer", "records_without_customers"),
    ("saifi", "SAIFI", "Interruptions per customer", "records_without_customers"),
    ("asidi_min", "ASIDI", "Minutes, weighted by kVA", "records_without_kva"),
    ("asifi", "ASIFI", "Interruptions, weighted by kVA", "records_without_kva"),
)
_MOST_YEARS = 60

INDEX_NAMES = {
    "saidi_min": "SAIDI",
    "saifi": "SAIFI",
    "asidi_min": "ASIDI",
    "asifi": "ASIFI",
    "headline_min": "Headline",
}
_REGULATED_YEARS = 6


def observed_section(run: Results) -> Context | None:
    """The indices that the log shows, year by year."""
    if run.observed.is_empty():
        return None
    years = run.observed.filter(level="all").reverse()
    rows = run.observed.filter(pl.col("year").is_in(years["year"].head(_MOST_YEARS).to_list())).reverse()
    levels = [level for level in LEVELS if level in rows["level"]]
    return {
        "years": top(years, _MOST_YEARS),
        "by_level": [(level, rows.filter(level=level).to_dicts()) for level in levels],
        "saidi_by_level": {level: dict(rows.filter(level=level)["year", "saidi_min"].rows()) for level in levels},
        "levels": {level: LEVELS[level] for level in levels},
        "unknown": [name for index, name, _, _ in _INDICES if index.endswith("_min") and not rows[index].count()],
        "partial": (rows["coverage_share"] < 1).any(),
        "incomplete": any(
            rows.filter(pl.col(index).is_not_null(), _incomplete(index, lacking)).height
            for index, _, _, lacking in _INDICES
        ),
        "charts": [
            {"title": name, "svg": _chart(rows, index, name, unit, lacking)}
            for index, name, unit, lacking in _INDICES
            if years.height > 1 and (rows[index] > 0).any()
        ],
    }


def _incomplete(index: str, lacking: str) -> pl.Expr:
    return (pl.col(lacking) > 0) | ((pl.col("open_records") > 0) & index.endswith("_min"))


def _chart(rows: pl.DataFrame, index: str, name: str, unit: str, lacking: str) -> Markup:
    partial = pl.col("coverage_share") < 1
    bars = rows.filter(pl.col("level") != "all", pl.col(index) > 0).select(
        "year", "level", value=index, opacity=pl.when(partial).then(0.5).otherwise(1.0)
    )
    flags = {"†": partial, "*": _incomplete(index, lacking)}
    signs = pl.concat_str((pl.when(flag).then(pl.lit(sign)) for sign, flag in flags.items()), ignore_nulls=True)
    marks = rows.filter(level="all").select(
        "year",
        value=pl.col(index).fill_null(0),
        sign=pl.when(pl.col(index).is_null()).then(pl.lit("–")).otherwise(signs),
    )
    years = sorted(marks["year"])
    every = 1 + (len(years) - 1) // 8
    scale = {"domain": years, "paddingInner": 0.25 if len(years) > 6 else 0.5, "paddingOuter": 0.2}
    x = quantity("year", None, scale, labelAngle=0, values=years[::-every]) | {"type": "ordinal"}
    axes = {"x": x, "y": upright("value", unit)}
    opacity = {"field": "opacity", "type": "quantitative", "scale": None}
    signed = marks.filter(pl.col("sign") != "").to_dicts()
    layers = [
        layer("bar", bars.to_dicts(), axes | {"color": category("level", LEVELS, legend=None), "opacity": opacity}),
        layer("text", signed, axes | {"text": category("sign")}, dy=-7, fontSize=13, color=INK),
    ]
    return to_svg(layers, f"{name} per year and voltage level. The tables below have the figures.", 210)


def regulator_section(run: Results) -> Context | None:
    """The selected rule sets. The yearly pages have the details."""
    indices = run["observed_indices"].filter(pl.col("rules") != "all", level="all")
    selected = run.settings.selected_rules()
    if indices.is_empty() or not selected:
        return None
    sets = []
    for (name,), years in indices.group_by("rules", maintain_order=True):
        rules = selected[name.removesuffix(WITHOUT_MAJOR_EVENTS)]
        rows = years.sort("year", descending=True).head(_REGULATED_YEARS).to_dicts()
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
        year = (
            verdicts.filter(pl.col("passed").is_not_null() | (pl.col("reason") == "in_doubt"))["year"].max()
            or verdicts["year"].max()
        )
        rules = run.settings.selected_rules()[name.removesuffix(WITHOUT_MAJOR_EVENTS)]
        rows.append({"rules": rules, "year": year, "limits": verdicts.filter(year=year).to_dicts()})
    return rows
