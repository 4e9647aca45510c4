"""Present values and annuities, after Schacher (2016), section 8.2, and Thöni (2025), equation 1.9."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.studies.planning.costs import investment_eur, operating_eur_per_a
from gridrel.studies.planning.settings import Economics, Variant


@dataclass(frozen=True)
class Investment:
    """Paid in year 0. All else falls due at the end of a year, at today's prices."""

    investment_eur: float
    years: int
    interest: float
    inflation: float = 0
    load_growth: float = 0
    operating_eur_per_a: float = 0
    residual_eur: float = 0

    @classmethod
    def of(cls, grid: Mapping[str, pl.DataFrame], variant: Variant, economics: Economics) -> Self:
        """A variant's, with what it does not give taken from `economics` and its catalogue."""
        invested = investment_eur(grid, variant, economics)
        return cls(
            invested,
            variant.years or economics.years,
            economics.interest,
            economics.inflation,
            economics.load_growth,
            operating_eur_per_a(variant, invested, economics),
            economics.residual_share * invested if variant.residual_eur is None else variant.residual_eur,
        )

    @property
    def discounts(self) -> Floats:
        """What a euro in each year from 1 on is worth today."""
        return np.asarray((1 + self.interest - self.inflation) ** -np.arange(1.0, self.years + 1))

    @property
    def growth(self) -> Floats:
        return np.asarray((1 + self.load_growth) ** np.arange(float(self.years)))

    @property
    def saving_factor(self) -> float:
        """The present value of saving one euro in the first year, and more as the load grows."""
        return float((self.growth * self.discounts).sum())

    @property
    def present_cost_eur(self) -> float:
        """The investment and its operation, less the residual value."""
        return (self.annuity_eur_per_a + self.operating_eur_per_a) * float(self.discounts.sum())

    @property
    def annuity_eur_per_a(self) -> float:
        """The level payment that repays the investment, less its residual value, with interest."""
        return self.per_year(self.investment_eur - self.residual_eur * float(self.discounts[-1]))

    def per_year(self, present_eur: float) -> float:
        return present_eur / float(self.discounts.sum())

    def npv_eur(self, saving_eur_per_a: float) -> float:
        return saving_eur_per_a * self.saving_factor - self.present_cost_eur

    def cash_flows_eur(self, saving_eur_per_a: float) -> Floats:
        """For the years from 0 on, not discounted. The last has the residual value."""
        flows = np.append(-self.investment_eur, saving_eur_per_a * self.growth - self.operating_eur_per_a)
        flows[-1] += self.residual_eur
        return flows

    def curve_eur(self, saving_eur_per_a: float) -> Floats:
        """The net present value up to each year from 0 on."""
        return np.cumsum(self.cash_flows_eur(saving_eur_per_a) * np.append(1, self.discounts))

    def npv_with(self, saving_eur_per_a: float, quantity: str, factor: float) -> float:
        """With one of `VARIED` times a factor, and all else as it is."""
        if quantity == "saving":
            return self.npv_eur(saving_eur_per_a * factor)
        field = VARIED[quantity]
        return replace(self, **{field: getattr(self, field) * factor}).npv_eur(saving_eur_per_a)


VARIED = {
    "saving": "",
    "investment": "investment_eur",
    "interest": "interest",
    "inflation": "inflation",
    "load_growth": "load_growth",
    "operating_cost": "operating_eur_per_a",
}
"""The quantities of the sensitivity analysis, with their fields."""


def annuity_eur_per_a(investment: float, economics: Economics, years: int | None = None) -> float:
    """The yearly payment for an investment, without its operating cost."""
    terms = years or economics.years, economics.interest, economics.inflation
    return Investment(investment, *terms, residual_eur=economics.residual_share * investment).annuity_eur_per_a
