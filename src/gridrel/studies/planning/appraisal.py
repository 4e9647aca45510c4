"""What a variant changes and what it is worth, as result tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.network.outages.indices import system_indices
from gridrel.studies.criteria.curves import NOISE, verdict_of
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.zollenkopf import judge_zollenkopf
from gridrel.studies.planning import tables as schema
from gridrel.studies.planning.chain import Outcome, calculate
from gridrel.studies.planning.costs import cost_items, investment_eur
from gridrel.studies.planning.draws import drawn_savings
from gridrel.studies.planning.money import VARIED, Investment
from gridrel.studies.planning.settings import Economics, Variant
from gridrel.studies.planning.study import Study
from gridrel.studies.uncertainty.distributions import interval_of

CRITERIA = ("simple", "extended")

_NOTICEABLE = 1e-3
"""Through rare double faults, most changes reach a whole substation's loads by less than this share."""
_STEPS = np.arange(-10, 11) / 20
_CHANGES = {
    "frequency_per_a": "frequency_change_per_a",
    "unavailability_min_per_a": "unavailability_change_min_per_a",
    "ens_mwh_per_a": "ens_change_mwh_per_a",
}


def appraise_variant(study: Study, variant: Variant) -> Tables:
    """One variant's rows of `variants` and of the tables beside it, and `findings`."""
    outcome = calculate(study, variant)
    tables = appraise(study, variant, outcome)
    prefix = pl.lit(f'In variant "{variant.name}": ')
    return {
        table.name: table.conform(tables[table.name].with_columns(variant=pl.lit(variant.name)))
        for table in schema.TABLES
        if table.name in tables
    } | {"findings": outcome.findings.with_columns(message=prefix + pl.col("message"))}


def appraise(study: Study, variant: Variant, outcome: Outcome, criteria: Collection[str] = CRITERIA) -> Tables:
    count = study.grid.loads.height
    by_case = [
        system_indices(points).with_columns(case=pl.lit(points["case"][0]))
        for points in outcome.points.iter_slices(count)
    ]
    today = system_indices(study.points.head(count)).row(0, named=True)
    row: dict[str, Any] = {"new_overloads": outcome.new_overloads}
    for index, change in schema.INDICES.items():
        row[index] = value = by_case[0][index][0]
        row[change] = None if value is None else float(difference(value, today[index]))

    loads, saving = _compared(study, outcome, criteria), None
    if (cost := outcome.outage_cost_eur_per_a(study)) is not None and study.outage_cost_eur_per_a is not None:
        saved = difference(study.outage_cost_eur_per_a, cost)
        loads, saving = loads.with_columns(saving_eur_per_a=saved), float(saved.sum())
        row |= {"saving_eur_per_a": saving, "outage_cost_eur_per_a": float(cost.sum())}
    row |= loads.select(
        violated_loads=(pl.col("verdict") == "violated").sum(),
        violated_loads_today=(pl.col("verdict_today") == "violated").sum(),
        better_loads=(pl.col("effect") == "better").sum(),
        worse_loads=(pl.col("effect") == "worse").sum(),
    ).row(0, named=True)

    tables = {"variant_indices": pl.concat(by_case), "variant_loads": loads.filter("changes")}
    if study.rules.economics is None:
        row["investment_eur"] = _investment_if_known(study, variant)
    else:
        investment = Investment.of(study.grid, variant, study.rules.economics)
        row |= {name: getattr(investment, name) for name in ("investment_eur", "operating_eur_per_a", "years")}
        row["annuity_eur_per_a"] = investment.annuity_eur_per_a
        if saving is not None:
            row |= _worth(investment, saving, drawn_savings(study, outcome))
            tables |= _curves(investment, saving)
    if variant.investment_eur is None:
        items = cost_items(study.grid, variant, (study.rules.economics or Economics()).catalogue)
        rows = [item._asdict() | {"cost_eur": item.cost_eur} for item in items]
        tables["variant_costs"] = pl.DataFrame(rows, schema.VARIANT_COSTS.dtypes)
    return tables | {"variants": pl.DataFrame([row], schema.VARIANTS.dtypes)}


