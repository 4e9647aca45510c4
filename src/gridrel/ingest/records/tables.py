"""The result tables that hold the outage log, as it was read."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import (
    COMPONENT,
    CUSTOMERS,
    FILE,
    INSTALLATION_YEAR,
    KVA,
    LINE,
    MODEL,
    SHEET,
    SUBTYPE,
    VOLTAGE,
    YEAR,
    ZONE,
)
from gridrel.core.table import Column, Frames, Table

_EVENT = (
    Column("event", "whole", "Number of the event within this run", required=True),
    Column("event_id", "text", "The log's id"),
    Column("start", "time", "Start, in UTC", required=True),
    Column("day", "day", "Local day of the start", required=True),
    replace(YEAR, about="Local year of the start", required=True),
    VOLTAGE,
    COMPONENT.needed(),
    SUBTYPE,
    MODEL.needed(),
    Column("cause", "text", "Cause", required=True),
    ZONE,
    INSTALLATION_YEAR,
)

RECORDS = Table(
    "records",
    "One row per group of customers that was off, or per fault that interrupted nobody, after cleaning",
    (
        *_EVENT,
        Column("level", "text", "`LV`, `MV`, `HV` or `unknown`", required=True),
        Column("end", "time", "End, in UTC"),
        Column("duration_min", "number", "True elapsed time", minimum=0),
        CUSTOMERS,
        KVA,
        Column("asset_id", "text", "The failed asset"),
        Column("supply_point", "text", "The customer or station that was off"),
        Column("reinterruption", "flag", "Adds minutes, but no customers or kVA", required=True),
        Column("open", "flag", "Customers or kVA are off, and there is no end", required=True),
        Column("customers_missing", "flag", "It may have interrupted customers, and gives no number", required=True),
        Column("kva_missing", "flag", "It may have interrupted kVA, and gives no number", required=True),
        FILE,
        SHEET,
        LINE,
    ),
)

EVENTS = Table(
    "events",
    "One row per event, placed at its first record",
    (
        *_EVENT,
        Column("records", "whole", "Number of its records", required=True, minimum=1),
        Column("down_h", "number", "How long the component was out", minimum=0),
        Column(
            "longest_step_h",
            "number",
            "Its longest record with an end. Without `down_h`, empty if nobody was off and it lasted 0",
            minimum=0,
        ),
        Column("special_model", "text", "What the log says beyond `model`, such as `protection_failure`"),
        Column("group", "text", "The common-mode group that it counts for"),
        Column("search_h", "number", "How long it took to find the earth fault", minimum=0),
        Column("found_remotely", "flag", "It was found by remote switching alone"),
        FILE,
        SHEET,
        LINE,
        Column("open", "flag", "One of its records is open, so its longest step counts in no mean"),
    ),
    ("event",),
)


@dataclass(frozen=True)
class Log(Frames):
    """The outage log: its restoration steps, and the events that they make up."""

    records: pl.DataFrame
    events: pl.DataFrame
