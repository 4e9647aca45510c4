"""From ids to row numbers."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Flags, Ints
from gridrel.core.jit import helper, is_large, kernel

_NEAR = 3


class IdIndex:
    """Finds the first row that has an id.

    A join on text would take most of a large grid's time. So a table of hashes proposes a row, the text is compared,
    and only ids whose hashes collide are joined.
    """

    def __init__(self, ids: pl.Series) -> None:
        self._ids = ids
        self._hashed = is_large(len(ids))
        self._may_repeat = True
        if self._hashed:
            self._hashes = _hashes(ids)
            self._slots = np.full(1 << (2 * len(ids)).bit_length(), -1, np.int32)
            self._may_repeat = kernel(_fill, len(ids))(self._slots, self._hashes)

    def rows(self, wanted: pl.Series) -> Ints:
        """The row of each id; -1 for an unknown or empty one."""
        if wanted.has_nulls():
            given = wanted.is_not_null()
            rows = np.full(len(wanted), -1)
            rows[given.to_numpy()] = self.rows(wanted.filter(given))
            return rows
        if not self._hashed:
            return self._join(wanted)
        rows = kernel(_propose, len(self._ids))(self._slots, self._hashes, _hashes(wanted), not self._may_repeat)
        differs = self._ids.gather(rows).ne_missing(wanted)
        if differs.any():
            rows[differs.to_numpy()] = self._join(wanted.filter(differs))
        return rows

    def repeats(self) -> Flags:
        """Which rows have the id of an earlier one."""
        if not self._may_repeat:
            return np.zeros(len(self._ids), np.bool_)
        return (~self._ids.is_first_distinct() & self._ids.is_not_null()).to_numpy()

    def _join(self, wanted: pl.Series) -> Ints:
        known = self._ids.to_frame("id").with_row_index("row").filter(pl.col("id").is_first_distinct())
        found = wanted.to_frame("id").join(known, on="id", how="left", maintain_order="left")
        return found["row"].cast(pl.Int64).fill_null(-1).to_numpy(writable=True)


def _hashes(ids: pl.Series) -> Ints:
    return ids.hash().to_numpy().view(np.int64).copy()


@helper
def _slot(slots: NDArray[np.int32], hashes: Ints, wanted: int) -> int:
    """The slot that holds this hash, or the empty one where it belongs."""
    slot = wanted & (len(slots) - 1)
    while slots[slot] >= 0 and hashes[slots[slot]] != wanted:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


def _fill(slots: NDArray[np.int32], hashes: Ints) -> bool:
    """Enter each hash's first row, and tell whether any came twice."""
    twice, mask = False, len(slots) - 1
    for row in range(len(hashes) - 1, -1, -1):  # without a branch, the processor works on many slots at once
        slots[hashes[row] & mask] = row
    for row in range(len(hashes)):
        if slots[hashes[row] & mask] != row:
            slot = _slot(slots, hashes, hashes[row])
            if slots[slot] < 0:
                slots[slot] = row
            else:
                twice = True
    return twice


def _propose(slots: NDArray[np.int32], hashes: Ints, wanted: Ints, unique: bool) -> Ints:
    """Tables often refer to each other in order. While they do, look next to the last row, which is in the cache."""
    rows, done, last, misses = np.empty(len(wanted), np.int64), 0, 0, 0
    while unique and done < len(wanted) and misses < 100 + done // 4:
        found = -1
        for row in range(max(last - _NEAR, 0), min(last + _NEAR + 1, len(hashes))):
            if hashes[row] == wanted[done]:
                found = row
        if found < 0:
            found, misses = slots[_slot(slots, hashes, wanted[done])], misses + 1
        rows[done] = last = found
        done += 1
    for at in range(done, len(wanted)):  # mostly right, and without a branch the processor fetches many slots at once
        rows[at] = slots[wanted[at] & (len(slots) - 1)]
    for at in range(done, len(wanted)):
        if hashes[rows[at]] != wanted[at]:
            rows[at] = slots[_slot(slots, hashes, wanted[at])]
    return rows
