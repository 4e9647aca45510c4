"""The investment plan: from candidates to the chosen set, its front and the violations that are left."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Table, Tables
from gridrel.network.grid.topology import build_topology
from gridrel.network.outages.indices import index_shares
from gridrel.studies.planning import tables as schema
from gridrel.studies.planning.appraisal import appraise, limit_shares
from gridrel.studies.planning.candidates import Candidate, generate, together, zones_of_nodes
from gridrel.studies.planning.chain import Outcome, calculate
from gridrel.studies.planning.fronts import Sum
from gridrel.studies.planning.money import Investment
from gridrel.studies.planning.scores import Score, Scorer, is_violated
from gridrel.studies.planning.search import Goal, Search
from gridrel.studies.planning.search_models import Chosen, FullModel
from gridrel.studies.planning.settings import PRICES, Economics, Plan, Variant
from gridrel.studies.planning.single_outages import SingleOutageModel
from gridrel.studies.planning.study import Study

_MOST_POINTS = 40
_INDEX_OF_GOAL = {"saidi": "saidi_min", "asidi": "asidi_min", "energy": "ens_mwh_per_a"}


def make_plan(study: Study, plan: Plan) -> Tables:
    """`plan`, the tables beside it, and `findings`."""
    grid, rules, economics = study.grid, study.rules, study.rules.economics or Economics()
    per_eur = Investment.of(grid, Variant(name="one euro", investment_eur=1), economics)
    goal = _goal(study, plan, per_eur)
    topology = build_topology(grid)
    violating = is_violated(limit_shares(study.points, grid.loads.height, rules.zollenkopf, plan.criteria))
    candidates, notes = generate(grid, topology, plan, economics, grid.loads["node"].filter(violating))
    quick = SingleOutageModel(study, candidates, topology)
    is_all = _has_only_single_outages(study)
    model = FullModel(study, candidates) if plan.search_model == "full" and not is_all else quick

    scorer = Scorer(study, candidates, model, plan.criteria)
    budget_cents = math.inf if plan.budget_eur is None else round(100 * plan.budget_eur)
    search = Search(scorer, [each.kind for each in candidates], goal, budget_cents, plan.max_sets)
    front = _front(search.run(), scorer, goal)
    chosen = front[-1]

    variant = together(candidates[at] for at in sorted(chosen))
    outcome = calculate(study, variant)
    appraised = appraise(study, variant, outcome, plan.criteria)
    proof = "none" if not search.proven else "full" if is_all or model is not quick else "single_outages"
    summary = appraised["variants"].with_columns(
        goal=pl.lit(plan.goal),
        proof=pl.lit(proof),
        candidates=len(candidates),
        measures=len(chosen),
        sets_calculated=scorer.calculated,
    )
    violations = _violations(study, candidates, scorer, search, chosen, outcome, plan)
    seen = findings.gather([quick.findings, outcome.findings]).unique("message", maintain_order=True)
    seen = seen.with_columns(message=pl.lit("In the plan: ") + pl.col("message"))
    return {
        "plan": schema.PLAN.conform(summary),
        "plan_candidates": _candidates(study, candidates, search, chosen),
        "plan_front": _points(study, candidates, scorer, front, per_eur),
        "plan_loads": schema.PLAN_LOADS.conform(appraised["variant_loads"]),
        "plan_violations": violations,
        "findings": findings.gather(
            [notes, seen, _unconfirmed(violations), _diluted(violations, appraised["variant_loads"])]
        ),
    }


def _goal(study: Study, plan: Plan, per_eur: Investment) -> Goal:
    if plan.goal == "zollenkopf":
        return Goal(lambda score, _: score.violated_loads, lambda score, _: score.violated_loads + score.excess, True)
    if plan.goal == "npv":
        if study.prices is None:
            raise InputError(
                f'gridrel.toml: [plan] goal = "npv" needs a price. Set one of {", ".join(PRICES)} in [economics].'
            )
        per_cent, factor = per_eur.present_cost_eur / 100, per_eur.saving_factor
        return Goal(
            lambda score, cents: cents * per_cent - factor * score.saving_eur_per_a,
            lambda score, cents: cents * per_cent / 2 - factor * score.saving_eur_per_a,
        )
    if plan.goal != "energy" and plan.goal not in index_shares(study.grid.loads):
        needed = "kva for every load" if plan.goal == "asidi" else "the loads' customers"
        raise InputError(
            f'gridrel.toml: [plan] goal = "{plan.goal}" needs {needed}. Fill that in, or set another goal.'
        )

    def index(score: Score, _: int) -> float:
        return float(getattr(score, _INDEX_OF_GOAL[plan.goal]))

    return Goal(index, index)


def _has_only_single_outages(study: Study) -> bool:
    models, how = study.rules.outage_models, study.rules.restoration
    return not (how.limits or models.common_mode or any(value is True for _, value in models))


def _front(total: Sum, scorer: Scorer, goal: Goal) -> list[Chosen]:
    """Some points, each calculated as a whole. One that then is no better than a cheaper one is dropped."""
    front, best = [], math.inf
    for row in total.spread(_MOST_POINTS):
        chosen: Chosen = frozenset().union(*total.sets(row))
        if (value := goal.value(scorer.whole(chosen), scorer.cost(chosen))) < best:
            front.append(chosen)
            best = value
    return front


def _frame(rows: list[dict[str, Any]], table: Table) -> pl.DataFrame:
    """NaN stands for unknown."""
    return table.conform(pl.DataFrame(rows, table.dtypes).fill_nan(None))


def _names(candidates: Sequence[Candidate], chosen: Chosen) -> str | None:
    return " + ".join(candidates[at].name for at in sorted(chosen)) or None


def _candidates(study: Study, candidates: Sequence[Candidate], search: Search, chosen: Chosen) -> pl.DataFrame:
    rows, zones = [], zones_of_nodes(study.grid)
    for at, each in enumerate(candidates):
        row = {"candidate": each.name, "kind": each.kind, "chosen": at in chosen, "zone": zones[each.nodes[0]]}
        row |= {"length_km": each.length_km, "investment_eur": each.investment_eur}
        if (score := search.alone.get(at)) is not None:
            row |= {change: getattr(score, index) for index, change in schema.INDICES.items()}
            row["violated_change"] = round(score.violated_loads)
            row["saving_eur_per_a"] = score.saving_eur_per_a if study.prices else None
        rows.append(row)
    return _frame(rows, schema.PLAN_CANDIDATES)


def _points(
    study: Study, candidates: Sequence[Candidate], scorer: Scorer, front: list[Chosen], per_eur: Investment
) -> pl.DataFrame:
    rows = []
    for point, chosen in enumerate(front):
        score, eur = Score(*np.add(scorer.today, scorer.whole(chosen)).tolist()), scorer.cost(chosen) / 100
        row = {index: max(getattr(score, index), 0) for index in schema.INDICES}
        row |= {"point": point, "investment_eur": eur, "violated_loads": round(score.violated_loads)}
        if study.prices:
            row["saving_eur_per_a"] = saving = score.saving_eur_per_a
            row["npv_eur"] = saving * per_eur.saving_factor - eur * per_eur.present_cost_eur
        rows.append(row | {"measures": len(chosen), "candidates": _names(candidates, chosen)})
    return _frame(rows, schema.PLAN_FRONT)


def _violations(
    study: Study,
    candidates: Sequence[Candidate],
    scorer: Scorer,
    search: Search,
    chosen: Chosen,
    outcome: Outcome,
    plan: Plan,
) -> pl.DataFrame:
    loads = study.grid.loads
    today, after = (
        limit_shares(points, loads.height, study.rules.zollenkopf, plan.criteria)
        for points in (study.points, outcome.points)
    )
    expected = (
        scorer.shares(scorer.model.figures(chosen)) if chosen and isinstance(scorer.model, SingleOutageModel) else after
    )
    rows = []
    for load in np.flatnonzero(is_violated(today) | is_violated(after)).tolist():
        clearing = scorer.cleared_by.get(load)
        outcomes = {
            "new": not is_violated(today[load]),
            "cleared": not is_violated(after[load]),
            "not_confirmed": not is_violated(expected[load]),
            "not_chosen": clearing is not None,
            "outside_zones": bool(plan.zones) and loads["zone"][load] not in plan.zones,
            "no_candidate": True,
        }
        row = {"load": loads["load"][load], "zone": loads["zone"][load]}
        row |= {"outcome": next(name for name, holds in outcomes.items() if holds)}
        row |= {
            "limit_share_today": today[load],
            "limit_share": after[load],
            "lowest_limit_share": scorer.lowest_share[load],
        }
        if clearing is not None:
            row |= {"cleared_by": _names(candidates, clearing), "cleared_for_eur": scorer.cost(clearing) / 100}
        rows.append(row | {"all_sets_tried": int(scorer.model.load_group[load]) not in search.unsettled})
    return _frame(rows, schema.PLAN_VIOLATIONS)


def _unconfirmed(violations: pl.DataFrame) -> pl.DataFrame:
    loads = violations.filter(outcome="not_confirmed")["load"]
    if loads.is_empty():
        return findings.gather([])
    message = (
        f"In the plan: the full calculation does not confirm {len(loads):,} of the violations that the search cleared, "
        f'first at "{loads[0]}". The limits or the further outage models stand against it. Set [plan] search_model = '
        '"full", or forbid the measure.'
    )
    return findings.note("plan_not_confirmed", message, file="gridrel.toml", value=loads[0])


def _diluted(violations: pl.DataFrame, changed: pl.DataFrame) -> pl.DataFrame:
    """More short interruptions lower a load's mean duration, and so can meet the simple criterion."""
    cleared = violations.filter(outcome="cleared").join(
        changed.filter(effect="worse"), on="load", maintain_order="left"
    )
    message = pl.format(
        'In the plan: "{}" keeps the limit only because more short interruptions lower its mean duration. Its supply '
        'gets worse. Forbid the measure, or set [plan] criteria = ["extended"].',
        "load",
    )
    return findings.for_rows(cleared, "cleared_by_more_faults", message, value=pl.col("load"))
