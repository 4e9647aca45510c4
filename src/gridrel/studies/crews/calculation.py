"""The crew simulation of one grid, from input tables to result tables."""

from typing import Any

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.ingest.records.tables import Log
from gridrel.network.load_cases.restoring import stacked
from gridrel.network.outages import indices
from gridrel.studies.crews.against_log import compare_with_log, replay_day, warn_of_unplayed
from gridrel.studies.crews.model import CrewModel, ShiftResult, quantile_min, yearly_mean
from gridrel.studies.crews.sampling import standard_error
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.tables import CREW_ARRIVALS, CREW_INDICES, CREW_LOAD_POINTS, CREW_TIMES, CrewInputs
from gridrel.studies.crews.timelines import outage_row, timelines

_BESIDE = ("saidi_min", "asidi_min", "ens_mwh_per_a")


def check_crews(model: CrewModel, inputs: CrewInputs, crews: Crews) -> pl.DataFrame:
    """The warnings. Errors in the staff and the timelines are raised here, before simulating."""
    file = inputs.staff["file"][0]
    waits = [says for organisation in crews.compared() for says in model.check(organisation)]
    for chosen in crews.timelines:
        outage_row(model, chosen)
    return findings.gather(findings.note("skill_not_on_call", says, file=file) for says in waits)


def simulate_crews(
    model: CrewModel, inputs: CrewInputs, points: pl.DataFrame, log: Log | None, crews: Crews, timezone: str
) -> Tables:
    """The tables of every compared organisation."""
    doubts, organisations = check_crews(model, inputs, crews), crews.compared()
    if crews.replay and not log:
        raise InputError("gridrel.toml: [crews] replay needs an outage log. Add one to inputs/outages.")
    years = [model.year(organisation) for organisation in organisations]
    named = zip(organisations, years, strict=True)
    tables = stacked([year_tables(model, organisation.name, year, points) for organisation, year in named])
    tables["crew_timelines"] = timelines(model, crews.timelines, organisations[0], list(years[0]))
    if log:
        tables["crew_comparison"] = compare_with_log(
            model, years[0], model.workload(organisations[0]), log.records, timezone
        )
    if log and crews.replay:
        tables["crew_replay"] = pl.concat(
            replay_day(model, day, log, organisations, timezone) for day in dict.fromkeys(crews.replay)
        )
        doubts = findings.gather([doubts, *warn_of_unplayed(tables["crew_replay"])])
    return tables | {"findings": doubts}


def year_tables(model: CrewModel, name: str, shifts: dict[str, ShiftResult], loads: pl.DataFrame) -> Tables:
    """The tables of one organisation's year. `loads` has the zones and powers, as in `load_points`."""
    rate, named = model.outages.rate_per_a, pl.lit(name).alias("organisation")
    frequency = model.fixed.frequency_per_a(rate)
    minutes = {shift: each.minutes_per_a for shift, each in shifts.items()}
    minutes["fixed"] = 60 * model.fixed.unavailability_h_per_a(rate, model.outages.duration_h)
    points = indices.load_points(loads, frequency, yearly_mean(shifts, "minutes_per_a") / 60)
    system = indices.system_indices(points)
    for part, values in minutes.items():
        beside = indices.system_indices(indices.load_points(loads, frequency, values / 60))
        points = points.with_columns(pl.Series(f"{part}_unavailability_min_per_a", values))
        system = system.hstack(beside.select(pl.col(_BESIDE).name.prefix(f"{part}_")))
    error = pl.when(pl.col("zone") == "all").then(
        pl.lit(standard_error(yearly_mean(shifts, "saidi_min"), model.sample(shifts)), pl.Float64)
    )

    times, arrivals = [], []
    histograms = {shift: each.result.arrivals for shift, each in shifts.items()}
    histograms["all"] = yearly_mean(shifts, "arrivals")
    for shift, histogram in histograms.items():
        chosen = [(1.0, shifts[shift])] if shift in shifts else [(each.share, each) for each in shifts.values()]
        row: dict[str, Any] = {"organisation": name, "shift": shift, "arrival_p95_min": quantile_min(histogram, 0.95)}
        row["arrival_min"] = sum(share * (each.arrival_min or 0) for share, each in chosen) if histogram.any() else None
        times.append(
            row | {"standing_earth_fault_h_per_a": sum(share * each.standing_h_per_a for share, each in chosen)}
        )
        running, minute = np.cumsum(histogram), np.flatnonzero(histogram[:-1])
        steps = pl.DataFrame({"within_min": minute, "share": running[minute] / (running[-1] or 1)})
        arrivals.append(CREW_ARRIVALS.conform(steps.with_columns(named, shift=pl.lit(shift))))
    return {
        "crew_load_points": CREW_LOAD_POINTS.conform(points.with_columns(named)),
        "crew_indices": CREW_INDICES.conform(system.with_columns(named, saidi_error_min=error)),
        "crew_times": pl.DataFrame(times, schema=CREW_TIMES.dtypes),
        "crew_arrivals": pl.concat(arrivals),
    }
