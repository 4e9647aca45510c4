"""The input tables, with the headers that are understood without a mapping."""

from dataclasses import replace

from gridrel.core.columns import (
    COMPONENT,
    CUSTOMERS,
    DURATION,
    INSTALLATION_YEAR,
    KVA,
    LENGTH,
    MODEL,
    RATE,
    SUBTYPE,
    VOLTAGE,
    YEAR,
    ZONE,
)
from gridrel.core.table import Column, Table
from gridrel.core.terms import (
    CANCELLED,
    CAUSES,
    COMPONENTS,
    FLAGS,
    LEVELS,
    LOGGED_MODELS,
    MARKED_CAUSES,
    POSITIONS,
    SPECIAL_MODELS,
    SWITCH_KINDS,
)

ROADS = Table(
    "roads",
    "One row per road, which leads both ways",
    (
        Column("from_place", "text", "A node of the grid, or any other name", required=True, aliases=("from", "von")),
        Column("to_place", "text", "The other end", required=True, aliases=("to", "nach")),
        Column("minutes", "number", "Travel time", True, minimum=0, unit="min", aliases=("Minuten", "Fahrzeit")),
    ),
)

STAFF = Table(
    "staff",
    "One row per person who clears faults",
    (
        Column("person", "text", "A name or number", required=True, aliases=("name", "Mitarbeiter")),
        Column("home", "text", "The place from which they start on call", required=True, aliases=("Wohnort",)),
        Column("area", "text", "A zone, or one of `[crews] areas`", aliases=("Bereich", "Zuständigkeitsbereich")),
        Column(
            "skills",
            "text",
            "Any of `lines`, `transformers`, `switchgear`, separated by blanks or commas. They count with `use_skills`",
            aliases=("Qualifikation",),
        ),
        Column(
            "takes_call",
            "flag",
            "Shares the on-call duty. Empty is yes, and is refused beside a written yes",
            aliases=("on call", "Rufbereitschaft"),
        ),
    ),
    ("person",),
)


def _mark(cause: str) -> Column:
    words = tuple(word for word in CAUSES[cause] if len(word) > 1)
    no = ("unplanned", "ungeplant", "Störung") if cause == "planned" else ()
    terms = {"true": (*FLAGS["true"], cause, *words), "false": (*FLAGS["false"], *no)}
    return Column(cause, "flag", f"Yes, or that word, makes the cause `{cause}`", aliases=words, terms=terms)


_LEVEL = Column(
    "level",
    "text",
    "In place of `voltage_kv`, which `[voltages]` then gives",
    aliases=("Netzebene", "Ebene"),
    terms=LEVELS,
)

