"""The two passes over one month's samples. Each gives small tables, and depends on no other month's samples."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.arrays import Ints
from gridrel.core.table import Tables
from gridrel.core.threads import side_by_side
from gridrel.estimate.curves.classes import classify
from gridrel.estimate.curves.cleaning import (
    COUNTS,
    ConstantStretch,
    Peaks,
    Period,
    Piece,
    candidate_peaks,
    candidate_stretches,
    clean,
)
from gridrel.ingest.series.samples import HOUR, Part, Samples, Times
from gridrel.ingest.series.settings import Cleaning

Parts = Sequence[tuple[Part, Cleaning]]
Dropped = dict[str, list[tuple[int, int]]]
"""Per series: the first and last time of each stretch to leave out, in order."""

WEIGHT_SCALE = 2.0**-60
"""Sums of value × time are scaled by this, exactly, so that no finite value overflows them."""

_SURVEY = pl.Schema(
    {
        "series": pl.String(),
        "files": pl.List(pl.String),
        **dict.fromkeys((*COUNTS, "used"), pl.Int64()),
        **dict.fromkeys(("minimum", "maximum"), pl.Float64()),
        "levels": pl.List(pl.Float64),
        "end_times": pl.List(pl.Int64),
        "end_values": pl.List(pl.Float64),
    }
)
_STRETCHES = pl.Schema(
    {
        "series": pl.String(),
        **dict.fromkeys(("first", "last", "samples"), pl.Int64()),
        "value": pl.Float64(),
        "opens_month": pl.Boolean(),
    }
)
_SUMS = pl.Schema({"series": pl.String(), "timed": pl.Float64(), "before_gap": pl.Float64()})


class _Survey(NamedTuple):
    """One series in one month: its row of `_SURVEY`, `_count_steps`, and the candidates for sensor faults."""

    row: dict[str, Any]
    steps: tuple[Times, Times]
    stretches: list[ConstantStretch]
    peaks: Peaks


def survey_month(parts: Parts, period: Period, dropped: Dropped) -> Tables:
    """Per series: counts, extremes, the first two and last two samples, the steps, and candidates for faults.

    `files` names the first file under each set of cleaning settings, and the last file.
    """
    pieces = load_pieces(parts)

    def survey(name: str) -> _Survey:
        samples, counts = used_samples(pieces[name], period, dropped.get(name))
        rule, size = pieces[name][0].cleaning, samples.time.size
        peaks, levels = candidate_peaks(samples, rule)
        ends = samples.take(np.array([0, 1, -2, -1])) if size > 4 else samples
        files = {id(piece.cleaning): piece.file for piece in reversed(pieces[name])}
        row = {count: counts[count] for count in COUNTS} | {
            "series": name,
            "files": sorted({*files.values(), pieces[name][-1].file}),
            "used": size,
            "minimum": float(samples.value.min()) if size else None,
            "maximum": float(samples.value.max()) if size else None,
            "levels": levels,
            "end_times": ends.time.tolist(),
            "end_values": ends.value.tolist(),
        }
        return _Survey(row, _count_steps(samples.time), candidate_stretches(samples, rule) if size else [], peaks)

    names = sorted(pieces)
    found = side_by_side(survey, names)
    stretches = [(name, *stretch) for name, each in zip(names, found, strict=True) for stretch in each.stretches]
    return {
        "series": pl.DataFrame([each.row for each in found if each.row["read"]], schema=_SURVEY),
        "steps": stack(names, {"step": np.int64, "count": np.int64}, (each.steps for each in found)),
        "stretches": pl.DataFrame(stretches, schema=_STRETCHES, orient="row"),
        "peaks": stack(
            names, {"time": np.int64, "value": np.float64, "jump": np.float64}, (each.peaks for each in found)
        ),
    }


class _Weights(NamedTuple):
    """For each class that has samples: its number, their microseconds, and how many of them stand before a gap."""

    number: Ints
    timed: Ints
    before_gap: Ints


def weigh_month(
    parts: Parts, period: Period, dropped: Dropped, scales: dict[str, tuple[float, float, int]], classes: int
) -> Tables:
    """Per series and class, the time that samples stand for and the number of samples before a gap.

    `scales` has each series' overall minimum and maximum, and its longest step in this month that is no gap. The
    median step and the month's last sample are left to the caller, so that the result outlasts changes elsewhere.
    """
    pieces = load_pieces(parts)

    def weigh(name: str) -> tuple[_Weights, tuple[str, float, float]]:
        minimum, maximum, longest = scales[name]
        samples, _ = used_samples(pieces[name], period, dropped.get(name))
        value, step = samples.value[:-1], np.diff(samples.time)
        index = classify(value, minimum, maximum, classes)
        gaps = np.flatnonzero(step > longest)
        weight = step * WEIGHT_SCALE  # exact, as are their sums: a month has fewer than 2**53 microseconds
        weight[gaps] = 0
        timed = (np.bincount(index, weight, classes) / WEIGHT_SCALE).astype(np.int64)
        before_gap = np.bincount(index[gaps], minlength=classes)
        filled = np.flatnonzero(timed + before_gap)
        weight *= value
        sums = name, float(weight.sum()), float((value[gaps] * WEIGHT_SCALE).sum())
        return _Weights(filled, timed[filled], before_gap[filled]), sums

    names = sorted(scales)
    found = side_by_side(weigh, names)
    return {
        "classes": stack(names, dict.fromkeys(("index", "timed", "before_gap"), np.int64), (c for c, _ in found)),
        "sums": pl.DataFrame([sums for _, sums in found], schema=_SUMS, orient="row"),
    }


def hourly_month(parts: Parts, period: Period, dropped: Dropped, names: Sequence[str]) -> Tables:
    """Per series and hour, the mean of its samples."""
    pieces = load_pieces(parts)

    def means(name: str) -> tuple[NDArray[Any], ...]:
        samples, _ = used_samples(pieces[name], period, dropped.get(name))
        hours, hour, counts = np.unique(samples.time // HOUR, return_inverse=True, return_counts=True)
        return hours * HOUR, np.bincount(hour, samples.value) / counts

    return {"hours": stack(names, {"time": np.int64, "value": np.float64}, side_by_side(means, names))}


def load_pieces(parts: Parts) -> dict[str, list[Piece]]:
    pieces = defaultdict(list)
    rules: list[Cleaning] = []  # equal settings become one object
    for (part, cleaning), batch in zip(parts, side_by_side(lambda p: list(p[0].load()), parts), strict=True):
        if cleaning not in rules:
            rules.append(cleaning)
        rule = rules[rules.index(cleaning)]
        for name, samples in batch:
            if samples.time.size:
                pieces[name].append(Piece(part.name, rule, samples))
    return pieces


def used_samples(
    pieces: Sequence[Piece], period: Period, dropped: Sequence[tuple[int, int]] | None
) -> tuple[Samples, Counter[str]]:
    samples, counts = clean(pieces, period)
    if dropped:
        first, last = np.array(dropped).T
        stretch = np.searchsorted(first, samples.time, side="right") - 1
        samples = samples.take((stretch < 0) | (samples.time > last[stretch]))
    return samples, counts


def _count_steps(time: Times) -> tuple[Times, Times]:
    """The distinct steps and how often each occurs. The usual one is counted without sorting."""
    steps = np.diff(time)
    if not steps.size:
        return steps, steps
    usual = steps[steps.size // 2]
    others = steps[steps != usual]
    distinct, counts = np.unique(others, return_counts=True)
    return np.append(distinct, usual), np.append(counts, steps.size - others.size)


def stack(names: Sequence[str], dtypes: Mapping[str, type], arrays: Iterable[Sequence[NDArray[Any]]]) -> pl.DataFrame:
    """One table from each series' arrays."""
    rows = list(arrays)
    series = pl.Series(names, dtype=pl.String).gather(np.repeat(np.arange(len(names)), [row[0].size for row in rows]))
    columns = {
        name: np.concatenate([np.empty(0, dtype), *(row[n] for row in rows)])
        for n, (name, dtype) in enumerate(dtypes.items())
    }
    return pl.DataFrame({"series": series, **columns})
