"""Bonus or malus, after Thies (2015), equation 2.6 and figure 2.3."""

import math
from typing import Any

import polars as pl

from gridrel.estimate.indices.means import YearlyIndex
from gridrel.estimate.indices.settings import QualityElement, RuleSet
from gridrel.estimate.indices.tables import QUALITY_ELEMENT


def quality_element(
    indices: pl.DataFrame, years: pl.DataFrame, rules: RuleSet, settings: QualityElement
) -> pl.DataFrame:
    """Bonus in EUR = (reference − own mean, in minutes) × customers × rate, beyond the dead band and up to the cap."""
    headline = YearlyIndex(indices, settings.rules, "headline_min")
    references: dict[Any, Any] = (
        settings.reference_min if isinstance(settings.reference_min, dict) else {"all": settings.reference_min}
    )
    series = {
        level: headline if level == "all" else YearlyIndex(indices, settings.rules, rules.headline[level], level)
        for level in references
    }
    rows = []
    for year, served in years.select("year", "served_customers").iter_rows():
        value, _, reason = headline.mean(year, rules.mean_of_years)
        parts = {}
        for level, reference in references.items():
            customers = (
                settings.customers[level] if isinstance(settings.customers, dict) else settings.customers or served
            )
            own = None if reason else series[level].mean(year, rules.mean_of_years).value
            bonus = (
                None
                if own is None or customers is None
                else _beyond(reference - own, settings.dead_band_min) * customers * (settings.eur_per_customer_min or 0)
            )
            parts[level] = {"value_min": own, "reference_min": reference, "customers": customers, "bonus_eur": bonus}
        whole = parts.get("all", {}) | {"value_min": value, "reference_min": sum(references.values())}
        if all(part["bonus_eur"] is not None for part in parts.values()):
            total, cap = sum(part["bonus_eur"] for part in parts.values()), settings.cap_eur
            capped = cap is not None and abs(total) > cap
            whole |= {"bonus_eur": math.copysign(cap or 0, total) + 0.0 if capped else total, "capped": capped}
        common = {"rules": settings.rules, "year": year, "reason": reason}
        rows += [common | {"level": level} | part for level, part in (parts | {"all": whole}).items()]
    return pl.DataFrame(rows, QUALITY_ELEMENT.dtypes)


def _beyond(difference: float, band: float) -> float:
    """The part of a difference that lies outside the dead band."""
    return difference - min(max(difference, -band), band)
