"""The joint study: variants of the grid times organisations, by their change in yearly cost (Thies 2015, 5.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note
from gridrel.core.table import Frames, Tables
from gridrel.ingest.grid import Grid
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.geography import find_geography
from gridrel.studies.crews.model import CrewModel, Operation, quantile_min, yearly_mean
from gridrel.studies.crews.sampling import standard_error
from gridrel.studies.crews.settings import BASE, Crews, JointStudy, Organisation
from gridrel.studies.crews.staff import Staff
from gridrel.studies.crews.tables import CREW_STUDY, CrewInputs
from gridrel.studies.planning.chain import assign_to_changed, without_removed
from gridrel.studies.planning.changes import apply_variant, blaming
from gridrel.studies.planning.costs import investment_eur, operating_eur_per_a
from gridrel.studies.planning.maintenance import with_maintenance, with_planned_work
from gridrel.studies.planning.money import annuity_eur_per_a
from gridrel.studies.planning.settings import Economics, Variant
from gridrel.studies.planning.study import Today

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings

_ORGANISATIONS_PER_PART = 9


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
        traced = build_outages(changed, singles, how.switching, rules.reliability, models, parameters)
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


@dataclass(frozen=True)
class Simulated(Frames):
    """By variant and organisation: SAIDI in each repetition, the sampled combinations, and the time to arrive."""

    study_saidi: pl.DataFrame
    study_samples: pl.DataFrame
    study_arrivals: pl.DataFrame


class Choices:
    """Each variant of the grid with each organisation that has enough people."""

    def __init__(self, today: Today, outages: Outages, inputs: CrewInputs, settings: "Settings") -> None:
        assert settings.crews
        self._today, self._crews, self._economics = today, settings.crews, settings.economics
        self._shared = today, outages, inputs, Operation.of(settings, settings.crews)
        self._organisations, self._findings = choose_organisations(today.grid.nodes, inputs, settings.crews)
        self._variants = variants_of(settings)
        price = settings.quality_element.eur_per_customer_min
        if price is None and settings.economics:
            price = settings.economics.eur_per_customer_min
        self.eur_per_saidi_min = None if price is None else price * float(today.grid.loads["customers"].sum())

    def simulations(self) -> list[tuple[Any, ...]]:
        """Calls that any process can make, each as a function and its arguments."""
        allowed = {BASE, *self._organisations.filter("allowed")["organisation"]}
        every = [each for each in self._crews.compared() + self._crews.combined() if each.name in allowed]
        return [
            (simulate_choices, *self._shared, variant, every[at : at + _ORGANISATIONS_PER_PART])
            for variant in (None, *self._variants)
            for at in range(0, len(every), _ORGANISATIONS_PER_PART)
        ]

    def ranked(self, simulated: Simulated) -> Tables:
        costs = yearly_costs(self._today.grid, self._variants, self._economics)
        table = rank_choices(simulated, self._organisations, costs, self._crews, self.eur_per_saidi_min)
        return {"crew_study": table, "findings": self._findings}


def choose_organisations(nodes: pl.DataFrame, inputs: CrewInputs, crews: Crews) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each organisation with its duties and whether it has enough people, and the findings on those that lack them."""
    geography = find_geography(nodes, inputs.roads, inputs.staff, crews)
    staff, least = Staff(inputs.staff, geography, crews), (crews.study or JointStudy()).people_per_duty
    every = crews.compared() + crews.combined()
    kept = [(each.name, staff.duties(each), staff.callers_per_duty(each) >= least) for each in every]
    rows = pl.DataFrame(kept, ["organisation", "duties", "allowed"], orient="row")
    found = []
    if short := rows.filter(~pl.col("allowed"))["organisation"].to_list():
        names = ", ".join(f'"{name}"' for name in short)
        message = (
            f"The study leaves out {names}: fewer than {least} people take call for each on-call duty. Add people, or "
            "lower `people_per_duty` in [crews.study]."
        )
        found.append(note("roster_too_small", message))
    return rows, gather(found)


