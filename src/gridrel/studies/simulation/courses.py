"""The course of each outage as pieces of time, in each of which the same loads are off."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gridrel.core.arrays import Floats, Ints, offsets_of
from gridrel.network.outages.structure import OutageStructure


@dataclass(frozen=True)
class Courses:
    """An outage's pieces stand together, in the order of time. The last has no end."""

    structure: OutageStructure
    first: Ints
    """By outage, its first piece. All else is by piece."""
    outage: Ints
    stage: Ints
    since_h: Floats
    until_h: Floats

    @classmethod
    def of(cls, structure: OutageStructure) -> Self:
        count = len(structure.last_stage)
        batches = list(structure.spells(np.full(count, np.inf)))
        if not batches:
            none = np.empty(0, np.int64)
            return cls(structure, none, none, none, np.empty(0), np.empty(0))
        outage, stage, since_h, until_h = (np.concatenate(each) for each in zip(*reversed(batches), strict=True))
        order = np.argsort(outage, kind="stable")
        first = offsets_of(np.bincount(outage))[:-1]
        return cls(structure, first, outage[order], stage[order], since_h[order], until_h[order])

    def ending(self, outage: Ints, duration_h: Floats) -> Ints:
        """The piece in which each of these outages ends, with these durations."""
        piece = self.first[outage]
        later = np.flatnonzero(duration_h > self.until_h[piece])
        while len(later):
            piece[later] = following = piece[later] + 1
            later = later[duration_h[later] > self.until_h[following]]
        return piece

    def holding(self, after_h: float) -> Ints:
        """By piece: itself, or if it is over by this time, the piece of its outage that holds just after it."""
        count = len(self.first)
        then = self.ending(np.arange(count), np.full(count, np.nextafter(after_h, np.inf)))
        return np.maximum(np.arange(len(self.outage)), then[self.outage])

    def offsets(self, weight: Floats) -> Floats:
        """By piece, given the weight that is off in each: weight times hours of what was back before it."""
        offset = np.zeros(len(weight))
        piece = self.first
        while len(piece := piece[np.isfinite(self.until_h[piece])] + 1):
            offset[piece] = offset[piece - 1] + np.maximum(weight[piece - 1] - weight[piece], 0) * self.since_h[piece]
        return offset
