"""The result tables of the forecast years."""

from gridrel.core.columns import KVA, YEAR, ZONE, amount
from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE, LOAD_CASES, LOAD_POINTS, SYSTEM_INDICES
from gridrel.studies.criteria.tables import ZOLLENKOPF

FORECAST_INDICES = Table(
    "forecast_indices",
    "One row per forecast year and load case, and for today, with an empty year",
    (
        YEAR,
        CASE,
        LOAD_CASES["load_mw"],
        LOAD_CASES["generation_mw"],
        KVA,
        Column("larger_transformers", "whole", "Stations with a larger transformer than today", required=True),
        *(SYSTEM_INDICES[name] for name in ("saidi_min", "asidi_min", "ens_mwh_per_a")),
        Column("violated_simple", "whole", "Loads that violate the simple Zollenkopf criterion; empty in doubt"),
        Column("violated_extended", "whole", "Loads that violate the extended one; empty in doubt"),
        Column("warnings", "whole", "Findings of the load flow that today's grid lacks", required=True),
    ),
    ("year", "case"),
)

FORECAST_LOADS = Table(
    "forecast_loads",
    "One row per forecast year, load case and load",
    (
        YEAR.needed(),
        *(LOAD_POINTS[name] for name in ("case", "load", "p_mw", "kva", "unavailability_min_per_a", "ens_mwh_per_a")),
        Column("simple_verdict", "text", "`ok`, `critical`, `violated`, or `unknown` in doubt", required=True),
        Column("extended_verdict", "text", "The same for the extended criterion", required=True),
    ),
    ("year", "case", "load"),
)

FIRST_VIOLATIONS = Table(
    "first_violations",
    "One row per criterion and load, with the first forecast year in which a load case violates the Zollenkopf limit",
    (
        ZOLLENKOPF["criterion"],
        LOAD_POINTS["load"],
        ZONE,
        Column("violated_today", "flag", "It does already; empty in doubt"),
        Column("first_year", "whole", "Empty if it does today or in no forecast year, and in doubt"),
        Column("case", "text", "The worst load case then"),
        amount("limit_share", "That case's share of the limit"),
    ),
    ("criterion", "load"),
)

TABLES = (FORECAST_INDICES, FORECAST_LOADS, FIRST_VIOLATIONS)
