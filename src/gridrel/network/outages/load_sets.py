"""Many sets of loads at once, each a few ranges of positions in `Topology.load_order`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints, offsets_of, run_of, runs, sums
from gridrel.network.outages import ranges

_POSITION_BITS = 32


@dataclass(frozen=True)
class LoadSets:
    """`offsets[s]:offsets[s + 1]` are the ranges of set `s`, ascending and apart. Operators work set by set.

    Sums and maxima between the sets and the loads do without a list of the sets' members.
    """

    offsets: Ints
    start: Ints
    stop: Ints

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, sets: Ints) -> "LoadSets":
        counts = self.offsets[sets + 1] - self.offsets[sets]
        _, at = runs(self.offsets[sets], counts)
        return LoadSets(offsets_of(counts), self.start[at], self.stop[at])

    def __and__(self, other: "LoadSets") -> "LoadSets":
        return self._combined(other, np.logical_and)

    def __or__(self, other: "LoadSets") -> "LoadSets":
        return self._combined(other, np.logical_or)

    def __sub__(self, other: "LoadSets") -> "LoadSets":
        return self._combined(other, np.greater)

    @property
    def holds_any(self) -> Flags:
        return self.offsets[1:] > self.offsets[:-1]

    def members(self) -> tuple[Ints, Ints]:
        """Each set with each of its positions."""
        run, position = runs(self.start, self.stop - self.start)
        return run_of(self.offsets)[run], position

    def sum_by_set(self, by_position: Floats) -> Floats:
        return sums(run_of(self.offsets), ranges.collect(self.start, self.stop, by_position), len(self))

    def sum_by_position(self, by_set: Floats, size: int) -> Floats:
        return np.maximum(ranges.spread(self.start, self.stop, by_set[run_of(self.offsets)], size), 0)

    def largest_by_position(self, by_set: Floats, size: int) -> Floats:
        """The largest value of the sets that hold each position; 0 where none does.

        Two blocks of a power of two cover each range. Each block hands its value down to its halves.
        """
        values, levels = by_set[run_of(self.offsets)], np.frexp(self.stop - self.start)[1] - 1
        largest = np.zeros(size)
        for level in range(int(levels.max(initial=-1)), -1, -1):
            width, here = 1 << level, levels == level
            largest[width:] = np.maximum(largest[width:], largest[:-width])
            np.maximum.at(largest, self.start[here], values[here])
            np.maximum.at(largest, self.stop[here] - width, values[here])
        return largest

    @staticmethod
    def of_members(sets: Ints, positions: Ints, count: int) -> "LoadSets":
        """The reverse of `members`, for `count` sets."""
        keys = np.unique(sets << _POSITION_BITS | positions)
        return _of_edges(np.setxor1d(keys, keys + 1, assume_unique=True), count)

    @staticmethod
    def of_segments(segments: Sequence[Collection[int]], load_offsets: Ints) -> "LoadSets":
        """The loads in each group of segments, given `Topology.load_offsets`."""
        members = np.fromiter(chain.from_iterable(segments), np.int64)
        run, position = runs(load_offsets[members], load_offsets[members + 1] - load_offsets[members])
        group = np.repeat(np.arange(len(segments)), np.array([len(each) for each in segments], np.int64))
        return LoadSets.of_members(group[run], position, len(segments))

    @staticmethod
    def joined(parts: Sequence["LoadSets"]) -> "LoadSets":
        """The sets of all parts, one after the other."""
        counts, start, stop = map(
            np.concatenate, zip(*((np.diff(p.offsets), p.start, p.stop) for p in parts), strict=True)
        )
        return LoadSets(offsets_of(counts), start, stop)

    def _edges(self) -> Ints:
        """All starts and stops as ascending numbers, with the set in the high bits."""
        return (np.column_stack([self.start, self.stop]) | (run_of(self.offsets) << _POSITION_BITS)[:, None]).ravel()

    def _combined(self, other: "LoadSets", keeps: Callable[[Flags, Flags], Flags]) -> "LoadSets":
        marked = np.sort(np.concatenate([self._edges() << 1, other._edges() << 1 | 1]), kind="stable")
        edges, of_other = marked >> 1, (marked & 1).astype(np.bool_)
        inside = keeps(np.logical_xor.accumulate(~of_other), np.logical_xor.accumulate(of_other))
        settled = edges != np.append(edges[1:], -1)
        edges, inside = edges[settled], inside[settled]
        return _of_edges(edges[inside != np.append(False, inside[:-1])], len(self))


def _of_edges(edges: Ints, count: int) -> LoadSets:
    positions = edges & ((1 << _POSITION_BITS) - 1)
    counts = np.bincount(edges[::2] >> _POSITION_BITS, minlength=count)
    return LoadSets(offsets_of(counts), positions[::2].copy(), positions[1::2].copy())
