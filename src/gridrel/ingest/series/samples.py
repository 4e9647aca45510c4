"""Typed columns as arrays of samples, and the parts in which a month's samples are handed on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.zones import instants
from gridrel.ingest.series.settings import Cleaning

Times = NDArray[np.int64]
"""Microseconds since 1970, UTC."""
Values = NDArray[np.float64]
Clock = NDArray[np.int16]
"""Per sample: 0, `SKIPPED`, `FILLER`, or for a repeated local time the minutes from its first pass to its second."""

SKIPPED = -1
FILLER = -2
"""On the clock: an interval wholly inside the skipped hour, which is no sample."""
FLAGGED = -1.7976931348e308
"""Stands for a value that its quality flag calls bad. No logger writes it."""
MINUTE = 60_000_000
HOUR = 60 * MINUTE

_Item = TypeVar("_Item")
_DAY = 1440 * MINUTE
_BLOCK = 2**15

_SPACING = 2.0 ** (np.arange(256) - 150)
"""The distance between single-precision numbers, by their exponent's bits."""
_DECIMALS = np.floor(-np.log10(_SPACING))
_SCALE = np.where((_DECIMALS >= 0) & (_DECIMALS <= 11), 10.0**_DECIMALS, np.nan)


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


def resolve(wall: pl.Series, is_utc: pl.Series, timezone: str) -> tuple[Times, Clock | None]:
    """The instants of times as the reader gives them."""
    found = instants(wall, is_utc, timezone)
    earlier, later = (found[name].to_physical().to_numpy() for name in ("earlier", "later"))
    repeated, skipped = np.flatnonzero(later != earlier), found["skipped"].arg_true().to_numpy()
    if not repeated.size and not skipped.size:
        return earlier, None
    clock = np.zeros(earlier.size, np.int16)
    clock[repeated] = (later[repeated] - earlier[repeated]) // MINUTE
    clock[skipped] = SKIPPED
    return earlier, clock


def resolve_local(wall: Times, timezone: str) -> tuple[Times, Clock | None]:
    """The instants of local times. Far from a change of the clocks, that is one subtraction."""
    if not wall.size:
        return wall, None
    midnights = np.arange(wall.min() // _DAY - 1, wall.max() // _DAY + 3) * _DAY
    offsets = np.unique(midnights - _resolve_all(midnights, timezone)[0])
    return (wall - offsets[0], None) if offsets.size == 1 else _resolve_all(wall, timezone)


def widen(values: NDArray[Any]) -> Values:
    """Numbers in double precision. A single-precision 0.4 becomes 0.4, the shortest decimal that it stands for."""
    if values.dtype != np.float32:
        return values.astype(np.float64, copy=False)
    blocks = (_shortest_decimals(values[start : start + _BLOCK]) for start in range(0, values.size, _BLOCK))
    return np.concatenate([np.empty(0), *blocks])


def long_batch(names: pl.Series, samples: Samples) -> Batch:
    """Samples split by the names beside them."""
    distinct = names.unique().sort()
    return split(distinct.to_list(), names.cast(pl.Enum(distinct)).to_physical().to_numpy(), samples)


def _resolve_all(wall: Times, timezone: str) -> tuple[Times, Clock | None]:
    return resolve(pl.Series(wall).cast(pl.Datetime("us")), pl.repeat(False, wall.size, eager=True), timezone)


def _shortest_decimals(single: NDArray[np.float32]) -> Values:
    """As by way of text, but faster: round to a grid just coarser than the spacing, else to the next finer one."""
    with np.errstate(invalid="ignore"):
        exact = single.astype(np.float64)
        scale = _SCALE[(single.view(np.uint32) >> 23) & 0xFF]
        result: Values = np.rint(exact * scale) / scale
        rows = np.flatnonzero(result.astype(np.float32) != single)
        finer = scale[rows] * 10
        result[rows] = np.where(np.isnan(finer), exact[rows], np.rint(exact[rows] * finer) / finer)
    doubtful = np.isnan(finer) | (result[rows].astype(np.float32) != single[rows])
    rows = rows[doubtful & np.isfinite(exact[rows]) & (exact[rows] != 0)]
    if rows.size:
        result[rows] = pl.Series(single[rows]).cast(pl.String).cast(pl.Float64).to_numpy()
    return result
