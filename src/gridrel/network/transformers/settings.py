"""Settings for transformers: their thermal models, and the groups that they work in."""

from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar, get_args

from pydantic import Field, field_validator, model_validator

from gridrel.core.block import Block

Cooling = Literal["distribution", "onan", "onaf", "of", "od"]
Strategy = Literal[
    "static", "thermal_rating", "stepped", "short_term", "short_term_preload", "combined", "combined_preload"
]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)

_Item = TypeVar("_Item")
_Positive = Annotated[float, Field(ge=1e-6, le=1e6, strict=True)]
_Rate = Annotated[float, Field(ge=0, le=1000, strict=True)]
_HOURS_PER_A = 8760


class Thermal(Block):
    """A transformer's thermal model, in the symbols of IEC 60076-7. A value that is given wins over the preset's."""

    cooling: Cooling | None = Field(default=None, examples=["onan"])
    """The preset. Without one, all ten values are needed."""
    x: float | None = Field(default=None, ge=0.3, le=2, examples=[0.8])
    """Oil exponent."""
    y: float | None = Field(default=None, ge=0.5, le=3, examples=[1.3])
    """Winding exponent."""
    k11: float | None = Field(default=None, ge=0.1, le=10, examples=[0.5])
    """Factor on the oil's time constant."""
    k21: float | None = Field(default=None, ge=1, le=10, examples=[2])
    """How far the hot spot's rise above the oil overshoots; 1 is not at all."""
    k22: float | None = Field(default=None, ge=0.1, le=10, examples=[2])
    """Factor on the time constants of that overshoot."""
    oil_time_min: float | None = Field(default=None, ge=10, le=2000, examples=[210])
    """The oil's time constant."""
    winding_time_min: float | None = Field(default=None, ge=0.5, le=120, examples=[10])
    """The winding's time constant."""
    top_oil_rise_k: float | None = Field(default=None, ge=5, le=120, examples=[52])
    """Top oil above the air, at rated load."""
    hot_spot_rise_k: float | None = Field(default=None, ge=1, le=100, examples=[26])
    """Hot spot above the top oil, not above the air, at rated load."""
    loss_ratio: float | None = Field(default=None, gt=0, le=1e6, examples=[6])
    """Load losses at rated current ÷ no-load losses."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        missing = [name for name, value in self if value is None and name != "cooling"]
        if missing and not self.cooling:
            raise ValueError(f'lacks {", ".join(missing)}. Add what is missing, or a preset such as cooling = "onan"')
        return self


class TransformerGroup(Block):
    """Transformers in parallel on one busbar. Where a list is allowed in place of a value, it has one for each unit."""

    name: str = Field(min_length=1, examples=["Main substation"])
    """Its name in the results."""
    ratings_mva: tuple[_Positive, ...] = Field(min_length=1, examples=[[40, 31.5]])
    """Each unit's rated power."""
    rate_per_a: _Rate | tuple[_Rate, ...] = Field(examples=[0.00881])
    """Outages of one unit; or a list."""
    duration_h: _Positive | tuple[_Positive, ...] = Field(examples=[16.19])
    """How long one lasts; or a list. The allowed overload time is taken off it."""
    load: str = Field(min_length=1, examples=["substation_load"])
    """The series or given curve of the whole group's load: a power or an energy; without a unit, MVA."""
    load_factor: float = Field(default=1, gt=0, le=1e6)
    """A factor on that series: for growth, or to turn amperes, or values without a unit, into MVA."""
    ambient: str | None = Field(default=None, min_length=1, examples=["air_temperature"])
    """The series or given curve of the air temperature, in °C. Without it, `design_ambient_c` holds all year."""
    design_ambient_c: float = Field(default=40, ge=-60, le=70)
    """The air temperature wherever none is known, as in a load case that gives none."""
    thermal: str | tuple[str, ...] = "onan"
    """The NAME of a `[thermal.NAME]` block, or else a preset: distribution, onan, onaf, of, od; or a list."""
    vk_percent: tuple[Annotated[float, Field(ge=1, le=40)], ...] = ()
    """Each unit's short-circuit voltage. They share the load by rating ÷ this; without it, by rating."""
    strategy: Strategy = "static"
    """The one that the operator follows, and the grid is calculated with. All are compared."""
    shed: Literal["all", "excess"] = "all"
    """What is switched off once an overload may last no longer."""
    max_loading: float | None = Field(default=None, ge=1, le=10, examples=[1.5])
    """The protection's setting: no strategy loads a unit beyond it. 1 is 100 %."""
    overload_steps: tuple[tuple[float, float], ...] = Field(default=(), examples=[[[1.35, 1.69], [1.5, 0.45]]])
    """For `stepped`: pairs of loading up to, and hours allowed. Without any, the model's hours at 1.35 and 1.5, from
    full load at `design_ambient_c` until `short_term_hot_spot_c`."""
    rating_hot_spot_c: float = Field(default=120, ge=80, le=200)
    """The hot spot's limit for `thermal_rating`."""
    short_term_hot_spot_c: float = Field(default=160, ge=80, le=200)
    """Its limit in short-term emergency loading."""
    long_term_hot_spot_c: float = Field(default=140, ge=80, le=200)
    """Its limit in long-term emergency loading, for `combined`."""
    short_term_max_h: float = Field(default=0.5, gt=0, le=24)
    """How long `combined` lets short-term emergency loading last."""
    node: str | None = Field(default=None, min_length=1, examples=["busbar"])
    """Its busbar in inputs/grid, which then fails as often and as long as the group does."""
    branches: tuple[str, ...] = ()
    """Its units in inputs/grid, in the order of `ratings_mva`. The strategy gives their ratings in `[limits]`. With
    `node`, the group's result replaces their own outages."""

    def per_unit(self, value: _Item | tuple[_Item, ...]) -> tuple[_Item, ...]:
        return value if isinstance(value, tuple) else (value,) * len(self.ratings_mva)

    @field_validator("overload_steps")
    @classmethod
    def _falling_steps(cls, steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if not all(1 < loading <= 10 and hours > 0 for loading, hours in steps):
            raise ValueError("needs loadings above 1 and up to 10, and hours above 0. Write 135 % for 2 h as [1.35, 2]")
        ordered = tuple(sorted(steps))
        if any(low[0] == high[0] or low[1] < high[1] for low, high in pairwise(ordered)):
            raise ValueError("repeats a loading, or allows a higher one for longer than a lower one. Correct that step")
        return ordered

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.ratings_mva)
        for name in ("rate_per_a", "duration_h", "thermal", "vk_percent", "branches"):
            value = getattr(self, name)
            if isinstance(value, tuple) and len(value) != count and (value or name not in ("vk_percent", "branches")):
                raise ValueError(f"has {count} in ratings_mva, but {len(value)} in {name}. Give one for each unit")
        if len(set(self.branches)) < len(self.branches):
            raise ValueError("names one of its branches twice. Give each unit its own")
        rates, durations = self.per_unit(self.rate_per_a), self.per_unit(self.duration_h)
        if any(rate * hours >= _HOURS_PER_A for rate, hours in zip(rates, durations, strict=True)):
            raise ValueError("has a unit that is out all year: rate_per_a × duration_h reaches 8760 h. Lower either")
        if self.long_term_hot_spot_c > self.short_term_hot_spot_c:
            raise ValueError("has a long_term_hot_spot_c above short_term_hot_spot_c. Lower it")
        if self.load == self.ambient:
            raise ValueError("names one series as both load and ambient. Correct either")
        return self
