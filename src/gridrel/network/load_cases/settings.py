"""Settings for load cases."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from gridrel.core.block import Block

WEIGHTED = "weighted"
"""The `case` of the results that are weighted over the load cases."""


class ZoneFactors(Block):
    """Factors for one zone, in place of the case's."""

    load_factor: float | None = Field(default=None, ge=0)
    """For the zone's loads."""
    generation_factor: float | None = Field(default=None, ge=0)
    """For the generators at the zone's nodes."""


class LoadCase(Block):
    """A state of load and generation. Results come for each, and weighted."""

    name: str = Field(min_length=1, examples=["winter"])
    """The `case` in the results."""
    weight: float = Field(default=1, ge=0)
    """Its share of the year, or its hours: the weights are scaled to sum to 1. With 0 it is only looked at."""
    load_factor: float = Field(default=1, ge=0)
    """What the loads' powers are multiplied by."""
    generation_factor: float = Field(default=1, ge=0)
    """The same for the generators, and for forecast PV."""
    heat_pump_factor: float | None = Field(default=None, ge=0, examples=[1])
    """For forecast heat pumps. Without it, as for the load."""
    charging_factor: float | None = Field(default=None, ge=0, examples=[0.5])
    """For forecast charging. Without it, as for the load."""
    season: Literal["winter", "summer"] | None = Field(default=None, examples=["winter"])
    """Which seasonal ratings of `[limits]` hold."""
    ambient_c: float | None = Field(default=None, ge=-60, le=60, examples=[0])
    """The air temperature, for the ratings of transformer groups."""
    zones: dict[str, ZoneFactors] = {}

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if name == WEIGHTED:
            raise ValueError("is the name of the weighted results. Choose another")
        return name


class DerivedCases(Block):
    """Load cases found in the monitoring series that loads and generators name."""

    count: int = Field(default=4, ge=1, le=50, strict=True)
    """How many, the peak included."""
    peak_share: float = Field(default=0.02, ge=0, le=0.5)
    """This share of the hours, those with the highest net load, is a case of its own."""
    days: int = Field(default=365, ge=1, strict=True)
    """How many of the last days are used."""
    series_unit: Literal["shape", "mw"] = "shape"
    """`shape`: a series' highest hour stands for `p_mw`. `mw`: its values are the power."""
    generation_series: str | None = Field(default=None, examples=["pv"])
    """The shape for generators without a series, and for forecast PV."""
    ambient_series: str | None = Field(default=None, examples=["ambient"])
    """The air temperature in °C. A case takes the one that only 5 % of its hours exceed."""
    winter_months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = (11, 12, 1, 2, 3)
    """A case has winter ratings if 95 % of its hours lie in these months, else summer ratings."""