OUTAGES = Table(
    "outages",
    "One row per group of customers that was off, or per fault that interrupted nobody",
    (
        Column(
            "event_id",
            "text",
            "Rows with one id are the restoration steps of one event",
            aliases=(
                "id",
                "event",
                "Ereignis",
                "Ereignis-ID",
                "Ereignis-Nr",
                "Ereignisnummer",
                "Störungs-ID",
                "Störungs-Nr",
                "Störungsnummer",
            ),
        ),
        Column(
            "start",
            "time",
            "When the group went off",
            required=True,
            aliases=("begin", "Beginn", "Störungsbeginn", "Unterbrechungsbeginn", "Anfang", "von"),
        ),
        Column(
            "end",
            "time",
            "When the group was back",
            aliases=("Ende", "Störungsende", "Unterbrechungsende", "Wiederversorgung", "bis"),
        ),
        Column(
            "duration_min",
            "number",
            "In place of `end`",
            minimum=0,
            unit="min",
            aliases=("duration", "Dauer", "Unterbrechungsdauer"),
        ),
        replace(CUSTOMERS, about="Number of customers, or `unknown` if some were off", may_be_unknown=True),
        replace(KVA, about="Installed transformer rating, or `unknown` if some was off", may_be_unknown=True),
        Column(
            "customer_minutes",
            "number",
            "In place of `end`: the duration is this ÷ `customers`",
            minimum=0,
            unit="min",
            aliases=(
                *("customer min", "customer minutes lost", "customer minutes interrupted"),
                *("customer minutes of interruption", "customer interruption minutes", "CML", "CMI"),
                *("Kundenminuten", "Kundenmin", "Kundenausfallminuten", "Kundenunterbrechungsminuten"),
                *("Letztverbraucherminuten", "Netzbenutzerminuten"),
            ),
        ),
        Column(
            "kva_minutes",
            "number",
            "In place of `end`: the duration is this ÷ `kva`",
            minimum=0,
            unit="min",
            aliases=("kVA min", "kVA minutes lost", "kVA-Minuten", "kVA-Ausfallminuten"),
        ),
        VOLTAGE,
        _LEVEL,
        replace(COMPONENT, terms={**COMPONENTS, "unknown": ("unbekannt",)}),
        SUBTYPE,
        replace(MODEL, about="Outage model; `forced` if empty", terms=LOGGED_MODELS | SPECIAL_MODELS),
        Column(
            "cause",
            "text",
            "Cause; `unknown` if empty",
            aliases=("Ursache", "Anlass", "Störungsanlass", "Störungsursache"),
            terms=CAUSES,
        ),
        *map(_mark, MARKED_CAUSES),
        Column(
            "down_h",
            "number",
            "How long the component was out, which is not how long customers were off",
            minimum=0,
            unit="h",
            aliases=("down", "down time", "Aus-Dauer", "Reparaturdauer"),
        ),
        Column(
            "repaired_at",
            "time",
            "In place of `down_h`",
            aliases=("repariert", "repariert am", "Reparaturende", "Wiederinbetriebnahme"),
        ),
        Column(
            "search_h",
            "number",
            "How long it took to find an earth fault",
            minimum=0,
            aside=True,
            unit="h",
            aliases=("search time", "Suchdauer", "Suchzeit", "Erdschlusssuche"),
        ),
        Column(
            "found_remotely",
            "flag",
            "The earth fault was found by remote switching alone",
            aside=True,
            aliases=("remote search", "Fernortung", "ferngeortet"),
        ),
        Column("asset_id", "text", "The failed asset", aliases=("asset", "Betriebsmittel-ID", "Betriebsmittel-Nr")),
        replace(INSTALLATION_YEAR, about="When the failed asset was installed", aside=True),
        Column(
            "supply_point",
            "text",
            "The customer or station that was off, for CAIFI, CEMI and CELID. Not the place of the fault",
            aliases=("customer id", "station", "station id", "Kundennummer", "Zählpunkt", "betroffene Station"),
        ),
        ZONE,
        Column(
            "reinterruption",
            "flag",
            "These customers were off before in this event: adds minutes, but no customers",
            aliases=("Wiederunterbrechung", "erneute Unterbrechung"),
        ),
        Column(
            "cancelled",
            "flag",
            "The row counts nowhere, but still replaces earlier versions of its event",
            aliases=CANCELLED[1:],
            terms={"true": (*FLAGS["true"], *CANCELLED), "false": FLAGS["false"]},
        ),
        Column(
            "revised_at",
            "time",
            "When this version of the event was written",
            aliases=("geändert am", "Änderungsdatum"),
        ),
    ),
)

INVENTORY = Table(
    "inventory",
    "One row per stock of equipment; rows of one class and year add up",
    (
        YEAR,
        VOLTAGE.needed(),
        COMPONENT.needed(),
        SUBTYPE,
        LENGTH,
        Column(
            "units", "number", "Number of units, for all but lines", minimum=0, aliases=("Anzahl", "Stück", "Stückzahl")
        ),
        ZONE,
        INSTALLATION_YEAR,
    ),
)

STATISTICS = Table(
    "statistics",
    "One row per year and class with its count of events, in place of the single events",
    (
        YEAR.needed(),
        VOLTAGE.needed(),
        OUTAGES["component"].needed(),
        Column(
            "events",
            "whole",
            "Number of events; 0 where there was none",
            required=True,
            minimum=0,
            aliases=(
                *("faults", "failures", "outages", "number of events", "number of faults", "number of failures"),
                *("number of outages", "Störungen", "Ereignisse", "Ausfälle", "Fehler", "Störungsanzahl"),
                *("Anzahl Störungen", "Anzahl der Störungen", "Anzahl Ereignisse", "Anzahl Ausfälle", "Anzahl Fehler"),
            ),
        ),
        SUBTYPE,
        replace(MODEL, about="Outage model; `forced` if empty"),
        OUTAGES["cause"],
        replace(
            DURATION,
            about="Their mean down time",
            aliases=(*DURATION.aliases, "mean duration", "down time", "mittlere Aus-Dauer", "mittlere Dauer"),
        ),
        replace(LENGTH, about="That year's length of line, where the inventory has none"),
        replace(INVENTORY["units"], about="That year's number of units, where the inventory has none"),
        ZONE,
    ),
    ("year", "voltage_kv", "component", "subtype", "model", "cause", "zone"),
)

SERVED = Table(
    "served", "One row per year, with the totals that indices are divided by", (YEAR, CUSTOMERS, KVA), ("year",)
)

