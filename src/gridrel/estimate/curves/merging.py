"""From the months' small tables to each series' quality figures and duration curve."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.memo import Memo
from gridrel.core.table import Tables
from gridrel.estimate.curves import faults
from gridrel.estimate.curves.classes import classify, upper_edges
from gridrel.estimate.curves.cleaning import COUNTS
from gridrel.estimate.curves.monthly import WEIGHT_SCALE, Dropped, Parts, survey_month, weigh_month
from gridrel.estimate.curves.notes import Remarks, remarks_on
from gridrel.estimate.curves.tables import DURATION_CURVES, SERIES_QUALITY
from gridrel.ingest.series.months import month_start
from gridrel.ingest.series.samples import MINUTE, Samples, Share, Times
from gridrel.ingest.series.settings import Cleaning

GAP_STEPS = 3
"""A step of more than this many median steps is a gap."""
_FEWEST_COARSE_STEPS = 20

_WHOLE_SERIES = (
    "frozen_after_h",
    "frozen_after_samples",
    "drop_frozen",
    "spike_share",
    "spike_jump",
    "drop_spikes",
)

_Row = dict[str, Any]


@dataclass
class _Month:
    parts: Parts
    period: tuple[int, int, int]
    survey: Mapping[str, pl.DataFrame]
    dropped: Dropped = field(default_factory=dict)


@dataclass
class _Outline:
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


def analyse_shares(shares: Iterable[Share], timezone: str, classes: int, until: int | None, memo: Memo) -> Tables:
    """`series_quality`, `duration_curves` and `findings`, from the shares in the order of their files."""
    months, surveyed, remarks = cleaned_months(list(shares), timezone, until, memo)
    outlines = _outline(months)
    weights, sums = _weigh(months, outlines, classes, memo)

    quality, curves = [], []
    for name in sorted(surveyed):
        row: _Row = {f"samples_{count}": sum(month[count] for month in surveyed[name]) for count in COUNTS}
        row |= {
            "series": name,
            "samples_used": 0,
            "samples_frozen": sum(run.samples for run in remarks[name].frozen),
            "samples_spike": remarks[name].spikes.time.size,
        }
        if name in outlines:
            figures, curve = _finish(outlines[name], weights[name], sums[name], classes)
            row |= figures
            curves.append(curve)
        quality.append(row)
    schema = SERIES_QUALITY.dtypes | dict.fromkeys(("first_time", "last_time"), pl.Int64())
    return {
        "series_quality": SERIES_QUALITY.conform(pl.DataFrame(quality, schema=schema)),
        "duration_curves": _curve_table(sorted(outlines), curves),
        "findings": remarks_on(quality, remarks, timezone),
    }


def cleaned_months(
    shares: Sequence[Share], timezone: str, until: int | None, memo: Memo
) -> tuple[list[_Month], dict[str, list[_Row]], dict[str, Remarks]]:
    """The months, which know the faults to drop, and each series' surveys and faults."""
    months = _survey(shares, timezone, until, memo)
    surveyed = _rows_by_series(months)
    remarks = _find_faults(months, surveyed, {share.part.name: share.cleaning for share in shares})
    _drop_faults(months, surveyed, remarks, memo)
    return months, surveyed, remarks


def _survey(shares: Sequence[Share], timezone: str, until: int | None, memo: Memo) -> list[_Month]:
    by_month = defaultdict(list)
    for share in shares:
        by_month[share.month].append(share)
    months = []
    for month, own in sorted(by_month.items()):
        start, end = month_start(month, timezone), month_start(month + 1, timezone)
        uncut = until is None or until > max(share.last for share in own)
        period = (start, end if uncut or until is None else min(max(until, start), end), end)
        parts = [(share.part, share.cleaning) for share in own]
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
    runs, peaks = defaultdict(list), defaultdict(list)
    for month in months:
        for name, *run in month.survey["runs"].iter_rows():
            runs[name].append(faults.Run(*run))
        for name, *arrays in _arrays_by_series(month.survey["peaks"]):
            peaks[name].append(faults.Peaks(*arrays))

    remarks = {}
    for name, rows in surveyed.items():
        files = sorted({file for row in rows for file in row["files"]})
        rule = _one_rule(name, files, rules)
        spikes = faults.NO_PEAKS
        if sum(row["used"] for row in rows) >= (faults.FEWEST_FOR_RANGE if rule.spike_jump is None else 1):
            ends = [Samples(np.array(row["end_times"]), np.array(row["end_values"])) for row in rows if row["used"]]
            levels = [level for row in rows for level in row["levels"]]
            spikes = faults.spikes(ends, levels, peaks[name], rule)
        hours = {rules[file].repeated_hour for file in files}
        remarks[name] = Remarks(files, rule, hours, faults.frozen_runs(runs[name], rule), spikes)
    return remarks


def _one_rule(series: str, files: Sequence[str], rules: Mapping[str, Cleaning]) -> Cleaning:
    """The settings for runs and spikes, which reach across files and so must be the same in all."""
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
        stretches = [(run.first, run.last) for run in found.frozen] if found.rule.drop_frozen else []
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


