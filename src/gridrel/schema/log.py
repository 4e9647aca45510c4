"""The result tables that come from the outage log."""

from dataclasses import replace

from gridrel.schema.common import (
    COMPONENT,
    CUSTOMERS,
    DURATION,
    FILE,
    INSTALLATION_YEAR,
    KVA,
    LINE,
    MODEL,
    RATE,
    SHEET,
    SUBTYPE,
    VOLTAGE,
    YEAR,
    ZONE,
)
from gridrel.schema.table import Column, Table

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
        Column("longest_step_h", "number", "Its longest record that has an end", minimum=0),
        Column("special_model", "text", "What the log says beyond `model`, such as `protection_failure`"),
        Column("group", "text", "The common-mode group that it counts for"),
        Column("search_h", "number", "How long it took to find the earth fault", minimum=0),
        Column("found_remotely", "flag", "It was found by remote switching alone"),
        FILE,
        SHEET,
        LINE,
    ),
    ("event",),
)

CLASS = (VOLTAGE, COMPONENT.needed(), replace(SUBTYPE, about="Empty for all subtypes together"), MODEL.needed())
CLASS_KEY = tuple(column.name for column in CLASS)

_EVENTS = Column("events", "whole", "Events counted", minimum=0)
_EXPOSURE = (
    Column("exposure", "number", "Km or units, times years inside the window", minimum=0),
    Column("exposure_unit", "text", "`km_a` for lines, else `unit_a`"),
)

PARAMETERS = Table(
    "parameters",
    "One row per class, with the rate and duration that the grid calculation uses",
    (
        *CLASS,
        _EVENTS,
        *_EXPOSURE,
        RATE,
        Column("rate_low_per_a", "number", "Lower end of the rate's 95 % interval", minimum=0),
        Column("rate_high_per_a", "number", "Upper end of the rate's 95 % interval", minimum=0),
        DURATION,
        Column("duration_basis", "text", "`component` (down times) or `interruption` (each event's longest step)"),
        Column("duration_events", "whole", "Events that the duration is the mean of", minimum=0),
        Column("source", "text", "`estimated`, `blended`, `given` or `reference`", required=True),
        Column(
            "rate_shape",
            "number",
            "Shape of the Gamma distribution of the rate's uncertainty: the events, or the posterior's, ÷ `dispersion`",
            minimum=0,
        ),
        Column("duration_error_h", "number", "Standard error of the mean duration", minimum=0),
        Column(
            "dispersion", "number", "Factor on the Poisson variance: above 1 if clustered; empty if untested", minimum=1
        ),
        Column("rate_own_share", "number", "Weight of the operator's own log in the rate", minimum=0, maximum=1),
        Column("duration_own_share", "number", "Weight of the own log in the duration", minimum=0, maximum=1),
        Column("reference_set", "text", "The reference set that the prior or the value comes from"),
        Column("reference_voltage_kv", "number", "The voltage of that set's row", minimum=0),
    ),
    CLASS_KEY,
)

_OF_SELECTION = ("source", "rate_own_share", "duration_own_share", "reference_set", "reference_voltage_kv")

ESTIMATES = Table(
    "estimates",
    "One row per class, from the log alone, before priors and given parameters",
    tuple(column for column in PARAMETERS.columns if column.name not in _OF_SELECTION),
    CLASS_KEY,
)

EXPOSURE = Table(
    "exposure",
    "One row per class and year of the window",
    (*CLASS, YEAR.needed(), _EVENTS.needed(), *_EXPOSURE),
    (*CLASS_KEY, "year"),
)

ESTIMATION_WINDOW = Table(
    "estimation_window",
    "One row per run: the days that the estimates cover, and what became of the log's events",
    (
        Column("first_day", "day", "First day of the window", required=True),
        Column("last_day", "day", "Last day of the window", required=True),
        Column("events_in_log", "whole", "All events", required=True),
        Column("events_outside_window", "whole", "Left out for their day", required=True),
        Column("events_excluded_by_cause", "whole", "Left out for their cause", required=True),
        Column("events_of_no_class", "whole", "Spontaneous trips, and outages of a common-mode group", minimum=0),
        Column("events_counted", "whole", "The rest", required=True),
        Column("events_without_class", "whole", "Counted, but without a voltage, component or model", required=True),
        Column("without_class_share", "number", "Their share; the rates are low by that much", minimum=0, maximum=1),
    ),
)

OBSERVED_INDICES = Table(
    "observed_indices",
    "One row per rule set, year and voltage level",
    (
        Column("rules", "text", "The rule set; `all` counts every record", required=True),
        YEAR.needed(),
        Column("level", "text", "`LV`, `MV`, `HV`, `unknown`, or `all`", required=True),
        Column("saidi_min", "number", "Customer-minutes ÷ customers served", minimum=0),
        Column("saifi", "number", "Customers interrupted ÷ customers served", minimum=0),
        Column("caidi_min", "number", "Customer-minutes ÷ customers interrupted", minimum=0),
        Column("asidi_min", "number", "kVA-minutes ÷ kVA served", minimum=0),
        Column("asifi", "number", "kVA interrupted ÷ kVA served", minimum=0),
        Column(
            "asai", "number", "Share of the year, as far as the log reaches, that a customer was supplied", maximum=1
        ),
        Column("maifi", "number", "As SAIFI, for the records that are too short to count", minimum=0),
        Column("headline_min", "number", "The rule set's own figure, at level `all`", minimum=0),
        Column("med_threshold_min", "number", "Threshold for major event days, where the rule set has them", minimum=0),
        Column("coverage_share", "number", "Share of the year inside the window", required=True, minimum=0, maximum=1),
        Column("incomplete", "text", "The indices that lack a record's amount, level or end, or a denominator"),
        Column("records", "whole", "Records that interrupted somebody and count", required=True),
        Column(
            "open_records", "whole", "Of those, without an end: in the frequencies, not the durations", required=True
        ),
        Column("records_without_customers", "whole", "Above 0, SAIDI and SAIFI are incomplete", required=True),
        Column("records_without_kva", "whole", "Above 0, ASIDI and ASIFI are incomplete", required=True),
        Column(
            "records_without_level", "whole", "In that year; above 0, figures by level are incomplete", required=True
        ),
    ),
    ("rules", "year", "level"),
)

INPUT_FILES = Table(
    "input_files",
    "One row per file or sheet read",
    (
        FILE.needed(),
        SHEET,
        Column("format", "text", "How it was read: encoding, separator, decimal mark, date order", required=True),
        replace(LINE, name="header_line", about="Where the header stands"),
        Column("columns", "text", "Which header was taken for which column", required=True),
        Column("rows_read", "whole", "Rows below the header, empty ones aside", required=True),
        Column("rows_skipped", "whole", "Left out by `keep`, or totals and repeated headers", required=True),
        Column("rows_rejected", "whole", "With an unusable cell", required=True),
    ),
)