_CLASS = (VOLTAGE.needed(), COMPONENT.needed(), SUBTYPE, replace(MODEL, about="Outage model; `forced` if empty"))
_CLASS_KEY = tuple(column.name for column in _CLASS)

GIVEN_PARAMETERS = Table(
    "parameters",
    "One row per class whose parameters are given, not estimated",
    (*_CLASS, RATE.needed(), DURATION.needed()),
    _CLASS_KEY,
)

PRIORS = Table(
    "priors",
    "One row per class whose estimate is blended with outside knowledge",
    (
        *GIVEN_PARAMETERS.columns,
        Column(
            "weight_events",
            "number",
            "How many events the prior is worth",
            required=True,
            minimum=0,
            aliases=("Gewicht",),
        ),
    ),
    _CLASS_KEY,
)

UNIT = Column(
    "unit",
    "text",
    "Unit of the value",
    aliases=(
        "units",
        "Einheit",
        "Maßeinheit",
        "ME",
        "UOM",
        "unit of measure",
        "engineering units",
        "EngUnits",
        "value unit",
        "Einheit Wert",
        "Werteinheit",
    ),
)

CURVES = Table(
    "curves",
    "One row per class of a ready duration curve",
    (
        Column("series", "text", "Name of the curve", required=True, aliases=("Reihe", "Messreihe", "Zeitreihe")),
        Column("value", "number", "Upper edge of the class", required=True, unit="any", aliases=("Wert",)),
        Column(
            "probability",
            "number",
            "Weight of the class; each curve is scaled to sum to 1",
            required=True,
            minimum=0,
            unit="pu",
            aliases=("Wahrscheinlichkeit", "Anteil", "Häufigkeit"),
        ),
        UNIT,
    ),
)

_OWN = (
    replace(RATE, about="Outages per year of this whole element; wins over its class"),
    replace(DURATION, about="Mean down time of this element; wins over its class"),
)
_NODE = Column("node", "text", "Id of a node", required=True, aliases=("Knoten",))
_BRANCH = Column("branch", "text", "Id of a branch", required=True, aliases=("Zweig", "Leitung"))
_TO_NODE = Column(
    "to_node", "text", "The other end", required=True, aliases=("to", "nach", "nach Knoten", "bis Knoten", "Endknoten")
)

NODES = Table(
    "nodes",
    "One row per busbar, station or joint",
    (
        _NODE,
        VOLTAGE.needed(),
        Column("source", "flag", "The grid is fed here; no if empty", aliases=("Quelle", "Einspeisung")),
        replace(COMPONENT, about="The node's class, if it can fail"),
        ZONE,
        Column("x", "number", "Coordinate"),
        Column("y", "number", "Coordinate"),
        *_OWN,
    ),
)

BRANCHES = Table(
    "branches",
    "One row per line or transformer",
    (
        _BRANCH,
        Column("from_node", "text", "One end", required=True, aliases=("from", "von", "von Knoten", "Anfangsknoten")),
        _TO_NODE,
        COMPONENT.needed(),
        replace(LENGTH, about="Length; required for lines", minimum=None),  # the grid's own check names a negative one
        SUBTYPE,
        Column("r_ohm_per_km", "number", "Resistance", minimum=0, unit="ohm/km"),
        Column("x_ohm_per_km", "number", "Reactance", unit="ohm/km"),
        Column("c_nf_per_km", "number", "Capacitance; none if empty", minimum=0, unit="nF/km"),
        Column("max_i_ka", "number", "Rated current", minimum=0, unit="kA"),
        Column("rating_mva", "number", "Rating of a transformer", minimum=0, unit="MVA"),
        Column("vk_percent", "number", "Short-circuit voltage of a transformer", minimum=0, unit="%"),
        Column("vkr_percent", "number", "Its real part", minimum=0, unit="%"),
        *_OWN,
    ),
)

SWITCHES = Table(
    "switches",
    "One row per breaker, fuse or disconnector",
    (
        Column("switch", "text", "Id of a switch", required=True, aliases=("Schalter",)),
        _NODE,
        replace(_BRANCH, required=False, about="The switch sits at the `node` end of this branch"),
        replace(_TO_NODE, required=False, about="In place of `branch`: the switch joins `node` to this node"),
        Column(
            "kind", "text", "Kind of switch", required=True, aliases=("Art", "Typ", "Schalterart"), terms=SWITCH_KINDS
        ),
        Column(
            "open",
            "flag",
            "Open in the normal state; no if empty",
            aliases=("normally open", "offen", "geöffnet", "Trennstelle"),
            terms=POSITIONS,
        ),
        Column(
            "remote",
            "flag",
            "Remote controlled; no if empty",
            aliases=("ferngesteuert", "Fernsteuerung", "fernsteuerbar"),
        ),
        Column(
            "switching_min",
            "number",
            "Time from the fault until it can be operated; wins over `[switching]`",
            minimum=0,
            unit="min",
            aliases=("switching", "Schaltzeit", "Umschaltzeit"),
        ),
        *_OWN,
    ),
)

