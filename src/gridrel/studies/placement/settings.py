"""Settings for placing remote control."""

from typing import Literal

from pydantic import Field

from gridrel.core.block import Block


class Placement(Block):
    """The best stations for remote control. Equipping a station makes all its switches remote."""

    stations: int = Field(default=3, ge=1, le=1000, strict=True)
    """The largest count. Every count up to it gets its own best stations."""
    objective: Literal["asidi", "saidi", "ens"] | None = Field(default=None, examples=["asidi"])
    """What is to be least: ASIDI, SAIDI, or the energy not supplied. Without it, the first that the loads allow."""
    keep: int = Field(default=3, ge=1, le=100, strict=True)
    """Ranks kept for each count: the best and its runners-up."""
    exclude: tuple[str, ...] = ()
    """Nodes that cannot be equipped."""
    keep_own_times: bool = False
    """An equipped switch keeps its own `switching_min`, instead of taking the remote time where that is shorter."""
    max_evaluations: int = Field(default=2000, ge=0, strict=True)
    """Where the best placements are not proven at once, about this many more are calculated to close the gap."""
