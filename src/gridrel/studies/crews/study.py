"""The joint study: variants of the grid times organisations, by their change in yearly cost (Thies 2015, 5.3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import gather, note
from gridrel.core.table import Tables
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.geography import find_geography
from gridrel.studies.crews.model import CrewModel, Operation, quantile_min, yearly_mean
from gridrel.studies.crews.results import standard_error
from gridrel.studies.crews.settings import BASE, Crews, JointStudy, Organisation
from gridrel.studies.crews.staff import Staff
from gridrel.studies.crews.tables import CREW_STUDY


class GridCost(NamedTuple):
    """What a variant costs a year more than the grid as it is."""

    annuity_eur_per_a: float = 0.0
    operation_eur_per_a: float = 0.0


def choose_organisations(nodes: pl.DataFrame, inputs: Tables, crews: Crews) -> Tables:
    """`study_organisations`, the names and duties of those with enough people, and `findings` on the others."""
    geography = find_geography(nodes, inputs.get("input_roads"), inputs["input_staff"], crews)
    staff, least = Staff(inputs["input_staff"], geography, crews), (crews.study or JointStudy()).people_per_duty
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
    return {"study_organisations": rows, "findings": gather(found)}


def simulate_choices(
    variant: str,
    grid: Tables,
    traced: Tables,
    inputs: Tables,
    settings: Operation,
    organisations: Sequence[Organisation],
) -> Tables:
    """For one grid and some organisations: `study_saidi` by repetition, `study_samples` and `study_arrivals`."""
    try:
        model = CrewModel.of(grid, Outages.from_tables(traced), inputs, settings)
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
    return {"study_saidi": pl.concat(saidi), "study_samples": pl.concat(samples), "study_arrivals": pl.concat(arrivals)}


def rank_choices(found: Tables, costs: dict[str, GridCost], crews: Crews, eur_per_saidi_min: float | None) -> Tables:
    """The table `crew_study`: cost change in EUR a year = annuity + operation + on-call duties + price × ΔSAIDI.

    Each repetition is compared with the same repetition of the base grid under the base organisation.
    """
    study, extra = crews.study or JointStudy(), {each.name: each.eur_per_a for each in crews.compared()}
    duties = dict(found["study_organisations"].select("organisation", "duties").iter_rows())
    by_choice = found["study_saidi"].partition_by("variant", "organisation", as_dict=True)
    base, rows = by_choice[BASE, BASE]["saidi_min"].to_numpy(), []
    allowed, samples = found["study_organisations"].filter("allowed"), found["study_samples"]
    less_base = samples.filter(variant=BASE, organisation=BASE).with_columns(-pl.col("added_min"))
    for choice in (
        found["study_arrivals"].join(allowed, on="organisation", how="semi", maintain_order="left").to_dicts()
    ):
        saidi = by_choice[choice["variant"], choice["organisation"]]["saidi_min"].to_numpy()
        cost = GridCost(*costs[choice["variant"]])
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
    return {"crew_study": CREW_STUDY.conform(table)}
