"""Partial placements, as the rows of a dynamic programme hold them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridrel.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Choices:
    """A station is pending while switches of it are still to come, and settled after the last."""

    met: Mapping[int, int]
    """The pending stations, with how many of their uses have been met."""
    pending: Flags
    """By row and pending station: it is equipped."""
    settled: Ints
    """By row: how many settled stations are."""
    members: NDArray[np.object_]
    """By row: all its stations, as the bits of a number."""
    margin: Floats
    """By row: the placements that were dropped in its favour for lack of room end no better than it plus this."""

    @classmethod
    def none(cls) -> Self:
        return cls({}, np.zeros((1, 0), np.bool_), np.zeros(1, np.int64), np.zeros(1, object), np.full(1, np.inf))

    def __len__(self) -> int:
        return len(self.settled)

    def __getitem__(self, rows: Ints) -> Self:
        return type(self)(self.met, self.pending[rows], self.settled[rows], self.members[rows], self.margin[rows])

    @property
    def count(self) -> Ints:
        count: Ints = self.settled + self.pending.sum(axis=1)
        return count

    @property
    def pending_bits(self) -> Floats:
        """`pending`, packed into a few numbers per row."""
        packed = np.zeros((len(self), -(-len(self.met) // 32) * 4), np.uint8)
        packed[:, : -(-len(self.met) // 8)] = np.packbits(self.pending, axis=1)
        return packed.view(np.uint32).astype(np.float64)

    def equips(self, station: int) -> Flags:
        return self.pending[:, list(self.met).index(station)]

    def branched(self, station: int, extended: Ints) -> tuple[Self, Ints]:
        """Each row without a new station, then the `extended` rows with it, and the row that each comes from."""
        rows = np.append(np.arange(len(self)), extended)
        both, equipped = self[rows], np.arange(len(rows)) >= len(self)
        both.members[len(self) :] |= 1 << station
        return replace(both, met={**self.met, station: 0}, pending=np.column_stack([both.pending, equipped])), rows

    def meeting(self, station: int) -> Self:
        return replace(self, met={**self.met, station: self.met[station] + 1})

    def settling(self, uses: Mapping[int, int]) -> Self:
        """With the stations settled whose `uses` are all met."""
        done = [met == uses[station] for station, met in self.met.items()]
        if not any(done):
            return self
        met = {station: met for station, met in self.met.items() if met < uses[station]}
        settled = self.settled + self.pending[:, done].sum(axis=1)
        return replace(self, met=met, pending=self.pending[:, np.logical_not(done)], settled=settled)

    def combined(self, other: Self, most: int) -> tuple[Self, Ints, Ints]:
        """The pairs of rows that agree on the stations of both and have at most `most`, and the two rows of each."""
        shared = [station for station in other.met if station in self.met]
        new = other.pending[:, [station not in self.met for station in other.met]]
        fits = self.count[:, None] <= most - other.settled - new.sum(axis=1)
        for station in shared:
            fits &= self.equips(station)[:, None] == other.equips(station)
        mine, theirs = np.nonzero(fits)
        a, b = self.margin[mine], other.margin[theirs]
        both = type(self)(
            {station: self.met.get(station, 0) + other.met.get(station, 0) for station in {**self.met, **other.met}},
            np.hstack([self.pending[mine], new[theirs]]),
            self.settled[mine] + other.settled[theirs],
            self.members[mine] | other.members[theirs],
            np.minimum(a + np.minimum(b, 0), b + np.minimum(a, 0)),
        )
        return both, mine, theirs


def stations_of(members: int) -> tuple[int, ...]:
    stations = []
    while members:
        stations.append((members & -members).bit_length() - 1)
        members &= members - 1
    return tuple(stations)
