"""The hot-spot temperature θh after a step up in load, by the exponential equations of IEC 60076-7. Times are in hours.

As Schrammel (2017, equations 3.1 to 3.3) gives them, from the preload Ki to the loading K in air of θa:

    θh(t) = θa + Δθo(Ki) + (Δθo(K) − Δθo(Ki)) f1(t) + Δθh(Ki) + (Δθh(K) − Δθh(Ki)) f2(t)
    f1(t) = 1 − exp(−t ÷ (k11 τo))
    f2(t) = k21 (1 − exp(−t ÷ (k22 τw))) − (k21 − 1) (1 − exp(−t k22 ÷ τo))
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridrel.core.arrays import Flags, Floats

_HIGHEST_LOADING = 16.0
_HALVINGS = 48
_MOST_STEPS = 200
_CLOSE_H = 1e-9
_SETTLED = 40
"""After this many time constants, nothing of a step is left in a float."""


class _Step(NamedTuple):
    """A step in load, as temperature rises in K."""

    final_k: Floats
    """Δθo(K) + Δθh(K): where the hot spot settles, above the air."""
    oil_k: Floats
    """Δθo(K) − Δθo(Ki)."""
    winding_k: Floats
    """Δθh(K) − Δθh(Ki)."""


@dataclass(frozen=True)
class ThermalModel:
    """The standard's constants: τo and τw are the two times, Δθor and H gr the two rises, and R the loss ratio.

    Loadings are per unit of the rating. Arguments broadcast, and a preload above the loading counts as equal.
    """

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
        """Δθo + Δθh: the hot spot above the air once it has settled, in K."""
        return self._delta_theta_o(loading) + self._delta_theta_h(loading)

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
        return self._delta_theta_o(loading) + self.k21 * self._delta_theta_h(loading)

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
        """a = 1 ÷ (k11 τo), b = 1 ÷ (k22 τw) and c = k22 ÷ τo: the decay rates in f1 and f2, per hour."""
        oil_h, winding_h = self.oil_time_min / 60, self.winding_time_min / 60
        return 1 / (self.k11 * oil_h), 1 / (self.k22 * winding_h), self.k22 / oil_h

    @property
    def _settled_h(self) -> float:
        return _SETTLED / min(self._rates)

    def _delta_theta_o(self, loading: Floats) -> Floats:
        """The top oil above the air, settled, in K: Δθo = Δθor ((1 + R K²) ÷ (1 + R))^x."""
        return self.top_oil_rise_k * ((1 + self.loss_ratio * loading**2) / (1 + self.loss_ratio)) ** self.x

    def _delta_theta_h(self, loading: Floats) -> Floats:
        """The hot spot above the top oil, settled, in K: Δθh = H gr K^y."""
        return self.hot_spot_rise_k * loading**self.y

    def _step(self, loading: Floats, preload: Floats) -> _Step:
        oil, winding, before = self._delta_theta_o(loading), self._delta_theta_h(loading), np.minimum(preload, loading)
        return _Step(oil + winding, oil - self._delta_theta_o(before), winding - self._delta_theta_h(before))

    def _shortfall(self, oil: Floats, winding: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """θh(∞) − θh(t) = oil × (1 − f1) + winding × (1 − f2) in K, and dθh/dt in K/h, for the rises of a `_Step`."""
        a, b, c = self._rates
        oil_term = oil * np.exp(-a * hours)
        winding_term = self.k21 * winding * np.exp(-b * hours)
        flow_term = (self.k21 - 1) * winding * np.exp(-c * hours)
        return oil_term + winding_term - flow_term, a * oil_term + b * winding_term - c * flow_term

    def _peak_h(self, oil: Floats, winding: Floats) -> Floats:
        """The time of the first peak; infinite without one.

        The log of (the terms that heat ÷ the term that cools) is convex in time and starts above 0. So Newton's
        method nears its first zero from the left, or finds it rising again.
        """
        a, b, c = self._rates
        oil_term, winding_term = np.ravel(a * oil), np.ravel(b * self.k21 * winding)
        flow_term = np.ravel(c * (self.k21 - 1) * winding)
        peak = np.full(oil_term.size, np.inf)
        at = np.flatnonzero((flow_term > 0) & (oil_term > 0) & ((oil_term < flow_term) | (a > c)))
        time = np.zeros(at.size)
        for _ in range(_MOST_STEPS):
            if not at.size:
                break
            first, second = np.log(oil_term[at]) + (c - a) * time, np.log(winding_term[at]) + (c - b) * time
            heating = np.logaddexp(first, second)
            fall = (a - c) * np.exp(first - heating) + (b - c) * np.exp(second - heating)
            step = (heating - np.log(flow_term[at])) / np.maximum(fall, 1e-100)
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
