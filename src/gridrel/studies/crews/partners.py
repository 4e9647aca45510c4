"""Pairs the two halves of a double earth fault on separate feeders.

The outage structure books each half alone, summed over its partners. But both halves compete for the same staff.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, sums
from gridrel.studies.crews.sampling import hash_to_uniform, hashed
from gridrel.studies.crews.settings import Crews

_FEWEST_PARTNERS = 16
_ROUNDS = 50


class FaultPairs(NamedTuple):
    """Rows of the outages. Each `half` comes once per partner, with the `share` of its rate that goes with that one."""

    half: Ints
    partner: Ints
    share: Floats
    is_earth_fault: Flags
    """Whether the half is the earth fault, and its partner the line that is struck second."""
    uniform: Floats
    chance: Floats
    """The partner's inclusion probability, and `uniform` the random number that it was drawn with."""


def find_partners(table: pl.DataFrame, drawn: Ints, galvanic_group: Ints, crews: Crews) -> FaultPairs:
    """For the halves among the `drawn` rows: all their partners, or a sample by rate where these are too many."""
    doubles = table.with_row_index("row").filter(model="double_earth_fault")
    halves = doubles.filter(pl.col("with_element").is_null())
    rows, is_first = halves["row"].to_numpy().astype(np.int64), halves["origin"].is_not_null().to_numpy()
    chosen, found = np.flatnonzero(np.isin(rows, drawn)), []
    if len(chosen):
        group, names = galvanic_group[halves["element_number"].to_numpy()], hashed(halves["element"])
        one, other = _never_apart(halves, doubles)
        weight = _fitted_weights(halves["rate_per_a"].to_numpy(), group, is_first, one, other)
        most = max(_FEWEST_PARTNERS, crews.combinations // len(chosen))
        for at in chosen:
            fits = (group == group[at]) & (is_first != is_first[at]) & (weight > 0)
            fits[other[one == at]] = False
            uniform = hash_to_uniform(names[at : at + 1], names[fits], crews.seed + 1)
            taken, stands_for = _priority_sample(weight[fits], uniform, most)
            own, share = np.full(len(taken), at), stands_for / stands_for.sum()
            chance = weight[fits][taken] / stands_for
            found.append(FaultPairs(rows[own], rows[fits][taken], share, is_first[own], uniform[taken], chance))
    none = (np.empty(0, kind) for kind in (np.int64, np.int64, np.float64, np.bool_, np.float64, np.float64))
    return FaultPairs(*map(np.concatenate, zip(none, *found, strict=True)))


def _never_apart(halves: pl.DataFrame, doubles: pl.DataFrame) -> tuple[Ints, Ints]:
    """Places in `halves`, both ways round, of those on one element and those that are traced together."""
    places = halves.with_row_index("at").select("at", "element_number", first=pl.col("origin").is_not_null())
    traced = doubles.drop_nulls("with_element").select("element_number", "with_number")
    pairs = (
        pl.concat([traced, places.select("element_number", with_number="element_number")], how="vertical_relaxed")
        .unique()
        .join(places.filter("first"), on="element_number")
        .join(places.filter(~pl.col("first")), left_on="with_number", right_on="element_number")
        .sort("at", "at_right")
    )
    first, second = (pairs[name].to_numpy().astype(np.int64) for name in ("at", "at_right"))
    return np.append(first, second), np.append(second, first)


def _fitted_weights(rate: Floats, group: Ints, is_first: Flags, one: Ints, other: Ints) -> Floats:
    """A pair's rate is the product of its halves' weights, and a half's rate the sum over its pairs.

    The weights are found from those sums by iterative proportional fitting.
    """
    weight = rate.copy()
    for side in (is_first, ~is_first) * _ROUNDS:
        whole = sums(group, weight * ~side, int(group.max()) + 1)[group]
        partners = whole - sums(one, weight[other], len(rate))
        weight[side] = np.divide(rate, partners, out=np.zeros(len(rate)), where=partners > 1e-9 * whole)[side]
    return weight


def _priority_sample(weight: Floats, uniform: Floats, most: int) -> tuple[Ints, Floats]:
    """Priority sampling: the `most` of largest weight ÷ (1 − uniform), and the weight that each stands for."""
    priority = weight / (1 - uniform)
    order = np.argsort(-priority, kind="stable")
    stands_for = np.maximum(weight[order[:most]], priority[order[most]] if len(order) > most else 0)
    return order[:most], stands_for
