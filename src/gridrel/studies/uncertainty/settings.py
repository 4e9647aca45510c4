"""Settings for uncertainty."""

from typing import Annotated

from pydantic import Field, field_validator

from gridrel.core.block import Block


class Uncertainty(Block):
    """Intervals of the calculated results, the back-test, and the chances of faults."""

    intervals: bool = True
    """Carry the parameters' uncertainty to the loads, the indices and the Zollenkopf verdicts."""
    draws: int = Field(default=1000, ge=100, le=100_000)
    """How many parameter sets are drawn, for the intervals and for the back-test."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same draws."""
    assumed_duration_h: float = Field(default=24, gt=0)
    """The down time of a class without events, where no other class of that component has one."""
    backtest: bool = True
    """Estimate on the earlier years alone, and compare the prediction with the later ones."""
    backtest_years: int | None = Field(default=None, ge=1)
    """How many of the last whole years are predicted. Without it, a third of the whole years, and at most 5."""
    chance_years: tuple[Annotated[int, Field(ge=1, le=100, strict=True)], ...] = (10,)
    """The spans of years for which sections and feeders get their chances of faults. An empty list turns them off."""

    @field_validator("backtest_years", mode="before")
    @classmethod
    def _no_flag_for_years(cls, years: object) -> object:
        if isinstance(years, bool):
            raise ValueError("should be a number. To turn the back-test on or off, set `backtest`")
        return years
