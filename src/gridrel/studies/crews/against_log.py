"""Compares the simulation with the log: the customers' interruption durations, and a replay of real days."""

from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Floats, divided, sums
from gridrel.core.errors import InputError
from gridrel.core.terms import FORCED_MODELS, PLANNED_CAUSES
from gridrel.ingest.records.tables import Log
from gridrel.studies.crews import work
from gridrel.studies.crews.kernel import LONGEST_MIN
from gridrel.studies.crews.model import CrewModel, ShiftResult, quantile_min, yearly_mean
from gridrel.studies.crews.settings import Organisation
from gridrel.studies.crews.staff import is_working_time, working_spans_min
from gridrel.studies.crews.tables import CREW_COMPARISON, CREW_REPLAY
from gridrel.studies.crews.work import Occurrence, Workload

_CAUSES_WITHOUT_CREW = (*PLANNED_CAUSES, "upstream")


def compare_with_log(
    model: CrewModel, shifts: dict[str, ShiftResult], workload: Workload, records: pl.DataFrame, timezone: str
) -> pl.DataFrame:
    """The table `crew_comparison`. The log's side has the forced outages at the voltages at which the grid's happen."""
    crews = model.network.crews
    local = pl.col("start").min().over("event").dt.convert_time_zone(timezone)
    at_work = is_working_time(local, crews)
    logged = records.with_columns(shift=pl.when(at_work).then(pl.lit("working")).otherwise(pl.lit("on_call"))).filter(
        pl.col("model").is_in(FORCED_MODELS),
        ~pl.col("cause").is_in([*_CAUSES_WITHOUT_CREW, "exceptional"]),
        pl.col("voltage_kv").is_in(model.outages.table["voltage_kv"].unique().implode()),
        pl.col("customers") > 0,
        pl.col("duration_min").is_not_null(),
        pl.col("duration_min").max().over("event") > crews.no_crew_up_to_min,
    )
    if logged.is_empty():
        return CREW_COMPARISON.empty()
    weight, rows = workload.work.waiting_weight, []
    for shift in (*shifts, "all"):
        chosen = shifts if shift == "all" else {shift: shifts[shift]}
        minutes = yearly_mean(chosen, "group_min") / sum(each.share for each in chosen.values())
        simulated = _duration_statistics(yearly_mean(chosen, "waiting"), minutes, weight)
        rows.append({"shift": shift, "source": "simulated"} | simulated)
        some = logged if shift == "all" else logged.filter(shift=shift)
        minutes, customers = some["duration_min"].to_numpy(), some["customers"].cast(pl.Float64).to_numpy()
        histogram = sums(np.minimum(np.ceil(minutes), LONGEST_MIN + 1).astype(np.int64), customers, LONGEST_MIN + 2)
        observed = _duration_statistics(histogram, minutes, customers)
        rows.append({"shift": shift, "source": "log", "events": some["event"].n_unique()} | observed)
    return pl.DataFrame(rows, schema=CREW_COMPARISON.dtypes)


