"""Sorts a path's many outages into a few kinds by their duration."""

import numpy as np

from gridrel.core.arrays import Floats, Ints

_ALIKE = 1.02
"""Durations within about this factor are of one kind from the start."""


def sort_into_kinds(frequency_per_a: Floats, duration_h: Floats, most: int, parted_at_h: float) -> tuple[Ints, Floats]:
    """Each outage's kind, and each kind's mean duration, ascending. No kind has outages on both sides of `parted_at_h`.

    Neighbours are joined where that takes least from the spread of the log durations. Frequency and hours are kept.
    """
    logs, is_long = np.log(duration_h), duration_h > parted_at_h
    steps, kind = np.unique(2 * np.floor(logs / np.log(_ALIKE)).astype(np.int64) + is_long, return_inverse=True)
    weight, total = (np.bincount(kind, each, len(steps)) for each in (frequency_per_a, frequency_per_a * logs))
    first = np.arange(len(steps))
    while len(first) > most:
        weights, totals = np.add.reduceat(weight, first), np.add.reduceat(total, first)
        loss = np.diff(totals / weights) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        loss[np.diff(steps[first] % 2) != 0] = np.inf
        first = np.delete(first, loss.argmin() + 1)
    kind = np.searchsorted(first, kind, side="right") - 1
    hours, frequency = (np.bincount(kind, each, len(first)) for each in (frequency_per_a * duration_h, frequency_per_a))
    return kind, hours / frequency
