"""Monte Carlo simulation of years of outages, after Schacher (2016, sections 2.5 and 5.5 to 5.7)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import gather
from gridrel.core.table import Table, Tables
from gridrel.core.words import nearest, shorten
from gridrel.estimate.indices.settings import RuleSet
from gridrel.network.outages.indices import system_indices
from gridrel.network.outages.outages import Outages
from gridrel.studies.simulation import tables as schema
from gridrel.studies.simulation.classes import describe_classes, with_distributions
from gridrel.studies.simulation.contributions import (
    INDICES,
    Expected,
    GridContribution,
    LoadContribution,
    Weight,
    index_weights,
    yearly_moments,
)
from gridrel.studies.simulation.distribution import YearlyDistribution, too_few_years
from gridrel.studies.simulation.durations import Durations
from gridrel.studies.simulation.limits import limits_of
from gridrel.studies.simulation.settings import Simulation
from gridrel.studies.simulation.years import RestorationCurves, draw_years

_MOST_OUTAGES, _MOST_OUTAGES_PER_A = 1e10, 1e7
_CHECKPOINTS_PER_DECADE = 12


class _ChosenLoad(NamedTuple):
    """What an outage costs one load, and the distributions of its interruptions, minutes and MWh a year."""

    contribution: LoadContribution
    interruptions: YearlyDistribution
    minutes: YearlyDistribution
    energy: YearlyDistribution


def simulate_years(
    traced: Outages,
    load_points: pl.DataFrame,
    element_outages: pl.DataFrame,
    branches: pl.DataFrame,
    parameter_durations: pl.DataFrame | None,
    settings: Simulation,
    selected: Mapping[str, RuleSet],
    excluded_causes: Collection[str],
) -> Tables:
    """The tables `simulated_*` and `findings`. `load_points` are those of one load case, in the order of the loads."""
    chosen = _rows_of(settings.loads, load_points["load"])
    outages = _interrupting(traced, settings.years)
    classes = with_distributions(outages.table, element_outages, branches, parameter_durations, settings.durations)
    durations = Durations.of(classes)
    curves = RestorationCurves.of(outages.structure)
    weights = index_weights(load_points)
    of_grid = list(_of_grid(outages, durations, curves, weights, load_points))
    of_loads = [_of_load(outages, durations, curves, load_points, row) for row in chosen]
    limits = list(limits_of(selected, excluded_causes, outages.table, curves, weights))

    checkpoints, convergence = _checkpoints(settings.years), list[dict[str, Any]]()
    for years in draw_years(outages.rate_per_a, durations, curves, checkpoints, settings.seed):
        for contribution, distribution in of_grid:
            distribution.histogram.add(contribution.yearly(years))
        for load in of_loads:
            count, minutes = load.contribution.yearly(years)
            load.interruptions.histogram.add(count, years.length)
            load.minutes.histogram.add(minutes, years.length)
        for limit in limits:
            limit.add(years)
        convergence += [each.running_mean() for _, each in of_grid if each.histogram.count in checkpoints]

    def table(of: Table, rows: list[dict[str, Any]]) -> pl.DataFrame:
        shared = {"case": load_points["case"][0], "years": settings.years, "durations": settings.durations}
        return pl.DataFrame([shared | row for row in rows], of.dtypes)

    distributions = [each for _, each in of_grid] + [each for load in of_loads for each in load[1:]]
    figures = [distribution.summary() for distribution in distributions]
    by_index = {row["index"]: row for row in figures if row["load"] is None}
    rows = {
        schema.SIMULATED_INDICES.name: [by_index.get(index, {"index": index}) for index in INDICES],
        schema.SIMULATED_LOADS.name: [row for row in figures if row["load"] is not None],
        schema.SIMULATED_DISTRIBUTIONS.name: [row for each in distributions for row in each.quantile_rows()],
        schema.SIMULATED_CONVERGENCE.name: sorted(convergence, key=lambda row: INDICES.index(row["index"])),
        schema.SIMULATED_LIMITS.name: [limit.row() for limit in limits],
    }
    (energy,) = outages.structure.weighted_hours(outages.duration_h, [weights["ens_mwh_per_a"].by_load])
    described = describe_classes(classes, outages.rate_per_a * energy)
    findings = gather([described["findings"], too_few_years(table(schema.SIMULATED_LOADS, figures))])
    tables = {of.name: table(of, rows[of.name]) for of in schema.TABLES if rows.get(of.name)}
    return tables | described | {"findings": findings}


def _rows_of(chosen: Collection[str], loads: pl.Series) -> list[int]:
    rows = []
    for load in dict.fromkeys(chosen):
        if (row := loads.index_of(load)) is None:
            raise InputError(
                f'gridrel.toml: [simulation] loads has "{shorten(load)}", but inputs/grid/loads has no such id. '
                f'The nearest is "{nearest(load, loads)}".'
            )
        rows.append(row)
    return rows


def _interrupting(outages: Outages, years: int) -> Outages:
    """The outages that have a rate and interrupt a load. The others need not be drawn."""
    structure = outages.structure
    outages = outages.where((outages.rate_per_a > 0) & structure.off.holds_any[structure.first_stage])
    total = float(outages.rate_per_a.sum())
    if total > _MOST_OUTAGES_PER_A:
        raise InputError(
            f"The grid has {total:,.0f} outages a year, too many to simulate. Check the units of lengths and rates."
        )
    if total * years > _MOST_OUTAGES:
        raise InputError(
            f"gridrel.toml: [simulation] years = {years} would draw {total * years:,.0f} outages, at {total:,.1f} a "
            f"year. Set at most {int(_MOST_OUTAGES / total)}."
        )
    return outages


def _of_grid(
    outages: Outages,
    durations: Durations,
    curves: RestorationCurves,
    weights: Mapping[str, Weight],
    load_points: pl.DataFrame,
) -> Iterator[tuple[GridContribution, YearlyDistribution]]:
    analytic = system_indices(load_points).row(0, named=True)
    moments = yearly_moments(curves, outages.rate_per_a, durations)
    for index, (by_load, per_hour) in weights.items():
        contribution = GridContribution.of(curves, by_load, per_hour=per_hour)
        expected = Expected.of(contribution.intercept, 0 if contribution.slope is None else contribution.slope, moments)
        yield contribution, YearlyDistribution(index, None, analytic[index], expected)


def _of_load(
    outages: Outages, durations: Durations, curves: RestorationCurves, load_points: pl.DataFrame, row: int
) -> _ChosenLoad:
    point, contribution = load_points.row(row, named=True), LoadContribution.of(curves, row)
    expected = zip(
        ("frequency_per_a", "unavailability_min_per_a"),
        contribution.expected(outages.rate_per_a, durations),
        strict=True,
    )
    count, minutes = (YearlyDistribution(index, point["load"], point[index], each) for index, each in expected)
    energy = replace(minutes, index="ens_mwh_per_a", analytic_mean=point["ens_mwh_per_a"], factor=point["p_mw"] / 60)
    return _ChosenLoad(contribution, count, minutes, energy)


def _checkpoints(years: int) -> list[int]:
    """The counts of years at which the mean so far is noted: from 10 on, evenly on a logarithmic axis."""
    powers = np.arange(_CHECKPOINTS_PER_DECADE, _CHECKPOINTS_PER_DECADE * np.log10(years)) / _CHECKPOINTS_PER_DECADE
    return sorted({*(round(10**power) for power in powers.tolist()), years})
