"""The result tables: load-flow limits."""

from dataclasses import replace

from gridrel.core.columns import amount, count
from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE, ELEMENT_OUTAGES, OUTAGE_MODEL

_OUTAGE = (ELEMENT_OUTAGES["element"], ELEMENT_OUTAGES["element_kind"], OUTAGE_MODEL, ELEMENT_OUTAGES["rate_per_a"])
_LIMIT = Column("limit", "text", "`loading`, `under_voltage`, `over_voltage` or `no_convergence`", required=True)
_AT = Column("at", "text", "The branch for a loading, the node for a voltage, else where the load flow failed", True)
_VALUE = amount("value_pu", "Current ÷ rated current, or voltage ÷ nominal voltage")
_ALLOWED = amount("allowed_pu", "Its lasting limit")


LIMIT_SUMMARY = Table(
    "limit_summary",
    "One row per load case, with what the limits cost in the single outages, before any mobile generator",
    (
        CASE,
        amount("unlimited_ens_mwh_per_a", "Energy not supplied if every path can carry any load", required=True),
        amount("ens_mwh_per_a", "The same within the limits", required=True),
        amount(
            "unproven_ens_mwh_per_a", "The most that better settings could save in the unproven outages", required=True
        ),
        count("outages", "Single outages with a positive rate"),
        count("limited_outages", "Those in which the limits keep a load off for longer"),
        count("unproven_outages", "Those of them whose settings are not proven to be the best"),
        count("violating_outages", "Outages that themselves break a limit, and for which no load is shed"),
        count("checked_states", "Switch states whose load flow was calculated"),
        count("unsolved_states", "Those that did not converge, and count as breaking the limits"),
        amount("highest_loading", "In the normal state, as are the next two"),
        amount("lowest_voltage_pu", "At any node"),
        amount("highest_voltage_pu", "At any node"),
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
        amount(
            "ens_mwh_per_a",
            "Added energy not supplied where this is the worst breach; the rows sum to the whole",
            required=True,
        ),
        amount("involved_ens_mwh_per_a", "The same where it is any of the breaches", required=True),
        count("outages", "Outages in which it is one"),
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
        amount("added_ens_mwh_per_a", "Energy not supplied, beyond that without limits", required=True),
        amount("blocked_mw", "Load that has a path to a source but waits for the repair", required=True),
        amount("shed_mw", "Load that is switched off to end a breach", required=True),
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
        amount("duration_h", "Until switching or the repair ends it, if no load is shed", required=True),
        amount("shed_mw", "Load that is switched off to end it; empty if the breach stands"),
    ),
    ("case", "element_kind", "element", "model", "at", "limit"),
)

TABLES = (LIMIT_SUMMARY, BLOCKING_ELEMENTS, LIMITED_OUTAGES, NORMAL_VIOLATIONS, OUTAGE_VIOLATIONS)
