"""A run's results against the previous run and the submissions."""

from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.publish.history.changes import COMPARED, Hashes, compare_runs
from gridrel.publish.history.submissions import FROZEN_TABLES, review_submissions
from gridrel.publish.history.warnings import warn_of_run
from gridrel.workspace.basis import RunBasis
from gridrel.workspace.layout import Workspace
from gridrel.workspace.runs import last_run
from gridrel.workspace.store import Entry
from gridrel.workspace.submissions import frozen_reports

RUN_CHECKS = {
    "stale_input": "The newest outage record and the newest sample of each series are recent.",
    "parameter_jump": "No rate or duration moved by more than [checks] parameter_jump_share since the previous run.",
    "input_lost": "No event of the previous run is gone, and no series has fewer samples.",
    "result_lost": "Every result of the previous run is still there.",
    "submission_changed": "The log still gives every figure that `gridrel submit` froze.",
}


def review(workspace: Workspace, run: RunBasis, results: Entry, hashes: Hashes) -> list[Tables]:
    """`changes` and `changed_records` against the previous run, `submissions`, and `checks`."""
    previous, now = last_run(workspace), {name: results[name] for name in COMPARED if name in results}
    before = previous.tables(COMPARED) if previous else {}
    if before and not now:
        raise InputError(
            "inputs/: nothing is left to compute, although the previous run had results. They stay as they are. "
            "Check that the inputs are there."
        )
    tables = {"checks": warn_of_run(before, now, run.settings.checks, run.as_of)}
    if previous:
        tables |= compare_runs(before, now, previous.inputs, hashes)
    if not (submitted := frozen_reports(workspace)):
        return [tables]
    verdicts = {name: results[name] for name in FROZEN_TABLES if name in results and name not in now}
    return [review_submissions(submitted, now | verdicts), tables]