def difference(after: Floats | float, before: Floats | float) -> Floats:
    """Exactly 0 where the two differ by rounding alone."""
    change = np.subtract(after, before)
    return np.where(np.abs(change) > NOISE * np.maximum(np.abs(after), np.abs(before)), change, 0.0)


def limit_shares(points: pl.DataFrame, count: int, limits: Zollenkopf, criteria: Collection[str]) -> Floats:
    """Each of the `count` loads' highest share of its Zollenkopf limit, over the load cases and these criteria."""
    judged = judge_zollenkopf(points, limits)["zollenkopf"].filter(pl.col("criterion").is_in(list(criteria)))
    return np.asarray(judged["limit_share"].to_numpy().reshape(-1, count).max(axis=0))


def _compared(study: Study, outcome: Outcome, criteria: Collection[str]) -> pl.DataFrame:
    count, limits = study.grid.loads.height, study.rules.zollenkopf
    changes = {
        change: difference(outcome.points[name].to_numpy(), study.points[name].to_numpy()).reshape(-1, count)
        for name, change in _CHANGES.items()
    }
    in_any_case: Flags = np.any([each != 0 for each in changes.values()], axis=(0, 1))
    minutes, frequency = pl.col("unavailability_change_min_per_a"), pl.col("frequency_change_per_a")
    trend = (
        pl.when(minutes.abs() > _NOTICEABLE * pl.col("unavailability_min_per_a"))
        .then(minutes)
        .when(frequency.abs() > _NOTICEABLE * pl.col("frequency_per_a"))
        .then(frequency)
    )
    loads = outcome.points.head(count).with_columns(
        **{name: each[0] for name, each in changes.items()},
        changes=in_any_case,
        share=limit_shares(outcome.points, count, limits, criteria),
        share_today=limit_shares(study.points, count, limits, criteria),
    )
    return loads.with_columns(
        effect=pl.when(trend < 0)
        .then(pl.lit("better"))
        .when(trend > 0)
        .then(pl.lit("worse"))
        .otherwise(pl.lit("same")),
        verdict=verdict_of(pl.col("share"), limits),
        verdict_today=verdict_of(pl.col("share_today"), limits),
    )


def _investment_if_known(study: Study, variant: Variant) -> float | None:
    try:
        return investment_eur(study.grid, variant, Economics())
    except InputError:
        return None


def _worth(investment: Investment, saving: float, drawn: Floats | None) -> dict[str, Any]:
    npv, negative = investment.npv_eur(saving), np.flatnonzero(investment.curve_eur(saving) < 0)
    from_year = int(negative.max(initial=-1)) + 1
    row = {
        "npv_eur": npv,
        "net_annuity_eur_per_a": investment.per_year(npv),
        "payback_a": investment.investment_eur / saving if saving > 0 else None,
        "break_even_year": from_year if from_year <= investment.years else None,
    }
    if drawn is not None:
        values = drawn * investment.saving_factor - investment.present_cost_eur
        row["npv_low_eur"], row["npv_high_eur"] = map(float, interval_of(values))
        row["positive_npv_probability"] = float((values > 0).mean())
    return row


def _curves(investment: Investment, saving: float) -> Tables:
    years = {
        "year": np.arange(investment.years + 1),
        "cash_flow_eur": investment.cash_flows_eur(saving) + 0.0,  # no −0
        "npv_eur": investment.curve_eur(saving) + 0.0,
    }
    varied = [(name, step, investment.npv_with(saving, name, 1 + step)) for name in VARIED for step in _STEPS.tolist()]
    return {
        "variant_years": pl.DataFrame(years),
        "variant_sensitivity": pl.DataFrame(varied, ["quantity", "change_share", "npv_eur"], orient="row"),
    }
