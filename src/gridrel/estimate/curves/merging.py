"""From the months' small tables to each series' quality figures and duration curve."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.memo import Memo
from gridrel.core.table import Tables
from gridrel.estimate.curves import cleaning
from gridrel.estimate.curves.classes import classify, upper_edges
from gridrel.estimate.curves.cleaning import COUNTS, Period
from gridrel.estimate.curves.monthly import WEIGHT_SCALE, Dropped, Parts, stack, survey_month, weigh_month
from gridrel.estimate.curves.notes import Remarks, remarks_on
from gridrel.estimate.curves.tables import DURATION_CURVES, SERIES_QUALITY
from gridrel.ingest.series.partitions import month_start
from gridrel.ingest.series.samples import MINUTE, Partition, Samples, Times
from gridrel.ingest.series.settings import Cleaning

GAP_STEPS = 3
"""A step of more than this many median steps is a gap."""
_FEWEST_COARSE_STEPS = 20

_WHOLE_SERIES = ("frozen_after_h", "frozen_after_samples", "drop_frozen", "spike_share", "spike_jump", "drop_spikes")

_Row = dict[str, Any]
_CURVE = {"class": np.int64} | dict.fromkeys(("value", "probability", "exceedance_share"), np.float64)


@dataclass
class _Month:
    parts: Parts
    period: Period
    survey: Mapping[str, pl.DataFrame]
    dropped: Dropped = field(default_factory=dict)


@dataclass
class _Summary:
    """What a series' surveys tell of the samples that are used."""

    months: list[_Row]
    twice_median: int = 0
    """Twice the median step, which is a whole number; 0 for a single sample."""
    coarse_step: int | None = None
    """A gap so frequent that it looks like a step of its own."""

    def __post_init__(self) -> None:
        self.minimum: float = min(row["minimum"] for row in self.months) + 0.0  # no negative zero
        self.maximum: float = max(row["maximum"] for row in self.months) + 0.0
        self.border_steps: list[int] = [b["end_times"][0] - a["end_times"][-1] for a, b in pairwise(self.months)]

    @property
    def longest_step(self) -> int:
        return GAP_STEPS * self.twice_median // 2


class Cleaned(NamedTuple):
    """The months with the samples to drop; and by series its survey of each month, and its sensor faults."""

    months: list[_Month]
    surveyed: dict[str, list[_Row]]
    remarks: dict[str, Remarks]


def analyse_partitions(
    partitions: Iterable[Partition], timezone: str, classes: int, until: int | None, memo: Memo
) -> Tables:
    """`series_quality`, `duration_curves` and `findings`, from the partitions in the order of their files."""
    months, surveyed, remarks = cleaned_months(list(partitions), timezone, until, memo)
    summaries = _summarise(months)
    weights, sums = _weigh(months, summaries, classes, memo)

    quality, curves = [], []
    for name in sorted(surveyed):
        row: _Row = {f"samples_{count}": sum(month[count] for month in surveyed[name]) for count in COUNTS}
        row |= {
            "series": name,
            "samples_used": 0,
            "samples_skipped_hour": row["samples_skipped_hour"] + row["samples_filler"],
            "samples_frozen": sum(stretch.samples for stretch in remarks[name].frozen),
            "samples_spike": remarks[name].spikes.time.size,
        }
        if name in summaries:
            figures, curve = _finish(summaries[name], weights[name], sums[name], classes)
            row |= figures
            curves.append(curve)
        quality.append(row)
    schema = SERIES_QUALITY.dtypes | dict.fromkeys(("first_time", "last_time"), pl.Int64())
    return {
        "series_quality": SERIES_QUALITY.conform(pl.DataFrame(quality, schema=schema)),
        "duration_curves": DURATION_CURVES.conform(
            stack(sorted(summaries), _CURVE, curves).with_columns(source=pl.lit("measured"))
        ),
        "findings": remarks_on(quality, remarks, timezone),
    }


def cleaned_months(partitions: Sequence[Partition], timezone: str, until: int | None, memo: Memo) -> Cleaned:
    months = _survey(partitions, timezone, until, memo)
    surveyed = _rows_by_series(months)
    remarks = _find_faults(months, surveyed, {partition.part.name: partition.cleaning for partition in partitions})
    _drop_faults(months, surveyed, remarks, memo)
    return Cleaned(months, surveyed, remarks)


