"""The result tables on one customer's supply."""

from gridrel.core.table import Column, Table
from gridrel.network.tables import LOAD_POINTS

_OPTION = Column("option", "text", "The way of supply", required=True)

SUPPLY_OPTIONS = Table(
    "supply_options",
    "One row per way to supply the customer",
    (
        _OPTION,
        *(LOAD_POINTS[name] for name in ("frequency_per_a", "duration_h")),
        Column("unavailability_h_per_a", "number", "Hours without supply", required=True, minimum=0),
        *(LOAD_POINTS[name] for name in ("interrupted_mw_per_a", "ens_mwh_per_a")),
        Column("limit_interruptions", "whole", "In a year; with the next, kept with `confidence`", minimum=0),
        Column("limit_h", "number", "Hours without supply in a year, rounded up to four digits", minimum=0),
        Column("limits_probability", "number", "The chance that a year keeps both limits", minimum=0, maximum=1),
        Column("share_of_zero_years", "number", "Years without an interruption", minimum=0, maximum=1),
        Column("shared_outages_per_a", "number", "Outages of the grid that strike both paths", minimum=0),
    ),
    ("option",),
)

SUPPLY_STATES = Table(
    "supply_states",
    "One row per way of supply and state of its Markov chain",
    (
        _OPTION,
        Column("state", "text", "The state", required=True),
        Column("supplied", "flag", "Whether the customer has supply in it", required=True),
        Column("probability", "number", "Its share of the time", required=True, minimum=0, maximum=1),
        Column("frequency_per_a", "number", "How often it is entered", required=True, minimum=0),
        Column("duration_h", "number", "How long it lasts on average; empty if it is never left", minimum=0),
    ),
    ("option", "state"),
)

SUPPLY_COUNTS = Table(
    "supply_counts",
    "One row per way of supply and number of interruptions in a year, until 99.99 % of the years are covered",
    (
        _OPTION,
        Column("interruptions", "whole", "In one year", required=True, minimum=0),
        Column("at_most_probability", "number", "The chance of no more than that", required=True, minimum=0, maximum=1),
    ),
    ("option", "interruptions"),
)

TABLES = (SUPPLY_OPTIONS, SUPPLY_STATES, SUPPLY_COUNTS)