def replay_day(
    model: CrewModel, day: date, log: Log, organisations: Sequence[Organisation], timezone: str
) -> pl.DataFrame:
    """Rows of `crew_replay`: the day's faults at their times and with their down times, competing for the staff."""
    events = _events(model, day, log.events, log.records)
    found, zone = events.drop_nulls("row"), ZoneInfo(timezone)
    midnight = datetime.combine(day, time(), zone).timestamp()
    rows = found["row"].to_numpy().astype(np.int64)
    table = model.outages.table[rows].with_columns(
        duration_h=found["down_h"].fill_null(model.outages.table["duration_h"][rows])
    )
    release = (found["start"].dt.epoch("us").to_numpy() / 1e6 - midnight) / 60
    incidents = zip(model.network.incidents(table), release.tolist(), strict=True)
    occurrences = [Occurrence(0, each._replace(release_min=at), 1.0) for each, at in incidents]
    customers = model.customers[model.network.topology.load_order]
    parts = []
    for organisation in organisations:
        workload = model.build_workload(occurrences, rows, organisation)
        work.check(workload, model.staff, organisation)
        roster = model.staff.replay_roster(organisation, working_spans_min(day, model.network.crews, zone), release)
        result = work.simulate_dispatch(workload.work, roster, model.network.geography.travel_min)
        by_group = result.group_min * workload.loads.sum_by_set(customers)
        minutes = np.bincount(workload.work.group_incident, by_group, len(occurrences))
        if not np.isfinite(result.end_sum).all():
            raise InputError(
                f'[crews] replay {day}, organisation "{organisation.name}": a repair finds nobody with its skill or '
                "in its area outside the regular hours. Let more people take call, or leave the day out."
            )
        played = found.select("event", arrival_min=result.arrival_min, customer_min=minutes)
        rows_of_day = events.join(played, on="event", how="left", maintain_order="left")
        named = {"organisation": pl.lit(organisation.name), "replayed": pl.col("row").is_not_null()}
        parts.append(CREW_REPLAY.conform(rows_of_day.with_columns(**named)))
    return pl.concat(parts)


def warn_of_unplayed(replay: pl.DataFrame) -> list[pl.DataFrame]:
    events = replay.filter(pl.col("organisation") == pl.col("organisation").first())
    days = events.group_by("day", maintain_order=True).agg(all=pl.len(), left=(~pl.col("replayed")).sum())
    return [
        findings.note(
            "not_replayed",
            f"{left:,} of {count:,} events of {day} are not replayed, and keep nobody busy. Each needs an asset_id "
            "that is one element of the grid, with a rate above 0 for the event's model, and must last longer than "
            "no_crew_up_to_min. crew_replay lists them.",
        )
        for day, count, left in days.filter(pl.col("left") > 0).iter_rows()
    ]


def _duration_statistics(histogram: Floats, minutes: Floats, weight: Floats) -> dict[str, Any]:
    """Mean, median and 95 % quantile of the interruption durations in minutes, weighted by customers."""
    mean = float((minutes * weight).sum() / weight.sum()) if weight.any() else None
    return {"mean_min": mean, "median_min": quantile_min(histogram, 0.5), "p95_min": quantile_min(histogram, 0.95)}


def _events(model: CrewModel, day: date, events: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """The day's unplanned events, each with the `row` of its element's single outage of that model, if any."""
    chosen = events.filter(~pl.col("cause").is_in(_CAUSES_WITHOUT_CREW), day=day)
    if chosen.is_empty():
        raise InputError(
            f"gridrel.toml: [crews] replay has {day}, but the log has no unplanned event then. Correct it."
        )
    minutes = pl.col("customers") * pl.col("duration_min")
    steps = (
        records.join(chosen, on="event", how="semi")
        .group_by("event")
        .agg(
            element=pl.col("asset_id").drop_nulls().first(),
            logged_customer_min=pl.when(~(pl.col("open") | pl.col("customers_missing")).any()).then(minutes.sum()),
            step_h=divided(pl.col("duration_min").max(), 60),
        )
    )
    kind = pl.when(pl.col("model").is_in(FORCED_MODELS)).then(pl.lit("forced")).otherwise("model")
    singles = (
        model.outages.table.with_row_index("row")
        .filter(model.outages.is_single)
        .filter(pl.col("element_kind").n_unique().over("element") == 1)
        .sort("rate_per_a", descending=True, maintain_order=True)
        .select("row", "element", model=kind)
        .unique(["element", "model"], keep="first")
    )
    chosen = (
        chosen.with_columns(model=kind)
        .join(steps, on="event", how="left")
        .join(singles, on=["element", "model"], how="left")
    )
    is_over = 60 * pl.coalesce("down_h", "step_h") <= model.network.crews.no_crew_up_to_min
    stands = pl.col("down_h").is_null() & (pl.col("model") != "forced")  # a short step says nothing of its repair
    return chosen.with_columns(row=pl.when(~is_over.fill_null(False) | stands).then("row")).sort("start", "event")
