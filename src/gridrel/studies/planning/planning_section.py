"""The section on variants: what each changes, whom it harms, and what it is worth."""

import polars as pl

from gridrel.core.report.charts import ACCENT, INK, MUTED, category, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, Row, first, largest_first, top
from gridrel.studies.planning.settings import Economics

_COLOURS = (ACCENT, "#c2571a", "#2e8b62", "#7a4fa3", "#a88a00", INK)
_MOST_VARIANTS, _MOST_LOADS, _MOST_ITEMS = 40, 10, 30


def context(run: Results) -> Context | None:
    variants = run["variants"]
    if variants.is_empty():
        return None
    valued = largest_first(variants.drop_nulls("npv_eur"), "net_annuity_eur_per_a")
    best, harmed = first(valued), run["variant_loads"].filter(effect="worse")
    return {
        "variants": top(variants, _MOST_VARIANTS),
        "economics": run.settings.economics or Economics(),
        "has_costs": variants["annuity_eur_per_a"].count() > 0,
        "best": best,
        "paying": valued.filter(pl.col("npv_eur") > 0).height,
        "overloading": variants.filter(pl.col("new_overloads") > 0)["variant"].to_list(),
        "harmed": top(largest_first(harmed, "unavailability_change_min_per_a"), _MOST_LOADS),
        "items": top(run["variant_costs"], _MOST_ITEMS),
        "years": _over_the_years(run["variant_years"], valued["variant"].to_list()) if best else None,
        "sensitivity": _sensitivity(run["variant_sensitivity"].filter(variant=best["variant"])) if best else None,
    }


def _over_the_years(years: pl.DataFrame, names: list[str]) -> Context | None:
    """The best few, without those whose size would flatten the best one's curve."""
    size = dict(years.group_by("variant").agg(pl.col("npv_eur").abs().max()).rows())
    names = [name for name in names if size[name] <= 10 * (size[names[0]] or size[name])][: len(_COLOURS)]
    lines = {name: years.filter(variant=name).select(x="year", y="npv_eur") for name in names}
    return _lines(lines, "Year", "Net present value up to each year. The table variant_years has the figures.")


def _sensitivity(rows: pl.DataFrame) -> Context | None:
    """Without the quantities that are 0."""
    lines = {
        str(name).replace("_", " "): own.select(x=(pl.col("change_share") * 100).round(), y="npv_eur")
        for (name,), own in rows.group_by("quantity", maintain_order=True)
        if own["npv_eur"].n_unique() > 1
    }
    return _lines(lines, "Change in %", "Net present value if one quantity changes. See the table variant_sensitivity.")


def _lines(lines: dict[str, pl.DataFrame], title: str, description: str) -> Context | None:
    if not lines:
        return None
    rows: list[Row] = [
        {"x": x, "y": round(y / 1000, 3), "colour": colour}
        for line, colour in zip(lines.values(), _COLOURS, strict=False)
        for x, y in line.rows()
    ]
    x, y = quantity("x", title, {"nice": False}, tickCount=6, tickMinStep=1, grid=False), upright("y", "1000 EUR")
    layers = [
        layer("rule", [{"y": 0}], {"y": y}, color=MUTED),
        layer("line", rows, {"x": x, "y": y, "color": category("colour", scale=None)}, strokeWidth=1.8),
    ]
    return {"svg": to_svg(layers, description, 250), "legend": list(zip(lines, _COLOURS, strict=False))}
