"""The result tables of failure rates and durations."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import COMPONENT, DURATION, MODEL, RATE, SUBTYPE, VOLTAGE, YEAR, amount, share
from gridrel.core.table import Column, Frames, Table

CLASS = (VOLTAGE, COMPONENT.needed(), replace(SUBTYPE, about="Empty for all subtypes together"), MODEL.needed())
CLASS_KEY = tuple(column.name for column in CLASS)

_EVENTS = Column("events", "whole", "Events counted", minimum=0)
_EXPOSURE = (
    amount("exposure", "Km or units, times years inside the window"),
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
        amount("rate_low_per_a", "Lower end of the rate's 95 % interval"),
        amount("rate_high_per_a", "Upper end of the rate's 95 % interval"),
        DURATION,
        Column("duration_basis", "text", "`component` (down times) or `interruption` (each event's longest step)"),
        Column("duration_events", "whole", "Events that the duration is the mean of", minimum=0),
        Column("source", "text", "`estimated`, `blended`, `given` or `reference`", required=True),
        amount(
            "rate_shape",
            "Shape of the Gamma distribution of the rate's uncertainty: the events, or the posterior's, ÷ `dispersion`",
        ),
        amount("duration_error_h", "Standard error of the mean duration"),
        Column(
            "dispersion", "number", "Factor on the Poisson variance: above 1 if clustered; empty if untested", minimum=1
        ),
        share("rate_own_share", "Weight of the operator's own log in the rate"),
        share("duration_own_share", "Weight of the own log in the duration"),
        Column("reference_set", "text", "The reference set that the prior or the value comes from"),
        amount("reference_voltage_kv", "The voltage of that set's row"),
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
        share("without_class_share", "Their share; the rates are low by that much"),
    ),
)

TABLES = (PARAMETERS, ESTIMATES, EXPOSURE, ESTIMATION_WINDOW)


@dataclass(frozen=True)
class Estimates(Frames):
    """What the log alone gives for each class, with the yearly counts and the tests on them."""

    estimates: pl.DataFrame
    exposure: pl.DataFrame
    class_years: pl.DataFrame
    class_tests: pl.DataFrame
    findings: pl.DataFrame


@dataclass(frozen=True)
class OutsideParameters(Frames):
    """The rows of inputs/parameters and inputs/priors."""

    given_parameters: pl.DataFrame | None = None
    priors: pl.DataFrame | None = None
