"""The result tables of uncertainty."""

from dataclasses import replace

from gridrel.core.columns import COMPONENT, VOLTAGE, amount, count, share
from gridrel.core.table import Column, Table
from gridrel.estimate.parameters.tables import CLASS, CLASS_KEY
from gridrel.network.tables import CASE, LOAD_POINTS, SYSTEM_INDICES

INDEX_INTERVALS = Table(
    "index_intervals",
    "One row per load case, zone and calculated index, with the interval that the parameters' uncertainty gives",
    (
        CASE,
        SYSTEM_INDICES["zone"],
        Column("index", "text", "A column of `system_indices`, whose name gives the unit", required=True),
        Column("value", "number", "As in `system_indices`"),
        Column("low", "number", "Lower end of the 95 % interval"),
        Column("high", "number", "Upper end of the 95 % interval"),
    ),
    ("case", "zone", "index"),
)

LOAD_INTERVALS = Table(
    "load_intervals",
    "One row per load case and load, with the interval of its unavailability and how likely it violates Zollenkopf",
    (
        CASE,
        LOAD_POINTS["load"],
        LOAD_POINTS["unavailability_min_per_a"],
        amount("unavailability_low_min_per_a", "Lower end of the 95 % interval", required=True),
        amount("unavailability_high_min_per_a", "Upper end of the 95 % interval", required=True),
        share("simple_violation_probability", "Share of the draws that violate the simple criterion; empty in doubt"),
        share(
            "extended_violation_probability", "Share of the draws that violate the extended criterion; empty in doubt"
        ),
    ),
    ("case", "load"),
)

CLASS_UNCERTAINTY = Table(
    "class_uncertainty",
    "One row per load case and class in the grid, ranked by how much its uncertainty matters",
    (
        CASE,
        VOLTAGE,
        COMPONENT,
        *CLASS[2:],
        Column("source", "text", "As in `parameters`; `own` for elements that take nothing from it", required=True),
        Column("elements", "whole", "Elements in the grid", required=True, minimum=1),
        Column("elements_with_own_values", "whole", "Their own rate or duration is held fixed", required=True),
        Column("rate_drawn", "flag", "False if the rate is held fixed", required=True),
        Column("duration_drawn", "flag", "False if the duration is held fixed", required=True),
        amount("assumed_duration_h", "The down time taken for a class that has none"),
        Column("rank", "whole", "By the first known variance share; empty for a class held fixed", minimum=1),
        share("saidi_share", "Its part of the system's SAIDI"),
        amount("saidi_sd_min", "Standard deviation of that part over the draws"),
        share("saidi_variance_share", "Its part of the variance of SAIDI"),
        share("asidi_share", "Its part of the system's ASIDI"),
        amount("asidi_sd_min", "Standard deviation of that part over the draws"),
        share("asidi_variance_share", "Its part of the variance of ASIDI"),
        share("ens_share", "Its part of the energy not supplied"),
        amount("ens_sd_mwh_per_a", "Standard deviation of that part over the draws"),
        share("ens_variance_share", "Its part of the variance of the energy not supplied"),
    ),
    ("case", *CLASS_KEY, "source"),
)

_PERIOD = (
    Column("first_year", "whole", "First year predicted", required=True),
    Column("last_year", "whole", "Last year predicted; one row spans them all", required=True),
)
_PREDICTION = (
    amount("predicted", "Expected from the earlier years", required=True),
    amount("low", "Lower end of the 95 % predictive interval", required=True),
    amount("high", "Upper end of the 95 % predictive interval", required=True),
    amount("observed", "What the log shows for the same classes and causes", required=True),
    Column("outcome", "text", "`below`, `inside` or `above` the interval", required=True),
)

BACKTEST_COUNTS = Table(
    "backtest_counts",
    "One row per class and period, with the faults that the earlier years predict and those that happened",
    (
        *CLASS,
        *_PERIOD,
        *_PREDICTION[:1],
        *(replace(column, kind="whole") for column in _PREDICTION[1:4]),
        *_PREDICTION[4:],
    ),
    (*CLASS_KEY, "first_year", "last_year"),
)

BACKTEST_INDICES = Table(
    "backtest_indices",
    "One row per index and period, with the yearly value that the earlier years predict and the one that happened",
    (
        Column("index", "text", "`faults_per_a`, `saifi`, `saidi_min`, `asifi` or `asidi_min`", required=True),
        *_PERIOD,
        *_PREDICTION[:4],
        replace(_PREDICTION[4], required=False, about=f"{_PREDICTION[4].about}; empty if gaps leave it open"),
        Column("incomplete", "flag", "A record lacks its amount or end, so `observed` is too low", required=True),
        share("covered_share", "`observed` as a share of the same figure over all classes, for the same causes"),
        Column("basis", "text", "What a fault costs comes from the `grid` model, or from the `log`", required=True),
    ),
    ("index", "first_year", "last_year"),
)

_FEEDER = Column("feeder", "text", "The feeder, by the id of its first section", required=True)
_YEARS = Column("years", "whole", "The span of years", required=True, minimum=1)
_FAULT_RATE = amount("rate_per_a", "Faults per year, all outage models", required=True)

FEEDERS = Table(
    "feeders",
    "One row per feeder",
    (
        _FEEDER,
        Column("breaker", "text", "The closed breaker at its head, if it has one"),
        Column("sections", "whole", "Its cables and overhead lines", required=True, minimum=1),
        amount("length_km", "Their length"),
        _FAULT_RATE,
    ),
    ("feeder",),
)

FEEDER_CHANCES = Table(
    "feeder_chances",
    "One row per feeder, span of years and count, up to the last count that is reached with a chance of 0.01 %",
    (
        _FEEDER,
        _YEARS,
        count("count", "A number of faults, or of sections"),
        share("faults_probability", "Chance of exactly that many faults", required=True),
        share("faults_or_more_probability", "Chance of at least that many", required=True),
        share("sections_hit_probability", "Chance that exactly that many sections have a fault", required=True),
        share("sections_hit_or_more_probability", "Chance that at least that many have", required=True),
    ),
    ("feeder", "years", "count"),
)

SECTION_CHANCES = Table(
    "section_chances",
    "One row per cable or overhead line and span of years, with its chances of faults",
    (
        Column("branch", "text", "Id of the section", required=True),
        _YEARS,
        replace(_FEEDER, required=False, about="Its feeder; empty if it is de-energised"),
        _FAULT_RATE,
        share("faults_0_probability", "Chance of no fault", required=True),
        share("faults_1_probability", "Chance of exactly one", required=True),
        share("faults_2_probability", "Chance of exactly two", required=True),
        share("faults_3_or_more_probability", "Chance of three or more", required=True),
    ),
    ("branch", "years"),
)

TABLES: tuple[Table, ...] = (
    INDEX_INTERVALS,
    LOAD_INTERVALS,
    CLASS_UNCERTAINTY,
    BACKTEST_INDICES,
    BACKTEST_COUNTS,
    FEEDERS,
    FEEDER_CHANCES,
    SECTION_CHANCES,
)
