"""The result tables: load-flow limits."""

from dataclasses import replace

from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE, ELEMENT_OUTAGES, OUTAGE_MODEL

_OUTAGE = (ELEMENT_OUTAGES["element"], ELEMENT_OUTAGES["element_kind"], OUTAGE_MODEL, ELEMENT_OUTAGES["rate_per_a"])
_LIMIT = Column("limit", "text", "`loading`, `under_voltage`, `over_voltage` or `no_convergence`", required=True)
_AT = Column("at", "text", "The branch for a loading, the node for a voltage, else where the load flow failed", True)
_VALUE = Column("value_pu", "number", "Current ÷ rated current, or voltage ÷ nominal voltage", minimum=0)
_ALLOWED = Column("allowed_pu", "number", "Its lasting limit", minimum=0)


def _energy(name: str, about: str) -> Column:
    return Column(name, "number", about, required=True, minimum=0)


def _count(name: str, about: str) -> Column:
    return Column(name, "whole", about, required=True, minimum=0)


LIMIT_SUMMARY = Table(
    "limit_summary",
    "One row per load case, with what the limits cost in the single outages, before any mobile generator",
    (
        CASE,
        _energy("unlimited_ens_mwh_per_a", "Energy not supplied if every path can carry any load"),
        _energy("ens_mwh_per_a", "The same within the limits"),
        _energy("unproven_ens_mwh_per_a", "The most that better settings could save in the unproven outages"),
        _count("outages", "Single outages with a positive rate"),
        _count("limited_outages", "Those in which the limits keep a load off for longer"),
        _count("unproven_outages", "Those of them whose settings are not proven to be the best"),
        _count("violating_outages", "Outages that themselves break a limit, and for which no load is shed"),
        _count("checked_states", "Switch states whose load flow was calculated"),
        _count("unsolved_states", "Those that did not converge, and count as breaking the limits"),
        Column("highest_loading", "number", "In the normal state, as are the next two", minimum=0),
        Column("lowest_voltage_pu", "number", "At any node", minimum=0),
        Column("highest_voltage_pu", "number", "At any node", minimum=0),
    ),
    ("case",),
)

BLOCKING_ELEMENTS = Table(
    "blocking_elements",
    "One row per load case and limit that keeps loads off, ranked by the energy that it costs",
    (
        CASE,
        Column("rank", "whole", "1 costs the most", required=True, minimum=1),
        _AT,
        _LIMIT,
        _energy("ens_mwh_per_a", "Added energy not supplied where this is the worst breach; the rows sum to the whole"),
        _energy("involved_ens_mwh_per_a", "The same where it is any of the breaches"),
        _count("outages", "Outages in which it is one"),
        replace(_VALUE, about="The worst loading or voltage that restoring all loads would give"),
        _ALLOWED,
    ),
    ("case", "at", "limit"),
)

LIMITED_OUTAGES = Table(
    "limited_outages",
    "One row per load case and single outage in which the limits keep a load off for longer",
    (
        CASE,
        *_OUTAGE,
        _energy("added_ens_mwh_per_a", "Energy not supplied, beyond that without limits"),
        _energy("blocked_mw", "Load that has a path to a source but waits for the repair"),
        _energy("shed_mw", "Load that is switched off to end a breach"),
        replace(_AT, about="The breach that costs the most: its branch or node"),
        _LIMIT,
        Column("closed_ties", "text", "The open points that are closed in the end, sorted and joined by `+`"),
        Column("proven", "flag", "At each time, no setting of the switches restores more", required=True),
    ),
    ("case", "element_kind", "element", "model"),
)

NORMAL_VIOLATIONS = Table(
    "normal_violations",
    "One row per load case and limit that is broken without any outage",
    (CASE, _AT, _LIMIT, _VALUE, _ALLOWED),
    ("case", "at", "limit"),
)

OUTAGE_VIOLATIONS = Table(
    "outage_violations",
    "One row per load case, single outage and limit that the outage itself breaks, as in a closed loop",
    (
        CASE,
        *_OUTAGE,
        _AT,
        _LIMIT,
        _VALUE,
        _ALLOWED,
        Column("duration_h", "number", "Until switching or the repair ends it, if no load is shed", True, minimum=0),
        Column("shed_mw", "number", "Load that is switched off to end it; empty if the breach stands", minimum=0),
    ),
    ("case", "element_kind", "element", "model", "at", "limit"),
)

TABLES = (LIMIT_SUMMARY, BLOCKING_ELEMENTS, LIMITED_OUTAGES, NORMAL_VIOLATIONS, OUTAGE_VIOLATIONS)
