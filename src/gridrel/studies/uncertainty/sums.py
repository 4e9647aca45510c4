"""Each load's frequency and unavailability in every draw, a block of loads at a time.

Between two stages, an outage of duration d is in the first for min(d, later start) − min(d, earlier start). So a load's
unavailability is a weighted sum of a few features, each a class's rate times min(a class's duration, a time). The
weights are kept as differences from one load's position to the next, in a sparse matrix.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridrel.core.arrays import Floats, Ints, run_of
from gridrel.network.outages.structure import OutageStructure
from gridrel.studies.uncertainty.distributions import Draws

FIXED = -1
"""In place of a class's row, for a value that is not drawn."""

BLOCK_VALUES = 2**18
"""The most loads, or features, times draws that are held at once."""


@dataclass(frozen=True)
class DrawnOutages:
    """By outage: its rate is `weight` times its class's drawn rate, and its duration is `duration_h`, or
    `added_h` plus its class's drawn one.
    """

    weight: Floats
    rate_row: Ints
    duration_row: Ints
    duration_h: Floats
    added_h: Floats


@dataclass(frozen=True)
class LoadSums:
    """A quantity of every load in every draw, as positions by features."""

    differences: csr_array
    rate_row: Ints
    """By feature, as are the next two."""
    duration_row: Ints
    cap_h: Floats
    draws: Draws

    @property
    def block(self) -> int:
        return max(1, BLOCK_VALUES // int(self.draws.rate_per_a.shape[1]))

    def blocks(self) -> Iterator[Floats]:
        """Positions by draws, `block` positions at a time. A true 0 may come out as a trace of rounding."""
        before = np.zeros(self.draws.rate_per_a.shape[1])
        for start in range(0, self.differences.shape[0], self.block):
            values = self._times_features(self.differences[start : start + self.block])
            for row in values:  # several times as fast as a cumsum down the columns
                row += before
                before = row
            before = before.copy()
            yield np.maximum(values, 0, out=values)

    def by_class(self, weight_by_position: Floats) -> Floats:
        """Classes by draws: what each adds to the weighted sum over the loads. What no draw moves is left out."""
        total = self.differences.T @ np.cumsum(weight_by_position[::-1])[::-1]
        row = np.maximum(self.rate_row, self.duration_row)  # if both are drawn, they are the same class's
        drawn = np.flatnonzero(row != FIXED)
        shape = len(self.draws.rate_per_a), len(row)
        return self._times_features(csr_array((total[drawn], (row[drawn], drawn)), shape=shape))

    def _times_features(self, weights: csr_array) -> Floats:
        used = np.unique(weights.indices)
        total = np.zeros((weights.shape[0], self.draws.rate_per_a.shape[1]))
        for start in range(0, len(used), self.block):
            chosen = used[start : start + self.block]
            rate_row, duration_row = self.rate_row[chosen], self.duration_row[chosen]
            hours = np.minimum(self.draws.duration_h[duration_row], self.cap_h[chosen, None])
            rates = self.draws.rate_per_a[rate_row]
            hours[duration_row == FIXED], rates[rate_row == FIXED] = 1, 1
            total += weights[:, chosen] @ (rates * hours)
        return total


class _Terms(NamedTuple):
    """Each adds weight × drawn rate × min(drawn duration, `cap_h`) to the loads that are off in its stage."""

    stage: Ints
    weight: Floats
    rate_row: Ints
    duration_row: Ints
    cap_h: Floats


def frequency_sums(structure: OutageStructure, outages: DrawnOutages, draws: Draws) -> LoadSums:
    """Interruptions per year."""
    fixed, ones = np.full(len(outages.weight), FIXED), np.ones(len(outages.weight))
    return _load_sums(structure, draws, _Terms(structure.first_stage, outages.weight, outages.rate_row, fixed, ones))


def unavailability_sums(structure: OutageStructure, outages: DrawnOutages, draws: Draws) -> LoadSums:
    """Hours off per year."""
    is_fixed = outages.duration_row == FIXED
    shortest, longest = (
        np.where(is_fixed, outages.duration_h, drawn_h[outages.duration_row] + outages.added_h)
        for drawn_h in (draws.duration_h.min(axis=1), draws.duration_h.max(axis=1))
    )
    terms = []
    for outage, stage, since_h, until_h in structure.spells(longest):
        weight, rate_row = outages.weight[outage], outages.rate_row[outage]
        # Up to the shortest duration, the hours are the same in every draw.
        sure_h = np.zeros(len(outage))
        for sign, time_h in ((1, until_h), (-1, since_h)):
            sure = time_h <= shortest[outage]
            varies, added_h = ~sure & (since_h < until_h), outages.added_h[outage]
            sure_h += sign * (time_h * sure + added_h * varies)
            at = np.flatnonzero(varies)
            cap_h = time_h[at] - added_h[at]
            terms.append(_Terms(stage[at], sign * weight[at], rate_row[at], outages.duration_row[outage[at]], cap_h))
        terms.append(_Terms(stage, weight * sure_h, rate_row, np.full(len(stage), FIXED), np.ones(len(stage))))
    return _load_sums(structure, draws, _Terms(*map(np.concatenate, zip(*terms, strict=True))))


def _load_sums(structure: OutageStructure, draws: Draws, terms: _Terms) -> LoadSums:
    stage, weight, rate_row, duration_row, cap_h = terms
    caps, cap = np.unique(cap_h, return_inverse=True)
    sizes = len(draws.rate_per_a) + 1, len(draws.rate_per_a) + 1, len(caps)
    keys, feature = np.unique(np.ravel_multi_index((rate_row + 1, duration_row + 1, cap), sizes), return_inverse=True)
    by_stage = csr_array((weight, (stage, feature)), shape=(len(structure.parent), len(keys)))

    loads = len(structure.load_order)
    of_range = run_of(structure.off.offsets)
    edges = np.concatenate([structure.off.start, structure.off.stop]), np.tile(of_range, 2)
    steps = csr_array((np.repeat([1.0, -1.0], len(of_range)), edges), shape=(loads + 1, len(structure.parent)))
    rates, durations, at = np.unravel_index(keys, sizes)
    return LoadSums(csr_array(steps[:loads] @ by_stage), rates - 1, durations - 1, caps[at], draws)
