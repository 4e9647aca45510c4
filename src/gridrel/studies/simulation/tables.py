"""The result tables of simulated years."""

from dataclasses import replace

from gridrel.core.columns import COMPONENT, VOLTAGE, amount, share
from gridrel.core.table import Column, Table
from gridrel.estimate.indices.tables import COMPLIANCE
from gridrel.estimate.parameters.tables import CLASS, CLASS_KEY
from gridrel.network.tables import CASE, LOAD_POINTS

_INDEX = Column("index", "text", "A column of `system_indices`, whose name gives the unit", required=True)
_YEARS = Column("years", "whole", "Simulated years", required=True, minimum=1)
_FIGURES = (
    amount("mean", "Mean of the simulated years"),
    amount("standard_error", "Of that mean: `expected_sd` ÷ √`years`"),
    amount("p05", "5 % of the years stay at or below this"),
    amount("p50", "The median year"),
    amount("p95", "95 % of the years stay at or below this"),
    share("share_of_zero_years", "Years in which it is 0"),
    amount("p99", "99 % of the years stay at or below this"),
    amount("maximum", "The worst simulated year"),
    amount("sd", "Standard deviation of the simulated years"),
    amount("analytic_mean", "The calculated result, in which every down time is its mean"),
    amount("expected_mean", "What `mean` tends to with these `durations`, from their distributions"),
    amount("expected_sd", "What `sd` tends to"),
    _YEARS,
    Column("durations", "text", "As set: `fixed`, `exponential` or `fitted`", required=True),
)

SIMULATED_INDICES = Table(
    "simulated_indices",
    "One row per load case and index of the whole grid, with its spread over simulated years; empty if it is unknown",
    (CASE, _INDEX, *_FIGURES),
    ("case", "index"),
)

SIMULATED_LOADS = Table(
    "simulated_loads",
    "One row per load case, chosen load and figure, with its spread over simulated years",
    (
        CASE,
        LOAD_POINTS["load"],
        replace(_INDEX, about="A column of `load_points`, whose name gives the unit"),
        *_FIGURES,
    ),
    ("case", "load", "index"),
)

SIMULATED_DISTRIBUTIONS = Table(
    "simulated_distributions",
    "One row per simulated index and quantile: each percent, and further into the tail while ten years lie beyond",
    (
        CASE,
        Column("load", "text", "Id of a chosen load; empty for the whole grid"),
        replace(_INDEX, about="As in `simulated_indices` or `simulated_loads`"),
        share("share_of_years", "At least this share of the years stays at or below `value`").needed(),
        amount("value", "The quantile").needed(),
    ),
    ("case", "load", "index", "share_of_years"),
)

SIMULATED_CONVERGENCE = Table(
    "simulated_convergence",
    "One row per index of the whole grid and number of years, with the mean of the years so far",
    (
        CASE,
        _INDEX,
        replace(_YEARS, about="Years simulated so far"),
        amount("mean", "Their mean").needed(),
        amount("standard_error", "Of that mean").needed(),
    ),
    ("case", "index", "years"),
)

SIMULATED_LIMITS = Table(
    "simulated_limits",
    "One row per selected rule set and limit, with the chance that the grid's own outages break it",
    (
        CASE,
        COMPLIANCE["rules"],
        COMPLIANCE["index"],
        COMPLIANCE["limit"],
        Column("years_averaged", "whole", "The rule set's `mean_of_years`", required=True, minimum=1),
        amount("longer_than_s", "Only interruptions longer than this count; empty if all do"),
        amount("mean", "Of the simulated years, counted by these rules; empty if the index is unknown"),
        amount("p95", "95 % of the periods' means stay at or below this"),
        Column("periods", "whole", "Simulated periods of `years_averaged`, which do not overlap", minimum=1),
        Column("periods_broken", "whole", "Those whose mean reaches the limit", minimum=0),
        share("break_probability", "Their share"),
        share("break_low_probability", "Lower end of that share's exact 95 % interval"),
        share("break_high_probability", "Upper end of that interval"),
        Column("differences", "text", "How the regulator's figure differs from the simulated one", required=True),
    ),
    ("case", "rules", "index"),
)

SIMULATED_DURATIONS = Table(
    "simulated_durations",
    "One row per class of outages that interrupt a load, with the distribution that their down times were drawn from",
    (
        VOLTAGE,
        COMPONENT,
        CLASS[2],
        Column("model", "text", "The class's outage model; for a combined outage, its own", required=True),
        Column("distribution", "text", "`fixed`, `exponential`, `lognormal` or `weibull`", required=True),
        amount("shape", "As `fit_shape` in `parameter_durations`. The scale follows from each outage's mean"),
        Column(
            "basis",
            "text",
            "`setting`; `fit`, the class's own; `fit_of_all_subtypes`; `no_fit`, so exponential; or `mean_only`, for "
            "an outage that has no distribution",
            required=True,
        ),
        amount("rate_per_a", "Outages per year that interrupt a load").needed(),
        share("ens_share", "Their part of the calculated energy not supplied"),
    ),
    (*CLASS_KEY, "basis"),
)

TABLES: tuple[Table, ...] = (
    SIMULATED_INDICES,
    SIMULATED_LOADS,
    SIMULATED_DISTRIBUTIONS,
    SIMULATED_CONVERGENCE,
    SIMULATED_LIMITS,
    SIMULATED_DURATIONS,
)
