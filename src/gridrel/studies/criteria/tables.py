"""The result tables of the criteria."""

from dataclasses import replace

from gridrel.core.columns import CUSTOMERS, FILE, KVA, LINE, SHEET, ZONE, amount, count
from gridrel.core.table import Column, Table
from gridrel.ingest.records.tables import EVENTS
from gridrel.network.tables import CASE, ELEMENT_CONTRIBUTIONS, LOAD_CONTRIBUTIONS, LOAD_POINTS, OUTAGE_MODEL

ZOLLENKOPF = Table(
    "zollenkopf",
    "One row per load case, criterion and load",
    (
        CASE,
        Column("criterion", "text", "`simple` (mean duration) or `extended` (hours per year)", required=True),
        LOAD_POINTS["load"],
        amount("power_mw", "The load's power"),
        replace(
            LOAD_POINTS["duration_h"],
            about="The duration that the criterion takes; 0 for a load never interrupted",
            required=True,
        ),
        amount("energy_mwh", "Power times that duration", required=True),
        amount("limit_share", "That duration over the one that the limit curve allows", required=True),
        Column("verdict", "text", "`ok`, `critical`, `violated`, or `unknown` in doubt", required=True),
    ),
    ("case", "criterion", "load"),
)


_LOAD = LOAD_POINTS["load"]
_OUTAGE = Column("outage", "whole", "Number of the outage within this run and load case", required=True)
_VERDICT = Column("verdict", "text", "`ok`, `critical`, `violated`, or `unknown` in doubt", required=True)
_WORST_STEP = (
    amount("power_mw", "The power that is off in the step of restoration nearest to the limit"),
    amount("duration_h", "How long that power is off"),
    amount("limit_share", "That duration over the one that the limit curve allows"),
)

CRITERIA_SUMMARY = Table(
    "criteria_summary",
    "One row per load case and criterion that judges outages",
    (
        CASE,
        Column("criterion", "text", "`n1`, `power` or `zollenkopf`", required=True),
        Column("outages", "whole", "Outages that the criterion looks at", required=True),
        Column(
            "violated", "whole", "Those that violate it; empty in doubt, and for the power rule without `max_power_mw`"
        ),
        Column("critical", "whole", "Those that are critical; only for Zollenkopf"),
        amount("rate_per_a", "How often one that violates it happens"),
        amount("largest_mw", "The most power that one leaves off; not for Zollenkopf"),
        Column("too_rare", "whole", "Outages that Zollenkopf leaves out for `min_rate_per_a`"),
    ),
    ("case", "criterion"),
)

CRITERIA_LOADS = Table(
    "criteria_loads",
    "One row per load case and load, with its verdict under every criterion",
    (
        CASE,
        _LOAD,
        Column("node", "text", "The load's node", required=True),
        Column("simple_verdict", "text", "As in `zollenkopf`", required=True),
        Column("extended_verdict", "text", "As in `zollenkopf`", required=True),
        Column("outage_verdict", "text", "Zollenkopf per outage: the worst step that the load is off in", True),
        amount("outage_rate_per_a", "How often it is off in a step that violates the limit", required=True),
        Column("power_verdict", "text", "`violated` if an outage that breaks the power rule leaves it off, else `ok`"),
        Column("n1_verdict", "text", "`violated` if switching cannot always restore it in time, else `ok`", True),
        count("n1_outages", "The outages after which it cannot"),
        amount("n1_rate_per_a", "How often one of them happens", required=True),
        Column("n1_outage", "whole", "The most frequent of them, as numbered in `criteria_outages`"),
        Column("position", "whole", "The load's number in `n1_causes`", required=True),
    ),
    ("case", "load"),
)

