"""Draws the outages of many years, a block at a time, each with the step of its restoration in which it ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gridrel.core.arrays import Floats, Ints, offsets_of
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.simulation.durations import Durations

_BLOCK = 2**16
"""About this many outages, or years, are held at once, which keeps them in the processor's cache."""
_SLOTS = 2**14


@dataclass(frozen=True)
class RestorationCurves:
    """For each outage, the loads that are off against time, with one step for each stage of restoration.

    An outage's steps follow each other in the order of time. The last lasts until the repair.
    """

    structure: OutageStructure
    first: Ints
    """By outage, its first step. The other arrays are by step."""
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

    def step_at(self, outage: Ints, duration_h: Floats) -> Ints:
        """The step in which each of these outages ends, with these durations."""
        step = self.first[outage]
        later = np.flatnonzero(duration_h > self.until_h[step])
        while len(later):
            step[later] = following = step[later] + 1
            later = later[duration_h[later] > self.until_h[following]]
        return step

    def step_after(self, after_h: float) -> Ints:
        """By step: itself, or if it is over by `after_h`, the step of its outage that holds just after that time."""
        count = len(self.first)
        then = self.step_at(np.arange(count), np.full(count, np.nextafter(after_h, np.inf)))
        return np.maximum(np.arange(len(self.outage)), then[self.outage])

    def intercepts(self, weight: Floats) -> Floats:
        """By step: Σ weight × hours off, over the loads restored before it. `weight` is what is off in each step."""
        intercept = np.zeros(len(weight))
        step = self.first
        while len(step := step[np.isfinite(self.until_h[step])] + 1):
            intercept[step] = intercept[step - 1] + np.maximum(weight[step - 1] - weight[step], 0) * self.since_h[step]
        return intercept


class SimulatedYears(NamedTuple):
    """Some consecutive years, and for each outage in them: its year, its row, its duration and its last step."""

    length: int
    year: Ints
    outage: Ints
    duration_h: Floats
    step: Ints


def draw_years(
    rate_per_a: Floats, durations: Durations, curves: RestorationCurves, checkpoints: Sequence[int], seed: int
) -> Iterator[SimulatedYears]:
    """`checkpoints[-1]` years, in blocks of which one ends at each of `checkpoints`.

    A year's count is Poisson with the sum of the rates, and each outage is picked by its rate. That is the same as a
    Poisson count for each, but costs nothing for those that do not happen. Each kind of random number has its own
    stream, so the outages depend neither on the blocks nor on the durations.
    """
    picks, counts, exponentials, normals = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(4))
    total, sampler = float(rate_per_a.sum()), _OutageSampler(rate_per_a)
    most, done = max(1, int(_BLOCK / max(total, 1))), 0
    for stop in checkpoints:
        while done < stop:
            length = min(most, stop - done)
            year = np.repeat(np.arange(length), counts.poisson(total, length))
            outage = sampler.pick(picks.random(len(year)))
            duration_h = durations.draw(outage, exponentials, normals)
            yield SimulatedYears(length, year, outage, duration_h, curves.step_at(outage, duration_h))
            done += length


class _OutageSampler:
    """Inverse transform sampling by rate. A guide table of equal slots spares most draws the binary search."""

    def __init__(self, rate_per_a: Floats) -> None:
        cumulated = np.cumsum(rate_per_a)
        self._edges = cumulated[:-1] / cumulated[-1:]
        at_slots = np.searchsorted(self._edges, np.arange(_SLOTS + 1) / _SLOTS, side="right")
        self._sole = np.where(at_slots[:-1] == at_slots[1:], at_slots[:-1], -1)

    def pick(self, uniform: Floats) -> Ints:
        outage: Ints = self._sole[(uniform * _SLOTS).astype(np.int64)]
        unsure = np.flatnonzero(outage < 0)
        outage[unsure] = np.searchsorted(self._edges, uniform[unsure], side="right")
        return outage
