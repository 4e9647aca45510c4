"""The result tables on remote control."""

from gridrel.core.columns import amount, count, share
from gridrel.core.table import Column, Table

FIGURES = {"asidi": "asidi_min", "saidi": "saidi_min", "ens": "ens_mwh_per_a"}
"""The column of each objective."""

_COUNT = count("count", "How many stations are equipped")
_FIGURES = (
    amount("asidi_min", "ASIDI per year; empty unless every load has `kva`"),
    amount("saidi_min", "SAIDI per year; empty without customers"),
    Column("ens_mwh_per_a", "number", "Energy not supplied", required=True),
)

PLACEMENTS = Table(
    "placements",
    "One row per count of stations with remote control and rank, with the whole grid's figures for single outages",
    (
        _COUNT,
        Column("rank", "whole", "1 for the lowest objective", required=True, minimum=1),
        Column("stations", "text", "The nodes, sorted and joined by `+`", required=True),
        *_FIGURES,
        share("benefit_share", "The share of today's objective that they save", required=True),
        Column("proven", "flag", "No placement outside the table is better", required=True),
        share("gap_share", "The optimum for this rank is lower by at most this share of the row", required=True),
    ),
    ("count", "rank"),
)

PLACEMENT_BASIS = Table(
    "placement_basis",
    "One row per end of the range in which all placements lie",
    (
        Column("state", "text", "`today`, or `all_equipped` for every candidate", required=True),
        _COUNT,
        *_FIGURES,
        Column("objective", "text", "`asidi`, `saidi` or `ens`", required=True),
        Column("leaves_out", "text", "What the run's other results allow for, and the placements do not"),
    ),
    ("state",),
)

SWITCH_BENEFITS = Table(
    "switch_benefits",
    "One row per manual switch of a candidate station, with what it saves if it alone is remote, the largest first",
    (
        Column("switch", "text", "Its id", required=True),
        Column("node", "text", "Its station", required=True),
        Column("kind", "text", "`breaker`, `fuse` or `disconnector`", required=True),
        Column("open", "flag", "It is normally open"),
        amount("today_min", "Its switching time", required=True),
        amount("equipped_min", "The same with remote control", required=True),
        amount("benefit_asidi_min", "How much lower ASIDI is"),
        amount("benefit_saidi_min", "How much lower SAIDI is"),
        Column("benefit_ens_mwh_per_a", "number", "How much lower the energy not supplied is", required=True),
    ),
    ("switch",),
)

TABLES = (PLACEMENTS, PLACEMENT_BASIS, SWITCH_BENEFITS)
