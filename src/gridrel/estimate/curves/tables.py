"""The result tables that come from monitoring series."""

from gridrel.core.table import Column, Table

_SERIES = Column("series", "text", "Name of the series", required=True)

SERIES_QUALITY = Table(
    "series_quality",
    "One row per measured series",
    (
        _SERIES,
        Column("samples_read", "whole", "Samples in the files", required=True, minimum=0),
        Column("samples_used", "whole", "Samples left after cleaning", required=True, minimum=0),
        Column("samples_empty", "whole", "Dropped: no value", required=True, minimum=0),
        Column("samples_sentinel", "whole", "Dropped: a sentinel value", required=True, minimum=0),
        Column("samples_invalid", "whole", "Dropped: infinite or not `valid`", required=True, minimum=0),
        Column("samples_duplicate", "whole", "Dropped: a later sample has the same time", required=True, minimum=0),
        Column("samples_conflicting", "whole", "Of those, replaced by another value", required=True, minimum=0),
        Column("samples_frozen", "whole", "In a run of equal values; dropped on request", required=True, minimum=0),
        Column("samples_spike", "whole", "Lone outliers; dropped on request", required=True, minimum=0),
        Column("samples_repeated_hour", "whole", "In the local hour that autumn repeats", required=True, minimum=0),
        Column("samples_skipped_hour", "whole", "In the local hour that spring skips", required=True, minimum=0),
        Column("samples_after_as_of", "whole", "Left out: after the run's last day", required=True, minimum=0),
        Column("first_time", "time", "First sample used"),
        Column("last_time", "time", "Last sample used"),
        Column("median_step_min", "number", "Median time between samples", minimum=0),
        Column("coverage_share", "number", "Share of the series' span that samples stand for", minimum=0, maximum=1),
        Column("minimum", "number", "Lowest value used"),
        Column("mean", "number", "Mean, weighted by time"),
        Column("maximum", "number", "Highest value used"),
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
        Column("probability", "number", "Share of the time in this class", required=True, minimum=0, maximum=1),
        Column(
            "exceedance_share",
            "number",
            "Share of the time in this class or above",
            required=True,
            minimum=0,
            maximum=1,
        ),
        Column("source", "text", "`measured`, or `given` in inputs/curves", required=True),
    ),
    ("series", "class"),
)

TABLES = (SERIES_QUALITY, DURATION_CURVES)
