"""The crew simulation of one grid, from input tables to result tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.words import nearest
from gridrel.ingest.records.tables import Log
from gridrel.network.load_cases.restoring import stacked
from gridrel.network.outages import indices
from gridrel.studies.crews import work
from gridrel.studies.crews.against_log import compare_with_log, replay_day, warn_of_unplayed
from gridrel.studies.crews.kernel import Roster
from gridrel.studies.crews.model import CrewModel, ShiftResult, quantile_min, yearly_mean
from gridrel.studies.crews.sampling import standard_error
from gridrel.studies.crews.settings import Crews, Organisation, Timeline
from gridrel.studies.crews.tables import (
    CREW_ARRIVALS,
    CREW_INDICES,
    CREW_LOAD_POINTS,
    CREW_TIMELINES,
    CREW_TIMES,
    CrewInputs,
)
from gridrel.studies.crews.work import Occurrence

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


def timelines(
    model: CrewModel, chosen: Sequence[Timeline], organisation: Organisation, shifts: Sequence[str]
) -> pl.DataFrame:
    """The table `crew_timelines`, for the first repetition. With none chosen, of the outage that adds most to SAIDI."""
    rows = np.array([outage_row(model, each) for each in chosen] or _worst(model), np.int64)
    outages = model.outages.table[rows]
    occurrences = [Occurrence(at, incident, 1.0) for at, incident in enumerate(model.network.incidents(outages))]
    workload, geography = model.build_workload(occurrences, rows, organisation), model.network.geography
    each, load_order = workload.work, model.network.topology.load_order
    mw = workload.loads.sum_by_set(model.network.grid.loads["p_mw"].to_numpy()[load_order])
    by_hand, parts = pl.Series(each.place >= 0), [CREW_TIMELINES.empty()]
    for shift in shifts:
        roster = model.staff.roster(organisation, shift == "on_call")
        first_repetition = Roster(*(a[:, :1] if a.ndim == 3 else a for a in roster))  # type: ignore[arg-type]
        result = work.simulate_dispatch(each, first_repetition, geography.travel_min)
        ends = result.end[each.back_with]
        last = np.where(each.needs_both == (ends[:, 0] >= ends[:, 1]), each.back_with[:, 0], each.back_with[:, 1])
        table = outages.select("element", "model")[each.incident].with_columns(
            order=each.incident,
            shift=pl.lit(shift),
            task=pl.Series([task.kind for task in workload.tasks], dtype=pl.String),
            subject=pl.Series([task.subject for task in workload.tasks], dtype=pl.String),
            place=pl.when(by_hand).then(geography.names.gather(result.goes_to)),
            person=pl.when(by_hand).then(model.staff.rows["person"].gather(result.person)),
            sets_out_min=pl.when(by_hand).then(pl.Series(result.sets_out)),
            start_min=result.start,
            end_min=result.end,
            restored_mw=np.bincount(last, mw * np.isinf(each.longest_min), len(each.place)),
        )
        shown = table.filter((pl.col("task") != "") | (pl.col("restored_mw") > 0))
        shown = shown.sort("order", "end_min", maintain_order=True)
        parts.append(CREW_TIMELINES.conform(shown.with_columns(pl.col("task").replace("", "switching"))))
    return pl.concat(parts)


def outage_row(model: CrewModel, chosen: Timeline) -> int:
    rows = model.outages.table.with_row_index().filter(element=chosen.element, element_kind=chosen.element_kind)
    rows = rows.filter(~pl.col("model").is_in(["unwanted_trip", "spontaneous_trip"]))
    found = rows.filter(model=chosen.model) if chosen.model else rows
    if found.is_empty():
        like = nearest(
            chosen.element, model.outages.table.filter(element_kind=chosen.element_kind)["element"].unique().sort()
        )
        has = (
            f"Its models are {', '.join(rows['model'].unique(maintain_order=True))}"
            if rows.height
            else "Check its id and element_kind" + (f'. The nearest is "{like}"' if like else "")
        )
        raise InputError(
            f'gridrel.toml: [[crews.timelines]] the {chosen.element_kind} "{chosen.element}" has no such outage. {has}.'
        )
    return int(found["index"][found["rate_per_a"].arg_max() or 0])


def _worst(model: CrewModel) -> list[int]:
    cost = model.fixed_customer_h * model.simulated_per_a * model.outages.table["with_element"].is_null().to_numpy()
    return [int(cost.argmax())] if cost.any() else []
