"""Limits for a supply contract: the interruptions and hours that a single year keeps with a given probability.

An interruption belongs wholly to the year of its start, and each year has the mean time with supply. On the clock of
that time the chain moves among its supplied states, and an interruption is a jump that adds 1 to the count and its
length to the hours. So interruptions may cluster, as while a weak standby carries the customer. The Laplace transform
in the hours and in the clock is a product of matrices, and both are inverted by Euler summation (Abate and Whitt).
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.sparse import csc_array, diags_array, eye_array, kron
from scipy.sparse.linalg import splu

from gridrel.core.arrays import Flags, Floats
from gridrel.studies.supply.components import YEAR_H
from gridrel.studies.supply.markov import MarkovChain

_MOST_SUPPLIED_STATES, _MOST_OFF_STATES, _MOST_INTERRUPTIONS, _MOST_OFF_SHARE = 200, 1000, 300, 0.05
_TERMS = (12, 24, 48, 96, 192)
_AGREE = 1e-6
"""A result stands once twice the terms give the same chances to within this."""
_LEAST_H = 1e-6
_DIGITS = 4
_COUNTED_UP_TO = 0.9999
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


class ContractLimits(NamedTuple):
    interruptions: int
    hours: float
    probability: float
    """That a year keeps both."""
    at_most: list[float]
    """The chances of at most 0, 1, 2 … interruptions."""


class NoLimitsError(Exception):
    """The method does not reach this chain. The message says why."""


def limits(chain: MarkovChain, off: Flags, confidence: float) -> ContractLimits:
    """A count and hours such that a year keeps both with that chance.

    The count is the least that takes at most half of the risk. The hours are the least for all that it leaves, rounded
    up. Both are 0 if a year without an interruption is likely enough.
    """
    if not off.any():
        return ContractLimits(0, 0.0, 1.0, [1.0])
    off_share = float(chain.probability[off].sum())
    if off_share > _MOST_OFF_SHARE:
        raise NoLimitsError(f"it is off for {off_share * YEAR_H:,.0f} h a year. Check that its rates are per year")
    if (~off).sum() > _MOST_SUPPLIED_STATES or off.sum() > _MOST_OFF_STATES:
        raise NoLimitsError(
            f"it has more than {_MOST_SUPPLIED_STATES} states with supply, or {_MOST_OFF_STATES:,} without. Join some"
        )
    frequency, years = chain.frequency_of(off), YearDistribution(chain, off, _TERMS[0])
    for terms in _TERMS[1:]:
        finer = YearDistribution(chain, off, terms)
        at_most = _at_most(finer, max(_COUNTED_UP_TO, (1 + confidence) / 2))
        if all(abs(a - b) < _AGREE for a, b in zip(at_most, accumulate(years.counts()), strict=False)):
            if at_most[0] >= confidence:
                return ContractLimits(0, 0.0, at_most[0], at_most)
            count = next(n for n, chance in enumerate(at_most) if chance >= (1 + confidence) / 2)
            hours = _least_hours(years, count, confidence, guess_h=count * off_share * YEAR_H / frequency)
            chance = finer.probability_within(count, max(hours, _LEAST_H))
            if abs(chance - years.probability_within(count, max(hours, _LEAST_H))) < _AGREE:
                return ContractLimits(count, hours, min(chance, 1.0), at_most)
        years = finer
    raise NoLimitsError("the distribution of its years could not be resolved. Check the exponents of its rates")


def _at_most(years: YearDistribution, until: float) -> list[float]:
    chances = []
    for chance in islice(accumulate(years.counts()), _MOST_INTERRUPTIONS + 1):
        chances.append(min(chance, 1.0))
        if chance >= until:
            return chances
    raise NoLimitsError(f"a year can have over {_MOST_INTERRUPTIONS} interruptions. Check that its rates are per year")


def _least_hours(years: YearDistribution, count: int, confidence: float, guess_h: float) -> float:
    @cache
    def log_margin(log_h: float) -> float:
        """log(allowed risk ÷ risk), which is nearly linear in the log of the hours."""
        return math.log((1 - confidence) / max(1 - years.probability_within(count, math.exp(log_h)), 1e-12))

    low = high = math.log(max(guess_h, _LEAST_H))
    while log_margin(high) < 0:
        low, high = high, high + 1
        if high > math.log(1000 * YEAR_H):
            raise NoLimitsError("its interruptions can last for centuries. Check that its rates are per year")
    while log_margin(low) >= 0:
        if low <= math.log(_LEAST_H):
            return 0.0
        low, high = low - 1, low
    hours = math.exp(scipy.optimize.brentq(log_margin, low, high, xtol=1e-6))
    places = _DIGITS - 1 - math.floor(math.log10(hours))
    return round(math.ceil(hours * 10.0**places) / 10.0**places, places)
