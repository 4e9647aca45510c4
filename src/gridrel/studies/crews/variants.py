"""The variants of the grid in the joint study: their outages, and what they cost a year."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from gridrel.core.errors import InputError
from gridrel.ingest.grid import Grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.settings import BASE
from gridrel.studies.planning.chain import assign_to_changed, without_removed
from gridrel.studies.planning.changes import apply_variant, blaming
from gridrel.studies.planning.costs import investment_eur, operating_eur_per_a
from gridrel.studies.planning.maintenance import with_maintenance, with_planned_work
from gridrel.studies.planning.money import annuity_eur_per_a
from gridrel.studies.planning.settings import Economics, Variant
from gridrel.studies.planning.study import Today

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings


class GridCost(NamedTuple):
    """What a variant costs a year more than the grid as it is."""

    annuity_eur_per_a: float = 0.0
    operation_eur_per_a: float = 0.0


def variants_of(settings: "Settings") -> list[Variant]:
    known = {variant.name: variant for variant in settings.variants}
    named = settings.crews.study.variants if settings.crews and settings.crews.study else None
    for name in known if named is None else named:
        if name not in known or name == BASE:
            raise InputError(
                f'gridrel.toml: [crews.study] cannot take the variant "{name}". It must be one of [[variants]], and '
                f'not be called "{BASE}". Correct the name.'
            )
    return [variant for name, variant in known.items() if named is None or name in named]


def trace_variant(today: Today, variant: Variant) -> tuple[Grid, Outages]:
    """The changed grid, and all its outages by connectivity."""
    rules, changed = today.rules, today.with_logged_times(Grid.from_tables(apply_variant(today.grid, variant)))
    models, how = without_removed(rules.outage_models, rules.restoration, changed)
    with blaming(variant):
        singles = with_maintenance(assign_to_changed(today, changed, variant)[1], variant)
        parameters = None if today.model_parameters is None else with_planned_work(today.model_parameters, variant)
        traced = build_outages(*changed.four_tables, singles, how.switching, rules.reliability, models, parameters)
    return changed, traced[0]


def yearly_costs(grid: Grid, variants: Sequence[Variant], economics: Economics | None) -> dict[str, GridCost]:
    costs = {BASE: GridCost()}
    for variant in variants:
        if economics is None:
            raise InputError("gridrel.toml: [crews.study] needs [economics] to price the variants. Add it.")
        investment = investment_eur(grid, variant, economics)
        costs[variant.name] = GridCost(
            annuity_eur_per_a(investment, economics), operating_eur_per_a(variant, investment, economics)
        )
    return costs
