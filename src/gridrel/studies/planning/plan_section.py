"""The section on the investment plan."""

import polars as pl
from markupsafe import Markup

from gridrel.core.report.charts import ACCENT, INK, layer, quantity, to_svg, upright
from gridrel.core.report.run import Context, Results, first, largest_first, top
from gridrel.studies.planning.settings import Plan

_MOST_MEASURES, _MOST_LOADS = 30, 20
_INDICES = {"saidi": ("saidi_min", "SAIDI, min/a"), "asidi": ("asidi_min", "ASIDI, min/a")}
_ENERGY = ("ens_mwh_per_a", "ENS, MWh/a")
_SECOND = {"zollenkopf": ("violated_loads", "Violated loads"), "npv": ("npv_eur", "Net present value, EUR")}
_OUTCOMES = ("new", "not_confirmed", "no_candidate", "not_chosen", "cleared", "outside_zones")


def context(run: Results) -> Context | None:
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
        "violations": top(ordered, _MOST_LOADS),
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
