"""Each outage's restoration curve: the loads that are off against time, with one step for each stage of restoration."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gridrel.core.arrays import Floats, Ints, offsets_of
from gridrel.network.outages.structure import OutageStructure


@dataclass(frozen=True)
class RestorationCurves:
    """An outage's steps follow each other in the order of time. The last lasts until the repair."""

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
