"""Zollenkopf limit curves: how long a power may be off, and the verdict on a share of that."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.studies.criteria.settings import Zollenkopf

NOISE = 1e-9
"""A value exceeds a limit only by more than this share of it, so that rounding decides no verdict."""

VERDICTS = ("ok", "critical", "violated")

Points = Sequence[Sequence[float]]


def allowed_duration_h(limits: Zollenkopf, power_mw: Floats, zones: pl.Series) -> Floats:
    """For each load, the hours that its zone's curve allows at its power. An empty zone has the general curve."""
    allowed, curve = np.empty(len(power_mw)), curve_numbers(limits, zones)
    for number, points in enumerate(curves_of(limits)):
        allowed[curve == number] = hours_on(points, power_mw[curve == number])
    return allowed


def allowed_together_h(limits: Zollenkopf, curve: Ints, power_mw: Floats, add_up: Callable[[Floats], Floats]) -> Floats:
    """The hours allowed for sets of loads that are off together; infinite for an empty set.

    `curve` and `power_mw` go by load, and `add_up` sums such an array over each set. Each curve holds for its own part
    of the power, and the most lenient of them for the whole. So a zone that repeats the general curve changes nothing.
    """
    total_mw, curves = add_up(power_mw), curves_of(limits)
    for_parts, for_whole = np.full(len(total_mw), np.inf), np.zeros(len(total_mw))
    for number in np.unique(curve):
        own = (curve == number).astype(np.float64)
        has = add_up(own) > 0
        for_parts[has] = np.minimum(for_parts[has], hours_on(curves[number], add_up(power_mw * own)[has]))
        for_whole[has] = np.maximum(for_whole[has], hours_on(curves[number], total_mw[has]))
    return np.where(for_whole > 0, np.minimum(for_parts, for_whole), np.inf)


def curves_of(limits: Zollenkopf) -> list[Points]:
    """The general curve, and then each zone's own."""
    return [limits.points_of(zone) for zone in (None, *limits.zones)]


def curve_numbers(limits: Zollenkopf, zones: pl.Series) -> Ints:
    """For each zone, its curve's place in `curves_of`."""
    if not limits.zones:
        return np.zeros(len(zones), np.int64)
    numbers = {zone: number for number, zone in enumerate(limits.zones, 1)}
    return zones.cast(pl.String).replace_strict(numbers, default=0, return_dtype=pl.Int64).to_numpy()


def hours_on(points: Points, power_mw: Floats) -> Floats:
    """The hours that one curve allows at each power, interpolated on log scales. On a step, the longer time holds."""
    mw, hours = np.array(points, np.float64).T
    slopes = np.full(len(mw), -1.0)
    widths = np.diff(np.log(mw))
    np.divide(np.diff(np.log(hours)), widths, out=slopes[:-1], where=widths > 0)
    passed = np.searchsorted(mw * (1 + NOISE), power_mw) - 1
    at = np.maximum(passed, 0)
    return np.asarray(hours[at] * np.where(passed < 0, 1, power_mw / mw[at]) ** slopes[at])


def verdict_of(limit_share: pl.Expr, limits: Zollenkopf) -> pl.Expr:
    """The verdict on duration ÷ allowed duration; empty where that share is empty."""
    return (
        pl.when(limit_share > 1 + NOISE)
        .then(pl.lit("violated"))
        .when(limit_share > limits.critical_share * (1 + NOISE))
        .then(pl.lit("critical"))
        .when(limit_share.is_not_null())
        .then(pl.lit("ok"))
    )


def worst_of(verdicts: pl.Expr) -> pl.Expr:
    """The worst of a column or group of verdicts. One that a doubt withholds may be `violated`."""
    return verdicts.cast(pl.Enum(["ok", "critical", "unknown", "violated"])).max().cast(pl.String)
