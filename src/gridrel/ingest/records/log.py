"""All outage logs as one."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from gridrel.core import findings
from gridrel.core.arrays import divided
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.terms import levels_of
from gridrel.core.threads import both
from gridrel.core.words import with_merged_zones
from gridrel.ingest.files.zones import wall_clock
from gridrel.ingest.records.events import SOME_OFF, form_events
from gridrel.ingest.records.identity import (
    drop_cancelled,
    keep_latest_versions,
    number_events,
    warn_of_copies,
    warn_of_withdrawn,
)
from gridrel.ingest.records.later_exports import warn_of_dropped
from gridrel.ingest.records.plausibility import warn_of_records
from gridrel.ingest.records.special_models import Groups, settle_special_models
from gridrel.ingest.records.stages import stages_to_groups
from gridrel.ingest.records.stated import split_by_size
from gridrel.ingest.records.tables import EVENTS, RECORDS
from gridrel.ingest.settings import Events
from gridrel.ingest.voltages import NO_VOLTAGES, Voltages


def combine_logs(
    logs: Sequence[Tables],
    timezone: str,
    events: Events,
    max_rejected_share: float,
    groups: Groups | None = None,
    voltages: Voltages = NO_VOLTAGES,
) -> Tables:
    """`records` and `events` from what `read_log_file` gave for each file, in the order of the files' names."""
    input_files = pl.concat(log["input_files"] for log in logs)
    of_files = findings.gather(log["findings"] for log in logs)
    _limit_rejections(of_files, input_files, max_rejected_share)

    rows = pl.concat((log["rows"].with_columns(rank=pl.lit(rank)) for rank, log in enumerate(logs)), rechunk=True)
    rows, reused = number_events(rows, events.id_reuse_days)
    dropped = warn_of_dropped(rows)
    rows, replaced = keep_latest_versions(rows)
    rows, cancelled = drop_cancelled(rows)
    copies = [*cancelled, *warn_of_copies(rows), *warn_of_withdrawn(rows, [log["sieved"] for log in logs])]
    (rows,) = with_merged_zones(rows)
    rows, overlaps = stages_to_groups(rows)
    rows = split_by_size(rows)
    start, end = rows["start"], rows["end"]
    day, duration_min = both(
        lambda: wall_clock(start, timezone).dt.date(), lambda: divided((end - start).dt.total_microseconds(), 60e6)
    )
    rows = rows.with_columns(
        day=day,
        duration_min=duration_min,
        open=pl.col("end").is_null() & SOME_OFF,
    ).with_columns(year=pl.col("day").dt.year())
    rows, special = settle_special_models(rows, groups or {})
    rows, per_event, disagreements = form_events(rows)
    rows, per_event = voltages.fill(rows), voltages.fill(per_event)
    level, doubts = both(partial(levels_of, rows["voltage_kv"]), partial(warn_of_records, rows))
    records = RECORDS.conform(rows.with_columns(level=pl.coalesce(level, "level", pl.lit("unknown"))))
    return {
        "records": records,
        "events": EVENTS.conform(per_event),
        "input_files": input_files,
        "findings": findings.gather(
            [of_files, *reused, *replaced, *copies, *dropped, *overlaps, *special, *disagreements, *doubts]
        ),
    }


def _limit_rejections(found: pl.DataFrame, input_files: pl.DataFrame, max_share: float) -> None:
    """Over all files, and for a file of which nothing is left, which years of sound logs would otherwise hide."""
    rejected = found.filter(pl.col("severity") == "rejected")
    per_file = input_files.group_by("file", maintain_order=True).agg(
        rows=(pl.col("rows_read") - pl.col("rows_skipped")).sum()
    )
    lost = per_file.join(rejected.group_by("file").len(), on="file").filter(
        pl.col("len") == pl.col("rows"), pl.col("len") > 2
    )
    scopes = [("inputs/outages", int(per_file["rows"].sum()), rejected)]
    scopes += [(file, rows, rejected.filter(file=file)) for file, rows, _ in lost.sort("file").iter_rows()]
    for where, rows, unusable in scopes:
        if unusable.height > max_share * rows + 1e-9:
            message = findings.too_many_rejected(where, unusable.height, rows, max_share)
            raise InputError(f"{message}\n{findings.describe(unusable)}", found)
