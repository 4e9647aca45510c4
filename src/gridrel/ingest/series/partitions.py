"""Samples partitioned by month, as tables, so that the memo keeps them and each month can be loaded alone."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from gridrel.core.table import Tables
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.months import month_start, months_between
from gridrel.ingest.series.samples import Batch, Part, Partition, Samples, join, parallel_map, split
from gridrel.ingest.series.settings import Cleaning

_INDEX = pl.Schema(
    {"month": pl.Int64(), "digest": pl.String(), "last": pl.Int64(), "series": pl.List(str), "rows": pl.List(int)}
)


def partition_by_month(batch: Batch, timezone: str) -> Tables:
    """A table of samples per month, and `partitions`, which lists the months and the series that lie in each."""
    by_month: dict[int, dict[str, list[Samples]]] = defaultdict(lambda: defaultdict(list))
    for name, samples in batch:
        for month, piece in _by_month(samples, timezone):
            by_month[month][name].append(piece)

    def pack(month: int) -> tuple[pl.DataFrame, tuple[object, ...]]:
        names = sorted(by_month[month])
        rows = [sum(piece.time.size for piece in by_month[month][name]) for name in names]
        samples = join([piece for name in names for piece in by_month[month][name]])
        # Steps are mostly equal, so they are stored in far less time and space than the times are.
        columns = {"step": np.diff(samples.time, prepend=0), "value": samples.value, "clock": samples.clock}
        arrays = {name: np.ascontiguousarray(array) for name, array in columns.items() if array is not None}
        digest = hashlib.sha256(repr((names, rows)).encode())
        for array in arrays.values():
            digest.update(array.data)
        return pl.DataFrame(arrays), (month, digest.hexdigest(), int(samples.latest().max()), names, rows)

    months = sorted(by_month)
    packed = parallel_map(pack, months)
    tables = {f"month_{month}": table for month, (table, _) in zip(months, packed, strict=True)}
    return tables | {"partitions": pl.DataFrame([row for _, row in packed], schema=_INDEX, orient="row")}


def stored_partitions(file: InputFile, cleaning: Cleaning, tables: Mapping[str, pl.DataFrame]) -> Iterator[Partition]:
    """The partitions in the result of `partition_by_month`."""
    for month, digest, last, names, rows in tables["partitions"].iter_rows():
        part = Part(file.path, file.name, digest, load=partial(_load, tables, month, names, rows))
        yield Partition(month, part, cleaning, last)


def partitions_in_memory(file: InputFile, cleaning: Cleaning, batch: Batch, timezone: str) -> list[Partition]:
    """Partitions that are not copied. They have no digest, so they are not for a memo that keeps its results."""
    by_month: dict[int, list[tuple[str, Samples]]] = defaultdict(list)
    for name, samples in batch:
        for month, piece in _by_month(samples, timezone):
            by_month[month].append((name, piece))
    return [
        Partition(
            month, Part(file.path, file.name, load=own.copy), cleaning, max(int(p.latest().max()) for _, p in own)
        )
        for month, own in sorted(by_month.items())
    ]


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