def _survey(partitions: Sequence[Partition], timezone: str, until: int | None, memo: Memo) -> list[_Month]:
    by_month = defaultdict(list)
    for partition in partitions:
        by_month[partition.month].append(partition)
    months = []
    for month, own in sorted(by_month.items()):
        start, end = month_start(month, timezone), month_start(month + 1, timezone)
        uncut = until is None or until > max(partition.last for partition in own)
        period = Period(start, end if uncut or until is None else min(max(until, start), end), end)
        parts = [(partition.part, partition.cleaning) for partition in own]
        months.append(_Month(parts, period, memo(survey_month, parts, period, {})))
    return months


def _rows_by_series(months: Sequence[_Month]) -> dict[str, list[_Row]]:
    rows = defaultdict(list)
    for number, month in enumerate(months):
        for row in month.survey["series"].iter_rows(named=True):
            rows[row["series"]].append(row | {"month": number})
    return rows


def _find_faults(
    months: Sequence[_Month], surveyed: Mapping[str, list[_Row]], rules: Mapping[str, Cleaning]
) -> dict[str, Remarks]:
    stretches, peaks = defaultdict(list), defaultdict(list)
    for month in months:
        for name, *stretch in month.survey["stretches"].iter_rows():
            stretches[name].append(cleaning.ConstantStretch(*stretch))
        for name, *arrays in _arrays_by_series(month.survey["peaks"]):
            peaks[name].append(cleaning.Peaks(*arrays))

    remarks = {}
    for name, rows in surveyed.items():
        files = sorted({file for row in rows for file in row["files"]})
        rule = _one_rule(name, files, rules)
        spikes = cleaning.NO_PEAKS
        if sum(row["used"] for row in rows) >= (cleaning.FEWEST_FOR_RANGE if rule.spike_jump is None else 1):
            ends = [Samples(np.array(row["end_times"]), np.array(row["end_values"])) for row in rows if row["used"]]
            levels = [level for row in rows for level in row["levels"]]
            spikes = cleaning.spikes(ends, levels, peaks[name], rule)
        hours = {rules[file].repeated_hour for file in files}
        remarks[name] = Remarks(files, rule, hours, cleaning.frozen_stretches(stretches[name], rule), spikes)
    return remarks


def _one_rule(series: str, files: Sequence[str], rules: Mapping[str, Cleaning]) -> Cleaning:
    """The settings for frozen stretches and spikes, which reach across files and so must be the same in all."""
    first = rules[files[0]]
    for file in files[1:]:
        for setting in _WHOLE_SERIES:
            if getattr(rules[file], setting) != getattr(first, setting):
                raise InputError(
                    f'{files[0]} and {file} both hold the series "{series}", but differ in `{setting}`. '
                    "Give it the same value in both [[monitoring]] blocks."
                )
    return first


def _drop_faults(
    months: Sequence[_Month], surveyed: Mapping[str, list[_Row]], remarks: Mapping[str, Remarks], memo: Memo
) -> None:
    """Survey again, without the faults that are to be dropped, the months that have any."""
    for name, found in sorted(remarks.items()):
        stretches = [(stretch.first, stretch.last) for stretch in found.frozen] if found.rule.drop_frozen else []
        if found.rule.drop_spikes:
            stretches = sorted(stretches + [(time, time) for time in found.spikes.time.tolist()])
        for row in surveyed[name]:
            if stretches and row["used"]:
                start, end = row["end_times"][0], row["end_times"][-1]
                if own := [(max(a, start), min(b, end)) for a, b in stretches if a <= end and b >= start]:
                    months[row["month"]].dropped[name] = own
    for month in months:
        if month.dropped:
            month.survey = memo(survey_month, month.parts, month.period, month.dropped)


