"""Sums and maxima between sets of loads and the loads, without listing the sets' members."""

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.network.outages import ranges
from gridrel.network.outages.load_sets import LoadSets


def owners(sets: LoadSets) -> Ints:
    """The set of each range."""
    return np.repeat(np.arange(len(sets)), np.diff(sets.offsets))


def sum_by_set(sets: LoadSets, by_position: Floats) -> Floats:
    by_range = ranges.collect(sets.start, sets.stop, by_position)
    return np.bincount(owners(sets), by_range, len(sets)).astype(np.float64, copy=False)


def sum_by_position(sets: LoadSets, by_set: Floats, size: int) -> Floats:
    return np.maximum(ranges.spread(sets.start, sets.stop, by_set[owners(sets)], size), 0)


def largest_by_position(sets: LoadSets, by_set: Floats, size: int) -> Floats:
    """The largest value of the sets that hold each position; 0 where none does.

    Two blocks of a power of two cover each range. Each block hands its value down to its halves.
    """
    values, levels = by_set[owners(sets)], np.frexp(sets.stop - sets.start)[1] - 1
    largest = np.zeros(size)
    for level in range(int(levels.max(initial=-1)), -1, -1):
        width, here = 1 << level, levels == level
        largest[width:] = np.maximum(largest[width:], largest[:-width])
        np.maximum.at(largest, sets.start[here], values[here])
        np.maximum.at(largest, sets.stop[here] - width, values[here])
    return largest
