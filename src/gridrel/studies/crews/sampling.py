"""Poisson sampling of the many outages of two elements, and the variance that it adds to a sum."""

import zlib

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Floats
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.settings import Crews

Hashes = NDArray[np.uint64]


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


def _threshold(rates: Floats, count: int) -> float:
    """The rate t at which taking each outage with the chance min(1, rate ÷ t) takes `count` of them on average."""
    if len(rates) <= count:
        return 0.0
    rest = np.cumsum(np.sort(rates))[::-1][:count]
    return float((rest / (count - np.arange(count))).min())
