"""Simulated years of one class: how many faults, and what they cost together."""

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.uncertainty.costs import Cost

_SUMMED_UP_TO = 50
"""More faults in a year than this are not drawn one by one."""


def simulate_faults(expected: Floats, dispersion: float, random: np.random.Generator) -> Ints:
    """Counts with these means, and `dispersion` times as much variance."""
    if dispersion > 1:
        expected = random.gamma(expected / (dispersion - 1), dispersion - 1)
    return np.asarray(random.poisson(expected))


def simulate_totals(faults: Ints, cost: Cost, random: np.random.Generator) -> Floats:
    """Years by draws: the cost of that many faults. The sum of many is Gamma distributed with its mean and variance."""
    mean, variance = cost.scatter.mean(), cost.scatter.var()
    if variance == 0:
        return np.asarray(faults * mean * cost.factors)
    totals = np.empty(faults.shape)
    for total, counts in zip(totals, faults, strict=True):
        many = counts > _SUMMED_UP_TO
        draw = np.repeat(np.arange(len(counts)), counts * ~many)
        total[:] = np.bincount(draw, random.choice(cost.scatter, len(draw)), len(counts))
        total[many] = random.gamma(counts[many] * mean**2 / variance, variance / mean)
    return totals * cost.factors
