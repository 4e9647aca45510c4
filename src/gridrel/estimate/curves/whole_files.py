"""Files that hold their series from end to end, such as a file per series.

A new day rewrites all of such a file, so a copy by month in the cache would cost more than it saves. A few files at a
time are read once and analysed in memory.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import polars as pl

from gridrel.core.memo import Memo, forgetful
from gridrel.core.table import Tables
from gridrel.estimate.curves.merging import analyse_partitions
from gridrel.estimate.curves.notes import plain_name
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series import sources
from gridrel.ingest.series.samples import parallel_map
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.series.sources import Source, Span

_SERIES_COLUMN = {"series_quality": "series", "duration_curves": "series", "findings": "value"}


def analyse_sources(opened: Sequence[Source], timezone: str, classes: int, until: int | None, memo: Memo) -> Tables:
    """What `analyse_partitions` gives for the partitions of all files."""

    def by_month(some: Sequence[Source]) -> Tables:
        partitions = [partition for source in some for partition in source.partitions()]
        return analyse_partitions(partitions, timezone, classes, until, memo)

    whole = _self_contained(opened)
    rest = by_month([source for number, source in enumerate(opened) if number not in whole])
    elsewhere = set(map(plain_name, rest["series_quality"]["series"]))
    if shared := {number for number, span in whole.items() if elsewhere.intersection(map(plain_name, span.series))}:
        whole = {number: span for number, span in whole.items() if number not in shared}
        rest = by_month([source for number, source in enumerate(opened) if number not in whole])
    if not whole:
        return rest

    parts = []
    for bundle in sources.bundles(list(whole), {n: span.samples for n, span in whole.items()}, sources.CHUNK_SAMPLES):
        files = [(opened[number].file, opened[number].mapping) for number in bundle]
        cut = until is not None and any(until <= whole[number].last for number in bundle)
        parts.append(memo(analyse_whole_files, files, timezone, classes, until if cut else None))
    return {
        name: pl.concat([rest[name], *(part[name] for part in parts)]).sort(column, maintain_order=True)
        for name, column in _SERIES_COLUMN.items()
    }


def analyse_whole_files(
    files: list[tuple[InputFile, MonitoringMapping]], timezone: str, classes: int, until: int | None
) -> Tables:
    held = parallel_map(lambda pair: sources.read_into_memory(*pair, timezone), files)
    return analyse_partitions(chain.from_iterable(held), timezone, classes, until, forgetful)


def _self_contained(opened: Sequence[Source]) -> dict[int, Span]:
    """The small files that span many months, and share no series with each other. Similar names count as one."""
    spans = {number: source.span for number, source in enumerate(opened) if source.span}
    files_with = Counter(name for span in spans.values() for name in set(map(plain_name, span.series)))
    return {number: span for number, span in spans.items() if all(files_with[plain_name(s)] == 1 for s in span.series)}
