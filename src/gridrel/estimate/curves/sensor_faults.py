"""Frozen stretches and spikes: the candidates within a month, then the verdict over all months."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.ingest.series.samples import HOUR, Samples, Times, Values, join
from gridrel.ingest.series.settings import Cleaning

FEWEST_FOR_RANGE = 20
"""A shorter series has no range that `spike_share` could go by."""


class ConstantStretch(NamedTuple):
    """Consecutive samples with one value."""

    first: int
    last: int
    samples: int
    value: float
    opens_month: bool


class Peaks(NamedTuple):
    """Samples that lie above both their neighbours or below both, and by how much."""

    time: Times
    value: Values
    jump: Values


NO_PEAKS = Peaks(np.empty(0, np.int64), np.empty(0), np.empty(0))


def candidate_stretches(samples: Samples, rule: Cleaning) -> list[ConstantStretch]:
    """A month's frozen stretches, and its first and last stretch, which may go on in another month."""
    time, value = samples.time, samples.value
    bounds = np.flatnonzero(np.concatenate(([True], value[1:] != value[:-1], [True])))
    long = np.flatnonzero(np.diff(bounds) >= rule.frozen_after_samples)
    long = long[time[bounds[long + 1] - 1] - time[bounds[long]] >= _shortest(rule)]
    spans = ((int(bounds[n]), int(bounds[n + 1])) for n in sorted({0, *long.tolist(), bounds.size - 2}))
    return [ConstantStretch(int(time[a]), int(time[b - 1]), b - a, float(value[a]), a == 0) for a, b in spans]


def frozen_stretches(candidates: Iterable[ConstantStretch], rule: Cleaning) -> list[ConstantStretch]:
    """The frozen stretches of a series, from all its months' candidates in order."""
    stretches: list[ConstantStretch] = []
    for stretch in candidates:
        if stretches and stretch.opens_month and stretch.value == stretches[-1].value:
            stretches[-1] = stretches[-1]._replace(last=stretch.last, samples=stretches[-1].samples + stretch.samples)
        else:
            stretches.append(stretch)
    return [r for r in stretches if r.samples >= rule.frozen_after_samples and r.last - r.first >= _shortest(rule)]


def candidate_peaks(samples: Samples, rule: Cleaning) -> tuple[Peaks, list[float]]:
    """Those of a month's inner samples that are spikes by its own range, and the two ends of that range.

    The series' range can only be wider, so no spike is missed.
    """
    if samples.time.size < 3:
        return NO_PEAKS, []
    level, jump = _level_and_jump(samples.value)
    levels = [float(level.min()), float(level.max())]
    rows = np.flatnonzero(jump > _threshold(levels, rule))
    return Peaks(samples.time[rows + 1], samples.value[rows + 1], jump[rows]), levels


def spikes(ends: Sequence[Samples], levels: Sequence[float], candidates: Sequence[Peaks], rule: Cleaning) -> Peaks:
    """The spikes of a series, from its months' `candidate_peaks` and their first two and last two samples."""
    time, value, _ = join(ends)
    if time.size < 3:
        return NO_PEAKS
    outermost = np.array([n in (0, end.time.size - 1) for end in ends for n in range(end.time.size)])
    rows = np.flatnonzero(outermost[1:-1])  # only these stand between their true neighbours here
    level, jump = _level_and_jump(value)
    at_borders = Peaks(time[rows + 1], value[rows + 1], jump[rows])
    peaks = Peaks(*map(np.concatenate, zip(at_borders, *candidates, strict=True)))
    rows = np.flatnonzero(peaks.jump > _threshold([*levels, *level[rows].tolist()], rule))
    rows = rows[np.argsort(peaks.time[rows])]
    return Peaks(peaks.time[rows], peaks.value[rows], peaks.jump[rows])


def _level_and_jump(value: Values) -> tuple[Values, Values]:
    """For all but the first and last value: the median of it and its neighbours, and its distance from that."""
    before, inner, after = value[:-2], value[1:-1], value[2:]
    level, jump = np.minimum(before, after), np.maximum(before, after)
    np.maximum(level, np.minimum(jump, inner, out=jump), out=level)
    with np.errstate(over="ignore"):
        return level, np.abs(np.subtract(inner, level, out=jump), out=jump)


def _threshold(levels: Sequence[float], rule: Cleaning) -> float:
    return rule.spike_share * (max(levels) - min(levels)) if rule.spike_jump is None else rule.spike_jump


def _shortest(rule: Cleaning) -> int:
    return round(rule.frozen_after_h * HOUR)
