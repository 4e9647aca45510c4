"""The distribution of a single year's interruptions and hours without supply, for any chain.

An interruption belongs wholly to the year of its start, and each year has the mean time with supply. On the clock of
that time the chain moves among its supplied states, and an interruption is a jump that adds 1 to the count and its
length to the hours. So interruptions may cluster, as while a weak standby carries the customer. The Laplace transform
in the hours and in the clock is a product of matrices, and both are inverted by Euler summation (Abate and Whitt).
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, diags_array, eye_array, kron
from scipy.sparse.linalg import splu

from gridrel.core.arrays import Flags, Floats
from gridrel.studies.supply.components import YEAR_H
from gridrel.studies.supply.markov import MarkovChain

_Complexes = NDArray[np.complex128]
_AVERAGED, _DAMPING = 11, 18.4
"""The inversion averages its last partial sums, and its error is about exp(−damping) once it has enough terms."""


class YearDistribution:
    """The joint distribution of a year's count and hours. More `terms` resolve sharper distributions."""

    def __init__(self, chain: MarkovChain, off: Flags, terms: int) -> None:
        up, down = np.flatnonzero(~off), np.flatnonzero(off)
        rates, leaving = chain.rates_per_a, chain.leaving_per_a
        self._within = csc_array(diags_array(leaving[down]) - rates[down][:, down])
        self._failing, self._ending = rates[up][:, down].toarray(), rates[down][:, up].toarray()
        self._points, self._weights = _euler(terms)

        supplied_a = float(chain.probability[up].sum())
        # The transform in the hours is complex, so the one in the clock needs the conjugate points too.
        clock = np.concatenate([self._points, self._points.conj()]) / supplied_a
        self._clock_weights = np.concatenate([self._weights, self._weights]) / (2 * supplied_a)
        among_supplied = np.diag(leaving[up]) - rates[up][:, up].toarray()
        self._waiting = np.linalg.inv(among_supplied + clock[:, None, None] * np.eye(len(up)))
        self._start = chain.probability[up] / supplied_a

    def counts(self) -> Iterator[float]:
        """The chances of 0, 1, 2 … interruptions."""
        return (max(float(each[0].real), 0.0) for each in self._transforms(np.zeros(1, np.complex128)))

    def probability_within(self, count: int, hours: float) -> float:
        """The chance of at most so many interruptions and at most so many hours, which must be above 0."""
        transform = np.sum(list(islice(self._transforms(self._points * YEAR_H / hours), count + 1)), axis=0)
        return float(((transform / self._points).real * self._weights).sum())

    def _transforms(self, points_per_a: _Complexes) -> Iterator[_Complexes]:
        """For n = 0, 1, 2 … and at each point s: the mean of exp(−s × time off), taken as 0 unless there are n."""
        points, (down, up) = len(points_per_a), self._ending.shape
        blocks = kron(eye_array(points), self._within) + diags_array(np.repeat(points_per_a, down))
        ends = splu(csc_array(blocks), permc_spec="MMD_AT_PLUS_A").solve(np.tile(self._ending + 0j, (points, 1)))
        jump = self._failing @ ends.reshape(points, down, up)
        at = np.repeat((self._start @ self._waiting)[:, None, :], points, axis=1)
        while True:
            yield (self._clock_weights[:, None] * at.sum(axis=2)).sum(axis=0)
            at = (at.swapaxes(0, 1) @ jump).swapaxes(0, 1) @ self._waiting


def _euler(terms: int) -> tuple[_Complexes, Floats]:
    """Points and weights such that f(t) = Σ weight × Re F(point ÷ t) ÷ t, where F is the Laplace transform of f."""
    binomial = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
    share = np.concatenate([[0.5], np.ones(terms - 1), np.cumsum(binomial)[::-1]])
    k = np.arange(len(share))
    return _DAMPING / 2 + 1j * np.pi * k, math.exp(_DAMPING / 2) * (-1.0) ** k * share
