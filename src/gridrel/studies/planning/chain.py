"""A variant through the same calculation as the run itself."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Flags, Floats
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.settings import OutageModels
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import assign_parameters
from gridrel.network.grid.ids import IdIndex
from gridrel.network.limits.settings import Rating, Tap
from gridrel.network.limits.tables import NORMAL_VIOLATIONS
from gridrel.network.load_cases.restoring import Restoration, restore
from gridrel.network.load_cases.weighing import sum_up_cases
from gridrel.network.outages.building import build_outages
from gridrel.network.outages.outages import Outages
from gridrel.studies.planning.changes import ELECTRICAL, apply_variant, blaming
from gridrel.studies.planning.maintenance import rate_factors, with_planned_work
from gridrel.studies.planning.parts import outages_at, touched_nodes
from gridrel.studies.planning.settings import Variant
from gridrel.studies.planning.study import Study, Today

_OfBranches = TypeVar("_OfBranches", Rating, Tap)


@dataclass(frozen=True)
class Outcome:
    """Only the parts of the grid that the variant touches are calculated again."""

    grid: Grid
    touched: Flags
    """By load."""
    points: pl.DataFrame
    """As `Study.points`, for all loads."""
    outages: Outages
    """They hold for the touched loads."""
    parameters: pl.DataFrame | None
    element_outages: pl.DataFrame
    """Those that `outages` come from, before `rate_factors`."""
    rate_factors: Floats
    new_overloads: int | None
    findings: pl.DataFrame

    def outage_cost_eur_per_a(self, study: Study) -> Floats | None:
        """By load."""
        if study.prices is None or study.outage_cost_eur_per_a is None:
            return None
        return np.where(self.touched, study.prices.by_load(self.outages), study.outage_cost_eur_per_a)


def calculate(study: Study, variant: Variant) -> Outcome:
    rules = study.rules
    plain = Grid.from_tables(apply_variant(study.grid, variant))
    grid = study.with_logged_times(plain)
    with blaming(variant):
        parameters, every, notes = assign_to_changed(study, grid, variant)
    nodes = touched_nodes(study.grid, plain, variant, rules.outage_models.common_mode)
    touched = nodes[IdIndex(grid.nodes["node"]).rows(grid.loads["node"])]
    if not nodes.any():
        singles, overloads = study.element_outages, 0 if rules.restoration.limits else None
        same = study.points, study.outages, parameters, singles, np.ones(singles.height)
        return Outcome(grid, touched, *same, overloads, notes)

    inside = outages_at(nodes, grid, every)
    is_group, of_groups = _transformer_groups(rules.restoration, variant, every)
    singles, factors = every.filter(inside), np.where(is_group, 1, rate_factors(every, variant))[inside]
    models, how = without_removed(rules.outage_models, rules.restoration, grid)
    with blaming(variant):
        traced, _ = build_outages(
            grid,
            singles.with_columns(pl.col("rate_per_a") * pl.Series(factors)),
            how.switching,
            rules.reliability,
            models,
            None if study.model_parameters is None else with_planned_work(study.model_parameters, variant),
        )
        outages, checked = restore(grid, traced, study.cases, how)
    points = sum_up_cases(grid, outages, study.cases, rules.reliability)["load_points"]
    is_new = pl.Series(np.tile(touched, points.height // len(touched)))
    points = pl.DataFrame([points[name].zip_with(is_new, study.points[name]) for name in points.columns])

    none, overloads = findings.gather([]), None
    new = checked.get("findings", none).join(study.restored.findings, on="message", how="anti", maintain_order="left")
    if how.limits:
        before = study.restored.normal_violations
        overloads = checked["normal_violations"].join(before, on=NORMAL_VIOLATIONS.key, how="anti")["at"].n_unique()
    return Outcome(
        grid,
        touched,
        points,
        outages,
        parameters,
        singles,
        factors,
        overloads,
        findings.gather([notes, of_groups, new]),
    )


def assign_to_changed(
    study: Today, grid: Grid, variant: Variant
) -> tuple[pl.DataFrame | None, pl.DataFrame, pl.DataFrame]:
    """The parameters, `element_outages`, and the warnings about the parameters of what is built."""
    lines = [line.id for line in variant.new_lines] + [name for each in variant.cabling for name in each.branches]
    branches = grid.branches.filter(pl.col("branch").is_in(lines))
    if study.rules.restoration.limits:
        for column in (column for column in ELECTRICAL if branches[column].has_nulls()):
            raise InputError(
                f'[limits] needs {column} for the new line "{branches.filter(pl.col(column).is_null())["branch"][0]}", '
                f"and the grid has no line of its kind and subtype to take it from. Give {', '.join(ELECTRICAL)}."
            )
    is_new = ~pl.col("switch").is_in(study.grid.switches["switch"].implode())
    switches = grid.switches.filter(is_new | pl.col("switch").is_in(variant.to_breakers))
    parameters, notes = study.parameters, findings.gather([])
    if branches.height or switches.height:
        parameters, notes = study.parameters_for(grid)
        built = (table.drop("file", strict=False) for table in (branches, switches))
        found = assign_parameters(grid.nodes.with_columns(rate_per_a=0.0), next(built), next(built), parameters)
        # Where no switch fails, the run has said so.
        if not (study.element_outages["element_kind"] == "switch").any():
            found["findings"] = found["findings"].filter(pl.col("code") != "switches_without_parameters")
        notes = findings.gather([notes, found["findings"]])
    every = assign_parameters(grid.nodes, grid.branches, grid.switches, parameters)["element_outages"]
    return parameters, every, notes


def _transformer_groups(how: Restoration, variant: Variant, outages: pl.DataFrame) -> tuple[Flags, pl.DataFrame]:
    """Which outages stand for a whole group, and warnings. They come from the thermal study, which is not redone."""
    for group in how.transformer_groups:
        if lost := sorted({*group.branches} & {*variant.remove_branches}):
            with blaming(variant):
                raise InputError(
                    f'it removes "{lost[0]}", a unit of the transformer group "{group.name}". Compare two runs, '
                    "one of them with a smaller group."
                )
    names, notes = [group.name for group in how.transformer_groups if group.node], []
    if names and any("transformer" in (change.components or ["transformer"]) for change in variant.maintenance):
        message = "The maintenance interval leaves the outages of [[transformer_groups]] as they are."
        notes.append(findings.note("group_not_maintained", message, file="gridrel.toml"))
    is_group = (outages["element_kind"] == "switch") & outages["element"].is_in(names)
    return is_group.to_numpy(), findings.gather(notes)


def without_removed(models: OutageModels, how: Restoration, grid: Grid) -> tuple[OutageModels, Restoration]:
    """Settings that name elements, for a grid that may have lost some."""
    branches, switches = set(grid.branches["branch"]), set(grid.switches["switch"])

    def kept(ids: tuple[str, ...], known: set[str]) -> tuple[str, ...]:
        return tuple(name for name in ids if name in known)

    def narrowed(blocks: tuple[_OfBranches, ...]) -> tuple[_OfBranches, ...]:
        left = [(block, kept(block.branches, branches)) for block in blocks]
        return tuple(block.model_copy(update={"branches": ids}) for block, ids in left if ids or not block.branches)

    groups = [
        group.model_copy(
            update={"branches": kept(group.branches, branches), "switches": kept(group.switches, switches)}
        )
        for group in models.common_mode
    ]
    models = models.model_copy(update={"common_mode": tuple(g for g in groups if g.branches or g.switches or g.nodes)})
    if how.limits:
        limits = how.limits.model_copy(
            update={"ratings": narrowed(how.limits.ratings), "taps": narrowed(how.limits.taps)}
        )
        how = how.model_copy(update={"limits": limits})
    return models, how
