"""The result tables of statistics."""

from dataclasses import replace

from gridrel.core.columns import amount, count, share
from gridrel.core.table import Column, Table
from gridrel.estimate.parameters.tables import CLASS, CLASS_KEY, PARAMETERS

_EVENTS = PARAMETERS["events"].needed()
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
        _EVENTS,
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
        _EVENTS,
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
        _EVENTS,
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

TABLES: tuple[Table, ...] = (
    PARAMETER_TRENDS,
    PARAMETER_DURATIONS,
    PARAMETER_GROUPS,
    REFERENCE_COMPARISON,
    SWITCHING_TIMES,
)
