"""The result table of exports, and the tables of the exported parameter set."""

from dataclasses import replace

from gridrel.core.columns import COMPONENT, LENGTH, SUBTYPE, VOLTAGE
from gridrel.core.table import Column, Table
from gridrel.estimate.curves.tables import DURATION_CURVES
from gridrel.estimate.parameters.tables import EXPOSURE
from gridrel.network.tables import ELEMENT_OUTAGES

FORMAT = "gridrel.parameter_set"
FORMAT_VERSION = 1
"""Rises when a column of an export changes its name or meaning. A new column does not raise it."""

SET_MODELS = ("forced", "forced_short", "forced_long", "deferred", "earth_fault")
"""The outage models, in the order of their columns."""

RATE_UNITS = {True: "1/(km*a)", False: "1/a"}
"""By whether the class is one of lines."""

EXPORTS = Table(
    "exports",
    "One row per file written for a planning tool",
    (
        Column("export", "text", "`parameter_set`, `opendss`, `pandapower` or `powerfactory`", required=True),
        Column("path", "text", "The file, within results/latest", required=True),
        Column("content", "text", "What it holds", required=True),
        Column("tried", "text", "How this kind of file was tested", required=True),
        Column("version", "text", "gridrel's version, the format's, and a digest of the values", required=True),
    ),
    ("path",),
)

TABLES: tuple[Table, ...] = (EXPORTS,)


def _per_model(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, name=f"{model}_{column.name}") for model in SET_MODELS for column in columns)


_DURATION = Column("duration_h", "number", "Mean down time in hours", minimum=0, unit="h")

SET_CLASSES = Table(
    "classes",
    "One row per class, with a frequency and a duration for each outage model",
    (
        VOLTAGE.needed(),
        COMPONENT.needed(),
        replace(SUBTYPE, about="Empty for all subtypes together"),
        Column("rate_unit", "text", "`1/(km*a)` for lines, else `1/a`"),
        *_per_model(Column("rate_per_a", "number", "Outages per year; per km for lines", minimum=0), _DURATION),
        EXPOSURE["exposure"],
        EXPOSURE["exposure_unit"],
        *_per_model(
            Column("events", "whole", "Events in the window", minimum=0),
            Column("rate_low_per_a", "number", "Lower end of the rate's 95 % interval", minimum=0),
            Column("rate_high_per_a", "number", "Upper end of the rate's 95 % interval", minimum=0),
            Column("duration_basis", "text", "`component` (down times) or `interruption` (each event's longest step)"),
            Column("source", "text", "`estimated`, `blended`, `given` or `reference`"),
            Column("rate_own_share", "number", "Weight of the operator's own log in the rate", minimum=0, maximum=1),
            Column("reference_set", "text", "The reference set that the prior or the value comes from"),
        ),
    ),
    ("voltage_kv", "component", "subtype"),
)

SET_ELEMENTS = Table(
    "elements",
    "One row per grid element that has parameters, with a frequency and a duration for each outage model",
    (
        *(ELEMENT_OUTAGES[name] for name in ("element_kind", "element", "voltage_kv", "component")),
        SUBTYPE,
        LENGTH,
        *_per_model(Column("rate_per_a", "number", "Outages per year of the whole element", minimum=0), _DURATION),
        *_per_model(
            Column("events", "whole", "Events of the element's class in the window", minimum=0),
            Column("source", "text", "`own`, or the source of the class's values"),
        ),
    ),
    ("element_kind", "element"),
)

SET_CURVES = replace(DURATION_CURVES, name="curves")
