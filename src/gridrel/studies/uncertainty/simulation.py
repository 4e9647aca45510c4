"""Simulated years of one class: the number of faults, and their total effect."""

import numpy as np

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.uncertainty.effects import FaultEffect

_SUMMED_UP_TO = 50
"""More faults in a year than this are not drawn one by one."""


def simulate_faults(expected: Floats, dispersion: float, random: np.random.Generator) -> Ints:
    """Poisson counts with these means; negative binomial, of variance `dispersion` × mean, if that is above 1."""
    if dispersion > 1:
        expected = random.gamma(expected / (dispersion - 1), dispersion - 1)
    return np.asarray(random.poisson(expected))


def simulate_totals(faults: Ints, effect: FaultEffect, random: np.random.Generator) -> Floats:
    """By year and draw, the total effect of that many faults. A sum of many is drawn as one Gamma variable."""
    mean, variance = effect.sample.mean(), effect.sample.var()
    if variance == 0:
        return np.asarray(faults * mean * effect.factors)
    totals = np.empty(faults.shape)
    for total, counts in zip(totals, faults, strict=True):
        many = counts > _SUMMED_UP_TO
        draw = np.repeat(np.arange(len(counts)), counts * ~many)
        total[:] = np.bincount(draw, random.choice(effect.sample, len(draw)), len(counts))
        total[many] = random.gamma(counts[many] * mean**2 / variance, variance / mean)
    return totals * effect.factors
