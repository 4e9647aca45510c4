"""Limits for a supply contract: the interruptions and hours that a single year keeps with a given probability."""

import math
from functools import cache
from itertools import accumulate, islice
from typing import NamedTuple

import scipy

from gridrel.core.arrays import Flags
from gridrel.studies.supply.components import YEAR_H
from gridrel.studies.supply.markov import MarkovChain
from gridrel.studies.supply.year_distribution import YearDistribution

_MOST_SUPPLIED_STATES, _MOST_OFF_STATES, _MOST_INTERRUPTIONS, _MOST_OFF_SHARE = 200, 1000, 300, 0.05
_TERMS = (12, 24, 48, 96, 192)
_AGREE = 1e-6
"""A result stands once twice the terms give the same chances to within this."""
_LEAST_H = 1e-6
_DIGITS = 4
_COUNTED_UP_TO = 0.9999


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
