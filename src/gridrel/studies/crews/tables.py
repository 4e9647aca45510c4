"""The crews' result tables."""

from dataclasses import dataclass, replace

import polars as pl

from gridrel.core.columns import amount, count, share
from gridrel.core.table import Column, Frames, Table
from gridrel.network.tables import LOAD_POINTS, SYSTEM_INDICES

SHIFTS = ("working", "on_call")

_ORGANISATION = Column("organisation", "text", "`base` for `[crews]` itself", required=True)
_SHIFT = Column("shift", "text", "`working`, `on_call`, or `all` for the year", required=True)


def _beside(column: Column) -> tuple[Column, ...]:
    parts = {
        "working": "If all the year were working time",
        "on_call": "If it were on call",
        "fixed": "With fixed times",
    }
    return tuple(
        replace(column, name=f"{part}_{column.name}", about=about, required=False) for part, about in parts.items()
    )


CREW_LOAD_POINTS = Table(
    "crew_load_points",
    "One row per organisation and load, with simulated crews",
    (_ORGANISATION, *LOAD_POINTS.columns[1:], *_beside(LOAD_POINTS["unavailability_min_per_a"])),
    ("organisation", "load"),
)

CREW_INDICES = Table(
    "crew_indices",
    "One row per organisation and zone, with simulated crews",
    (
        _ORGANISATION,
        *SYSTEM_INDICES.columns[1:],
        *(column for name in ("saidi_min", "asidi_min", "ens_mwh_per_a") for column in _beside(SYSTEM_INDICES[name])),
        amount("saidi_error_min", "Standard error of the whole grid's SAIDI, from all that is drawn"),
    ),
    ("organisation", "zone"),
)

CREW_TIMES = Table(
    "crew_times",
    "One row per organisation and shift, on the time until the first person is at a task of an outage",
    (
        _ORGANISATION,
        _SHIFT,
        amount("arrival_min", "The mean"),
        amount("arrival_p95_min", "The 95th percentile, rounded up to a minute; empty above a week"),
        amount("standing_earth_fault_h_per_a", "Hours until earth faults are switched off, if the shift held all year"),
    ),
    ("organisation", "shift"),
)

CREW_ARRIVALS = Table(
    "crew_arrivals",
    "One row per organisation, shift and minute in which someone arrives",
    (
        _ORGANISATION,
        _SHIFT,
        count("within_min", "Minutes from the fault"),
        share("share", "Of the outages, those that someone has reached by then", required=True),
    ),
    ("organisation", "shift", "within_min"),
)

CREW_TIMELINES = Table(
    "crew_timelines",
    "One row per task of a chosen outage, in one draw for each shift",
    (
        Column("element", "text", "The element that fails", required=True),
        Column("model", "text", "Its outage model", required=True),
        _SHIFT,
        Column(
            "task", "text", "`search`, `arrival`, `inspection`, `isolation`, `switching`, `analysis` or `repair`", True
        ),
        Column("subject", "text", "The switch or element", required=True),
        Column("place", "text", "Where the person goes; empty for a remote operation"),
        Column("person", "text", "Who; empty for a remote operation"),
        amount("sets_out_min", "When they set out, from the fault"),
        amount("start_min", "When the task starts"),
        amount("end_min", "When it ends"),
        amount("restored_mw", "The power that is back at its end", required=True),
    ),
)

CREW_COMPARISON = Table(
    "crew_comparison",
    "One row per shift and source, on how long customers wait after a forced outage",
    (
        _SHIFT,
        Column("source", "text", "`simulated` for the base organisation, or `log`", required=True),
        Column("events", "whole", "The events in the log", minimum=0),
        amount("mean_min", "The mean over the interrupted customers"),
        amount("median_min", "Their median, rounded up to a minute"),
        amount("p95_min", "Their 95th percentile"),
    ),
    ("shift", "source"),
)

CREW_REPLAY = Table(
    "crew_replay",
    "One row per organisation and event of a replayed day",
    (
        _ORGANISATION,
        Column("day", "day", "The day", required=True),
        Column("start", "time", "The event's start", required=True),
        Column("event_id", "text", "Its id in the log"),
        Column("element", "text", "Its `asset_id`"),
        Column("replayed", "flag", "That id is one element that can fail so, and a crew is needed", required=True),
        amount("arrival_min", "Mean time until the first person is there"),
        amount("customer_min", "Mean customer-minutes in the replay"),
        amount("logged_customer_min", "Customer-minutes in the log"),
    ),
)

CREW_STUDY = Table(
    "crew_study",
    "One row per variant of the grid and organisation, the cheapest first; changes are against both bases",
    (
        Column("variant", "text", "`base` for the grid as it is", required=True),
        _ORGANISATION,
        Column(
            "rank",
            "whole",
            "By `cost_change_eur_per_a` and then SAIDI, among those that keep the arrival limit",
            minimum=1,
        ),
        SYSTEM_INDICES["saidi_min"],
        Column("saidi_change_min", "number", "Its change"),
        amount("saidi_change_error_min", "The standard error of that change, under common random numbers"),
        Column("annuity_eur_per_a", "number", "Of the variant's investment", required=True),
        Column("operation_eur_per_a", "number", "The variant's and the organisation's running cost", required=True),
        Column("on_call_eur_per_a", "number", "The change in on-call pay", required=True),
        Column("quality_eur_per_a", "number", "What the change in SAIDI costs under the quality element"),
        Column("cost_change_eur_per_a", "number", "The sum; below 0 it pays", required=True),
        amount("cost_change_error_eur_per_a", "Its standard error"),
        CREW_TIMES["arrival_p95_min"],
        Column("keeps_arrival_limit", "flag", "Empty without a limit"),
    ),
    ("variant", "organisation"),
)

TABLES = (
    CREW_INDICES,
    CREW_LOAD_POINTS,
    CREW_TIMES,
    CREW_ARRIVALS,
    CREW_TIMELINES,
    CREW_COMPARISON,
    CREW_REPLAY,
    CREW_STUDY,
)


@dataclass(frozen=True)
class CrewInputs(Frames):
    """The rows of inputs/crews."""

    staff: pl.DataFrame
    roads: pl.DataFrame | None = None
