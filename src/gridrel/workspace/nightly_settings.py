"""Settings for running unattended."""

import re

from pydantic import Field, field_validator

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

    command: Texts | None = Field(default=None, repr=False)
    """A program and its arguments, run without a shell. It gets the message on standard input."""
    url: str | None = Field(default=None, repr=False)
    """An address that the message is posted to as JSON. `${NAME}` in it stands for that environment variable."""
    timeout_s: float = Field(default=30, gt=0)
    """How long to wait for each, repeated tries of the address included."""

    @field_validator("url")
    @classmethod
    def _an_address(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://\S+|\$\{\w+\}\S*", url):
            raise ValueError("should start with https://, http:// or ${NAME}, and have no spaces")
        return url