LOADS = Table(
    "loads",
    "One row per load point",
    (
        Column("load", "text", "Id of a load", required=True, aliases=("Last",)),
        _NODE,
        CUSTOMERS.needed(),
        Column("p_mw", "number", "Active power", required=True, minimum=0, unit="MW", aliases=("p", "Wirkleistung")),
        KVA,
        Column("q_mvar", "number", "Reactive power", unit="Mvar", aliases=("q", "Blindleistung")),
        replace(ZONE, about="Part of the grid; the node's if empty"),
        Column("series", "text", "The load's monitoring series", aliases=("Messreihe", "Zeitreihe")),
    ),
)

GENERATORS = Table(
    "generators",
    "One row per generator. They count in the load flow, but supply no load on their own",
    (
        Column("generator", "text", "Id of a generator", required=True, aliases=("Erzeuger",)),
        _NODE,
        LOADS["p_mw"],
        LOADS["q_mvar"],
        Column("kind", "text", "Such as PV or wind", aliases=("Art", "Typ")),
        replace(LOADS["series"], about="The generator's monitoring series"),
    ),
)

LOAD_RESULTS = Table(
    "load_results",
    "One row per load with another tool's results, in place of a grid",
    (
        Column("load", "text", "Name of the load", required=True, aliases=("name", "Elementname", "Last")),
        Column(
            "frequency_per_a",
            "number",
            "Interruptions per year",
            required=True,
            minimum=0,
            unit="1/a",
            aliases=("H", "H (1/a)"),
        ),
        Column("duration_h", "number", "Their mean duration; this or the next", minimum=0, unit="h", aliases=("T",)),
        Column(
            "unavailability_min_per_a",
            "number",
            "Minutes off per year",
            minimum=0,
            unit="min/a",
            aliases=("Q", "Q (min/a)"),
        ),
        Column(
            "interrupted_mw_per_a",
            "number",
            "Frequency times power; this or one of the next two",
            minimum=0,
            unit="MW/a",
            aliases=("P", "P (MW/a)"),
        ),
        Column("ens_mwh_per_a", "number", "Energy not supplied", minimum=0, unit="MWh/a", aliases=("W", "W (MWh/a)")),
        Column("p_mw", "number", "The load's own power", minimum=0, unit="MW"),
        ZONE,
        replace(CUSTOMERS, about="Number of customers, for SAIDI and SAIFI"),
        replace(KVA, about="Installed transformer rating, for ASIDI and ASIFI"),
    ),
)

FORECAST = Table(
    "forecast",
    "One row per load and year, with the power that is added in that step; rows add up",
    (
        LOADS["load"],
        YEAR.needed(),
        Column("pv_mw", "number", "Added PV", minimum=0, unit="MW", aliases=("PV", "Photovoltaik")),
        Column("heat_pump_mw", "number", "Added heat pumps", minimum=0, unit="MW", aliases=("HP", "WP", "Wärmepumpen")),
        Column("charging_mw", "number", "Added charging", minimum=0, unit="MW", aliases=("EV", "Ladeleistung")),
    ),
)


def _or_level(table: Table) -> Table:
    """The table as a file may have it: with a level in place of the voltage."""
    if "voltage_kv" not in table.dtypes:
        return table
    either = replace(VOLTAGE, about="Nominal voltage; this or the next"), replace(_LEVEL, aside=True)
    return replace(table, columns=sum((either if c.name == "voltage_kv" else (c,) for c in table.columns), ()))


GRID_TABLES = (NODES, BRANCHES, SWITCHES, LOADS)
SINGLE_TABLES = {
    **{
        f"inputs/{table.name}": _or_level(table)
        for table in (STATISTICS, INVENTORY, SERVED, GIVEN_PARAMETERS, PRIORS, CURVES, LOAD_RESULTS, FORECAST)
    },
    **{f"inputs/grid/{table.name}": _or_level(table) for table in (*GRID_TABLES, GENERATORS)},
    **{f"inputs/crews/{table.name}": table for table in (ROADS, STAFF)},
}
"""The inputs that are one file each, by their path without its ending."""
