"""The result tables of failure rates and durations, and of their statistics."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import (
    COMPONENT,
    DURATION,
    FILE,
    LINE,
    MODEL,
    RATE,
    SHEET,
    SUBTYPE,
    VOLTAGE,
    YEAR,
    ZONE,
    amount,
    count,
    share,
)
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
    "One row per class, from the log and the statistics, before priors and given parameters",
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
        Column("events_in_log", "whole", "All events, with those that inputs/statistics counts", required=True),
        Column("events_outside_window", "whole", "Left out for their day, for a gap, or by `prefer`", required=True),
        Column("events_excluded_by_cause", "whole", "Left out for their cause", required=True),
        Column("events_of_no_class", "whole", "Spontaneous trips, and outages of a common-mode group", minimum=0),
        Column("events_counted", "whole", "The rest", required=True),
        Column("events_without_class", "whole", "Counted, but without a voltage, component or model", required=True),
        share("without_class_share", "Their share; the rates are low by that much"),
    ),
)

YEARLY_COUNTS = Table(
    "yearly_counts",
    "One row per row of inputs/statistics, with what became of it",
    (
        YEAR.needed(),
        VOLTAGE,
        COMPONENT.needed(),
        SUBTYPE,
        MODEL.needed(),
        Column("cause", "text", "Cause"),
        ZONE,
        count("events", "Its events"),
        replace(DURATION, about="Their mean down time"),
        Column(
            "fate", "text", "`counted`, `excluded_by_cause`, `outside_window`, or `in_log` where the log wins", True
        ),
        *(FILE, SHEET, LINE),
    ),
)

_RATE = replace(PARAMETERS["rate_per_a"], about="Events ÷ exposure, from the log alone")
_WIDE = (
    amount("rate_wide_low_per_a", "Lower end of the rate's 95 % interval, widened where the class is clustered"),
    amount("rate_wide_high_per_a", "Upper end of that interval"),
)

PARAMETER_TRENDS = Table(
    "parameter_trends",
    "One row per class, with its yearly counts and the tests for a trend and for clustering",
    (
        *CLASS,
        _EVENTS.needed(),
        count("whole_years", "Calendar years wholly inside the window, less those in which the class had no stock"),
        amount("mean_events_per_a", "Mean count of those years"),
        amount("sd_events_per_a", "Sample standard deviation of their counts"),
        amount("mean_half_width_per_a", "Half the width of the mean's 95 % t interval"),
        Column("trend_share_per_a", "number", "Fitted change of the rate from one year to the next", minimum=-1),
        share("trend_p", "p-value of the test for a trend"),
        Column("trend", "text", "`rising`, `falling` or `none`, at the 5 % level; empty if untested"),
        share("clustering_p", "p-value of the test for clustering"),
        Column("clustered", "flag", "The counts are not Poisson, at the 5 % level; empty if untested"),
        PARAMETERS["dispersion"],
        _RATE,
        *_WIDE,
    ),
    CLASS_KEY,
)

PARAMETER_DURATIONS = Table(
    "parameter_durations",
    "One row per class with a known or open duration, with its spread and a fitted distribution",
    (
        *CLASS,
        PARAMETERS["duration_basis"].needed(),
        count("duration_events", "Outages that have ended, with a known duration"),
        count("open_events", "Outages still open, taken as censored"),
        replace(PARAMETERS["duration_h"], about="Mean of those that have ended"),
        amount("duration_low_h", "Lower end of that mean's 95 % interval"),
        amount("duration_high_h", "Upper end of that mean's 95 % interval"),
        amount("median_h", "Median, with the open outages (Kaplan-Meier)"),
        amount("p95_h", "95th percentile, likewise; empty below 20 outages"),
        Column(
            "distribution", "text", "`exponential`, `lognormal` or `weibull`: the best fit to the durations above 0"
        ),
        amount("fit_shape", "Weibull: the shape. Lognormal: the standard deviation of the logarithm. Exponential: 1"),
        amount("fit_scale_h", "Weibull: the scale. Lognormal: the median. Exponential: the mean"),
        amount("fit_mean_h", "Mean of the fitted distribution"),
        amount("fit_p95_h", "95th percentile of the fitted distribution"),
    ),
    CLASS_KEY,
)

MOST_UNPLACED_SHARE = 0.2

PARAMETER_GROUPS = Table(
    "parameter_groups",
    "One row per class and zone, cause or age band",
    (
        *CLASS,
        Column("grouping", "text", "`zone`, `cause` or `age_band`", required=True),
        Column("group", "text", "The zone, the cause, or the age in years; empty for what has none"),
        _EVENTS.needed(),
        PARAMETERS["exposure"],
        PARAMETERS["exposure_unit"],
        replace(_RATE, about="Events ÷ exposure; empty where `unplaced_share` is above 0.2"),
        *_WIDE,
        replace(PARAMETERS["duration_h"], about="Mean duration, on the class's `duration_basis`"),
        share("unplaced_share", "Of the class's events or its exposure, whichever is more: in no group with a rate"),
    ),
    (*CLASS_KEY, "grouping", "group"),
)

REFERENCE_COMPARISON = Table(
    "reference_comparison",
    "One row per estimated class and reference set that covers it, with short and long forced outages together",
    (
        *CLASS,
        PARAMETERS["reference_set"].needed(),
        PARAMETERS["reference_voltage_kv"].needed(),
        Column("reference_subtype", "text", "The set's subtype; empty for all subtypes together"),
        _EVENTS.needed(),
        _RATE.needed(),
        *_WIDE,
        amount("reference_rate_per_a", "The set's rate").needed(),
        amount("rate_ratio", "The own rate ÷ the set's").needed(),
        Column("own_rate", "text", "`higher` or `lower` if the interval excludes the set's rate, else `compatible`"),
        replace(PARAMETERS["duration_h"], about="Mean down time in the log; empty without down times"),
        amount("reference_duration_h", "The set's mean down time").needed(),
    ),
    (*CLASS_KEY, "reference_set"),
)

SWITCHING_TIMES = Table(
    "switching_times",
    "One row per kind of control, with the switching time that the log's restoration steps show",
    (
        Column("control", "text", "`remote` or `manual`", required=True),
        count("events", "Events with such a step"),
        amount("switching_min", "Mean time from the fault; empty where the log does not allow an estimate"),
        amount("switching_low_min", "Lower end of the mean's 95 % interval"),
        amount("switching_high_min", "Upper end of the mean's 95 % interval"),
        amount("median_min", "Median time"),
        amount("used_min", "The time in the grid calculation, for switches without their own").needed(),
        Column("source", "text", "Of that time: `estimated`, or `given` in [switching]", required=True),
        Column("reason", "text", "Why there is no estimate"),
    ),
    ("control",),
)

TABLES = (
    *(PARAMETERS, ESTIMATES, EXPOSURE, ESTIMATION_WINDOW, YEARLY_COUNTS),
    PARAMETER_TRENDS,
    PARAMETER_DURATIONS,
    PARAMETER_GROUPS,
    REFERENCE_COMPARISON,
    SWITCHING_TIMES,
)


@dataclass(frozen=True)
class Estimates(Frames):
    """What the log and the statistics give for each class, with the yearly counts and the tests on them."""

    estimates: pl.DataFrame
    exposure: pl.DataFrame
    class_years: pl.DataFrame
    class_tests: pl.DataFrame
    findings: pl.DataFrame
    log_estimates: pl.DataFrame | None = None
    log_exposure: pl.DataFrame | None = None

    @property
    def of_log(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """`estimates` and `exposure` without inputs/statistics, for what needs the single events."""
        if self.log_estimates is None or self.log_exposure is None:
            return self.estimates, self.exposure
        return self.log_estimates, self.log_exposure


@dataclass(frozen=True)
class OutsideParameters(Frames):
    """The rows of inputs/parameters and inputs/priors."""

    given_parameters: pl.DataFrame | None = None
    priors: pl.DataFrame | None = None
