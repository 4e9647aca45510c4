"""The result tables on load cases."""

from gridrel.core.columns import amount, share
from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE

_LOAD_MW = amount("load_mw", "The sum of the loads", required=True)
_GENERATION_MW = amount("generation_mw", "The sum of the generators", required=True)

LOAD_CASES = Table(
    "load_cases",
    "One row per load case",
    (
        CASE,
        share("weight", "Its share of the year", required=True),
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
        amount("rms_error_mw", "Root mean square of an hour's power less its case's", required=True),
        amount("error_share", "That over the mean"),
        Column("peak_mw", "number", "The highest hour", required=True),
        Column("case_peak_mw", "number", "The highest case", required=True),
        share("above_cases_share", "Share of the hours above the highest case", required=True),
    ),
    ("series",),
)


TABLES = (LOAD_CASES, CASE_REDUCTION)
