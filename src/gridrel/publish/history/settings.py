"""Settings for the warnings about a run as a whole."""

from pydantic import Field

from gridrel.core.block import Block


class Checks(Block):
    """Warnings about a run as a whole."""

    stale_after_days: float | None = Field(default=None, gt=0)
    """Warn if the newest outage record or sample is older. Without it: 30 days, or longer for a sparse log."""
    parameter_jump_share: float = Field(default=0.25, gt=0)
    """Warn if a rate or duration moved by more than this share since the previous run."""
