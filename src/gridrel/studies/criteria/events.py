"""Zollenkopf for the events that really happened."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import Ints, offsets_of, runs
from gridrel.core.table import Tables
from gridrel.network.outages import ranges
from gridrel.studies.criteria.curves import allowed_together_h, curve_numbers, verdict_of
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.studies.criteria.tables import EVENT_ZOLLENKOPF

_HOUR_US = 3_600_000_000
_PAIRS_AT_ONCE = 1_000_000


def judge_events(
    records: pl.DataFrame,
    events: pl.DataFrame,
    window: pl.DataFrame,
    exclude_causes: Sequence[str],
    limits: Zollenkopf,
    kw_per_kva: float | None,
    kw_per_customer: float | None,
) -> Tables:
    """`event_zollenkopf` and `findings`. A record's power comes from its kVA if it has any, else from its customers."""
    events = events.filter(pl.col("day") <= window["until"][0], ~pl.col("cause").is_in(list(exclude_causes)))
    factors = {"kva": kw_per_kva, "customers": kw_per_customer}
    kw = pl.coalesce(pl.when(pl.col(n) > 0).then(pl.col(n) * pl.lit(f, pl.Float64)) for n, f in factors.items())
    is_off = pl.any_horizontal(pl.col("kva", "customers") > 0, "customers_missing", "kva_missing")
    off = records.filter(is_off, pl.col("event").is_in(events["event"].implode())).select(
        "event", "zone", pl.col("start", "end").to_physical(), power_mw=kw / 1000
    )
    complete = off.group_by("event").agg(complete=pl.all_horizontal(pl.col("end", "power_mw").is_not_null()).all())
    judged = (
        events.join(complete, on="event", maintain_order="left")
        .join(_worst_steps(off.drop_nulls(["end", "power_mw"]), limits), on="event", how="left", maintain_order="left")
        .with_columns(verdict=verdict_of(pl.col("limit_share"), limits))
    )
    is_sure = pl.col("complete") | (pl.col("verdict") == "violated")
    judged = judged.with_columns(verdict=pl.when(is_sure).then("verdict").otherwise(pl.lit("unknown")))
    return {"event_zollenkopf": EVENT_ZOLLENKOPF.conform(judged), "findings": _doubts(off, judged, limits)}


def _worst_steps(off: pl.DataFrame, limits: Zollenkopf) -> pl.DataFrame:
    """A step runs from one record's start to another's end, with all records that were off for the whole of it."""
    off = off.sort("event", "end", descending=[False, True], maintain_order=True)
    event, start, end, power_mw = (off[name].to_numpy() for name in ("event", "start", "end", "power_mw"))
    curve = curve_numbers(limits, off["zone"])
    worst = []
    for step, since, row in _pairs(off):
        is_within = (start[row] <= since) & (end[row] >= since)
        step, since, row = step[is_within], since[is_within], row[is_within]
        last = np.flatnonzero((step != np.append(step[1:], -1)) | (end[row] != np.append(end[row[1:]], 0)))
        add_up = partial(ranges.collect, np.searchsorted(step, step[last]), last + 1)
        hours = (end[row[last]] - since[last]) / _HOUR_US
        share = hours / allowed_together_h(limits, curve[row], power_mw[row], add_up)
        steps = {"event": event[row[last]], "power_mw": add_up(power_mw[row]), "duration_h": hours}
        worst.append(_worst_by_event(pl.DataFrame(steps | {"limit_share": share})))
    return _worst_by_event(pl.concat(worst))


class _Pairs(NamedTuple):
    """A start's number and its time in microseconds, beside the row of a record of the same event."""

    number: Ints
    start: Ints
    row: Ints


def _pairs(off: pl.DataFrame) -> Iterator[_Pairs]:
    """Each distinct start of an event with each of the event's records, in batches."""
    starts, event = off.select("event", "start").unique(maintain_order=True), off["event"].to_numpy()
    first = np.searchsorted(event, starts["event"].to_numpy())
    counts = np.searchsorted(event, starts["event"].to_numpy(), "right") - first
    batch = offsets_of(counts)[:-1] // _PAIRS_AT_ONCE
    for chosen in np.split(np.arange(starts.height), np.flatnonzero(np.diff(batch)) + 1):
        number, row = runs(first[chosen], counts[chosen])
        yield _Pairs(number, starts["start"].to_numpy()[chosen[number]], row)


def _worst_by_event(steps: pl.DataFrame) -> pl.DataFrame:
    steps = steps.sort("limit_share", "power_mw", "duration_h", descending=True)
    return steps.filter(pl.col("event").is_first_distinct())


def _doubts(off: pl.DataFrame, judged: pl.DataFrame, limits: Zollenkopf) -> pl.DataFrame:
    notes = []
    unknown = judged.filter(pl.col("event").is_in(off.filter(pl.col("power_mw").is_null())["event"].implode()))
    if unknown.height:
        message = (
            f"{unknown.height:,} of {judged.height:,} events, the first here, have records without a power, so "
            "Zollenkopf cannot pass them. Fill in their kVA or customers, and set [criteria] kw_per_kva and "
            "kw_per_customer."
        )
        notes.append(findings.for_rows(unknown.head(1), "events_without_power", message))
    for zone in (zone for zone in limits.zones if off.height and zone not in off["zone"]):
        message = (
            f'No judged event is in zone "{zone}", which has a Zollenkopf curve of its own. If some were, '
            "give them that zone in the log: they are now held to the general curve."
        )
        notes.append(findings.note("zone_without_events", message, column="zone", value=zone))
    return findings.gather(notes)
