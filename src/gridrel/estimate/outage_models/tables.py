"""The parameters of the outage models beyond single outages."""

from gridrel.core.columns import COMPONENT, VOLTAGE, amount
from gridrel.core.table import Column, Table

MODEL_PARAMETERS = Table(
    "model_parameters",
    "One row per parameter of the outage models that are switched on",
    (
        Column("parameter", "text", "As in `[outage_models]`; the name carries the unit", required=True),
        Column("level", "text", "The voltage level that it holds for; empty for all"),
        VOLTAGE,
        COMPONENT,
        Column("group", "text", "The common-mode group"),
        amount("value", "What the grid calculation uses", required=True),
        amount("low", "Lower end of the 95 % interval of an estimate"),
        amount("high", "Upper end"),
        Column("events", "whole", "The events in the log that it rests on", minimum=0),
        Column("source", "text", "`given`, `estimated` or `reference`", required=True),
        Column("basis", "text", "What an estimate was counted from, or where a reference value is published"),
    ),
    ("parameter", "level", "voltage_kv", "component", "group"),
)

TABLES = (MODEL_PARAMETERS,)
