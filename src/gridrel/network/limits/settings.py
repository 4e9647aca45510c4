"""Settings for the load-flow limits."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridrel.core.block import Block


class Rating(Block):
    """The loading that some branches may carry, in place of `max_loading`. Of two lasting ones, the later wins."""

    max_loading: float = Field(gt=0, le=10, examples=[1.2])
    """Current ÷ rated current."""
    component: Literal["cable", "overhead_line", "transformer"] | None = Field(default=None, examples=["overhead_line"])
    """Only for branches of this kind."""
    branches: tuple[str, ...] = ()
    """Only for these branches. Without any, for all."""
    season: Literal["winter", "summer"] | None = Field(default=None, examples=["winter"])
    """Only in load cases of this season."""
    for_h: float | None = Field(default=None, gt=0, examples=[1])
    """Only for so long. Without it, the rating is a lasting one."""


class Tap(Block):
    """The tap changers of some transformers. Of two blocks for one transformer, the later wins."""

    branches: tuple[str, ...] = ()
    """The transformers. Without any, all of them."""
    ratio: float = Field(default=1, ge=0.7, le=1.3)
    """The lower side's voltage ÷ the upper side's, in pu and without load."""
    voltage_pu: float | None = Field(default=None, ge=0.7, le=1.3, examples=[1.02])
    """The tap changer holds the lower side at this voltage. Without it, the ratio is fixed."""
    range_share: float = Field(default=0.15, gt=0, le=0.3)
    """How far it can move the ratio either way."""


class Limits(Block):
    """Limits that each restoration must keep, by AC load flow."""

    min_voltage_pu: float = Field(default=0.9, ge=0, lt=1.5)
    """At every node that is supplied."""
    max_voltage_pu: float = Field(default=1.1, gt=0.5, le=2)
    """The same."""
    max_loading: float = Field(default=1, gt=0, le=10)
    """Current ÷ rated current: 1 is 100 %."""
    source_voltage_pu: float = Field(default=1, ge=0.7, le=1.3)
    """What the sources hold."""
    source_voltages_pu: dict[str, Annotated[float, Field(ge=0.7, le=1.3)]] = {}
    """The same for single sources, by node."""
    season: Literal["winter", "summer"] | None = Field(default=None, examples=["winter"])
    """Which seasonal ratings hold in a load case without a season."""
    frequency_hz: float = Field(default=50, gt=0, le=100)
    """For the capacitance of lines."""
    reconnected_generators: Literal["on", "off", "both"] = "on"
    """Whether a generator that lost its supply feeds again once it is back. `both`: the limits must hold either way."""
    new_loops: bool = True
    """Restoration may close loops and join sources."""
    shed_load: bool = False
    """Where an outage itself breaks a limit, as in a closed loop, switch loads off. Otherwise it is only reported."""
    tolerate_existing: bool = False
    """What breaks a limit in the normal state may do so in a restoration too, by 5 % or 0.01 pu more."""
    search_effort: float = Field(default=1, ge=0, le=10_000)
    """A factor on the number of switch settings that are tried before the search ends without a proof."""
    ratings: tuple[Rating, ...] = ()
    taps: tuple[Tap, ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_voltage_pu <= self.min_voltage_pu:
            raise ValueError("has a max_voltage_pu that is not above min_voltage_pu. Raise it")
        for held in (self.source_voltage_pu, *self.source_voltages_pu.values()):
            if not self.min_voltage_pu <= held <= self.max_voltage_pu:
                raise ValueError(
                    f"has a source at {held:g} pu, outside min_voltage_pu to max_voltage_pu. Change either"
                )
        return self
