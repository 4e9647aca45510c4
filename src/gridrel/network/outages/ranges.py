"""Sums over ranges, by prefix sums that do not round.

A plain running sum carries the rounding of large values into small ones, and leaves a residue where the true sum is
0. Here each value is split in two parts, each a multiple of a power of two so coarse that all its sums are exact.
"""

from collections.abc import Iterator

import numpy as np

from gridrel.core.arrays import Floats, Ints


def spread(start: Ints, stop: Ints, values: Floats, size: int) -> Floats:
    """For each of `size` positions, the sum of the values of the ranges that hold it."""
    total = np.zeros(size)
    for part in _exact_parts(values):
        total += np.cumsum(np.bincount(start, part, size + 1) - np.bincount(stop, part, size + 1))[:-1]
    return total


def collect(start: Ints, stop: Ints, values: Floats) -> Floats:
    """For each range, the sum of the values at its positions."""
    total, before = np.zeros(len(start)), np.zeros(len(values) + 1)
    for part in _exact_parts(values):
        np.cumsum(part, out=before[1:])
        total += before[stop] - before[start]
    return total


def _exact_parts(values: Floats) -> Iterator[Floats]:
    for _ in range(2):
        total = np.abs(values).sum()
        if total == 0:
            return
        unit = 4 * np.spacing(total)
        part = np.rint(values / unit) * unit
        yield part
        values = values - part
