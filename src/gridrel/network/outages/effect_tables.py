"""The table of failure effects."""

from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE, ELEMENT_CONTRIBUTIONS, LOAD_POINTS, OUTAGE_MODEL

NAMED_LOADS = 4

FAILURE_EFFECTS = Table(
    "failure_effects",
    "One row per element and outage model, harmless ones too, in the weighted or only load case; on request",
    (
        CASE,
        *(ELEMENT_CONTRIBUTIONS[name] for name in ("element", "element_kind", "component")),
        OUTAGE_MODEL,
        Column("frequency_per_a", "number", "Its outages per year", required=True, minimum=0),
        Column("interrupting_per_a", "number", "Those of them that interrupt a load", required=True, minimum=0),
        Column("loads_after_fault", "whole", "How many loads any of them interrupts", required=True, minimum=0),
        Column("off_after_fault", "text", "Up to four of them, joined by ` + `"),
        Column(
            "loads_after_switching",
            "whole",
            "How many any of them leaves to wait for repair or a generator",
            required=True,
            minimum=0,
        ),
        Column("off_after_switching", "text", "Up to four of them, joined by ` + `"),
        Column(
            "unavailability_h_per_a",
            "number",
            "Hours until the last load is back, times the frequency",
            required=True,
            minimum=0,
        ),
        *(LOAD_POINTS[name] for name in ("interrupted_mw_per_a", "ens_mwh_per_a")),
    ),
    ("case", "element_kind", "element", "model"),
)

TABLES = (FAILURE_EFFECTS,)
