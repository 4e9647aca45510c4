"""The last steps of a run: from the stages' tables to the files that are published."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from gridrel.core.columns import LEFT_OUT
from gridrel.core.errors import InputError
from gridrel.publish.history.changes import COMPARED, Hashes, compare_runs
from gridrel.publish.history.submissions import FROZEN_TABLES, Frozen, review_submissions
from gridrel.publish.history.warnings import warn_of_run
from gridrel.publish.regulator.files import render_year
from gridrel.publish.regulator.year import years_of
from gridrel.publish.results import RESULTS
from gridrel.workspace import outputs
from gridrel.workspace.fingerprints import StoredFrame
from gridrel.workspace.manifest import Run
from gridrel.workspace.snapshot import Job
from gridrel.workspace.steps import Step, exports
from gridrel.workspace.store import Entry

_ROW_BY_ROW = ("records", "events")
"""As long as the log itself, and so only in the tables and the database."""
_FOR_MACHINES = (
    "criteria_outages",
    "n1_causes",
    "outage_diagram",
    "event_zollenkopf",
    "grid_map",
    "crew_arrivals",
    "transformer_overloads",
)
"""Long tables behind the report's charts and lists, which would double the workbook's time."""


def collect(job: Job, entries: Iterable[Entry]) -> Entry:
    """The steps' result tables, without what they only hand to each other."""
    always = job.store.keep({"findings": job.inputs.findings, "left_out": LEFT_OUT.empty()})
    everything = reduce(or_, entries, always)
    return Entry({name: everything.outputs[name] for name in RESULTS if name in everything})


def review(job: Job, results: Entry, hashes: Hashes, previous: Run | None, submitted: Sequence[Frozen]) -> Entry:
    """`changes` and `changed_records` against the previous run, `submissions`, and `checks`."""
    now = {name: results[name] for name in COMPARED if name in results}
    before = previous.tables(COMPARED) if previous else {}
    if before and not now:
        raise InputError(
            "inputs/: nothing is left to compute, although the previous run had results. They stay as they are. "
            "Check that the inputs are there."
        )
    tables = {"checks": warn_of_run(before, now, job.settings.checks, job.as_of)}
    if previous:
        tables |= compare_runs(before, now, previous.inputs, hashes)
    if not submitted:
        return job.store.keep(tables)
    verdicts = {name: results[name] for name in FROZEN_TABLES if name in results and name not in now}
    return job.store.keep(review_submissions(submitted, now | verdicts)) | job.store.keep(tables)


def table_files(job: Job, results: Entry) -> Entry:
    """One CSV and one Parquet file per result table."""
    return reduce(or_, (job.store.memo(outputs.table_files, name, results.frame(name)) for name in results))


def report(job: Job, results: Entry) -> Entry:
    """One self-contained HTML report, with the verdict first."""
    return job.store.memo(outputs.report_file, _frames(results, _ROW_BY_ROW), job.settings, job.as_of)


def workbook(job: Job, results: Entry) -> Entry:
    """One Excel workbook, with a sheet per result table."""
    return job.store.memo(
        outputs.workbook_file, _frames(results, (*_ROW_BY_ROW, *_FOR_MACHINES)), job.settings, job.as_of
    )


def regulator_reports(job: Job, results: Entry, observed_indices: Entry, log_window: Entry) -> Entry:
    """One page, workbook and list of interruptions per selected rule set and year."""
    if "reporting_years" not in observed_indices:
        return Entry({})
    tables = Entry(observed_indices.outputs | log_window.outputs | results.outputs)
    return reduce(or_, (job.store.memo(render_year, year) for year in years_of(tables, job.settings)), Entry({}))


def database(job: Job, results: Entry) -> Entry:
    """One DuckDB file with every result table, for analysts' own SQL."""
    return job.store.memo(outputs.database_file, _frames(results))


FILES: tuple[Step, ...] = (report, workbook, table_files, regulator_reports, database, *exports.FILES)


def _frames(results: Entry, without: Iterable[str] = ()) -> dict[str, StoredFrame | None]:
    return {name: results.frame(name) for name in RESULTS if name in results and name not in without}
