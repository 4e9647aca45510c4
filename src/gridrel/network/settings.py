"""Settings for the grid calculation."""

from typing import Literal

from gridrel.core.block import Block


class Reliability(Block):
    """The grid calculation."""

    repair_starts: Literal["fault", "isolation"] = "fault"
    """Whether a forced outage's `duration_h` counts from the fault, or from when the element is isolated."""
    failure_effects: bool = False
    """List each element's failure, with who is off after the fault and after switching."""
    outage_effects: bool = False
    """Also write the table of every outage's effect on every load that it interrupts, and that list."""
