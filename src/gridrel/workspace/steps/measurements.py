"""The steps from monitoring series to duration curves."""

from gridrel.estimate.curves.given import add_given_curves
from gridrel.estimate.curves.measured import analyse_series
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps.common import left_out, single_tables
from gridrel.workspace.store import Entry


def series(job: Job) -> Entry:
    """One row per measured series with its quality, from inputs/monitoring. Only changed months are redone."""
    if not job.inputs.monitoring:
        return left_out(job, {"series_quality": "There is no file in inputs/monitoring."})
    settings = job.settings
    found = analyse_series(
        job.inputs.monitoring,
        settings.timezone,
        settings.curves,
        settings.max_rejected_share,
        job.as_of,
        job.store.memo,
    )
    if not found["input_files"]["rows_read"].sum():
        return left_out(job, {"series_quality": "There is no sample in inputs/monitoring."})
    if found["series_quality"].is_empty():
        return left_out(job, {"series_quality": "There is no sample in inputs/monitoring."}) | job.store.keep(
            {"findings": found["findings"]}
        )
    return job.store.keep(
        {"measured_curves" if name == "duration_curves" else name: table for name, table in found.items()}
    )


def duration_curves(job: Job, series: Entry) -> Entry:
    """One row per series and class with its share of the time, measured or given in inputs/curves."""
    given = single_tables(job, "curves")
    sources = series.frame("measured_curves"), given.frame("input_curves")
    if not any(sources):
        return left_out(job, {"duration_curves": "There is neither a measured series nor inputs/curves."})
    return given | job.store.memo(add_given_curves, *sources)
