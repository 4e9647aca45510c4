"""Settings for the simulation of single years."""

from typing import Literal

from pydantic import Field

from gridrel.core.block import Block


class Simulation(Block):
    """Simulated years: how far a single year scatters around the calculated mean."""

    years: int = Field(default=10_000, ge=100, le=1_000_000_000)
    """How many years are drawn. Four times as many halve the standard error."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same years."""
    durations: Literal["fixed", "exponential", "fitted"] = "fixed"
    """Down times: always their mean, "exponential" around it, or with the shape "fitted" to their class's log."""
    loads: tuple[str, ...] = Field(default=(), max_length=100)
    """The ids of up to 100 loads that get a distribution of their own."""
