"""Typed columns as the arrays that the calculation works on."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.ingest.files.zones import instants
from gridrel.ingest.series.samples import MINUTE, SKIPPED, Batch, Clock, Samples, Times, Values, split

_DAY = 1440 * MINUTE
_BLOCK = 2**15

_SPACING = 2.0 ** (np.arange(256) - 150)
"""The distance between single-precision numbers, by their exponent's bits."""
_DECIMALS = np.floor(-np.log10(_SPACING))
_SCALE = np.where((_DECIMALS >= 0) & (_DECIMALS <= 11), 10.0**_DECIMALS, np.nan)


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
