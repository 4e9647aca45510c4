"""The warnings on a series: one for each kind of sample that was dropped or is doubtful."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple

import polars as pl

from gridrel.core.columns import FINDINGS
from gridrel.estimate.curves.cleaning import ConstantStretch, Peaks
from gridrel.ingest.series.partitions import local
from gridrel.ingest.series.settings import Cleaning

_USUAL_SENTINELS = (-99999, -32768, -32767, -9999, -999.99, -999.9, -999, 9999, 32767, 65535, 99999)
_SCALED_SENTINELS = (-3276.8, -3276.7, -327.68, 327.67, 655.35, 3276.7, 6553.5)
"""The ends of a 16-bit register, in tenths or hundredths."""
_LOW_COVERAGE = 0.5
_CLASH_SHARE, _CLASH_SAMPLES = 0.1, 10
"""Conflicting samples from this share of those used, and this number, are more than corrections would explain."""

_COUNTED = {
    "after_as_of": "left out, as they come after the run's last day",
    "flagged": "dropped, as their quality flag is not good",
    "empty": "dropped for having no value",
    "sentinel": "dropped for holding one of `sentinels`",
    "invalid": "dropped for being infinite or outside `valid`",
    "duplicate": "dropped, as a later row has the same time",
    "skipped_hour": (
        "moved on by an hour, as their local time was skipped in spring. "
        "If the logger does not follow summer time, set `timezone` in its [[monitoring]] block"
    ),
}
_REPEATED_HOUR = {
    "file_order": "placed by their order in the file",
    "earlier": "taken for its first pass",
    "later": "taken for its second pass",
    "drop": "dropped",
}


class Remarks(NamedTuple):
    """What is known of a series beyond its row in `series_quality`."""

    files: Sequence[str]
    rule: Cleaning
    repeated_hour: Set[str]
    frozen: Sequence[ConstantStretch]
    spikes: Peaks


def remarks_on(quality: Iterable[Mapping[str, Any]], remarks: Mapping[str, Remarks], timezone: str) -> pl.DataFrame:
    """The findings for all series. `value` is the series' name; `file` is given if one file holds all of it."""
    alike = defaultdict(list)
    for name in sorted(remarks):
        alike[plain_name(name)].append(name)
    rows = [
        {
            "severity": "warning",
            "file": found.files[0] if len(found.files) == 1 else None,
            "value": row["series"],
            "message": f'Series "{row["series"]}": {message}.',
            "code": f"series_{code}",
        }
        for row in quality
        for found in [remarks[row["series"]]]
        for code, message in _messages(row, found, alike[plain_name(row["series"])][0], timezone)
    ]
    return pl.DataFrame(rows, schema=FINDINGS.dtypes)


def plain_name(name: str) -> str:
    """The same for names that differ only in case or spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _messages(row: Mapping[str, Any], found: Remarks, twin: str, timezone: str) -> Iterator[tuple[str, str]]:
    def share(kind: str) -> str:
        return f"{row[f'samples_{kind}']:,} of {row['samples_read']:,} samples"

    def when(instant: int) -> str:
        return f"{local(instant, timezone):%Y-%m-%d %H:%M:%S}"

    def fate(setting: str) -> str:
        return "They were dropped" if getattr(found.rule, setting) else f"They were used; `{setting} = true` drops them"

    if twin != row["series"]:
        yield "similar_name", f'it differs from "{twin}" only in case or spaces. If they are one, spell them alike'
    for kind, what in _COUNTED.items():
        if kind == "skipped_hour" and row["samples_filler"]:
            yield kind, f"{share('filler')} were dropped, as their interval lies in the hour that spring skips"
        elif row[f"samples_{kind}"]:
            yield kind, f"{share(kind)} were {what}"
    if row["samples_conflicting"] >= max(_CLASH_SHARE * row["samples_used"], _CLASH_SAMPLES):
        where = f"{found.files[0]} to {found.files[-1]}" if len(found.files) > 1 else "its file"
        yield (
            "clash",
            f"{share('conflicting')} were replaced by another value of the same time, in {where}. If these are "
            "different measurements, give each its own name with `series` in a [[monitoring]] block, or pick one "
            "with `keep`",
        )
    if row["samples_repeated_hour"]:
        how = " or ".join(_REPEATED_HOUR[setting] for setting in sorted(found.repeated_hour))
        yield "repeated_hour", f"{share('repeated_hour')} lie in the hour that autumn repeats, and were {how}"
    if found.frozen:
        stretch = max(found.frozen, key=lambda stretch: stretch.last - stretch.first)
        longest = f"the longest at {stretch.value:g} from {when(stretch.first)} to {when(stretch.last)}"
        yield "frozen", f"{share('frozen')} look like a frozen sensor's, {longest}. {fate('drop_frozen')}"
    if found.spikes.time.size:
        time, value, _ = (column[found.spikes.jump.argmax()].item() for column in found.spikes)
        yield "spike", f"{share('spike')} are spikes, the largest {value:g} at {when(time)}. {fate('drop_spikes')}"
    if not row["samples_used"]:
        yield "unusable", "no sample is usable, so it has no duration curve"
        return
    for end in ("minimum", "maximum"):
        if row[end] in (*_USUAL_SENTINELS, *_SCALED_SENTINELS):
            yield "likely_sentinel", f"its {end} is {row[end]:g}. If that means no reading, add it to `sentinels`"
    if coarse_min := row["coarse_step_min"]:
        yield (
            "step_changed",
            f"a long part has a step of {coarse_min:g} min, but most has {row['median_step_min']:g} min. The "
            "longer steps count as gaps, so that time weighs too little. Export it at one step, or as two series",
        )
    if row["samples_used"] == 1:
        yield "single_sample", "its duration curve rests on one sample"
    elif row["coverage_share"] < _LOW_COVERAGE:
        covered = f"its samples stand for only {row['coverage_share']:.1%} of the time from the first to the last"
        yield "low_coverage", f"{covered}. The duration curve leaves out the gaps"
