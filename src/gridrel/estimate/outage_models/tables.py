"""The parameters of the outage models beyond single outages: their table, its rows, and the published values."""

from typing import NamedTuple

from gridrel.core.columns import COMPONENT, VOLTAGE, amount
from gridrel.core.table import Column, Table
from gridrel.core.terms import LEVELS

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


class Value(NamedTuple):
    """A row of `model_parameters`, or a candidate for one."""

    parameter: str
    value: float | None
    """None where the log has such events but cannot give the value."""
    source: str
    level: str | None = None
    voltage_kv: float | None = None
    component: str | None = None
    group: str | None = None
    low: float | None = None
    high: float | None = None
    events: int | None = None
    basis: str | None = None
    doubt: str | None = None
    """Why there is no value, or why it may be off; with the remedy."""

    @property
    def name(self) -> str:
        """As messages say it: `search_h at MV`."""
        if self.group is not None:
            return f'{self.parameter} of "{self.group}"'
        if self.voltage_kv is not None:
            return f"{self.parameter} of {self.voltage_kv:g} kV {self.component}"
        return self.parameter + (f" at {self.level}" if self.level in LEVELS else "")


_MV = "FNN fault statistics, 20 kV, in Thies (2015), table 10.2"
_HV = "FNN fault statistics, 110 kV, in Thies (2015), table 10.3"
_ASSUMED = "Assumed by Thies (2015), 10.3"

# Table 10.3 prints its two probabilities in the column of the frequencies. Section 3.1.3 defines both as conditional.
PUBLISHED = (
    Value("protection_failure_probability", 0.0015, "reference", "MV", basis=_MV),
    Value("protection_failure_probability", 0.00387, "reference", "HV", basis=_HV),
    Value("stuck_breaker_probability", 0.00088, "reference", "MV", basis=_MV),
    Value("stuck_breaker_probability", 0.00035, "reference", "HV", basis=_HV),
    Value("stuck_breaker_duration_h", 14.13, "reference", "LV", basis=_MV),
    Value("stuck_breaker_duration_h", 14.13, "reference", "MV", basis=_MV),
    Value("stuck_breaker_duration_h", 16.8, "reference", "HV", basis=_HV),
    Value("double_earth_fault_per_km", 0.0019, "reference", "MV", component="cable", basis=_MV),
    Value("double_earth_fault_per_km", 0.0007, "reference", "MV", component="overhead_line", basis=_MV),
    Value("search_h", 2.0, "reference", basis=_ASSUMED),
    Value("remote_search_h", 0.4, "reference", basis=_ASSUMED),
)