def simulate_choices(
    today: Today,
    outages: Outages,
    inputs: CrewInputs,
    settings: Operation,
    changes: Variant | None,
    organisations: Sequence[Organisation],
) -> Simulated:
    """For some organisations on one grid: today's with its `outages`, or that with the `changes`."""
    variant, grid = BASE, today.with_logged_times(today.grid)
    if changes:
        variant, (grid, outages) = changes.name, trace_variant(today, changes)
    try:
        model = CrewModel.of(grid, outages, inputs, today.model_parameters, settings)
        for organisation in organisations:
            model.check(organisation)
    except InputError as error:
        raise error if variant == BASE else InputError(f'Variant "{variant}": {error}') from None
    saidi, samples, arrivals = [], [], []
    for organisation in organisations:
        year, key = model.year(organisation), {"variant": pl.lit(variant), "organisation": pl.lit(organisation.name)}
        saidi.append(pl.DataFrame({"saidi_min": yearly_mean(year, "saidi_min")}).with_columns(**key))
        samples.append(model.sample(year).with_columns(**key))
        p95 = pl.lit(quantile_min(yearly_mean(year, "arrivals"), 0.95), pl.Float64)
        arrivals.append(pl.select(arrival_p95_min=p95).with_columns(**key))
    return Simulated(pl.concat(saidi), pl.concat(samples), pl.concat(arrivals))


def rank_choices(
    found: Simulated,
    organisations: pl.DataFrame,
    costs: dict[str, GridCost],
    crews: Crews,
    eur_per_saidi_min: float | None,
) -> pl.DataFrame:
    """The table `crew_study`: cost change in EUR a year = annuity + operation + on-call duties + price × ΔSAIDI.

    Each repetition is compared with the same repetition of the base grid under the base organisation.
    """
    study, extra = crews.study or JointStudy(), {each.name: each.eur_per_a for each in crews.compared()}
    duties = dict(organisations.select("organisation", "duties").iter_rows())
    by_choice = found.study_saidi.partition_by("variant", "organisation", as_dict=True)
    base, rows = by_choice[BASE, BASE]["saidi_min"].to_numpy(), []
    allowed, samples = organisations.filter("allowed"), found.study_samples
    less_base = samples.filter(variant=BASE, organisation=BASE).with_columns(-pl.col("added_min"))
    for choice in found.study_arrivals.join(allowed, on="organisation", how="semi", maintain_order="left").to_dicts():
        saidi = by_choice[choice["variant"], choice["organisation"]]["saidi_min"].to_numpy()
        cost = costs[choice["variant"]]
        own = samples.filter(variant=choice["variant"], organisation=choice["organisation"])
        change, rate = float(np.mean(saidi - base)), eur_per_saidi_min
        error = standard_error(saidi - base, pl.concat([own, less_base]))
        parts = {
            "annuity_eur_per_a": cost.annuity_eur_per_a,
            "operation_eur_per_a": cost.operation_eur_per_a + extra.get(choice["organisation"], 0),
            "on_call_eur_per_a": (duties[choice["organisation"]] - duties[BASE]) * study.on_call_eur_per_a,
            "quality_eur_per_a": None if rate is None or error is None else rate * change,
        }
        figures = {"saidi_min": float(saidi.mean()), "saidi_change_min": change, "saidi_change_error_min": error}
        total = {"cost_change_eur_per_a": sum(part or 0 for part in parts.values())}
        rows.append(choice | figures | parts | total | {"cost_change_error_eur_per_a": (error or 0) * (rate or 0)})
    table = pl.DataFrame(rows, schema=CREW_STUDY.dtypes).fill_nan(None)
    if study.arrival_limit_min:
        table = table.with_columns(
            keeps_arrival_limit=(pl.col("arrival_p95_min") <= study.arrival_limit_min).fill_null(False)
        )
    order = pl.struct("cost_change_eur_per_a", "saidi_min")
    rank = pl.when(pl.col("keeps_arrival_limit").fill_null(True)).then(order).rank("min")
    table = table.with_columns(rank=rank).sort("cost_change_eur_per_a", "saidi_min", maintain_order=True)
    return CREW_STUDY.conform(table)
