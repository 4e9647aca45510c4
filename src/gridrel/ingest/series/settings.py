"""Settings for monitoring series and duration curves."""

from typing import Literal

from pydantic import Field, field_validator

from gridrel.core.block import Block
from gridrel.ingest.settings import FileFamily


class Cleaning(Block):
    """Which samples of a series are dropped, and which are reported."""

    valid: tuple[float, float] | None = None
    """Lowest and highest plausible value, in a series' first unit within this block. Others are dropped."""
    sentinels: tuple[float, ...] = ()
    """Numbers that the logger writes in place of a reading, such as [-999, 65535]. They are dropped."""
    repeated_hour: Literal["file_order", "earlier", "later", "drop"] = "file_order"
    """For local times in the hour that autumn repeats. "file_order": the second pass starts where the clock goes
    back in the file. "earlier", "later": all belong to that pass. "drop": none is used."""
    frozen_after_h: float = Field(default=24, gt=0, le=1_000_000)
    """A sensor is frozen if it gives exactly the same value for at least this long."""
    frozen_after_samples: int = Field(default=6, ge=2, le=1_000_000_000)
    """A frozen run also has at least this many samples, so that two equal values around a gap are none."""
    drop_frozen: bool = False
    """Drop the samples of frozen runs. Otherwise they are reported and used."""
    spike_share: float = Field(default=0.5, gt=0)
    """A spike lies above both its neighbours, or below both, by more than this share of the series' range, taken
    without its lone peaks."""
    spike_jump: float | None = Field(default=None, gt=0)
    """In place of `spike_share`: that distance in the series' own unit."""
    drop_spikes: bool = False
    """Drop spikes. Otherwise they are reported and used."""

    @field_validator("valid")
    @classmethod
    def _lowest_first(cls, valid: tuple[float, float] | None) -> tuple[float, float] | None:
        if valid and valid[0] > valid[1]:
            raise ValueError("must give the lowest value first, as in [-50, 60]")
        return valid


class MonitoringMapping(Cleaning, FileFamily):
    """One family of monitoring files."""

    series: dict[str, str] = {}
    """For wide files: the series' name = the file's header."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its interval. If unset, the start, unless the header says "end"."""


class Curves(Block):
    """Duration curves."""

    classes: int = Field(default=100, ge=1, le=10_000)
    """How many equal classes the range from minimum to maximum is cut into."""
