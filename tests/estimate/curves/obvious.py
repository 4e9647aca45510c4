"""The definition of a duration curve, written out slowly in exact fractions. It shares no code with gridrel."""

import math
from collections import Counter
from fractions import Fraction
from itertools import groupby, pairwise
from statistics import median


def exact(number):
    return Fraction(repr(number))


def analyse(samples, classes, rule, until=None):
    """The quality figures and the (edge, probability) pairs of one series.

    `samples` are (seconds since 1970, value) in the order of the files.
    """
    count = Counter(read=len(samples))
    by_time = {}
    for time, value in samples:
        if until is not None and time >= until:
            count["after_as_of"] += 1
        elif value is None or math.isnan(value):
            count["empty"] += 1
        elif value in rule.sentinels:
            count["sentinel"] += 1
        elif math.isinf(value) or (rule.valid and not rule.valid[0] <= value <= rule.valid[1]):
            count["invalid"] += 1
        else:
            count["duplicate"] += time in by_time
            count["conflicting"] += by_time.get(time, value) != value
            by_time[time] = value
    series = sorted(by_time.items())

    frozen, spikes = frozen_times(series, rule), spike_times(series, rule)
    count["frozen"], count["spike"] = len(frozen), len(spikes)
    unwanted = (frozen if rule.drop_frozen else set()) | (spikes if rule.drop_spikes else set())
    series = [(time, exact(value)) for time, value in series if time not in unwanted]
    count["used"] = len(series)
    kinds = ("read", "used", "after_as_of", "empty", "sentinel", "invalid", "duplicate", "frozen", "spike")
    quality = {f"samples_{kind}": count[kind] for kind in (*kinds, "conflicting")}
    if not series:
        return quality | dict.fromkeys(("minimum", "maximum", "mean", "median_step_min", "coverage_share")), []

    times, values = zip(*series, strict=True)
    steps = [Fraction(b - a) for a, b in pairwise(times)]
    usual = median(steps) if steps else 1
    weights = [*(usual if step > 3 * usual else step for step in steps), usual]
    total, low, high = sum(weights), min(values), max(values)
    edges = [low + (high - low) * n / classes for n in range(1, classes + 1)] if high > low else [high]
    in_class = Counter()
    for value, weight in zip(values, weights, strict=True):
        in_class[next(edge for edge in edges if value <= edge)] += weight
    quality |= {
        "minimum": float(low),
        "maximum": float(high),
        "mean": float(sum(value * weight for value, weight in zip(values, weights, strict=True)) / total),
        "median_step_min": float(usual / 60) if steps else None,
        "coverage_share": float(total / (times[-1] - times[0] + usual)) if steps else None,
    }
    return quality, [(float(edge), float(Fraction(in_class[edge]) / total)) for edge in edges]


def frozen_times(series, rule):
    runs = ([time for time, _ in run] for _, run in groupby(series, key=lambda sample: sample[1]))
    return {
        time
        for run in runs
        if len(run) >= rule.frozen_after_samples and run[-1] - run[0] >= rule.frozen_after_h * 3600
        for time in run
    }


def spike_times(series, rule):
    triples = [(series[n][0], [value for _, value in series[n - 1 : n + 2]]) for n in range(1, len(series) - 1)]
    jump = rule.spike_jump
    if jump is None:
        if len(series) < 20:
            return set()
        levels = [median(values) for _, values in triples]
        jump = rule.spike_share * (max(levels) - min(levels))
    return {time for time, (a, b, c) in triples if min(b - a, b - c) > jump or min(a - b, c - b) > jump}
