"""Statistics of durations in hours. `ended` are known; `running` are right-censored, known only to be longer."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from gridrel.core.arrays import Floats

FEWEST_FOR_FIT = 8
_FEWEST_VALUES = 3
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_LARGEST_LOG_H = math.log(1e9)


class Fit(NamedTuple):
    distribution: str
    shape: float
    scale: float
    log_likelihood: float

    def mean(self) -> float | None:
        factor = self.shape**2 / 2 if self.distribution == "lognormal" else math.lgamma(1 + 1 / self.shape)
        return self._scaled(factor)

    def quantile(self, share: float) -> float | None:
        if self.distribution == "lognormal":
            return self._scaled(self.shape * float(ndtri(share)))
        return self._scaled(math.log(-math.log1p(-share)) / self.shape)

    def _scaled(self, log_factor: float) -> float | None:
        return self.scale * math.exp(log_factor) if log_factor < _LARGEST_LOG_H else None


def quantile(ended: Floats, running: Floats, share: float) -> float | None:
    """By Kaplan and Meier; midway where the curve is flat at `share`. None if the curve stops short of it."""
    times, endings = np.unique(ended, return_counts=True)
    at_risk = len(ended) + len(running) - (np.cumsum(endings) - endings) - np.searchsorted(np.sort(running), times)
    done = 1 - np.cumprod(1 - endings / at_risk)
    first, beyond = np.searchsorted(done, [share - 1e-10, share + 1e-10])
    if first == len(times):
        return None
    return float(times[first] + times[min(beyond, len(times) - 1)]) / 2


def best_fit(ended: Floats, running: Floats) -> Fit | None:
    """Of the three fits, the one with the least AICc. Durations of 0 fit none of them, and are left out."""
    ended, running = ended[ended > 0], running[running > 0]
    if len(ended) < FEWEST_FOR_FIT or len(np.unique(ended.round(6))) < _FEWEST_VALUES:
        return None

    def criterion(fit: Fit) -> float:
        free = 1 if fit.distribution == "exponential" else 2
        return 2 * free * len(ended) / (len(ended) - free - 1) - 2 * fit.log_likelihood

    return min((fit(ended, running) for fit in (exponential, lognormal, weibull)), key=criterion)


def exponential(ended: Floats, running: Floats) -> Fit:
    mean = float(ended.sum() + running.sum()) / len(ended)
    return Fit("exponential", 1.0, mean, -len(ended) * (math.log(mean) + 1))


def lognormal(ended: Floats, running: Floats) -> Fit:
    """Maximum likelihood. Each round replaces the running outages by what the last fit expects of them (EM)."""
    logs, bounds = np.log(ended), np.log(running)
    count, centre, variance = len(logs), float(logs.mean()), float(logs.var())
    mu, sigma, total = centre, variance**0.5, count + len(bounds)
    for _ in range(10_000):
        z = (bounds - mu) / sigma
        hazard = np.exp(-(z**2) / 2 - _LOG_ROOT_TWO_PI - log_ndtr(-z))
        step = (count * (centre - mu) + sigma * float(hazard.sum())) / total
        squares = count * (variance + (centre - mu) ** 2) + sigma**2 * float((1 + z * hazard).sum())
        mu, before, sigma = mu + step, sigma, (squares / total - step**2) ** 0.5
        if abs(step) + abs(sigma - before) < 1e-11:
            break
    density = -(((logs - mu) / sigma) ** 2) / 2 - logs - math.log(sigma) - _LOG_ROOT_TWO_PI
    return Fit("lognormal", sigma, math.exp(mu), float(density.sum() + log_ndtr((mu - bounds) / sigma).sum()))


def weibull(ended: Floats, running: Floats) -> Fit:
    """Maximum likelihood. The scale follows from the shape, whose equation is monotonic and is solved by bisection."""
    logs, counts = np.unique(np.log(np.concatenate([ended, running])), return_counts=True)
    top = float(logs[-1])
    logs, centre = logs - top, float(np.log(ended).mean()) - top
    low, high = 1e-2, 1e4
    for _ in range(44):
        shape = (low * high) ** 0.5
        powers = counts * np.exp(shape * logs)
        low, high = (shape, high) if (powers * logs).sum() / powers.sum() - 1 / shape < centre else (low, shape)
    log_power = math.log(float(powers.sum()) / len(ended))
    likelihood = len(ended) * (math.log(shape) - log_power + (shape - 1) * centre - top - 1)
    return Fit("weibull", shape, math.exp(top + log_power / shape), likelihood)
