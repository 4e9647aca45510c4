"""The sections on variants and on the investment plan."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, INK, MUTED, category, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, Row, first, largest_first, top
from gridrel.studies.planning.settings import Economics, Plan

_COLOURS = (ACCENT, "#c2571a", "#2e8b62", "#7a4fa3", "#a88a00", INK)
_MOST_VARIANTS, _MOST_HARMED, _MOST_ITEMS = 40, 10, 30

_MOST_MEASURES, _MOST_VIOLATIONS = 30, 20
_INDICES = {"saidi": ("saidi_min", "SAIDI, min/a"), "asidi": ("asidi_min", "ASIDI, min/a")}
_ENERGY = ("ens_mwh_per_a", "ENS, MWh/a")
_SECOND = {"zollenkopf": ("violated_loads", "Violated loads"), "npv": ("npv_eur", "Net present value, EUR")}
_OUTCOMES = ("new", "not_confirmed", "no_candidate", "not_chosen", "cleared", "outside_zones")


def planning_section(run: Results) -> Context | None:
    """Variants: what each changes, whom it harms, and what it is worth."""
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
        "harmed": top(largest_first(harmed, "unavailability_change_min_per_a"), _MOST_HARMED),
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


def plan_section(run: Results) -> Context | None:
    if (plan := first(run["plan"])) is None:
        return None
    front, violations = run["plan_front"], run["plan_violations"]
    index = _INDICES.get(plan["goal"]) or (
        _INDICES["saidi"] if plan["goal"] != "energy" and plan["saidi_min"] is not None else _ENERGY
    )
    shown = [_SECOND[plan["goal"]], index] if plan["goal"] in _SECOND else [index, _SECOND["zollenkopf"]]
    shown = [(column, title) for column, title in shown if front[column].n_unique() > 1]
    ordered = largest_first(violations, "limit_share").sort(
        pl.col("outcome").cast(pl.Enum(_OUTCOMES)), maintain_order=True
    )
    return {
        "plan": plan,
        "settings": run.settings.plan or Plan(),
        "measures": top(run["plan_candidates"].filter("chosen"), _MOST_MEASURES),
        "fronts": [(title, _front(front, column)) for column, title in shown],
        "violations": top(ordered, _MOST_VIOLATIONS),
        "never": violations.filter(outcome="no_candidate").height,
        "unconfirmed": violations.filter(outcome="not_confirmed").height,
    }


def _front(front: pl.DataFrame, column: str) -> Markup:
    rows = front.select(x=pl.col("investment_eur") / 1000, y=pl.col(column).round(6)).to_dicts()
    is_count = column == "violated_loads"
    ticks = {"tickCount": min(5, max(row["y"] for row in rows)), "tickMinStep": 1} if is_count else {}
    axes = {
        "x": quantity("x", "Investment, 1000 EUR", tickCount=5, grid=False),
        "y": upright("y", None, {"zero": is_count}, **ticks),
    }
    layers = [
        layer("line", rows, axes, interpolate="step-after", color=ACCENT, strokeWidth=1.4),
        layer("circle", rows, axes, color=ACCENT, size=36, opacity=1),
        layer("point", rows[-1:], axes, color=INK, size=170, strokeWidth=1.5),
    ]
    return to_svg(layers, "What each investment can buy. The table plan_front has the figures.", 220)
