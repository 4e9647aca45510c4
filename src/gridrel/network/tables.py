"""The result tables that come from the grid."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import CUSTOMERS, KVA, MODEL, VOLTAGE, ZONE, amount, count, share
from gridrel.core.table import Column, Frames, Table

ELEMENT_KINDS = ("branch", "node", "switch")

OVERLAP_MODELS = ("forced_during_forced", "forced_during_deferred", "forced_during_maintenance")

OUTAGE_MODEL = Column("model", "text", "Outage model: a class's, or one of `[outage_models]`", required=True)
CASE = Column("case", "text", "The load case; `base` where none are set", required=True)
_LOAD = Column("load", "text", "Id of the load", required=True)
_ELEMENT = (
    Column("element", "text", "Id of the element that fails", required=True),
    Column(
        "element_kind",
        "text",
        "`branch`, `node` or `switch`; ids are unique within each",
        required=True,
        terms=dict.fromkeys(ELEMENT_KINDS, ()),
    ),
)
_ELEMENT_OR_GROUP = (
    _ELEMENT[0],
    replace(_ELEMENT[1], about="`branch`, `node`, `switch`, or a common-mode `group`", terms=None),
)
_COMPONENT = Column("component", "text", "The element's kind of equipment")
_FREQUENCY = amount("frequency_per_a", "Interruptions per year", required=True)
_DURATION = amount("duration_h", "Mean duration of an interruption; empty where there is none")
_ENS = amount("ens_mwh_per_a", "Energy not supplied", required=True)
_CONTRIBUTION = (
    amount("saidi_min", "Its part of the system's SAIDI"),
    share("saidi_share", "That part as a share"),
    Column("saidi_rank", "whole", "1 is the largest", minimum=1),
    amount("asidi_min", "Its part of the system's ASIDI"),
    share("asidi_share", "That part as a share"),
    Column("asidi_rank", "whole", "1 is the largest", minimum=1),
    _ENS,
)

ELEMENT_OUTAGES = Table(
    "element_outages",
    "One row per element and outage model, with the parameters that it was given",
    (
        *_ELEMENT,
        MODEL.needed(),
        VOLTAGE.needed(),
        _COMPONENT,
        amount("rate_per_a", "Outages per year of the whole element", required=True),
        replace(_DURATION, about="Mean down time; empty only where the rate is 0"),
        Column(
            "source",
            "text",
            "`own` if the element has its own rate or duration, else its class's `source`",
            required=True,
        ),
    ),
    ("element_kind", "element", "model"),
)

LOAD_POINTS = Table(
    "load_points",
    "One row per load case and load",
    (
        CASE,
        _LOAD,
        _FREQUENCY,
        _DURATION,
        amount("unavailability_min_per_a", "Minutes without supply", required=True),
        amount("interrupted_mw_per_a", "Frequency times power", required=True),
        _ENS,
        ZONE,
        CUSTOMERS,
        KVA,
        amount("p_mw", "Active power"),
    ),
    ("case", "load"),
)

SYSTEM_INDICES = Table(
    "system_indices",
    "One row per load case and zone",
    (
        CASE,
        Column("zone", "text", "The zone, or `all`", required=True),
        amount("saifi", "Interruptions per customer and year"),
        amount("saidi_min", "Minutes off per customer and year"),
        amount("caidi_min", "SAIDI ÷ SAIFI"),
        amount("asifi", "As SAIFI, weighted by kVA; empty if a load has no `kva`"),
        amount("asidi_min", "As SAIDI, weighted by kVA; empty if a load has no `kva`"),
        Column("asai", "number", "Share of the year that a customer is supplied", maximum=1),
        _ENS,
        Column("loads", "whole", "Number of loads", required=True),
        CUSTOMERS,
        KVA,
    ),
    ("case", "zone"),
)

LOAD_CONTRIBUTIONS = Table(
    "load_contributions",
    "One row per load case and load, ranked by its part of the system's indices",
    (CASE, _LOAD, ZONE, *_CONTRIBUTION),
    ("case", "load"),
)

ELEMENT_CONTRIBUTIONS = Table(
    "element_contributions",
    "One row per load case and element that can fail, ranked by its part of the system's indices",
    (
        CASE,
        *_ELEMENT_OR_GROUP,
        _COMPONENT,
        Column("rate_per_a", "number", "Outages per year, all models", required=True),
        *_CONTRIBUTION,
    ),
    ("case", "element_kind", "element"),
)

OUTAGE_EFFECTS = Table(
    "outage_effects",
    "One row per load case, outage and load that it interrupts; on request",
    (
        CASE,
        *_ELEMENT_OR_GROUP,
        OUTAGE_MODEL,
        _LOAD,
        _FREQUENCY,
        replace(
            _DURATION, about="Until this load is back; the mean, where the model has several courses", required=True
        ),
    ),
    ("case", "element_kind", "element", "model", "load"),
)

TABLES = (SYSTEM_INDICES, LOAD_POINTS, LOAD_CONTRIBUTIONS, ELEMENT_CONTRIBUTIONS, ELEMENT_OUTAGES, OUTAGE_EFFECTS)
MODEL_INDICES = Table(
    "model_indices",
    "One row per load case and outage model, with its part of the system's indices",
    (
        CASE,
        OUTAGE_MODEL,
        amount("rate_per_a", "Outages per year in the whole grid; of overlaps, those with an effect", required=True),
        *(SYSTEM_INDICES[name] for name in ("saifi", "saidi_min", "asifi", "asidi_min", "ens_mwh_per_a")),
    ),
    ("case", "model"),
)

GRID_STATES = Table(
    "grid_states",
    "One row per state in which the grid is at risk",
    (
        Column("state", "text", "`standing_earth_fault` or `unplanned_switching_state`", required=True),
        amount("hours_per_a", "Rate times duration, summed over the outages", required=True),
        amount("clock_hours_per_a", "The same, with time that outages share counted once", required=True),
    ),
    ("state",),
)

OVERLAP_CUTOFF = Table(
    "overlap_cutoff",
    "One row per run with overlapping outages, on the pairs that were taken and left out",
    (
        amount("min_probability", "The cut-off", required=True),
        Column("combinations", "whole", "Ordered pairs of an outage and a forced one in the grid", required=True),
        Column("examined", "whole", "Those that share a loop and pass the cut-off", required=True),
        Column("with_effect", "whole", "Those that cost a load more than the two outages alone", required=True),
        amount("most_left_out_saifi", "No more than this would the pairs below the cut-off add"),
        amount("most_left_out_saidi_min", "The same for SAIDI"),
        amount("most_left_out_asidi_min", "The same for ASIDI"),
        amount("most_left_out_ens_mwh_per_a", "The same for the energy not supplied"),
    ),
)
NAMED_LOADS = 4

FAILURE_EFFECTS = Table(
    "failure_effects",
    "One row per element and outage model, harmless ones too, in the weighted or only load case; on request",
    (
        CASE,
        *(ELEMENT_CONTRIBUTIONS[name] for name in ("element", "element_kind", "component")),
        OUTAGE_MODEL,
        amount("frequency_per_a", "Its outages per year", required=True),
        amount("interrupting_per_a", "Those of them that interrupt a load", required=True),
        count("loads_after_fault", "How many loads any of them interrupts"),
        Column("off_after_fault", "text", "Up to four of them, joined by ` + `"),
        count("loads_after_switching", "How many any of them leaves to wait for repair or a generator"),
        Column("off_after_switching", "text", "Up to four of them, joined by ` + `"),
        amount("unavailability_h_per_a", "Hours until the last load is back, times the frequency", required=True),
        *(LOAD_POINTS[name] for name in ("interrupted_mw_per_a", "ens_mwh_per_a")),
    ),
    ("case", "element_kind", "element", "model"),
)

MODEL_TABLES = (MODEL_INDICES, GRID_STATES, OVERLAP_CUTOFF, FAILURE_EFFECTS)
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


CASE_TABLES = (LOAD_CASES, CASE_REDUCTION)


@dataclass(frozen=True)
class LoadResults(Frames):
    """The calculated indices. `headline_points` are the `load_points` of the weighted or only load case."""

    load_points: pl.DataFrame
    headline_points: pl.DataFrame
    system_indices: pl.DataFrame
