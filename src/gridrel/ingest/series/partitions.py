"""Samples by local calendar month, as tables, so that the memo keeps them and each month can be loaded alone.

Months are numbered 12 × year + month − 1, and instants are whole microseconds.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache, partial
from itertools import groupby, pairwise
from operator import itemgetter
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.core.threads import side_by_side
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.samples import Batch, Part, Partition, Samples, join, split
from gridrel.ingest.series.settings import Cleaning

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_INDEX = pl.Schema(
    {"month": pl.Int64(), "digest": pl.String(), "last": pl.Int64(), "series": pl.List(str), "rows": pl.List(int)}
)


def day_start(day: date, timezone: str) -> int:
    """The first instant of a local day."""
    return (datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(timezone)) - _EPOCH) // _MICROSECOND


def end_of_day(day: date | None, timezone: str) -> int | None:
    """The first instant after a local day; None if there is no such day."""
    return None if day is None or day == date.max else day_start(day + timedelta(days=1), timezone)


@lru_cache(maxsize=4096)
def month_start(month: int, timezone: str) -> int:
    """The first instant of a month."""
    return day_start(date(month // 12, month % 12 + 1, 1), timezone)


def local(instant: int, timezone: str) -> datetime:
    """An instant on the local clock."""
    return (_EPOCH + instant * _MICROSECOND).astimezone(ZoneInfo(timezone))


def month_of(instant: int, timezone: str) -> int:
    """The month that holds an instant."""
    moment = local(instant, timezone)
    month = 12 * moment.year + moment.month - 1
    return month + (instant >= month_start(month + 1, timezone))  # a clock may go back across midnight


def months_between(first: int, last: int, timezone: str) -> range:
    """The months from one instant's to another's."""
    return range(month_of(first, timezone), month_of(last, timezone) + 1)


FIRST_INSTANT = day_start(date(1900, 1, 1), "UTC")
LAST_INSTANT = day_start(date(2200, 1, 1), "UTC")
"""Times outside these are placeholders, not measurements."""


def partition_by_month(batch: Batch, timezone: str) -> Tables:
    """A table of samples per month, and `partitions`, which lists the months and the series that lie in each."""
    by_month = _pieces_by_month(batch, timezone)

    def pack(month: int) -> tuple[pl.DataFrame, tuple[object, ...]]:
        pieces = sorted(by_month[month], key=itemgetter(0))
        sizes = {name: sum(piece.time.size for _, piece in own) for name, own in groupby(pieces, itemgetter(0))}
        names, rows, samples = list(sizes), list(sizes.values()), join([piece for _, piece in pieces])
        # Steps are mostly equal, so they are stored in far less time and space than the times are.
        columns = {"step": np.diff(samples.time, prepend=0), "value": samples.value, "clock": samples.clock}
        arrays = {name: np.ascontiguousarray(array) for name, array in columns.items() if array is not None}
        digest = hashlib.sha256(repr((names, rows)).encode())
        for array in arrays.values():
            digest.update(array.data)
        return pl.DataFrame(arrays), (month, digest.hexdigest(), int(samples.latest().max()), names, rows)

    months = sorted(by_month)
    packed = side_by_side(pack, months)
    tables = {f"month_{month}": table for month, (table, _) in zip(months, packed, strict=True)}
    return tables | {"partitions": pl.DataFrame([row for _, row in packed], schema=_INDEX, orient="row")}


def stored_partitions(file: InputFile, cleaning: Cleaning, tables: Mapping[str, pl.DataFrame]) -> Iterator[Partition]:
    """The partitions in the result of `partition_by_month`."""
    for month, digest, last, names, rows in tables["partitions"].iter_rows():
        part = Part(file.path, file.name, digest, load=partial(_load, tables, month, names, rows))
        yield Partition(month, part, cleaning, last)


def partitions_in_memory(file: InputFile, cleaning: Cleaning, batch: Batch, timezone: str) -> list[Partition]:
    """Partitions that are not copied. They have no digest, so they are not for a memo that keeps its results."""
    return [
        Partition(
            month, Part(file.path, file.name, load=own.copy), cleaning, max(int(p.latest().max()) for _, p in own)
        )
        for month, own in sorted(_pieces_by_month(batch, timezone).items())
    ]


def _pieces_by_month(batch: Batch, timezone: str) -> dict[int, list[tuple[str, Samples]]]:
    by_month = defaultdict(list)
    for name, samples in batch:
        for month, piece in _by_month(samples, timezone):
            by_month[month].append((name, piece))
    return by_month


def _by_month(samples: Samples, timezone: str) -> Iterator[tuple[int, Samples]]:
    """A repeated local time whose two passes lie in different months goes to both, and counts in one."""
    if not samples.time.size:
        return
    later = samples.latest()
    months = months_between(int(samples.time.min()), int(later.max()), timezone)
    borders = np.array([month_start(month, timezone) for month in months[1:]], np.int64)
    if samples.clock is None and (samples.time[1:] >= samples.time[:-1]).all():
        cuts = pairwise([0, *np.searchsorted(samples.time, borders).tolist(), samples.time.size])
        yield from ((month, samples.take(slice(a, b))) for month, (a, b) in zip(months, cuts, strict=True) if b > a)
        return
    index = np.searchsorted(borders, samples.time, side="right")
    yield from split(months, index, samples)
    if samples.clock is not None:
        rows = np.flatnonzero(samples.clock > 0)
        rows = rows[np.searchsorted(borders, later[rows], side="right") > index[rows]]
        yield from split(months, index[rows] + 1, samples.take(rows))


def _load(tables: Mapping[str, pl.DataFrame], month: int, names: list[str], rows: list[int]) -> Batch:
    step, *others = (column.to_numpy() for column in tables[f"month_{month}"].get_columns())
    samples = Samples(np.cumsum(step), *others)
    ends = np.cumsum(rows).tolist()
    return [(name, samples.take(slice(end - size, end))) for name, size, end in zip(names, rows, ends, strict=True)]
