"""Settings for the parameters: how rates and durations are estimated, and the switching times."""

from datetime import date
from typing import Literal, Self

import polars as pl
from pydantic import Field, field_validator, model_validator

from gridrel.core.block import Block
from gridrel.estimate.gaps import Gap


class Switching(Block):
    """Times from the fault until a switch can be operated."""

    remote_min: float = Field(default=5, ge=0)
    """For remote-controlled switches."""
    manual_min: float = Field(default=60, ge=0)
    """For switches that are operated on site."""
    remote_isolating_min: float | None = Field(default=None, ge=0, examples=[3])
    """For remote-controlled switches that are normally closed, which isolate a fault. Without it, as `remote_min`."""
    manual_isolating_min: float | None = Field(default=None, ge=0, examples=[45])
    """The same for switches that are operated on site. Without it, as `manual_min`."""
    from_log: bool = False
    """Use the times that the log's restoration steps show. Where it shows none, `remote_min` and `manual_min` hold."""
    remote_up_to_min: float = Field(default=15, gt=0)
    """In the log, a step that ends within this time is taken as switched remotely, and a later one by hand."""
    manual_up_to_min: float = Field(default=240, gt=0)
    """In the log, a step that ends later is taken as a makeshift repair or a generator, not as switching."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.manual_up_to_min <= self.remote_up_to_min:
            raise ValueError("has a manual_up_to_min that is not above remote_up_to_min. Raise it")
        return self

    def own_minutes(self) -> pl.Expr:
        """For `switches`: a switch's own time, else the time for isolating if it is closed and that is set."""
        remote, manual = (pl.lit(m, pl.Float64) for m in (self.remote_isolating_min, self.manual_isolating_min))
        isolating = pl.when("open").then(None).when("remote").then(remote).otherwise(manual)
        return pl.col("switching_min").fill_null(isolating)


Cause = Literal["weather", "third_party", "internal", "unknown", "upstream", "exceptional", "planned", "meter_change"]

ReferenceSet = Literal["fnn_2004_2011", "tinetz_2004_2024", "reference"]


class Estimation(Block):
    """Rates and durations from the log."""

    first_day: date | None = Field(default=None, alias="from")
    """First day of the window. Without it, the first day of the log or the statistics."""
    last_day: date | None = Field(default=None, alias="to")
    """Last day of the window. Without it, the last day of the log or the statistics. Never past `--as-of`."""
    gaps: tuple[Gap, ...] = ()
    """Spans that were not logged. They leave the exposure and `coverage_share`."""
    prefer: Literal["log", "statistics"] | None = None
    """Which counts for a class and year that both the log and inputs/statistics cover. Without it, that is an error."""
    exclude_causes: tuple[Cause, ...] = ("planned", "meter_change", "upstream", "exceptional")
    """Events with these causes are no failures of the equipment."""
    long_after_h: float | None = Field(default=None, gt=0)
    """Splits `forced` into `forced_short`, up to this down time, and `forced_long`."""
    by_subtype: bool = False
    """Also estimate each subtype on its own."""
    prior: ReferenceSet | None = None
    """Blends the estimates with this reference set, where inputs/priors has no row. "reference" takes, class by class,
    the set with the nearest voltage."""
    prior_weight_events: float = Field(default=4, gt=0)
    """How many events that reference set is worth, per class."""
    fallback: ReferenceSet | None = None
    """The reference set for those classes of the grid that have no rate. The names are those of `prior`."""
    age_bands_a: tuple[int, ...] = (10, 20, 30, 40)
    """The ages, in years, at which a new age band starts."""
    longest_open_days: float = Field(default=14, gt=0)
    """An outage that is open for longer is taken to lack its end, and is left out of `parameter_durations`."""

    @field_validator("age_bands_a")
    @classmethod
    def _rising(cls, edges: tuple[int, ...]) -> tuple[int, ...]:
        if not edges or edges[0] < 1 or list(edges) != sorted(set(edges)):
            raise ValueError("should be rising ages above 0, such as [10, 20, 30, 40]")
        return edges

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError(f"ends on {self.last_day}, before it starts on {self.first_day}. Swap `from` and `to`")
        return self