CRITERIA_OUTAGES = Table(
    "criteria_outages",
    "One row per load case and outage that is critical or violated under a criterion",
    (
        CASE,
        _OUTAGE,
        ELEMENT_CONTRIBUTIONS["element"],
        ELEMENT_CONTRIBUTIONS["element_kind"],
        OUTAGE_MODEL,
        Column("with_element", "text", "The other element of a pair, or the breaker that misbehaves"),
        amount("rate_per_a", "Outages per year; 0 where the log has no such event", required=True),
        Column("n1_loads", "whole", "Loads that fail (N-1) through it; empty if it does not count for (N-1)"),
        Column("n1_customers", "whole", "Their customers"),
        amount("left_mw", "The power that is off after all switching, where the rule applies"),
        Column("power_verdict", "text", "`violated` if that is above `max_power_mw`, else `ok`"),
        *_WORST_STEP,
        Column("outage_verdict", "text", "Zollenkopf per outage: `ok`, `critical` or `violated`; empty at a rate of 0"),
    ),
    ("case", "outage"),
)

N1_CAUSES = Table(
    "n1_causes",
    "One row per load case, outage and run of loads that fail (N-1) through it",
    (
        CASE,
        _OUTAGE,
        Column("first_position", "whole", "The first `position` of `criteria_loads` in the run", required=True),
        Column("last_position", "whole", "The last one", required=True),
    ),
    ("case", "outage", "first_position"),
)

OUTAGE_DIAGRAM = Table(
    "outage_diagram",
    "One row per point in the diagram of calculated outages: the worst of those that lie close together",
    (CASE, ELEMENT_CONTRIBUTIONS["element"], *(column.needed() for column in _WORST_STEP), _VERDICT),
)

EVENT_ZOLLENKOPF = Table(
    "event_zollenkopf",
    "One row per logged event that interrupted somebody, with its Zollenkopf verdict",
    (
        *(EVENTS[name] for name in ("event", "event_id", "day", "cause")),
        *_WORST_STEP,
        Column("complete", "flag", "Every record has an end and a power. If not, the share is a lower bound", True),
        replace(_VERDICT, about="`ok`, `critical`, `violated`, or `unknown` if incomplete and not yet violated"),
        FILE,
        SHEET,
        LINE,
    ),
    ("event",),
)

SHORTLIST = Table(
    "shortlist",
    "One row per load that is critical or violated under Zollenkopf, in the order in which to look at them",
    (
        Column("rank", "whole", "Violated before critical, then by `shortlist_by`", required=True, minimum=1),
        _LOAD,
        ZONE,
        replace(_VERDICT, about="`critical`, `violated` or `unknown`, in its worst load case and criterion"),
        replace(CASE, about="That load case"),
        Column("criterion", "text", "That criterion: `simple` or `extended`", required=True),
        amount("limit_share", "Its share of the limit there", required=True),
        CUSTOMERS,
        KVA,
        replace(LOAD_CONTRIBUTIONS["saidi_share"], about="Its share of the system's SAIDI, over the weighted cases"),
        replace(LOAD_CONTRIBUTIONS["asidi_share"], about="The same for ASIDI"),
        LOAD_CONTRIBUTIONS["ens_mwh_per_a"],
    ),
    ("load",),
)

GRID_MAP = Table(
    "grid_map",
    "One row per node, branch and switch between two nodes, with its place in the report's map",
    (
        Column("element", "text", "Its id", required=True),
        Column("element_kind", "text", "`branch`, `node` or `switch`", required=True),
        Column("x", "number", "Where it lies or starts", required=True),
        Column("y", "number", "The same, upwards", required=True),
        Column("to_x", "number", "Where it ends; empty for a node"),
        Column("to_y", "number", "The same, upwards"),
        Column("role", "text", "`source` for such a node, `open` at an open point, `feeds` in a schematic's tree"),
        Column("placed", "text", "For a node: `given`, `beside` the nearest with coordinates, or `schematic`"),
    ),
    ("element_kind", "element"),
)

TABLES = (
    ZOLLENKOPF,
    CRITERIA_SUMMARY,
    SHORTLIST,
    CRITERIA_LOADS,
    CRITERIA_OUTAGES,
    N1_CAUSES,
    OUTAGE_DIAGRAM,
    EVENT_ZOLLENKOPF,
    GRID_MAP,
)
