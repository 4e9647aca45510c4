"""What one outage adds to an index. Within a step of its restoration curve, that is linear in its duration."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, sums
from gridrel.network.outages.indices import index_shares
from gridrel.studies.simulation.durations import Durations
from gridrel.studies.simulation.years import RestorationCurves, SimulatedYears

INDICES = ("saidi_min", "saifi", "asidi_min", "asifi", "ens_mwh_per_a")
_FREQUENCY_OF = {"saidi": "saifi", "asidi": "asifi"}


class Weight(NamedTuple):
    """Each load's weight in an index of the whole grid (Schacher 2016, equations 2.8 to 2.11)."""

    by_load: Floats
    per_hour: bool
    """For each hour without supply; otherwise for each interruption."""


def index_weights(load_points: pl.DataFrame) -> dict[str, Weight]:
    """The weights of those `INDICES` for which the loads have the customers or the power."""
    weights = {}
    for index, share in index_shares(load_points).items():
        weights[f"{index}_min"] = Weight(60 * share, per_hour=True)
        weights[_FREQUENCY_OF[index]] = Weight(share, per_hour=False)
    return weights | {"ens_mwh_per_a": Weight(load_points["p_mw"].to_numpy(), per_hour=True)}


class Expected(NamedTuple):
    """Mean and standard deviation of a yearly sum of costs c at Poisson rates λ: Σ λ E[c] and √(Σ λ E[c²])."""

    mean: float
    sd: float

    @classmethod
    def of(cls, intercept: Floats | float, slope: Floats | float, yearly_moments: Floats) -> Self:
        """For c = intercept + slope × hours. `yearly_moments` are `Durations.moments` by step, times the rates."""
        chance, first, second = yearly_moments
        square = intercept**2 * chance + 2 * intercept * slope * first + slope**2 * second
        return cls(float(np.sum(intercept * chance + slope * first)), float(np.sum(square)) ** 0.5)


@dataclass(frozen=True)
class GridContribution:
    """To an index of the whole grid, an outage adds intercept + slope × hours of the step in which it ends."""

    intercept: Floats
    slope: Floats | None
    """None for a count of interruptions."""
    longer_than_h: float | None = None

    @classmethod
    def of(
        cls, curves: RestorationCurves, by_load: Floats, *, per_hour: bool, longer_than_h: float | None = None
    ) -> Self:
        """`by_load` weighs each interruption, or each hour of it. Only those over `longer_than_h` count."""
        weight = curves.structure.per_stage(by_load)[curves.stage]
        if longer_than_h is not None:
            weight = weight[curves.step_after(longer_than_h)]
        if per_hour:
            return cls(curves.intercepts(weight), weight, longer_than_h)
        return cls(weight[curves.first][curves.outage], None, longer_than_h)

    def yearly(self, years: SimulatedYears) -> Floats:
        cost = self.intercept[years.step]
        if self.slope is not None:
            cost += self.slope[years.step] * years.duration_h
        if self.longer_than_h is not None:
            cost *= years.duration_h > self.longer_than_h
        return sums(years.year, cost, years.length)


@dataclass(frozen=True)
class LoadContribution:
    """One load's interruptions, and its minutes without supply."""

    is_off: Flags
    """By outage."""
    back_h: Floats
    """By outage: when switching brings the load back; infinite if it does not."""

    @classmethod
    def of(cls, curves: RestorationCurves, row: int) -> Self:
        alone = np.zeros(len(curves.structure.load_order))
        alone[row] = 1
        is_off = curves.structure.per_stage(alone)[curves.stage] > 0
        back_h = np.zeros(len(curves.first))
        np.maximum.at(back_h, curves.outage[is_off], curves.until_h[is_off])
        return cls(is_off[curves.first], back_h)

    def yearly(self, years: SimulatedYears) -> tuple[Floats, Floats]:
        """The count and the minutes of only those years in which the load is interrupted, which are few."""
        hit = np.flatnonzero(self.is_off.take(years.outage))
        year, hours = years.year[hit], np.minimum(self.back_h[years.outage[hit]], years.duration_h[hit])
        number = np.zeros(len(hit), np.int64)
        np.cumsum(year[1:] != year[:-1], out=number[1:])
        return np.bincount(number).astype(np.float64), 60 * np.bincount(number, hours).astype(np.float64, copy=False)

    def expected(self, rate_per_a: Floats, durations: Durations) -> tuple[Expected, Expected]:
        """The moments of the yearly count of interruptions, and of the yearly minutes."""
        outage = np.flatnonzero(self.is_off)
        rate, back_h, endless = rate_per_a[outage], self.back_h[outage], np.full(len(outage), np.inf)
        repaired = Expected.of(0, 60, rate * durations.moments(outage, -endless, back_h))
        switched_min = 60 * np.nan_to_num(back_h, posinf=0)
        switched = Expected.of(switched_min, 0, rate * durations.moments(outage, back_h, endless))
        minutes = Expected(repaired.mean + switched.mean, float(np.hypot(repaired.sd, switched.sd)))
        return Expected(float(rate.sum()), float(rate.sum()) ** 0.5), minutes


def yearly_moments(curves: RestorationCurves, rate_per_a: Floats, durations: Durations) -> Floats:
    """By step: the outage's rate times the partial moments of the durations that end in it."""
    above_h = curves.since_h.copy()
    above_h[curves.first] = -np.inf
    return rate_per_a[curves.outage] * durations.moments(curves.outage, above_h, curves.until_h)
