"""Sums and maxima between sets of loads and the loads, without listing the sets' members."""

import numpy as np

from gridrel.core.arrays import Floats, run_of, sums
from gridrel.network.outages import ranges
from gridrel.network.outages.load_sets import LoadSets


def sum_by_set(sets: LoadSets, by_position: Floats) -> Floats:
    return sums(run_of(sets.offsets), ranges.collect(sets.start, sets.stop, by_position), len(sets))


def sum_by_position(sets: LoadSets, by_set: Floats, size: int) -> Floats:
    return np.maximum(ranges.spread(sets.start, sets.stop, by_set[run_of(sets.offsets)], size), 0)


def largest_by_position(sets: LoadSets, by_set: Floats, size: int) -> Floats:
    """The largest value of the sets that hold each position; 0 where none does.

    Two blocks of a power of two cover each range. Each block hands its value down to its halves.
    """
    values, levels = by_set[run_of(sets.offsets)], np.frexp(sets.stop - sets.start)[1] - 1
    largest = np.zeros(size)
    for level in range(int(levels.max(initial=-1)), -1, -1):
        width, here = 1 << level, levels == level
        largest[width:] = np.maximum(largest[width:], largest[:-width])
        np.maximum.at(largest, sets.start[here], values[here])
        np.maximum.at(largest, sets.stop[here] - width, values[here])
    return largest
