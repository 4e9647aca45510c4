"""What the records of one event say together."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import divided
from gridrel.core.columns import ORIGIN
from gridrel.core.threads import side_by_side

_SHARED = ("voltage_kv", "level", "component", "subtype", "model", "cause", "zone", "installation_year")
_MUST_AGREE = ("component", "model", "cause")
_DEFAULTS = {"component": "unknown", "model": "forced", "cause": "unknown"}
_HOUR_US = 3_600_000_000

SOME_OFF = pl.any_horizontal(pl.col("customers", "kva") > 0, "customers_missing", "kva_missing").fill_null(False)
"""The record interrupted somebody, whether or not it says how many."""


@dataclass(frozen=True)
class _Grouping:
    """Reductions per event. Events are numbered densely, so plain arrays beat a hash table."""

    number: npt.NDArray[np.int64]
    """By row: its event, from 0."""
    count: int
    continues: pl.Series | None
    """For each row but the first, whether it continues an event; None unless the events follow one another."""

    @classmethod
    def of(cls, keys: npt.NDArray[np.int64]) -> "_Grouping":
        if len(keys) and (keys[1:] >= keys[:-1]).all():
            opens, number = keys[1:] != keys[:-1], np.zeros(len(keys), np.int64)
            number[1:] = opens
            return cls(np.cumsum(number, out=number), int(number[-1]) + 1, pl.Series(~opens))
        used = np.bincount(keys) > 0
        return cls((np.cumsum(used) - 1)[keys], int(used.sum()), None)

    def largest(self, values: pl.Series) -> pl.Series:
        """Times since 1970 in microseconds are exact as floats."""
        if not values.count():
            return pl.Series(dtype=pl.Float64).clear(self.count)
        largest = np.full(self.count, np.nan)
        np.fmax.at(largest, self.number, values.to_physical().cast(pl.Float64).to_numpy())
        return pl.Series(largest, nan_to_null=True)

    def plainly_agree(self, values: pl.Series) -> bool:
        """True where the events follow one another and each has one value or none, which is quick to see."""
        return self.continues is not None and not (values[1:].ne_missing(values[:-1]) & self.continues).any()

    def earliest_row(self, times: pl.Series) -> pl.Series:
        if self.continues is not None and not ((times[1:] < times[:-1]) & self.continues).any():
            return pl.concat([pl.Series([True]), ~self.continues]).arg_true()
        values, least = times.to_physical().to_numpy(), np.full(self.count, np.iinfo(np.int64).max)
        np.minimum.at(least, self.number, values)
        return self.first_row(pl.Series(values == least[self.number]))

    def first_row(self, eligible: pl.Series) -> pl.Series:
        """Null for an event without an eligible row."""
        rows = eligible.arg_true().to_numpy()
        first = np.full(self.count, len(self.number), np.uint32)
        np.minimum.at(first, self.number[rows], rows)
        return pl.Series(first).scatter(np.flatnonzero(first == len(self.number)), None)


def form_events(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, list[pl.DataFrame]]:
    """The rows, with blanks filled from their event and then by the defaults, and one row per event.

    An event takes each property from its first record that has it. Events are numbered from 1 in the rows' order.
    """
    grouping = _Grouping.of(rows["event"].to_numpy())
    number = pl.Series(grouping.number).cast(pl.UInt32)
    first = grouping.earliest_row(rows["start"])
    events = rows.select(pl.col("event_id", "start", "day", "year", "file", "sheet", "line").gather(first))
    empty = [name for name, count in rows.select(_SHARED).count().row(0, named=True).items() if not count]
    blanks = [pl.lit(_DEFAULTS.get(name), rows.schema[name]).alias(name) for name in empty]
    given = [name for name in _SHARED if name not in empty]
    shared = side_by_side(lambda name: _share(rows.select(*ORIGIN, name), name, grouping, first, number), given)
    rows = rows.with_columns(*blanks, *(own for own, _, _ in shared))
    events = events.with_columns(*blanks, *(of_event for _, of_event, _ in shared))
    notes = [note for _, _, note in shared]

    repaired_at, down_h, longest_min = side_by_side(
        grouping.largest, rows["repaired_at", "down_h", "duration_min"].get_columns()
    )
    repair_h = divided(repaired_at - events["start"].to_physical(), _HOUR_US)
    events = events.with_columns(
        event=pl.int_range(1, grouping.count + 1),
        records=pl.Series(np.bincount(grouping.number)),
        down_h=pl.coalesce(down_h, pl.when(repair_h >= 0).then(repair_h)),
        longest_step_h=divided(longest_min, 60),
        open=grouping.first_row(rows["open"]).is_not_null(),
    )
    events = _without_idle_steps(events, rows, grouping)
    events = events.with_columns(
        *(rows[name].gather(first) for name in ("special_model", "group") if name in rows.columns),
        *(
            grouping.largest(rows[name]).cast(rows.schema[name]).alias(name)
            for name in ("search_h", "found_remotely")
            if rows[name].count()
        ),
    )
    too_early = "The repair is dated before the event's start, and gives no down time. Correct one of them."
    notes.append(
        findings.for_rows(events.filter(repair_h < 0), "repaired_before_start", too_early, column="repaired_at")
    )
    return rows.with_columns(event=number + 1), events, notes


def _without_idle_steps(events: pl.DataFrame, rows: pl.DataFrame, grouping: _Grouping) -> pl.DataFrame:
    """A step in which nobody was off for no time is no stand-in for a down time."""
    step = events["longest_step_h"]
    if not (idle := (step == 0) & events["down_h"].is_null()).any():
        return events
    idle = idle & grouping.first_row(rows.select(SOME_OFF).to_series()).is_null()
    return events.with_columns(step.scatter(idle.arg_true(), None))


def _share(
    rows: pl.DataFrame, name: str, grouping: _Grouping, first: pl.Series, number: pl.Series
) -> tuple[pl.Series, pl.Series, pl.DataFrame]:
    """One property by record and by event, and a warning for each record that contradicts its event."""
    own = rows[name]
    if (own.has_nulls() or name in _MUST_AGREE) and grouping.plainly_agree(own):
        own = own.fill_null(_DEFAULTS[name]) if name in _DEFAULTS else own
        return own, own.gather(first), findings.gather([])
    by_event = own.gather(first)
    if own.has_nulls():
        later = grouping.first_row(own.is_not_null())
        by_event = own.gather(later.zip_with(by_event.is_null(), first)) if (later != first).any() else by_event
    if name in _DEFAULTS:
        by_event = by_event.fill_null(_DEFAULTS[name])
    if not own.has_nulls() and name not in _MUST_AGREE:
        return own, by_event, findings.gather([])
    of_event = by_event.gather(number)
    differs = own != of_event if name in _MUST_AGREE else pl.lit(False)
    message = pl.format("{} here, but {} in the event's first record, which decides its class.", name, "first")
    differing = rows.with_columns(first=of_event).filter(differs)
    note = findings.for_rows(differing, "steps_disagree", message, column=name, value=pl.col(name))
    agree = name in _MUST_AGREE and differing.is_empty()
    return of_event if agree else own.fill_null(of_event), by_event, note
