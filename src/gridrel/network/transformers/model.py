"""The hot spot after a step up in load, by the exponential equations of IEC 60076-7. Times are in hours."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridrel.core.arrays import Flags, Floats

_HIGHEST_LOADING = 16.0
_HALVINGS = 48
_MOST_STEPS = 200
_CLOSE_H = 1e-9
_SETTLED = 40
"""After this many time constants, nothing of a step is left in a float."""


@dataclass(frozen=True)
class Model:
    """Loadings are per unit of the rating. Arguments broadcast, and a preload above the loading counts as equal."""

    x: float
    y: float
    k11: float
    k21: float
    k22: float
    oil_time_min: float
    winding_time_min: float
    top_oil_rise_k: float
    hot_spot_rise_k: float
    loss_ratio: float

    def steady_rise_k(self, loading: Floats) -> Floats:
        """The hot spot above the air, once it has settled."""
        return self._oil_k(loading) + self._winding_k(loading)

    def hot_spot_c(self, loading: ArrayLike, preload: ArrayLike, ambient_c: ArrayLike, hours: ArrayLike) -> Floats:
        now, before, air, time = _arrays(loading, preload, ambient_c, hours)
        final, oil, winding = self._step(now, before)
        return air + final - self._shortfall(oil, winding, time)[0]

    def rating(self, ambient_c: ArrayLike, limit_c: float) -> Floats:
        """The loading at which the hot spot settles at the limit."""
        (air,) = _arrays(ambient_c)
        return _largest(lambda loading: air + self.steady_rise_k(loading) <= limit_c, air)

    def most_rise_k(self, loading: Floats) -> Floats:
        """A bound on the hot spot above the air, at any time and after any lower preload."""
        return self._oil_k(loading) + self.k21 * self._winding_k(loading)

    def loading_for(self, hours: ArrayLike, preload: ArrayLike, ambient_c: ArrayLike, limit_c: float) -> Floats:
        """The highest loading that keeps the limit for so long, which may be infinite."""
        time, before, air = _arrays(hours, preload, ambient_c)

        def holds(loading: Floats) -> Flags:
            final, oil, winding = self._step(loading, before)
            at_peak = self._shortfall(oil, winding, np.minimum(time, self._peak_h(oil, winding)))[0]
            return air + final - np.minimum(at_peak, self._shortfall(oil, winding, time)[0]) <= limit_c

        return _largest(holds, air)

    def hours_until(self, limit_c: float, loading: ArrayLike, preload: ArrayLike, ambient_c: ArrayLike) -> Floats:
        """When the hot spot first passes the limit: 0 if it starts beyond it, infinite if it never does.

        It may overshoot, fall back and rise again, so its first peak decides where to look.
        """
        now, before, air = _arrays(loading, preload, ambient_c)
        final, oil, winding = (part.ravel() for part in self._step(now, before))
        excess = air.ravel() + final - limit_c
        hours = np.where(excess > oil + winding, 0.0, np.inf)
        latest = self._peak_h(oil, winding)
        peaks = np.flatnonzero(np.isfinite(latest))
        latest[peaks[excess[peaks] <= self._shortfall(oil[peaks], winding[peaks], latest[peaks])[0]]] = np.inf
        at = np.flatnonzero((hours > 0) & ((excess > 0) | np.isfinite(latest)))
        hours[at] = self._crossing_h(oil[at], winding[at], excess[at], np.minimum(latest[at], self._settled_h))
        return hours.reshape(now.shape)

    @property
    def _rates(self) -> tuple[float, float, float]:
        """Per hour: of the top oil, of the winding, and of the oil flow that ends the overshoot."""
        oil_h, winding_h = self.oil_time_min / 60, self.winding_time_min / 60
        return 1 / (self.k11 * oil_h), 1 / (self.k22 * winding_h), self.k22 / oil_h

    @property
    def _settled_h(self) -> float:
        return _SETTLED / min(self._rates)

    def _oil_k(self, loading: Floats) -> Floats:
        return self.top_oil_rise_k * ((1 + self.loss_ratio * loading**2) / (1 + self.loss_ratio)) ** self.x

    def _winding_k(self, loading: Floats) -> Floats:
        return self.hot_spot_rise_k * loading**self.y

    def _step(self, loading: Floats, preload: Floats) -> tuple[Floats, Floats, Floats]:
        """The final rise, and how much of it the oil and the winding have yet to gain."""
        oil, winding, before = self._oil_k(loading), self._winding_k(loading), np.minimum(preload, loading)
        return oil + winding, oil - self._oil_k(before), winding - self._winding_k(before)

    def _shortfall(self, oil: Floats, winding: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """How far the hot spot is below its final value, and how fast it rises."""
        a, b, c = self._rates
        slow = oil * np.exp(-a * hours)
        fast = self.k21 * winding * np.exp(-b * hours)
        flow = (self.k21 - 1) * winding * np.exp(-c * hours)
        return slow + fast - flow, a * slow + b * fast - c * flow

    def _peak_h(self, oil: Floats, winding: Floats) -> Floats:
        """The time of the first peak; infinite without one.

        The log of (the terms that heat ÷ the term that cools) is convex in time and starts above 0. So Newton's
        method nears its first zero from the left, or finds it rising again.
        """
        a, b, c = self._rates
        slow, fast, flow = (np.ravel(v) for v in (a * oil, b * self.k21 * winding, c * (self.k21 - 1) * winding))
        peak = np.full(slow.size, np.inf)
        at = np.flatnonzero((flow > 0) & (slow > 0) & ((slow < flow) | (a > c)))
        time = np.zeros(at.size)
        for _ in range(_MOST_STEPS):
            if not at.size:
                break
            first, second = np.log(slow[at]) + (c - a) * time, np.log(fast[at]) + (c - b) * time
            heating = np.logaddexp(first, second)
            fall = (a - c) * np.exp(first - heating) + (b - c) * np.exp(second - heating)
            step = (heating - np.log(flow[at])) / np.maximum(fall, 1e-100)
            time = time + step
            found = np.abs(step) < _CLOSE_H
            peak[at[found]] = time[found]
            goes_on = ~found & (time > 0) & (time < self._settled_h)
            at, time = at[goes_on], time[goes_on]
        return peak.reshape(oil.shape)

    def _crossing_h(self, oil: Floats, winding: Floats, excess: Floats, high: Floats) -> Floats:
        """The one time up to `high` at which the shortfall is `excess`: Newton's method, kept in a bracket."""
        found, at = np.zeros(oil.size), np.arange(oil.size)
        low, time = np.zeros(oil.size), np.zeros(oil.size)
        for _ in range(_MOST_STEPS):
            shortfall, slope = self._shortfall(oil, winding, time)
            early = shortfall > excess
            low, high = np.where(early, time, low), np.where(early, high, time)
            guess = time + (shortfall - excess) / np.maximum(slope, 1e-100)
            guess = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2)
            goes_on = np.abs(guess - time) > _CLOSE_H
            found[at] = time = guess
            if not goes_on.any():
                break
            if not goes_on.all():
                at, oil, winding, excess = at[goes_on], oil[goes_on], winding[goes_on], excess[goes_on]
                low, high, time = low[goes_on], high[goes_on], time[goes_on]
        return found


def _arrays(*values: ArrayLike) -> tuple[Floats, ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(value, np.float64) for value in values)))


def _largest(holds: Callable[[Floats], Flags], like: Floats) -> Floats:
    """The highest loading for which something holds that also holds for all lower ones; 0 if there is none."""
    loading, step = np.zeros(like.shape), _HIGHEST_LOADING
    for _ in range(_HALVINGS):
        step /= 2
        loading = np.where(holds(loading + step), loading + step, loading)
    return loading
