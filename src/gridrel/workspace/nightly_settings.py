"""Settings for running unattended."""

from typing import Annotated

from pydantic import Field

from gridrel.core.block import Block
from gridrel.ingest.settings import Texts


class Schedule(Block):
    """When `gridrel serve` runs."""

    cron: str = Field(default="30 3 * * *", pattern=r"^[\w*,/-]+( +[\w*,/-]+){4}$")
    """A cron expression, in `timezone`."""
    on_new_files: bool = False
    """Also run when inputs or settings have changed and then stayed the same for one look."""
    look_every_min: float = Field(default=5, gt=0)
    """How often to look for changed files."""


class History(Block):
    """Earlier runs."""

    keep_runs: int = Field(default=30, ge=2)
    """How many runs to keep, pinned ones aside."""


class OnFailure(Block):
    """What to do when a run fails."""

    command: Texts | None = None
    """A program and its arguments, run without a shell. It gets the message on standard input."""
    url: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    """An address that the message is posted to as JSON."""
    timeout_s: float = Field(default=30, gt=0)
    """How long to wait for either."""
