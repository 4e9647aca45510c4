"""What one outage adds to an index. Within a piece of its course, that is linear in its duration."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gridrel.core.arrays import Flags, Floats
from gridrel.studies.simulation.courses import Courses
from gridrel.studies.simulation.durations import Durations
from gridrel.studies.simulation.years import Years


class Expected(NamedTuple):
    """Of a yearly sum. With Poisson faults, its variance is the sum of each rate times the mean square of the cost."""

    mean: float
    sd: float

    @classmethod
    def of(cls, offset: Floats | float, slope: Floats | float, yearly_moments: Floats) -> Self:
        """`yearly_moments` are `Durations.moments` of some pieces, times the rates."""
        chance, first, second = yearly_moments
        square = offset**2 * chance + 2 * offset * slope * first + slope**2 * second
        return cls(float(np.sum(offset * chance + slope * first)), float(np.sum(square)) ** 0.5)


@dataclass(frozen=True)
class GridMeasure:
    """A sum over all loads: for an outage that ends in a piece, its offset plus its slope times the duration."""

    offset: Floats
    slope: Floats | None
    """None for a count of interruptions."""
    longer_than_h: float | None = None

    @classmethod
    def of(cls, courses: Courses, by_load: Floats, *, per_hour: bool, longer_than_h: float | None = None) -> Self:
        """`by_load` for each interruption, or for each hour of it. A load's counts only if it is long enough."""
        weight = courses.structure.per_stage(by_load)[courses.stage]
        if longer_than_h is not None:
            weight = weight[courses.holding(longer_than_h)]
        if per_hour:
            return cls(courses.offsets(weight), weight, longer_than_h)
        return cls(weight[courses.first][courses.outage], None, longer_than_h)

    def yearly(self, years: Years) -> Floats:
        cost = self.offset[years.piece]
        if self.slope is not None:
            cost += self.slope[years.piece] * years.duration_h
        if self.longer_than_h is not None:
            cost *= years.duration_h > self.longer_than_h
        return years.summed(cost)


@dataclass(frozen=True)
class LoadMeasure:
    """One load's interruptions, and its minutes without supply."""

    is_off: Flags
    """By outage."""
    back_h: Floats
    """By outage: when switching brings the load back; infinite if it does not."""

    @classmethod
    def of(cls, courses: Courses, row: int) -> Self:
        alone = np.zeros(len(courses.structure.load_order))
        alone[row] = 1
        is_off = courses.structure.per_stage(alone)[courses.stage] > 0
        back_h = np.zeros(len(courses.first))
        np.maximum.at(back_h, courses.outage[is_off], courses.until_h[is_off])
        return cls(is_off[courses.first], back_h)

    def yearly(self, years: Years) -> tuple[Floats, Floats]:
        """The count and the minutes of only those years in which the load is interrupted, which are few."""
        hit = np.flatnonzero(self.is_off.take(years.outage))
        year, hours = years.year[hit], np.minimum(self.back_h[years.outage[hit]], years.duration_h[hit])
        number = np.zeros(len(hit), np.int64)
        np.cumsum(year[1:] != year[:-1], out=number[1:])
        return np.bincount(number).astype(np.float64), 60 * np.bincount(number, hours).astype(np.float64, copy=False)

    def expected(self, rate_per_a: Floats, durations: Durations) -> tuple[Expected, Expected]:
        """Of the count and of the minutes."""
        outage = np.flatnonzero(self.is_off)
        rate, back_h, endless = rate_per_a[outage], self.back_h[outage], np.full(len(outage), np.inf)
        repaired = Expected.of(0, 60, rate * durations.moments(outage, -endless, back_h))
        switched_min = 60 * np.nan_to_num(back_h, posinf=0)
        switched = Expected.of(switched_min, 0, rate * durations.moments(outage, back_h, endless))
        minutes = Expected(repaired.mean + switched.mean, float(np.hypot(repaired.sd, switched.sd)))
        return Expected(float(rate.sum()), float(rate.sum()) ** 0.5), minutes


def yearly_moments(courses: Courses, rate_per_a: Floats, durations: Durations) -> Floats:
    """By piece, for `Expected.of`."""
    above_h = courses.since_h.copy()
    above_h[courses.first] = -np.inf
    return rate_per_a[courses.outage] * durations.moments(courses.outage, above_h, courses.until_h)
