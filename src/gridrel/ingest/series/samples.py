"""Samples as arrays, and the parts in which a month's samples are handed on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.settings import Cleaning

Times = NDArray[np.int64]
"""Microseconds since 1970, UTC."""
Values = NDArray[np.float64]
Clock = NDArray[np.int16]
"""Per sample: 0, or `SKIPPED`, or for a repeated local time the minutes from its first pass to its second."""

SKIPPED = -1
MINUTE = 60_000_000
HOUR = 60 * MINUTE

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Samples(NamedTuple):
    """Samples in the order of their file. An empty value is NaN; a repeated local time stands at its first pass."""

    time: Times
    value: Values
    clock: Clock | None = None

    def take(self, rows: slice | NDArray[Any]) -> "Samples":
        return Samples(self.time[rows], self.value[rows], None if self.clock is None else self.clock[rows])

    def latest(self) -> Times:
        """The times, with a repeated local time at its second pass."""
        return self.time if self.clock is None else self.time + np.maximum(self.clock, 0).astype(np.int64) * MINUTE


Batch = Iterable[tuple[str, Samples]]
"""Samples by series. A series may come several times."""


@dataclass(frozen=True)
class Part(InputFile):
    """Some of a file's samples, which the memo knows like a file: by `name`, and by `sha256`, a digest of them.

    The digest stays the same when the file changes elsewhere. `load` may give samples of other months too.
    """

    load: Callable[[], Batch] = field(kw_only=True, compare=False, repr=False)


class Partition(NamedTuple):
    """The samples of one file in one month."""

    month: int
    part: Part
    cleaning: Cleaning
    last: int
    """None of its samples is later."""


def join(pieces: Sequence[Samples]) -> Samples:
    """The pieces, one after the other."""
    if len(pieces) == 1:
        return pieces[0]
    clock = None
    if any(piece.clock is not None for piece in pieces):
        clock = np.concatenate([np.zeros(p.time.size, np.int16) if p.clock is None else p.clock for p in pieces])
    return Samples(np.concatenate([p.time for p in pieces]), np.concatenate([p.value for p in pieces]), clock)


def split(names: Sequence[_Item], codes: NDArray[Any], samples: Samples) -> Iterator[tuple[_Item, Samples]]:
    """Split samples by `names[codes]`, keeping their order. `names` are distinct."""
    if len(names) <= 2**16:
        codes = codes.astype(np.uint8 if len(names) <= 2**8 else np.uint16)  # these sort in linear time
    if (codes[1:] < codes[:-1]).any():
        order = np.argsort(codes, kind="stable")
        codes, samples = codes[order], samples.take(order)
    ends = np.searchsorted(codes, np.arange(len(names), dtype=codes.dtype), side="right").tolist()
    for name, start, end in zip(names, [0, *ends], ends, strict=False):
        if end > start:
            yield name, samples.take(slice(start, end))


def parallel_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`map` on as many threads as Polars uses. NumPy, Arrow and hashlib release the interpreter's lock."""
    if len(items) < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(function, items))
