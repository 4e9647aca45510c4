"""The result tables that come from monitoring series."""

from gridrel.core.columns import amount, count, share
from gridrel.core.table import Column, Table

_SERIES = Column("series", "text", "Name of the series", required=True)

SERIES_QUALITY = Table(
    "series_quality",
    "One row per measured series",
    (
        _SERIES,
        count("samples_read", "Samples in the files"),
        count("samples_used", "Samples left after cleaning"),
        count("samples_empty", "Dropped: no value"),
        count("samples_sentinel", "Dropped: a sentinel value"),
        count("samples_invalid", "Dropped: infinite or not `valid`"),
        count("samples_duplicate", "Dropped: a later sample has the same time"),
        count("samples_conflicting", "Of those, replaced by another value"),
        count("samples_frozen", "In a run of equal values; dropped on request"),
        count("samples_spike", "Lone outliers; dropped on request"),
        count("samples_repeated_hour", "In the local hour that autumn repeats"),
        count("samples_skipped_hour", "In the local hour that spring skips"),
        count("samples_after_as_of", "Left out: after the run's last day"),
        Column("first_time", "time", "First sample used"),
        Column("last_time", "time", "Last sample used"),
        amount("median_step_min", "Median time between samples"),
        share("coverage_share", "Share of the series' span that samples stand for"),
        Column("minimum", "number", "Lowest value used"),
        Column("mean", "number", "Mean, weighted by time"),
        Column("maximum", "number", "Highest value used"),
        count("samples_flagged", "Dropped: the quality flag is not good"),
        Column("unit", "text", "Of the values here and in the duration curve; empty if the files state none"),
    ),
    ("series",),
)

DURATION_CURVES = Table(
    "duration_curves",
    "One row per series and class",
    (
        _SERIES,
        Column("class", "whole", "Number of the class, from 1 upwards", required=True, minimum=1),
        Column("value", "number", "Upper edge of the class, which belongs to it", required=True),
        share("probability", "Share of the time in this class", required=True),
        share("exceedance_share", "Share of the time in this class or above", required=True),
        Column("source", "text", "`measured`, or `given` in inputs/curves", required=True),
    ),
    ("series", "class"),
)

TABLES = (SERIES_QUALITY, DURATION_CURVES)
