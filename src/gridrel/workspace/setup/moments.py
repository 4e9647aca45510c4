"""Which columns hold points in time, and which of those are a log's start and end."""

from datetime import timedelta
from itertools import permutations

import polars as pl

from gridrel.ingest.files.refining import are_dotted_clocks
from gridrel.workspace.setup.sample import MOST, Sample
from gridrel.workspace.setup.vocabulary import topics_of

Moment = tuple[int, ...]
"""A column with both, or one with the date and one with the time."""

_DATE = (
    r"(?:\pL+\.?,? )?(?:\d{1,4}[./-]\d{1,2}[./-]\d{1,4}|\d{1,2}[-. ]+\pL{3,9}[-. ]+\d{2,4}|\pL{3,9}\.? \d{1,2},? \d{4})"
)
_CLOCK = r"(?:(?:1899|1900|1904|1970)-\d\d-\d\d )?\d{1,2}[AB]?:\d\d.*"
_DAY_NUMBER = r"[2-5]\d{4}"
_COMPACT = {14: "%Y%m%d%H%M%S", 12: "%Y%m%d%H%M", 10: "%Y%m%d%H", 8: "%Y%m%d"}
_OF_TIME = {"start", "end", "date", "clock"}
_LONGEST_USUAL = timedelta(days=3)
_ENOUGH, _MOST_PAIRED = 0.8, 5


def moments_in(sample: Sample) -> list[Moment]:
    """In the order of the columns. A time of day takes the date before it; else the only one."""
    dates, clocks, found = [], [], list[Moment]()
    for position, header in enumerate(sample.headers):
        of_time = bool(topics_of(header) & _OF_TIME)
        if sample.share(position, _CLOCK) >= _ENOUGH or (of_time and are_dotted_clocks(sample.filled(position))):
            clocks += [] if "duration" in topics_of(header) or not (of_time or position - 1 in dates) else [position]
        elif sample.share(position, rf"{_DATE}(?:[ T]00:00(?::00[.0]*)?)?" + f"|{_DAY_NUMBER}" * of_time) >= MOST:
            dates.append(position)
        elif sample.share(position, rf"{_DATE}.*" + rf"|{_DAY_NUMBER}(?:[.,]\d+)?" * of_time) >= _ENOUGH or (
            of_time and compact_format(sample, position)
        ):
            found.append((position,))
    for clock in clocks:
        sides = topics_of(sample.headers[clock]) & {"start", "end"}
        own = [date for date in dates if sides & topics_of(sample.headers[date])]
        if before := own or [date for date in dates if date < clock] or dates[:1]:
            found.append((min(before, key=lambda date: abs(date - clock)), clock))
    return sorted(found + [(date,) for date in dates if not any(date in moment for moment in found)])


def compact_format(sample: Sample, position: int) -> str | None:
    """For times that are written as digits alone, such as 2018020913."""
    for digits, pattern in _COMPACT.items():
        if sample.share(position, rf"(?:19|20)\d\d[01]\d[0-3]\d{{{digits - 7}}}") >= MOST:
            return pattern
    return None


def side_of(sample: Sample, moment: Moment) -> str | None:
    """What its headers make it: `start`, `end`, `repaired_at`, or a time of the `office`, such as that of the entry."""
    for position in reversed(moment):
        topics = topics_of(sample.headers[position])
        for topic, side in (("office", "office"), ("built", "office"), ("repair", "repaired_at")):
            if topic in topics:
                return "office" if "start" in topics else side
        if topics & {"start", "end"}:
            return "end" if "end" in topics else "start"
    return None


def times_of(sample: Sample, moment: Moment, order: str | None = None) -> pl.Series:
    return sample.times(moment, order, compact_format(sample, moment[0]) if len(moment) == 1 else None)


def elapsed(sample: Sample, start: Moment, end: Moment) -> pl.Series | None:
    """The time from one to the other in `rows`; None unless the ends follow the starts, and mostly within days."""
    for order in (None, "MDY"):
        spans = times_of(sample, end, order) - times_of(sample, start, order)
        if start[0] == end[0]:  # one date for both, so past midnight the end is on the next day
            spans = spans.zip_with(spans >= timedelta(), spans + timedelta(days=1))
        known = spans.drop_nulls()
        backwards = (known < timedelta()).sum()
        usual = known.is_between(timedelta(), _LONGEST_USUAL).sum()
        if backwards <= max(0.1 * known.len(), known.len() > 3) and 2 * usual >= known.len() > 0:
            return spans
    return None


def spans_in(sample: Sample) -> list[tuple[Moment, Moment]]:
    """The pairs of times of which the second follows the first, whatever their headers say."""
    timed = [moment for moment in moments_in(sample) if sample.share(moment[-1], r".*\d:\d\d.*") >= MOST]
    pairs = permutations(timed[:_MOST_PAIRED], 2)
    return [pair for pair in pairs if (spans := elapsed(sample, *pair)) is not None and (spans > timedelta()).any()]


def is_regular(sample: Sample, moment: Moment) -> bool:
    """Whether most times follow each other at one step, as a logger's do."""
    steps = times_of(sample, moment).drop_nulls().unique().sort().dt.round("1m").diff().drop_nulls()
    return steps.len() > 1 and bool((steps == steps.mode()[0]).sum() > 0.6 * steps.len())


def names_events(sample: Sample, position: int, start: Moment) -> bool:
    """Whether this can be the id: it varies, and rows that share one start within days. It may start anew yearly."""
    rows = sample.rows.select("sheet", id=str(position)).with_columns(start=times_of(sample, start)).drop_nulls()
    if rows.height < 2:
        return rows.height == 1 and sample.share(position, r".*\d.*") == 1
    since = pl.col("start") - pl.col("start").min().over("sheet", "id", pl.col("start").dt.year())
    close = rows.select((since <= _LONGEST_USUAL).mean()).item() >= MOST
    return (
        close
        and sample.share(position, r".*\d.*") >= 0.5
        and (rows["id"].n_unique() > 1 or rows["start"].n_unique() == 1)
    )
