"""Each outage's duration as a random variable: a fixed time plus a draw, scaled so that the mean is the outage's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from scipy.special import gammainc, gammaln, ndtr

from gridrel.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Durations:
    """By outage. The draw is lognormal, or else Weibull, of which the exponential has shape 1."""

    fixed_h: Floats
    scale_h: Floats
    """0 where nothing is drawn."""
    shape: Floats
    is_lognormal: Flags

    @classmethod
    def of(cls, outages: pl.DataFrame) -> Self:
        """From rows of `with_distributions`.

        The draw's mean is scale × exp(shape² ÷ 2), or scale × Γ(1 + 1 ÷ shape).
        """
        mean_h, shape = outages["duration_h"].to_numpy(), outages["shape"].fill_null(1).to_numpy()
        is_lognormal = (outages["distribution"] == "lognormal").to_numpy()
        added_h = np.clip(outages["added_h"].fill_null(0).to_numpy(), 0, mean_h)
        fixed_h = np.where((outages["distribution"] == "fixed").to_numpy(), mean_h, added_h)
        log_mean = np.where(is_lognormal, shape**2 / 2, gammaln(1 + 1 / shape))
        return cls(fixed_h, (mean_h - fixed_h) * np.exp(-log_mean), shape, is_lognormal)

    def draw(self, outage: Ints, exponentials: np.random.Generator, normals: np.random.Generator) -> Floats:
        """A duration in hours for each of these outages."""
        if not self._any_drawn:
            return self.fixed_h[outage]
        drawn = exponentials.standard_exponential(len(outage))
        if self._any_shaped:
            shape, is_lognormal = self.shape[outage], self.is_lognormal[outage]
            lognormal, weibull = np.flatnonzero(is_lognormal), np.flatnonzero(~is_lognormal & (shape != 1))
            drawn[lognormal] = np.exp(shape[lognormal] * normals.standard_normal(len(lognormal)))
            drawn[weibull] **= 1 / shape[weibull]
        drawn *= self.scale_h[outage]
        drawn += self.fixed_h[outage]
        return drawn

    def moments(self, outage: Ints, above_h: Floats, up_to_h: Floats) -> Floats:
        """Three rows: the partial moments E[Dᵏ; above < D ≤ up to] of the duration D in hours, for k = 0, 1, 2."""
        fixed_h = self.fixed_h[outage]
        drawn = np.zeros((3, len(outage)))
        drawn[0] = (above_h < fixed_h) & (fixed_h <= up_to_h)
        at = np.flatnonzero(self.scale_h[outage])
        upper, lower = (self._up_to(outage[at], bound[at] - fixed_h[at]) for bound in (up_to_h, above_h))
        drawn[:, at] = np.maximum(upper - lower, 0)
        chance, first, second = drawn
        return np.array([chance, fixed_h * chance + first, fixed_h * (fixed_h * chance + 2 * first) + second])

    def _up_to(self, outage: Ints, bound_h: Floats) -> Floats:
        """The partial moments of the draw alone, from 0 up to a bound."""
        power, moments = np.arange(3.0)[:, None], np.zeros((3, len(outage)))
        for is_lognormal in (True, False):
            at = np.flatnonzero((self.is_lognormal[outage] == is_lognormal) & (bound_h > 0))
            scale, shape = self.scale_h[outage[at]], self.shape[outage[at]]
            log_bound = np.log(bound_h[at] / scale)
            if is_lognormal:
                unit = np.exp((power * shape) ** 2 / 2) * ndtr(log_bound / shape - power * shape)
            else:
                order = 1 + power / shape
                unit = np.exp(gammaln(order)) * gammainc(order, np.exp(np.minimum(shape * log_bound, 700)))
            moments[:, at] = scale**power * unit
        return moments

    @cached_property
    def _any_drawn(self) -> bool:
        return bool(self.scale_h.any())

    @cached_property
    def _any_shaped(self) -> bool:
        return bool((self.is_lognormal | (self.shape != 1)).any())
