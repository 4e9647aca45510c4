"""Merges a path's many outages into a few classes of duration."""

import numpy as np

from gridrel.core.arrays import Floats, Ints

_ALIKE = 1.02
"""Durations within about this factor are in one class from the start."""


def classify_durations(
    frequency_per_a: Floats, duration_h: Floats, most: int, boundary_h: float
) -> tuple[Ints, Floats]:
    """Each outage's class, and each class's mean duration in hours, ascending. No class spans `boundary_h`.

    Neighbouring classes are merged by Ward's criterion on the log durations. Frequency and unavailability are kept.
    """
    logs, is_long = np.log(duration_h), duration_h > boundary_h
    steps, number = np.unique(2 * np.floor(logs / np.log(_ALIKE)).astype(np.int64) + is_long, return_inverse=True)
    weight, total = (np.bincount(number, each, len(steps)) for each in (frequency_per_a, frequency_per_a * logs))
    first = np.arange(len(steps))
    while len(first) > most:
        weights, totals = np.add.reduceat(weight, first), np.add.reduceat(total, first)
        loss = np.diff(totals / weights) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        loss[np.diff(steps[first] % 2) != 0] = np.inf
        first = np.delete(first, loss.argmin() + 1)
    number = np.searchsorted(first, number, side="right") - 1
    hours = np.bincount(number, frequency_per_a * duration_h, len(first))
    return number, hours / np.bincount(number, frequency_per_a, len(first))
