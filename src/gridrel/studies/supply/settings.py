"""Settings for the studies of one customer's supply."""

from typing import Self

from pydantic import Field, model_validator

from gridrel.core.block import Block


class Part(Block):
    """Equipment in series on a path."""

    name: str | None = Field(default=None, examples=["spur, 5 km"])
    """For the reader of this file."""
    rate_per_a: float = Field(ge=1e-12, examples=[0.005])
    """Its outages per year, for its whole length."""
    duration_h: float = Field(ge=1e-6, examples=[26])
    """Their mean down time, from the fault on."""
    in_parallel: int = Field(default=1, ge=1, le=10, strict=True)
    """So many alike, of which one is enough."""

    @model_validator(mode="after")
    def _mostly_up(self) -> Self:
        if self.rate_per_a * self.duration_h > 8760 / 2:
            raise ValueError("is out for over half the year. Give rate_per_a per year and duration_h in hours")
        return self


class Strand(Block):
    """One of a path's parallel strands, of which one is enough. They are in series with the rest of the path."""

    parts: tuple[Part, ...] = Field(min_length=1, max_length=30)


class Path(Block):
    """One way to the customer: a load point of the grid, further parts, or both."""

    load: str | None = Field(default=None, examples=["V1"])
    """The load of inputs/grid at which the path starts, with all its interruptions."""
    parts: tuple[Part, ...] = ()
    strands: tuple[Strand, ...] = ()

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.load is None and not self.parts and not self.strands:
            raise ValueError("has no load, parts or strands. Give one of them")
        return self


class Option(Block):
    """One way to supply the customer."""

    name: str = Field(min_length=1, examples=["with a tie"])
    """Its name in the results."""
    transfer_min: float | None = Field(default=None, gt=0, examples=[50])
    """The mean time to change over to the standby path."""
    normal: Path
    standby: Path | None = None

    @model_validator(mode="after")
    def _with_a_time(self) -> Self:
        if (self.standby is None) != (self.transfer_min is None):
            raise ValueError("has one of standby and transfer_min. Give both or neither")
        return self


class Chain(Block):
    """A Markov chain of your own, as one more option."""

    name: str = Field(min_length=1, examples=["with a generator"])
    """Its name in the results."""
    transitions: tuple[tuple[str, str, float], ...] = Field(
        min_length=2, examples=[[["on", "off", 0.1], ["off", "on", 876]]]
    )
    """Each as a state, the next state, and the rate per year."""
    off: tuple[str, ...] = Field(min_length=1, examples=[["off"]])
    """The states in which the customer has no supply."""


class Supply(Block):
    """Ways to supply one customer, compared, with the limits that a contract could hold."""

    p_mw: float = Field(gt=0, examples=[5])
    """The customer's power."""
    confidence: float = Field(default=0.95, ge=0.5, le=0.9999)
    """The chance that a year keeps both of the contract's limits."""
    transfer_races_repair: bool = False
    """Give a transfer the textbook rate 1 ÷ `transfer_min`. The customer then waits less than that time on average."""
    options: tuple[Option, ...] = ()
    chains: tuple[Chain, ...] = ()

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        names = [each.name for each in self.options] + [each.name for each in self.chains]
        if not names:
            raise ValueError("has nothing to compare. Add [[supply.options]] or [[supply.chains]]")
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'has the name "{twice[0]}" twice. Rename one')
        return self
