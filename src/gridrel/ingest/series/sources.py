"""Indexes each monitoring file, so that its samples can be read month by month."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core import findings
from gridrel.core.columns import FINDINGS, INPUT_FILES
from gridrel.core.errors import InputError
from gridrel.core.memo import Memo
from gridrel.core.table import Tables
from gridrel.core.threads import side_by_side
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series import layout, series_units
from gridrel.ingest.series.parquet import Faults, TypedParquet
from gridrel.ingest.series.partitions import months_between, partition_by_month, partitions_in_memory, stored_partitions
from gridrel.ingest.series.samples import Batch, Part, Partition, Samples
from gridrel.ingest.series.series_units import Stated
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.series.tabular import read_tabular

PART_SAMPLES = 1_000_000
"""Row groups are read together up to this many samples."""
CHUNK_SAMPLES = 8_000_000
"""Row groups are sorted into months together, and files analysed together, up to this many samples."""
_MOST_READS = 2.5
"""A file is read in place if going month by month reads each row at most this often on average."""

_PARTS = pl.Schema({"month": pl.Int64(), "digest": pl.String(), "last": pl.Int64(), "groups": pl.List(int)})
_SPAN = pl.Schema({"series": pl.List(str), "samples": pl.Int64(), "last": pl.Int64()})
_CHUNKS = pl.Schema({"groups": pl.List(int), "series": pl.List(str)})
Files = Sequence[tuple[InputFile, MonitoringMapping]]


class Span(NamedTuple):
    """Of a file whose row groups span many months, and which is small enough to be read at once."""

    series: list[str]
    samples: int
    last: int


class Source(NamedTuple):
    """A file, and the account of reading it."""

    file: InputFile
    mapping: MonitoringMapping
    partitions: Callable[[], list[Partition]]
    """In the order of the file's rows."""
    span: Span | None
    unnamed: list[str]
    """The series that a header such as "value" names."""
    findings: pl.DataFrame
    input_files: pl.DataFrame
    units: list[Stated]
    is_converted: bool = False


class _Group(NamedTuple):
    """A row group. `months` is empty if no row is usable."""

    months: range
    last: int
    digest: str
    faults: Faults


def open_source(file: InputFile, mapping: MonitoringMapping, timezone: str, memo: Memo) -> Source:
    """Index a file. Its samples are loaded only for a month that has to be worked out."""
    tables = memo(index_file, file, mapping, timezone)
    return Source(
        file,
        mapping,
        cache(partial(_partitions, file, mapping, timezone, tables, memo)),
        Span(*tables["span"].row(0)) if "span" in tables else None,
        tables["unnamed"]["series"].to_list() if "unnamed" in tables else [],
        tables["findings"] if "findings" in tables else FINDINGS.empty(),
        tables["input_files"],
        [Stated(*row) for row in tables["units"].iter_rows()] if "units" in tables else [],
    )


def in_series_units(opened: Sequence[Source]) -> tuple[list[Source], dict[str, Stated]]:
    """The sources, each giving its samples in the first unit of their series; and these units."""
    first, changes = series_units.harmonise([(source.mapping, source.units, source.unnamed) for source in opened])
    return [
        source._replace(
            partitions=cache(partial(series_units.changed, source.partitions, own)), span=None, is_converted=True
        )
        if own
        else source
        for source, own in zip(opened, changes, strict=True)
    ], first


def read_into_memory(file: InputFile, mapping: MonitoringMapping, timezone: str) -> list[Partition]:
    """The partitions of a file with a `Span`, all in memory."""
    parquet = _reopen(file, mapping, timezone)
    batch = (item for group in range(parquet.metadata.num_row_groups) for item in parquet.samples([group]))
    return partitions_in_memory(file, mapping, batch, timezone)


def _partitions(
    file: InputFile, mapping: MonitoringMapping, timezone: str, tables: Mapping[str, pl.DataFrame], memo: Memo
) -> list[Partition]:
    partitions: list[Partition] = []
    if "parts" in tables:
        opened = cache(partial(_reopen, file, mapping, timezone))
        for month, digest, last, groups in tables["parts"].iter_rows():
            part = Part(file.path, file.name, digest, load=partial(_load, opened, groups))
            partitions.append(Partition(month, part, mapping, last))
    elif "chunks" in tables:
        for groups, series in tables["chunks"].iter_rows():
            chunk = memo(partition_chunk, file, mapping, timezone, groups, series)
            partitions += stored_partitions(file, mapping, chunk)
    else:
        partitions += stored_partitions(file, mapping, tables)
    return partitions


