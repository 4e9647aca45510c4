"""Draws the outages of many years, a block at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.simulation.durations import Durations
from gridrel.studies.simulation.restoration_curves import RestorationCurves

_BLOCK = 2**16
"""About this many outages, or years, are held at once, which keeps them in the processor's cache."""
_SLOTS = 2**14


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
