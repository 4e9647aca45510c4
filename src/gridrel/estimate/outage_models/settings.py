"""Settings for the outage models beyond single outages, and for mobile generators."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridrel.core.block import Block

_Name = Annotated[str, Field(min_length=1)]
_Line = Literal["cable", "overhead_line"]
_Component = Literal[
    "cable", "overhead_line", "transformer", "busbar", "breaker", "disconnector", "fuse", "station", "other"
]


class Maintenance(Block):
    """Planned work on a class of equipment, during which another element can fail."""

    voltage_kv: float = Field(gt=0, examples=[110])
    """The class's voltage."""
    component: _Component = Field(examples=["transformer"])
    """The class's component."""
    rate_per_a: float = Field(ge=0, examples=[0.5])
    """How often a unit, or a km of line, is switched off for it."""
    duration_h: float = Field(gt=0, examples=[8])
    """For how long."""


class CommonMode(Block):
    """Elements that one cause takes out together, such as two circuits on one tower."""

    name: _Name = Field(examples=["shared towers"])
    """The group's name in the results."""
    branches: tuple[_Name, ...] = ()
    """Ids of its branches."""
    nodes: tuple[_Name, ...] = ()
    """Ids of its nodes."""
    switches: tuple[_Name, ...] = ()
    """Ids of its switches."""
    rate_per_a: float | None = Field(default=None, ge=0, examples=[0.01])
    """Outages of the whole group, besides each element's own. Without it, from the log."""
    duration_h: float | None = Field(default=None, ge=0, examples=[12])
    """Until all are back. Without it, from the log."""

    @model_validator(mode="after")
    def _several(self) -> Self:
        if sum(len(set(ids)) for ids in (self.branches, self.nodes, self.switches)) < 2:
            raise ValueError("has fewer than two elements. List them in branches, nodes or switches")
        return self


class OutageModels(Block):
    """Outages beyond single ones. A parameter that is not set comes from the log, else from the FNN statistics."""

    overlapping: bool = False
    """A forced outage while another element is out: forced, deferred or after an earth fault."""
    during_maintenance: bool = False
    """A forced outage while another element is switched off for planned work."""
    min_probability: float = Field(default=1e-12, ge=0, lt=1)
    """Two outages that are both under way for less than this share of the time are left out, and bounded."""
    maintenance: tuple[Maintenance, ...] = ()
    double_earth_faults: bool = False
    """An earth fault can strike a second line of its galvanic group, and then both trip."""
    double_earth_fault_share: float | None = Field(default=None, ge=0, le=1)
    """The share of earth faults that do. Without it and without a log, it follows from the next setting."""
    double_earth_fault_per_km: dict[_Line, Annotated[float, Field(ge=0, lt=1)]] = {}
    """The chance, per km and earth fault, that a line is struck second. With a share, it only weighs the lines."""
    search_h: float | None = Field(default=None, ge=0, examples=[2])
    """How long it takes to find an earth fault."""
    remote_search_h: float | None = Field(default=None, ge=0)
    """The same for an element whose switches are all remote controlled."""
    protection_failure: bool = False
    """A breaker gets no command to trip. The back-up clears the fault, and the breaker can be opened later."""
    protection_failure_probability: float | None = Field(default=None, ge=0, le=0.2)
    """Per breaker that should trip."""
    stuck_breaker: bool = False
    """A breaker does not open. The back-up clears the fault, and the breaker must be isolated and repaired."""
    stuck_breaker_probability: float | None = Field(default=None, ge=0, le=0.2)
    """Per breaker that should trip."""
    stuck_breaker_duration_h: float | None = Field(default=None, ge=0)
    """The breaker's down time."""
    unwanted_trip: bool = False
    """A back-up breaker trips although the fault is cleared before it."""
    unwanted_trip_probability: float | None = Field(default=None, ge=0, le=0.2, examples=[0.002])
    """Per fault and back-up breaker."""
    spontaneous_trip: bool = False
    """A breaker trips without a fault, and is closed again at its switching time."""
    spontaneous_trip_rate_per_a: float | None = Field(default=None, ge=0, examples=[0.001])
    """Per closed breaker."""
    common_mode: tuple[CommonMode, ...] = ()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({group.name for group in self.common_mode}) < len(self.common_mode):
            raise ValueError("has two common_mode groups of one name. Rename one")
        if len({(each.voltage_kv, each.component) for each in self.maintenance}) < len(self.maintenance):
            raise ValueError("has two maintenance blocks for one voltage and component. Add up their work in one")
        return self


class MobileGenerators(Block):
    """Generators that are brought to the loads which no switching restores."""

    after_h: float = Field(ge=0, examples=[3])
    """Time from the interruption until they run."""
    rating_mw: float = Field(gt=0, examples=[0.4])
    """The largest load that one can supply."""
    units: int = Field(default=1, ge=1, strict=True)
    """How many loads can get one in an outage. Those with the most customers come first."""
