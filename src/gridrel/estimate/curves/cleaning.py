"""From one series' samples of one month, as the files have them, to usable values in order of time."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.ingest.series.samples import MINUTE, SKIPPED, Samples, Times, join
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
)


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

    if not np.isfinite(samples.value).all():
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
