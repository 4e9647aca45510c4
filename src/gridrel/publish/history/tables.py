"""The result tables that hold a run against earlier ones."""

from gridrel.core.table import Column, Table
from gridrel.estimate.indices.tables import SUBMISSIONS
from gridrel.ingest.records.tables import RECORDS

CHECKS = Table(
    "checks",
    "One row per warning about the run as a whole",
    (
        Column(
            "check",
            "text",
            "`stale_input`, `parameter_jump`, `input_lost`, `result_lost` or `submission_changed`",
            required=True,
        ),
        Column("message", "text", "What was seen", required=True),
    ),
)

CHANGES = Table(
    "changes",
    "One row per figure that moved since the previous run",
    (
        Column("table", "text", "The figure's table", required=True),
        Column("key", "text", "Its row", required=True),
        Column("column", "text", "Its column", required=True),
        Column("before", "text", "In the previous run"),
        Column("after", "text", "In this run"),
        Column("change_share", "number", "(after − before) ÷ before"),
        Column("moved_by", "text", "The records, by file and line, and what else moved it", required=True),
    ),
    ("table", "key", "column"),
)

CHANGED_RECORDS = Table(
    "changed_records",
    "One row per record that stands in only one of two runs; a corrected one is removed and added",
    (
        Column("change", "text", "`added` or `removed`", required=True),
        *(
            RECORDS[name]
            for name in ("event_id", "start", "year", "level", "voltage_kv", "component", "model", "cause")
        ),
        *(RECORDS[name] for name in ("duration_min", "customers", "kva", "file", "sheet", "line")),
    ),
)

CHANGED_SINCE_SUBMISSION = Table(
    "changed_since_submission",
    "One row per record that was added or removed since a submission whose figures have changed",
    (
        SUBMISSIONS["rules"],
        Column("submitted_year", "whole", "The year that was submitted", required=True),
        *CHANGED_RECORDS.columns,
    ),
)

TABLES = (CHECKS, CHANGES, CHANGED_RECORDS, SUBMISSIONS, CHANGED_SINCE_SUBMISSION)
OF_HISTORY = tuple(table.name for table in TABLES)
"""The tables that depend on earlier runs, and not on the inputs alone."""