def index_file(file: InputFile, mapping: MonitoringMapping, timezone: str) -> Tables:
    """`input_files`, any `findings`, and the way to the samples, which is one of three.

    `parts` lists the row groups of each month, in typed Parquet that is roughly in order of time. `chunks` lists
    pieces of other typed Parquet, to be partitioned one by one, with a `span` if that may be spared. Any other file is
    read whole, and partitioned here.
    """
    parquet = TypedParquet.open(file, mapping, timezone)
    if parquet is None:
        return read_tabular(file, mapping, timezone)
    rows = [parquet.rows(group) for group in range(parquet.metadata.num_row_groups)]
    guessed_wide = parquet.series is None and not mapping.series
    groups = side_by_side(partial(_scan, parquet, timezone, guessed_wide), range(len(rows)))
    before = np.cumsum([0, *rows]).tolist()
    rejected = findings.gather(f for n, g in enumerate(groups) for f in parquet.rejections(g.faults, before[n]))
    summary = {"file": file.name, "format": "parquet", "columns": parquet.described}
    counts = {"rows_read": sum(rows), "rows_skipped": 0, "rows_rejected": rejected.height}
    tables = {"input_files": pl.DataFrame([summary | counts], INPUT_FILES.dtypes)}
    if stated := parquet.units(mapping):
        tables["units"] = series_units.table_of(stated)
    if parquet.unread or rejected.height:
        tables["findings"] = findings.gather([*parquet.unread, rejected.sort("line")])
    if parquet.series is None and any(group.months for group in groups):
        tables |= layout.unnamed(parquet.values, mapping)
    if sum(size * len(group.months) for size, group in zip(rows, groups, strict=True)) <= _MOST_READS * sum(rows):
        return tables | {"parts": _parts(groups, [size * len(parquet.values) for size in rows])}
    if (samples := sum(rows) * len(parquet.values)) <= CHUNK_SAMPLES:
        last = max(group.last for group in groups if group.months)
        tables["span"] = pl.DataFrame([(parquet.names(), samples, last)], _SPAN, orient="row")
    return tables | {"chunks": _chunks(parquet, rows)}


def partition_chunk(
    file: InputFile, mapping: MonitoringMapping, timezone: str, groups: list[int], series: list[str]
) -> Tables:
    """Sort some row groups' samples into months."""
    parquet = _reopen(file, mapping, timezone)
    batches = side_by_side(lambda group: parquet.samples([group], series), groups)
    return partition_by_month((item for batch in batches for item in batch), timezone)


def _scan(parquet: TypedParquet, timezone: str, guessed_wide: bool, group: int) -> _Group:
    if span := parquet.stated_span(group):
        return _Group(months_between(*span, timezone), span[1], parquet.digest(group), {})
    keys = parquet.keys(group)
    if not keys.time.size:
        return _Group(range(0), 0, "", keys.faults)
    samples = Samples(keys.time, np.empty(0), keys.clock)
    if guessed_wide:
        layout.refuse_repeated_times(parquet.file.name, [samples])
    last = int(samples.latest().max())
    return _Group(months_between(int(keys.time.min()), last, timezone), last, parquet.digest(group), keys.faults)


def _parts(groups: Sequence[_Group], samples: Sequence[int]) -> pl.DataFrame:
    by_month = defaultdict(list)
    for number, group in enumerate(groups):
        for month in group.months:
            by_month[month].append(number)
    parts = []
    for month, numbers in sorted(by_month.items()):
        for own in bundles(numbers, samples, PART_SAMPLES):
            digest = hashlib.sha256(" ".join(groups[number].digest for number in own).encode()).hexdigest()
            parts.append((month, digest, max(groups[number].last for number in own), own))
    return pl.DataFrame(parts, schema=_PARTS, orient="row")


def _chunks(parquet: TypedParquet, rows: Sequence[int]) -> pl.DataFrame:
    names = list(parquet.values)
    chunks = []
    for own in bundles(range(len(rows)), [size * len(names) for size in rows], CHUNK_SAMPLES):
        width = max(CHUNK_SAMPLES // max(sum(rows[number] for number in own), 1), 1)
        chunks += [(own, names[start : start + width]) for start in range(0, len(names), width)]
    return pl.DataFrame(chunks, schema=_CHUNKS, orient="row")


def bundles(numbers: Sequence[int], samples: Sequence[int] | Mapping[int, int], most: int) -> Iterator[list[int]]:
    """Consecutive row groups or files, in bundles of at most `most` samples. A larger one stands alone."""
    bundle: list[int] = []
    size = 0
    for number in numbers:
        if bundle and size + samples[number] > most:
            yield bundle
            bundle, size = [], 0
        bundle.append(number)
        size += samples[number]
    if bundle:
        yield bundle


def _reopen(file: InputFile, mapping: MonitoringMapping, timezone: str) -> TypedParquet:
    parquet = TypedParquet.open(file, mapping, timezone)
    if parquet is None:
        raise InputError(f"{file.name}: changed while it was being read. Run again.")
    return parquet


def _load(opened: Callable[[], TypedParquet], groups: list[int]) -> Batch:
    return opened().samples(groups)
