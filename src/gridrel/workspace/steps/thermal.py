"""The step for transformer groups. It builds on no grid step, since the grid takes its result."""

from functools import reduce
from operator import or_
from typing import cast

from gridrel.core.errors import GridrelError
from gridrel.estimate.curves.samples import monthly_samples
from gridrel.network.transformers import checks
from gridrel.network.transformers.calculation import analyse_group
from gridrel.network.transformers.presets import model_named
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import left_out
from gridrel.workspace.store import Entry


def transformer_groups(job: Job, series: Entry, duration_curves: Entry) -> Entry:
    """One row per transformer group and overload strategy with its interruptions, and each busbar's outage."""
    groups, blocks = job.settings.transformer_groups, job.settings.thermal
    for name in blocks:
        model_named(name, blocks)
    if not groups:
        return left_out(job, {"transformer_groups": "No [[transformer_groups]] uses [thermal]."} if blocks else {})
    checks.refuse_repeats(groups)
    known, measured = _names(duration_curves, "duration_curves"), _names(series, "series_quality")
    for group in groups:
        checks.refuse_unknown_series(group, known, measured)
    needed = {name for group in groups for name in (group.load, group.ambient) if name and name in measured}
    samples = _samples(job, needed)
    for name in sorted(needed):
        if samples.rows(name) != series["series_quality"].filter(series=name)["samples_used"].item():
            raise GridrelError(f'The samples of "{name}" are not those of its duration curve. Please report this.')
    curves, entries = duration_curves["duration_curves"], []
    for group in groups:
        names = [name for name in (group.load, group.ambient) if name]
        own = job.store.keep({"curves": curves.filter(curves["series"].is_in(names))}).frame("curves")
        entries.append(job.store.memo(analyse_group, group, blocks, own, samples.frames(*names)))
    return reduce(or_, entries)


def _names(entry: Entry, table: str) -> set[str]:
    return set(entry[table]["series"]) if table in entry else set()


def _samples(job: Job, names: set[str]) -> Entry:
    """A table for each of these series, in a part for each month."""
    files = job.inputs.monitoring if names else ()
    months = monthly_samples(files, job.settings.timezone, names, job.as_of, job.store.memo)
    return reduce(or_, cast(list[Entry], months), Entry({}))
