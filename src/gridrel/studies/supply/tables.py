"""The result tables on one customer's supply."""

from gridrel.core.columns import amount, count, share
from gridrel.core.table import Column, Table
from gridrel.network.tables import LOAD_POINTS

_OPTION = Column("option", "text", "The way of supply", required=True)

SUPPLY_OPTIONS = Table(
    "supply_options",
    "One row per way to supply the customer",
    (
        _OPTION,
        *(LOAD_POINTS[name] for name in ("frequency_per_a", "duration_h")),
        amount("unavailability_h_per_a", "Hours without supply", required=True),
        *(LOAD_POINTS[name] for name in ("interrupted_mw_per_a", "ens_mwh_per_a")),
        Column("limit_interruptions", "whole", "In a year; with the next, kept with `confidence`", minimum=0),
        amount("limit_h", "Hours without supply in a year, rounded up to four digits"),
        share("limits_probability", "The chance that a year keeps both limits"),
        share("share_of_zero_years", "Years without an interruption"),
        amount("shared_outages_per_a", "Outages of the grid that strike both paths"),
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
        share("probability", "Its share of the time", required=True),
        amount("frequency_per_a", "How often it is entered", required=True),
        amount("duration_h", "How long it lasts on average; empty if it is never left"),
    ),
    ("option", "state"),
)

SUPPLY_COUNTS = Table(
    "supply_counts",
    "One row per way of supply and number of interruptions in a year, until 99.99 % of the years are covered",
    (
        _OPTION,
        count("interruptions", "In one year"),
        share("at_most_probability", "The chance of no more than that", required=True),
    ),
    ("option", "interruptions"),
)

TABLES = (SUPPLY_OPTIONS, SUPPLY_STATES, SUPPLY_COUNTS)
