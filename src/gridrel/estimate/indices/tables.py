"""The result tables of regulator reports."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import YEAR, amount, count, share
from gridrel.core.table import Column, Frames, Table
from gridrel.ingest.records.tables import RECORDS

OBSERVED_INDICES = Table(
    "observed_indices",
    "One row per rule set, year and voltage level",
    (
        Column("rules", "text", "The rule set; `all` counts every record", required=True),
        YEAR.needed(),
        Column("level", "text", "`LV`, `MV`, `HV`, `unknown`, or `all`", required=True),
        amount("saidi_min", "Customer-minutes ÷ customers served"),
        amount("saifi", "Customers interrupted ÷ customers served"),
        amount("caidi_min", "Customer-minutes ÷ customers interrupted"),
        amount("asidi_min", "kVA-minutes ÷ kVA served"),
        amount("asifi", "kVA interrupted ÷ kVA served"),
        Column(
            "asai", "number", "Share of the year, as far as the log reaches, that a customer was supplied", maximum=1
        ),
        amount("maifi", "As SAIFI, for the records that are too short to count"),
        amount("headline_min", "The rule set's own figure, at level `all`"),
        amount("med_threshold_min", "Threshold for major event days, where the rule set has them"),
        share("coverage_share", "Share of the year inside the window, and in no gap", required=True),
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


_RULES, _YEAR = OBSERVED_INDICES["rules"], OBSERVED_INDICES["year"]
_INDICES = tuple(OBSERVED_INDICES[name] for name in ("saidi_min", "saifi", "asidi_min", "asifi"))
_RECORDS = count("records", "Number of records")
_INDEX = Column("index", "text", "A column of `observed_indices`, at level `all`", required=True)
_LIMIT = Column("limit", "number", "The mean must stay strictly below this")
_REASON = Column("reason", "text", "Why there is no figure: `too_few_years`, `partly_covered` or `incomplete`")

FATES = {
    "counted": "counts in full",
    "weighted": "counts with its cause's weight",
    "nobody_off": "interrupted nobody",
    "cause": "left out for its cause",
    "level": "left out for its level",
    "too_short": "not longer than the threshold",
    "major_event_day": "starts on a major event day",
}

INDEX_BREAKDOWN = Table(
    "index_breakdown",
    "One row per selected rule set, year, and cause, month or zone",
    (
        _RULES,
        _YEAR,
        Column("by", "text", "`cause`, `month` or `zone`", required=True),
        Column("group", "text", "The cause, the month as 01 to 12, or the zone; empty for records without one"),
        replace(_RECORDS, about="Records counted"),
        *_INDICES,
    ),
    ("rules", "year", "by", "group"),
)

RECONCILIATION = Table(
    "reconciliation",
    "One row per selected rule set, year, fate and cause; together they hold every record of the year once",
    (
        _RULES,
        _YEAR,
        Column("fate", "text", "; ".join(f"`{fate}`: {about}" for fate, about in FATES.items()), required=True),
        RECORDS["cause"],
        share("weight", "0 for what is left out", required=True),
        _RECORDS,
        amount("customer_min", "Customer-minutes as logged", required=True),
        amount("counted_customer_min", "Times the weight", required=True),
        amount("kva_min", "kVA-minutes as logged", required=True),
        amount("counted_kva_min", "Times the weight", required=True),
    ),
    ("rules", "year", "fate", "cause"),
)

MAJOR_EVENT_DAYS = Table(
    "major_event_days",
    "One row per day whose SAIDI is strictly above its year's threshold",
    (
        Column("day", "day", "Local day", required=True),
        _YEAR,
        amount("saidi_min", "SAIDI of the records that start on that day", required=True),
        replace(_RULES, about="The rule set that found it"),
    ),
    ("day", "rules"),
)

CUSTOMER_INDICES = Table(
    "customer_indices",
    "One row per selected rule set and year, where the log has `supply_point`",
    (
        _RULES,
        _YEAR,
        Column("customers_interrupted", "whole", "Customers who were off at least once", minimum=0),
        amount("caifi", "Interruptions per customer who was off at least once"),
        share("cemi_share", "Share of customers with `cemi_interruptions` or more"),
        share("celid_single_share", "Share off for `celid_single_h` or longer at once"),
        share("celid_total_share", "Share off for `celid_total_h` or longer in all"),
        Column("records_without_supply_point", "whole", "Above 0, that year's figures are empty", required=True),
    ),
    ("rules", "year"),
)

COMPLIANCE = Table(
    "compliance",
    "One row per rule set, year and index that has a limit",
    (
        _RULES,
        replace(_YEAR, about="The last of the years averaged"),
        _INDEX,
        amount("value", "Mean of the yearly values"),
        _LIMIT.needed(),
        Column("passed", "flag", "Empty in doubt or without a value, unless what is known already breaks the limit"),
        Column("headroom", "number", "Limit less value"),
        replace(_REASON, about=f"{_REASON.about}; `in_doubt` where a doubt withholds the verdict"),
    ),
    ("rules", "year", "index"),
)

OUTLOOK = Table(
    "outlook",
    "One row per rule set and index, for a year that the log has begun and not ended",
    (
        _RULES,
        _YEAR,
        _INDEX,
        Column("until", "day", "The last day that the log covers", required=True),
        amount("value_to_date", "The year's value so far"),
        amount("expected", "That, plus the mean of what past years added after this date"),
        _LIMIT,
        Column(
            "left",
            "number",
            "What this year can still add before the mean reaches the limit; minutes, or for a frequency a count",
        ),
        Column("years_averaged", "whole", "The years in that mean, this one included", required=True),
        Column("past_years", "whole", "Whole and complete years before this one", required=True),
        share("exceed_share", "Share of those that added at least `left` after this date"),
        share("exceed_high_share", "Upper end of its exact 95 % interval"),
        Column("incomplete", "flag", "A year in the mean lacks something, so less is left than shown", required=True),
    ),
    ("rules", "index"),
)

QUALITY_ELEMENT = Table(
    "quality_element",
    "One row per year and level with a reference, and `all`",
    (
        _RULES,
        COMPLIANCE["year"],
        OBSERVED_INDICES["level"],
        amount("value_min", "Mean of the yearly values"),
        Column("reference_min", "number", "The regulator's reference", required=True),
        Column("customers", "whole", "Customers that the difference is multiplied by"),
        Column("bonus_eur", "number", "Negative for a malus. The cap applies to `all`"),
        Column("capped", "flag", "The cap was reached"),
        _REASON,
    ),
    ("rules", "year", "level"),
)

SUBMISSIONS = Table(
    "submissions",
    "One row per figure that `gridrel submit` froze, beside what the log gives now",
    (
        _RULES,
        _YEAR,
        Column(
            "figure",
            "text",
            "Which figure: of a level, a mean, a cause, the quality element, or what was listed",
            required=True,
        ),
        Column("submitted", "number", "As frozen"),
        Column("now", "number", "In this run"),
        Column("changed", "flag", "They differ", required=True),
    ),
    ("rules", "year", "figure"),
)

TABLES = (
    OBSERVED_INDICES,
    COMPLIANCE,
    OUTLOOK,
    QUALITY_ELEMENT,
    INDEX_BREAKDOWN,
    RECONCILIATION,
    MAJOR_EVENT_DAYS,
    CUSTOMER_INDICES,
)


@dataclass(frozen=True)
class ReportingYears(Frames):
    """The selected rule sets' years, their indices at every level, and what earlier years added after this day."""

    reporting_years: pl.DataFrame
    all_levels: pl.DataFrame
    rest_of_year: pl.DataFrame
    major_event_days: pl.DataFrame | None = None
    customer_indices: pl.DataFrame | None = None
