"""Independent two-state components, and their reduction in series and in parallel (Schrammel 2017, 2.1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

YEAR_H = 8760


class Component(NamedTuple):
    """Up or down."""

    frequency_per_a: float
    """Outages per calendar year, as a fault statistic counts them."""
    duration_h: float

    @property
    def down_share(self) -> float:
        return self.frequency_per_a * self.duration_h / YEAR_H

    @property
    def failure_rate_per_a(self) -> float:
        """Outages per year of being up."""
        return self.frequency_per_a / (1 - self.down_share)


def in_series(components: Sequence[Component]) -> Component:
    """One that is down as often and as long as any of these is."""
    log_up = math.fsum(math.log1p(-each.down_share) for each in components)
    frequency = math.exp(log_up) * math.fsum(each.failure_rate_per_a for each in components)
    return Component(frequency, -math.expm1(log_up) * YEAR_H / frequency)


def in_parallel(components: Sequence[Component]) -> Component:
    """One that is down as often and as long as all of these are."""
    duration_h = 1 / math.fsum(1 / each.duration_h for each in components)
    return Component(math.prod(each.down_share for each in components) * YEAR_H / duration_h, duration_h)