def _summarise(months: Sequence[_Month]) -> dict[str, _Summary]:
    used = {name: [row for row in rows if row["used"]] for name, rows in _rows_by_series(months).items()}
    summaries = {name: _Summary(rows) for name, rows in used.items() if rows}
    steps = defaultdict(list)
    for month in months:
        for name, step, count in _arrays_by_series(month.survey["steps"]):
            steps[name].append((step, count))
    for name, summary in summaries.items():
        borders = np.array(summary.border_steps, np.int64)
        step, count = (np.concatenate(a) for a in zip(*steps[name], (borders, np.ones_like(borders)), strict=True))
        if step.size:
            order = np.argsort(step)
            running = np.cumsum(count[order])
            middle = np.searchsorted(running, [(running[-1] - 1) // 2, running[-1] // 2], side="right")
            summary.twice_median = int(step[order[middle]].sum())
            summary.coarse_step = _coarse_step(step[order], count[order], summary.longest_step)
    return summaries


def _coarse_step(step: Times, count: Times, longest: int) -> int | None:
    """The median gap, if many are within a tenth of it and they fill a tenth of the time. The steps are sorted."""
    gaps, counts = step[step > longest], count[step > longest]
    if not gaps.size:
        return None
    usual = int(gaps[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])
    alike = int(counts[np.abs(gaps - usual) <= usual // 10].sum())
    return usual if alike >= _FEWEST_COARSE_STEPS and 10 * alike * usual >= int((step * count).sum()) else None


def _weigh(
    months: Sequence[_Month], summaries: Mapping[str, _Summary], classes: int, memo: Memo
) -> tuple[dict[str, Times], dict[str, list[float]]]:
    """Per series, without each month's last sample: the time in each class, and terms that sum to value × time."""
    weights = {name: np.zeros(classes, np.int64) for name in summaries}
    sums: dict[str, list[float]] = {name: [] for name in summaries}
    for month in months:
        scales = {}
        for name, step, _ in _arrays_by_series(month.survey["steps"]):
            summary = summaries[name]
            # A step of this month, not the limit itself: a median that shifts a little then changes nothing here.
            longest = int(step.max(initial=0, where=step <= summary.longest_step))
            scales[name] = (summary.minimum, summary.maximum, longest)
        if scales:
            weighed = memo(weigh_month, month.parts, month.period, month.dropped, scales, classes)
            for name, index, timed, before_gap in _arrays_by_series(weighed["classes"]):
                weights[name][index] += timed + before_gap * (summaries[name].twice_median // 2)
            for name, timed_sum, gap_sum in weighed["sums"].iter_rows():
                sums[name] += [timed_sum, gap_sum * (summaries[name].twice_median // 2)]
    return weights, sums


def _finish(summary: _Summary, weight: Times, sums: list[float], classes: int) -> tuple[_Row, tuple[Any, ...]]:
    """A series' quality figures and the columns of its `_CURVE`. Mean and probabilities weigh samples by their time."""
    median = max(summary.twice_median // 2, 1)
    step = np.array([*(s if s <= summary.longest_step else median for s in summary.border_steps), median])
    value = np.array([row["end_values"][-1] for row in summary.months])
    np.add.at(weight, classify(value, summary.minimum, summary.maximum, classes), step)
    total = int(weight.sum())
    mean = math.fsum([*sums, *(value * (step * WEIGHT_SCALE))]) / (total * WEIGHT_SCALE)
    first, last = summary.months[0]["end_times"][0], summary.months[-1]["end_times"][-1]
    figures = {
        "samples_used": sum(row["used"] for row in summary.months),
        "first_time": first,
        "last_time": last,
        "median_step_min": summary.twice_median / (2 * MINUTE) if last > first else None,
        "coarse_step_min": summary.coarse_step and summary.coarse_step / MINUTE,
        "coverage_share": total / (last - first + median) if last > first else None,
        "minimum": summary.minimum,
        "mean": min(max(mean, summary.minimum), summary.maximum),
        "maximum": summary.maximum,
    }
    edges = upper_edges(summary.minimum, summary.maximum, classes)
    weight = weight[: edges.size]
    return figures, (np.arange(1, edges.size + 1), edges, weight / total, np.cumsum(weight[::-1])[::-1] / total)


def _arrays_by_series(table: pl.DataFrame) -> Iterable[tuple[Any, ...]]:
    """Each series' name and its other columns as arrays, from a table in which its rows stand together."""
    names, *columns = table.get_columns()
    arrays = [column.to_numpy() for column in columns]
    start = 0
    for size, name in names.rle().struct.unnest().iter_rows() if table.height else ():
        yield name, *(array[start : start + size] for array in arrays)
        start += size
