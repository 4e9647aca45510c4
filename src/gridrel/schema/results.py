"""Every table that a run can publish, in the order of the docs and the workbook."""

from gridrel.schema import (
    crews,
    criteria,
    exports,
    failure_effects,
    grid,
    limits,
    load_cases,
    log,
    model_parameters,
    outage_models,
    placement,
    planning,
    reporting,
    series,
    simulation,
    statistics,
    supply,
    thermal,
    uncertainty,
)
from gridrel.schema.common import FINDINGS
from gridrel.schema.table import Column, Table

LEFT_OUT = Table(
    "left_out",
    "One row per result that the inputs did not allow",
    (
        Column("result", "text", "What is missing", required=True),
        Column("reason", "text", "Why, and what to add", required=True),
    ),
    ("result",),
)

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
            log.RECORDS[name]
            for name in ("event_id", "start", "year", "level", "voltage_kv", "component", "model", "cause")
        ),
        *(log.RECORDS[name] for name in ("duration_min", "customers", "kva", "file", "sheet", "line")),
    ),
)

CHANGED_SINCE_SUBMISSION = Table(
    "changed_since_submission",
    "One row per record that was added or removed since a submission whose figures have changed",
    (
        reporting.SUBMISSIONS["rules"],
        Column("submitted_year", "whole", "The year that was submitted", required=True),
        *CHANGED_RECORDS.columns,
    ),
)

OF_HISTORY = (
    CHECKS.name,
    CHANGES.name,
    CHANGED_RECORDS.name,
    reporting.SUBMISSIONS.name,
    CHANGED_SINCE_SUBMISSION.name,
)
"""The tables that depend on earlier runs, and not on the inputs alone."""

RESULTS = {
    table.name: table
    for table in (
        log.PARAMETERS,
        log.ESTIMATES,
        log.EXPOSURE,
        log.ESTIMATION_WINDOW,
        *statistics.TABLES,
        log.OBSERVED_INDICES,
        reporting.COMPLIANCE,
        reporting.OUTLOOK,
        reporting.QUALITY_ELEMENT,
        reporting.INDEX_BREAKDOWN,
        reporting.RECONCILIATION,
        reporting.MAJOR_EVENT_DAYS,
        reporting.CUSTOMER_INDICES,
        series.SERIES_QUALITY,
        series.DURATION_CURVES,
        grid.SYSTEM_INDICES,
        grid.LOAD_POINTS,
        grid.ZOLLENKOPF,
        grid.LOAD_CONTRIBUTIONS,
        grid.ELEMENT_CONTRIBUTIONS,
        grid.ELEMENT_OUTAGES,
        grid.OUTAGE_EFFECTS,
        *uncertainty.TABLES,
        *outage_models.TABLES,
        *failure_effects.TABLES,
        *supply.TABLES,
        *simulation.TABLES,
        *model_parameters.TABLES,
        *limits.TABLES,
        *thermal.TABLES,
        *load_cases.TABLES,
        *criteria.TABLES,
        *placement.TABLES,
        *planning.TABLES,
        *crews.TABLES,
        *exports.TABLES,
        log.RECORDS,
        log.EVENTS,
        FINDINGS,
        log.INPUT_FILES,
        LEFT_OUT,
        CHECKS,
        CHANGES,
        CHANGED_RECORDS,
        reporting.SUBMISSIONS,
        CHANGED_SINCE_SUBMISSION,
    )
}
