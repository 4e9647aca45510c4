"""The result tables on the outage models."""

from gridrel.core.table import Column, Table
from gridrel.network.tables import CASE, OUTAGE_MODEL, SYSTEM_INDICES

MODEL_INDICES = Table(
    "model_indices",
    "One row per load case and outage model, with its part of the system's indices",
    (
        CASE,
        OUTAGE_MODEL,
        Column(
            "rate_per_a", "number", "Outages per year in the whole grid; of overlaps, those with an effect", True, 0
        ),
        *(SYSTEM_INDICES[name] for name in ("saifi", "saidi_min", "asifi", "asidi_min", "ens_mwh_per_a")),
    ),
    ("case", "model"),
)

GRID_STATES = Table(
    "grid_states",
    "One row per state in which the grid is at risk",
    (
        Column("state", "text", "`standing_earth_fault` or `unplanned_switching_state`", required=True),
        Column("hours_per_a", "number", "Rate times duration, summed over the outages", required=True, minimum=0),
        Column("clock_hours_per_a", "number", "The same, with time that outages share counted once", True, minimum=0),
    ),
    ("state",),
)

OVERLAP_CUTOFF = Table(
    "overlap_cutoff",
    "One row per run with overlapping outages, on the pairs that were taken and left out",
    (
        Column("min_probability", "number", "The cut-off", required=True, minimum=0),
        Column("combinations", "whole", "Ordered pairs of an outage and a forced one in the grid", required=True),
        Column("examined", "whole", "Those that share a loop and pass the cut-off", required=True),
        Column("with_effect", "whole", "Those that cost a load more than the two outages alone", required=True),
        Column("most_left_out_saifi", "number", "No more than this would the pairs below the cut-off add", minimum=0),
        Column("most_left_out_saidi_min", "number", "The same for SAIDI", minimum=0),
        Column("most_left_out_asidi_min", "number", "The same for ASIDI", minimum=0),
        Column("most_left_out_ens_mwh_per_a", "number", "The same for the energy not supplied", minimum=0),
    ),
)

TABLES = (MODEL_INDICES, GRID_STATES, OVERLAP_CUTOFF)
