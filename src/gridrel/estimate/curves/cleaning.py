"""From one series' samples, as the files have them, to usable values in order of time; and the faults of its sensor.

For frozen stretches and spikes, each month gives candidates, and the verdict is over all months.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.ingest.series.samples import FILLER, FLAGGED, HOUR, MINUTE, SKIPPED, Samples, Times, Values, join
from gridrel.ingest.series.settings import Cleaning

COUNTS = (
    "read",
    "after_as_of",
    "empty",
    "sentinel",
    "invalid",
    "skipped_hour",
    "repeated_hour",
    "duplicate",
    "conflicting",
    "flagged",
    "filler",
)
FEWEST_FOR_RANGE = 20
"""A shorter series has no range that `spike_share` could go by."""


class Period(NamedTuple):
    """A month from `start` to just before `end`, of which the samples before `until` are used."""

    start: int
    until: int
    end: int


class Piece(NamedTuple):
    """Samples of one series from one file."""

    file: str
    cleaning: Cleaning
    samples: Samples


def clean(pieces: Sequence[Piece], period: Period) -> tuple[Samples, Counter[str]]:
    """The usable samples, in strictly rising time, and the `COUNTS`. `pieces` are in the order of the files."""
    counts: Counter[str] = Counter()
    alike = groupby(pieces, key=lambda piece: id(piece.cleaning))
    samples = join([_usable(list(group), period, counts) for _, group in alike])
    if not (samples.time[1:] > samples.time[:-1]).all():
        order = np.argsort(samples.time, kind="stable")
        time, value = samples.time[order], samples.value[order]
        repeated = time[1:] == time[:-1]
        samples = samples.take(order[np.append(~repeated, True)])
        counts["duplicate"] = int(np.count_nonzero(repeated))
        counts["conflicting"] = int(np.count_nonzero(repeated & (value[1:] != value[:-1])))
    return samples, counts


def second_pass(wall: Times) -> NDArray[np.bool_]:
    """Which of one file's clock times within the repeated hour belong to its second pass."""
    step = np.diff(wall)
    back, forward = np.flatnonzero(step < 0), np.flatnonzero(step > 0)
    position = np.arange(wall.size)
    if back.size == 1:
        return position > int(back[0])
    if back.size > 1 and forward.size == 1:  # the newest row comes first
        return position <= int(forward[0])
    seen_before = np.ones(wall.size, np.bool_)
    seen_before[np.unique(wall, return_index=True)[1]] = False
    return seen_before


def _usable(pieces: Sequence[Piece], period: Period, counts: Counter[str]) -> Samples:
    rule = pieces[0].cleaning
    samples = _place_repeated_hour(pieces)
    if samples.time.min() < period.start or samples.time.max() >= period.until:
        samples = samples.take((samples.time >= period.start) & (samples.time < period.end))
        counts["read"] += samples.time.size
        samples = _without(samples, samples.time >= period.until, "after_as_of", counts)
    else:
        counts["read"] += samples.time.size

    if samples.clock is not None:
        samples = _without(samples, samples.clock == FILLER, "filler", counts)
    if not FLAGGED < samples.value.min(initial=0) <= samples.value.max(initial=0) < np.inf:
        samples = _without(samples, samples.value == FLAGGED, "flagged", counts)
        samples = _without(samples, np.isnan(samples.value), "empty", counts)
        samples = _without(samples, np.isinf(samples.value), "invalid", counts)
    if rule.sentinels:
        samples = _without(samples, np.isin(samples.value, rule.sentinels), "sentinel", counts)
    if rule.valid:
        outside = (samples.value < rule.valid[0]) | (samples.value > rule.valid[1])
        samples = _without(samples, outside, "invalid", counts)

    if samples.clock is not None:
        repeated = samples.clock > 0
        counts["skipped_hour"] += int(np.count_nonzero(samples.clock == SKIPPED))
        counts["repeated_hour"] += int(np.count_nonzero(repeated))
        if rule.repeated_hour == "drop":
            samples = samples.take(~repeated)
    return Samples(samples.time, samples.value)


def _without(samples: Samples, unwanted: NDArray[np.bool_], reason: str, counts: Counter[str]) -> Samples:
    count = int(np.count_nonzero(unwanted))
    counts[reason] += count
    return samples.take(~unwanted) if count else samples


def _place_repeated_hour(pieces: Sequence[Piece]) -> Samples:
    """The pieces joined, with each repeated local time at the pass that it belongs to."""
    samples = join([piece.samples for piece in pieces])
    setting = pieces[0].cleaning.repeated_hour
    if samples.clock is None or setting in ("earlier", "drop"):
        return samples
    time, start = samples.time.copy(), 0
    for _, of_file in groupby(pieces, key=lambda piece: piece.file):
        end = start + sum(piece.samples.time.size for piece in of_file)
        rows = start + np.flatnonzero(samples.clock[start:end] > 0)
        if rows.size and setting == "file_order":
            rows = rows[second_pass(time[rows])]
        time[rows] += samples.clock[rows].astype(np.int64) * MINUTE
        start = end
    return samples._replace(time=time)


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
