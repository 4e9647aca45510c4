"""Which of the many combinations are simulated, and how sure a sum over them is."""

import zlib

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Floats
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.outages import Outages
from gridrel.studies.crews.settings import Crews

Hashes = NDArray[np.uint64]


def draw_rates(outages: Outages, crews: Crews) -> Floats:
    """By outage, the rate that it is simulated with: its own, 0, or more for one that stands for others."""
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
        luck = luck_of(table.select("element", "with_element")[rows], crews.seed)
        rate[rows] = np.where(luck * least < rate[rows], np.maximum(rate[rows], least), 0)
    return rate


def luck_of(outages: pl.DataFrame, seed: int) -> Floats:
    """It hangs on an outage's names alone, so that variants of a grid draw the same ones as far as they can."""
    return scatter(hashed(outages["element"]), hashed(outages["with_element"].fill_null("")), seed)


def hashed(names: pl.Series) -> Hashes:
    known = names.unique()
    return np.array([zlib.crc32(name.encode()) for name in known], np.uint64)[IdIndex(known).rows(names)]


def scatter(names: Hashes, others: Hashes, seed: int) -> Floats:
    """For each pair of names, a number from 0 to 1 that looks random."""
    mixed = np.full(len(others), seed, np.uint64)
    for each in (names, others):
        mixed ^= each
        for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(factor)
    return (mixed >> np.uint64(11)).astype(np.float64) / 2**53


def sampling_variance(sample: pl.DataFrame) -> float:
    """Of the sum of `added_min`, each term drawn where its `luck` was below its `chance`, and scaled up by that.

    This is Horvitz and Thompson's estimate. Terms of one luck are drawn together, as an outage is in two variants, so
    two of them add their product times 1 less the larger chance.
    """
    draws = sample.group_by("luck", "chance").agg("added_min").with_columns(pl.col("added_min").list.sum())
    luck, chance, terms = (column.to_numpy() for column in draws.sort("luck", "chance"))
    before = np.cumsum(terms) - terms
    before -= before[np.searchsorted(luck, luck)]
    return max(float((terms * (terms + 2 * before) * (1 - chance)).sum()), 0.0)


def _threshold(rates: Floats, count: int) -> float:
    """The rate t at which taking each outage with the chance min(1, rate ÷ t) takes `count` of them on average."""
    if len(rates) <= count:
        return 0.0
    rest = np.cumsum(np.sort(rates))[::-1][:count]
    return float((rest / (count - np.arange(count))).min())
