"""Poisson sampling of the many outages of two elements, and the variance that it adds to a sum.

The outage structure books each half of a double earth fault on separate feeders alone, summed over its partners. But
both halves compete for the same staff, so partners are drawn too.
"""

import zlib
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Flags, Floats, Ints, sums
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.settings import Crews

Hashes = NDArray[np.uint64]
_FEWEST_PARTNERS = 16
_ROUNDS = 50


def sampled_rates(outages: Outages, crews: Crews) -> Floats:
    """By outage, the yearly rate that it is simulated with: rate ÷ inclusion probability, or 0 if not drawn."""
    table, rate = outages.table, outages.rate_per_a.copy()
    rate[
        (outages.duration_h * 60 <= crews.no_crew_up_to_min)
        | table["model"].is_in(["unwanted_trip", "spontaneous_trip"]).to_numpy()
    ] = 0
    combined = (table["with_element"].is_not_null() | (table["model"] == "double_earth_fault")).to_numpy() & (rate > 0)
    models = table["model"].filter(combined).unique()
    for model in models:
        rows = np.flatnonzero(combined & (table["model"] == model).to_numpy())
        least = _threshold(rate[rows], max(crews.combinations // len(models), 1))
        uniform = random_numbers(table.select("element", "with_element")[rows], crews.seed)
        rate[rows] = np.where(uniform * least < rate[rows], np.maximum(rate[rows], least), 0)
    return rate


def random_numbers(outages: pl.DataFrame, seed: int) -> Floats:
    """By outage, a uniform number from its names alone, so that variants of a grid draw the same outages."""
    return hash_to_uniform(hashed(outages["element"]), hashed(outages["with_element"].fill_null("")), seed)


def hashed(names: pl.Series) -> Hashes:
    known = names.unique()
    return np.array([zlib.crc32(name.encode()) for name in known], np.uint64)[IdIndex(known).rows(names)]


def hash_to_uniform(names: Hashes, others: Hashes, seed: int) -> Floats:
    """For each pair of hashed names, a pseudo-random number from 0 to 1."""
    mixed = np.full(len(others), seed, np.uint64)
    for each in (names, others):
        mixed ^= each
        for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(factor)
    return (mixed >> np.uint64(11)).astype(np.float64) / 2**53


def sampling_variance(sample: pl.DataFrame) -> float:
    """Horvitz and Thompson's estimate of the variance of the sum of `added_min`, in min².

    A term y was drawn because its random number `luck` was below its inclusion probability π, `chance`, and is already
    divided by π. It adds y² (1 − π). Two terms with the same random number, such as one outage in two variants, are
    drawn together and add 2 y₁ y₂ (1 − the larger π).
    """
    draws = sample.group_by("luck", "chance").agg("added_min").with_columns(pl.col("added_min").list.sum())
    uniform, chance, terms = (column.to_numpy() for column in draws.sort("luck", "chance"))
    before = np.cumsum(terms) - terms
    before -= before[np.searchsorted(uniform, uniform)]
    return max(float((terms * (terms + 2 * before) * (1 - chance)).sum()), 0.0)


def standard_error(by_repetition: Floats, sample: pl.DataFrame) -> float | None:
    """Of mean SAIDI, in minutes: √(s² ÷ repetitions + the `sampling_variance` of `CrewModel.sample`)."""
    error = float(np.sqrt(by_repetition.var(ddof=1) / len(by_repetition) + sampling_variance(sample)))
    return None if np.isnan(error) else error


def _threshold(rates: Floats, count: int) -> float:
    """The rate t at which taking each outage with the chance min(1, rate ÷ t) takes `count` of them on average."""
    if len(rates) <= count:
        return 0.0
    rest = np.cumsum(np.sort(rates))[::-1][:count]
    return float((rest / (count - np.arange(count))).min())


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
