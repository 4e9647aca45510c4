"""Independent two-state components, and their reduction in series and in parallel (Schrammel 2017, 2.1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

YEAR_H = 8760


class Component(NamedTuple):
    """A component that is either up or down."""

    frequency_per_a: float
    """Outages per calendar year, as a fault statistic counts them."""
    duration_h: float

    @property
    def down_share(self) -> float:
        """The probability of being down: H × T ÷ 8760."""
        return self.frequency_per_a * self.duration_h / YEAR_H

    @property
    def failure_rate_per_a(self) -> float:
        """λ, the outages per year of being up (Schrammel 2017, equations 2.4 and 2.5a)."""
        return self.frequency_per_a / (1 - self.down_share)


def in_series(components: Sequence[Component]) -> Component:
    """The equivalent that is down while any of these is: availability A = Π Aᵢ, and frequency A × Σ λᵢ."""
    log_up = math.fsum(math.log1p(-each.down_share) for each in components)
    frequency = math.exp(log_up) * math.fsum(each.failure_rate_per_a for each in components)
    return Component(frequency, -math.expm1(log_up) * YEAR_H / frequency)


def in_parallel(components: Sequence[Component]) -> Component:
    """The equivalent that is down while all of these are: down share Π down shares, and 1 ÷ T = Σ 1 ÷ Tᵢ."""
    duration_h = 1 / math.fsum(1 / each.duration_h for each in components)
    return Component(math.prod(each.down_share for each in components) * YEAR_H / duration_h, duration_h)