def _outline(months: Sequence[_Month]) -> dict[str, _Outline]:
    used = {name: [row for row in rows if row["used"]] for name, rows in _rows_by_series(months).items()}
    outlines = {name: _Outline(rows) for name, rows in used.items() if rows}
    steps = defaultdict(list)
    for month in months:
        for name, step, count in _arrays_by_series(month.survey["steps"]):
            steps[name].append((step, count))
    for name, outline in outlines.items():
        borders = np.array(outline.border_steps, np.int64)
        step, count = (np.concatenate(a) for a in zip(*steps[name], (borders, np.ones_like(borders)), strict=True))
        if step.size:
            order = np.argsort(step)
            running = np.cumsum(count[order])
            middle = np.searchsorted(running, [(running[-1] - 1) // 2, running[-1] // 2], side="right")
            outline.twice_median = int(step[order[middle]].sum())
            outline.coarse_step = _coarse_step(step[order], count[order], outline.longest_step)
    return outlines


def _coarse_step(step: Times, count: Times, longest: int) -> int | None:
    """The median gap, if many are within a tenth of it and they fill a tenth of the time. The steps are sorted."""
    gaps, counts = step[step > longest], count[step > longest]
    if not gaps.size:
        return None
    usual = int(gaps[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])
    alike = int(counts[np.abs(gaps - usual) <= usual // 10].sum())
    return usual if alike >= _FEWEST_COARSE_STEPS and 10 * alike * usual >= int((step * count).sum()) else None


def _weigh(
    months: Sequence[_Month], outlines: Mapping[str, _Outline], classes: int, memo: Memo
) -> tuple[dict[str, Times], dict[str, list[float]]]:
    """Per series, without each month's last sample: the time in each class, and terms that sum to value × time."""
    weights = {name: np.zeros(classes, np.int64) for name in outlines}
    sums: dict[str, list[float]] = {name: [] for name in outlines}
    for month in months:
        scales = {}
        for name, step, _ in _arrays_by_series(month.survey["steps"]):
            outline = outlines[name]
            # A step of this month, not the limit itself: a median that shifts a little then changes nothing here.
            longest = int(step.max(initial=0, where=step <= outline.longest_step))
            scales[name] = (outline.minimum, outline.maximum, longest)
        if scales:
            weighed = memo(weigh_month, month.parts, month.period, month.dropped, scales, classes)
            for name, index, timed, before_gap in _arrays_by_series(weighed["classes"]):
                weights[name][index] += timed + before_gap * (outlines[name].twice_median // 2)
            for name, timed_sum, gap_sum in weighed["sums"].iter_rows():
                sums[name] += [timed_sum, gap_sum * (outlines[name].twice_median // 2)]
    return weights, sums


def _finish(outline: _Outline, weight: Times, sums: list[float], classes: int) -> tuple[_Row, _Row]:
    """Add each month's last sample; give the series' figures and its curve."""
    median = max(outline.twice_median // 2, 1)
    step = np.array([*(s if s <= outline.longest_step else median for s in outline.border_steps), median])
    value = np.array([row["end_values"][-1] for row in outline.months])
    np.add.at(weight, classify(value, outline.minimum, outline.maximum, classes), step)
    total = int(weight.sum())
    mean = math.fsum([*sums, *(value * (step * WEIGHT_SCALE))]) / (total * WEIGHT_SCALE)
    first, last = outline.months[0]["end_times"][0], outline.months[-1]["end_times"][-1]
    figures = {
        "samples_used": sum(row["used"] for row in outline.months),
        "first_time": first,
        "last_time": last,
        "median_step_min": outline.twice_median / (2 * MINUTE) if last > first else None,
        "coarse_step_min": outline.coarse_step and outline.coarse_step / MINUTE,
        "coverage_share": total / (last - first + median) if last > first else None,
        "minimum": outline.minimum,
        "mean": min(max(mean, outline.minimum), outline.maximum),
        "maximum": outline.maximum,
    }
    edges = upper_edges(outline.minimum, outline.maximum, classes)
    weight = weight[: edges.size]
    curve = {
        "class": np.arange(1, edges.size + 1),
        "value": edges,
        "probability": weight / total,
        "exceedance_share": np.cumsum(weight[::-1])[::-1] / total,
    }
    return figures, curve


def _curve_table(names: Sequence[str], curves: Sequence[_Row]) -> pl.DataFrame:
    if not curves:
        return DURATION_CURVES.empty()
    table = pl.DataFrame({column: np.concatenate([curve[column] for curve in curves]) for column in curves[0]})
    series = pl.Series(names).gather(np.repeat(np.arange(len(names)), [curve["class"].size for curve in curves]))
    return DURATION_CURVES.conform(table.with_columns(series=series, source=pl.lit("measured")))


def _arrays_by_series(table: pl.DataFrame) -> Iterable[tuple[Any, ...]]:
    """Each series' name and its other columns as arrays, from a table in which its rows stand together."""
    names, *columns = table.get_columns()
    arrays = [column.to_numpy() for column in columns]
    start = 0
    for size, name in names.rle().struct.unnest().iter_rows() if table.height else ():
        yield name, *(array[start : start + size] for array in arrays)
        start += size
