"""Events that an earlier run had, and that are gone."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import polars as pl

from gridrel.core.doubts import VANISHED_EVENTS
from gridrel.doubts.doubt import Doubt, On, by_subject, some, span_of

_MOVED = timedelta(days=1)


def find_vanished(
    earlier: pl.DataFrame, gone_before: pl.DataFrame, events: pl.DataFrame, cancelled_ids: pl.Series
) -> pl.DataFrame:
    """Of the previous run's events and those that it lacked already, the ones that the log lacks now.

    A row that is marked as cancelled is not gone. Nor is one that was corrected: a new event has its id or, if it had
    none, starts within a day of it.
    """
    earlier, gone_before, events = map(VANISHED_EVENTS.conform, (earlier, gone_before, events))
    gone = _lacking(earlier, events)
    if gone.height:
        new = _lacking(events, earlier)
        gone = gone.filter(~pl.col("event_id").is_in(new["event_id"].drop_nulls().implode()).fill_null(False))
        near = new.select("start", moved=True).sort("start")
        gone = gone.sort("start", maintain_order=True).join_asof(near, on="start", strategy="nearest", tolerance=_MOVED)
        gone = gone.filter(pl.col("event_id").is_not_null() | pl.col("moved").is_null()).drop("moved")
    return (
        pl.concat([_lacking(gone_before, events), gone])
        .filter(~pl.col("event_id").is_in(cancelled_ids.drop_nulls().implode()).fill_null(False))
        .sort(list(VANISHED_EVENTS.dtypes))
    )


def _lacking(these: pl.DataFrame, those: pl.DataFrame) -> pl.DataFrame:
    """Events are known by id and year. Where ids were changed or are absent, they are known by their start."""
    if these.is_empty() or these.equals(those):
        return these.clear()
    key = [pl.col("event_id"), pl.col("day").dt.year()]
    left = these.join(those, on=key, how="anti", maintain_order="left")
    free = those.join(these, on=key, how="anti")
    return left.join(free, on="start", how="anti", maintain_order="left")


def vanished(gone: pl.DataFrame, left_out: Sequence[tuple[date, date]]) -> Iterator[Doubt]:
    """`left_out` are the spans that the settings take out of the log."""
    for first, last in left_out:
        gone = gone.filter(~pl.col("day").is_between(first, last))
    named = gone.with_columns(name=pl.coalesce("event_id", pl.col("start").dt.strftime("%Y-%m-%d %H:%M UTC")))
    for subject, part in by_subject(named, "name", "events"):
        message = f"Events of an earlier run have vanished from the log: {some(part['name'])}, from {part['file'][0]}."
        remedy = "Restore the export, or keep the rows and mark them as `cancelled`. The table vanished_events has all."
        yield Doubt("events_vanished", subject, message, remedy, On.LOG, "too_low", *span_of(part))
