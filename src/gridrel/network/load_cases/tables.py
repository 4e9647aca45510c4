"""The result tables on load cases."""

from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE

_LOAD_MW = Column("load_mw", "number", "The sum of the loads", required=True, minimum=0)
_GENERATION_MW = Column("generation_mw", "number", "The sum of the generators", required=True, minimum=0)

LOAD_CASES = Table(
    "load_cases",
    "One row per load case",
    (
        CASE,
        Column("weight", "number", "Its share of the year", required=True, minimum=0, maximum=1),
        Column("season", "text", "Which seasonal ratings hold"),
        Column("ambient_c", "number", "Air temperature"),
        _LOAD_MW,
        _GENERATION_MW,
        Column("source", "text", "`given` or `derived`", required=True),
    ),
    ("case",),
)

CASE_REDUCTION = Table(
    "case_reduction",
    "One row per series that load cases were derived from, and one for all loads, with the error of the reduction",
    (
        Column("series", "text", "The series; empty for the sum of all loads"),
        Column("hours", "whole", "Hours in which every series has a value", required=True),
        Column("mean_mw", "number", "Mean power of all that follows the series, which the cases keep", required=True),
        Column("rms_error_mw", "number", "Root mean square of an hour's power less its case's", True, minimum=0),
        Column("error_share", "number", "That over the mean", minimum=0),
        Column("peak_mw", "number", "The highest hour", required=True),
        Column("case_peak_mw", "number", "The highest case", required=True),
        Column("above_cases_share", "number", "Share of the hours above the highest case", True, 0, 1),
    ),
    ("series",),
)


TABLES = (LOAD_CASES, CASE_REDUCTION)
