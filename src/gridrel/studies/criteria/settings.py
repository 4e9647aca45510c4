"""Settings for the planning criteria."""

from itertools import pairwise
from typing import Literal, Self, cast

from pydantic import Field, field_validator, model_validator

from gridrel.core.block import Block


class _Curve(Block):
    """What the general limit curve and a zone's share."""

    points: tuple[tuple[float, ...], ...] | None = Field(default=None, examples=[[[0.1, 10], [1, 2], [10, 0.25]]])
    """The curve as pairs of MW and hours allowed, in place of the two limits. It is straight between them on log
    scales, level before the first, and keeps the last one's energy beyond it."""

    @field_validator("points", mode="before")
    @classmethod
    def _falling(cls, points: object) -> object:
        if points is None:
            return None
        if not isinstance(points, list | tuple) or not points or not all(map(_is_point, points)):
            raise ValueError("should be pairs of MW and hours, all above 0, such as [[0.1, 10], [1, 2]]")
        if any(mw > next_mw or hours < next_hours for (mw, hours), (next_mw, next_hours) in pairwise(points)):
            raise ValueError("should go from low to high MW, and its hours must not rise. Write each as [MW, hours]")
        return points

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.points and (both := sorted(self.model_fields_set & {"max_energy_mwh", "max_duration_h"})):
            raise ValueError(f"has both points and {both[0]}. Remove one")
        return self


def _is_point(pair: object) -> bool:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    return is_pair and all(isinstance(n, int | float) and n is not True and n > 0 for n in cast(list[object], pair))


class ZoneCurve(_Curve):
    """The limit curve for one zone's loads, in place of the general one."""

    max_energy_mwh: float | None = Field(default=None, gt=0, examples=[0.5])
    """Without it, the general limit."""
    max_duration_h: float | None = Field(default=None, gt=0, examples=[4])
    """Without it, the general limit."""


class Zollenkopf(_Curve):
    """The Zollenkopf limit curve."""

    max_energy_mwh: float = Field(default=1, gt=0)
    """Limit on power times duration."""
    max_duration_h: float = Field(default=10, gt=0)
    """Limit on duration."""
    critical_share: float = Field(default=0.8, gt=0, le=1)
    """Above this share of the allowed duration, a load is critical."""
    zones: dict[str, ZoneCurve] = {}

    @model_validator(mode="after")
    def _whole_curves(self) -> Self:
        for name, own in self.zones.items():
            limits = [own.max_energy_mwh, own.max_duration_h]
            if not own.points and not (all(limits) if self.points else any(limits)):
                raise ValueError(f'has no whole curve for zone "{name}". Give it points, or both limits')
        return self

    @property
    def is_two_limits(self) -> bool:
        """Whether `max_energy_mwh` and `max_duration_h` say all, for every load."""
        return not (self.points or self.zones)

    def points_of(self, zone: str | None = None) -> tuple[tuple[float, ...], ...]:
        """A zone's curve, or the general one. The two limits are a curve of one point."""
        own = self.zones.get(zone, self) if zone is not None else self
        hours = own.max_duration_h or self.max_duration_h
        return own.points or (((own.max_energy_mwh or self.max_energy_mwh) / hours, hours),)


_Kind = Literal["branch", "node", "switch"]


class Criteria(Block):
    """Planning criteria beside the loads' Zollenkopf verdicts."""

    cases: tuple[str, ...] = ()
    """The load cases in which outages are judged. Without any, all of them."""
    n1_within_h: float = Field(default=2, ge=0)
    """(N-1): after any single outage, switching must bring a load back within this time."""
    n1_elements: tuple[_Kind, ...] = Field(default=("branch",), min_length=1)
    """Whose outages count for (N-1): "branch", "node", "switch". A load's own node and the switches at it never do."""
    max_power_mw: float | None = Field(default=None, ge=0, examples=[6])
    """The power rule: no single outage may leave more than this off after switching. Without it, no verdict."""
    power_elements: tuple[_Kind, ...] = Field(default=("branch", "node", "switch"), min_length=1)
    """Whose outages count for the power rule."""
    min_rate_per_a: float = Field(default=1e-4, ge=0)
    """Zollenkopf per outage leaves out the rarer outages of `[outage_models]`. Single outages always count."""
    kw_per_kva: float | None = Field(default=None, gt=0, le=2, examples=[0.4])
    """The power of a logged event, per kVA that was off. Without this or `kw_per_customer`, events are not judged."""
    kw_per_customer: float | None = Field(default=None, gt=0, examples=[1.2])
    """The same per customer, for records without kVA, and for all if `kw_per_kva` is not set."""
    shortlist_criteria: tuple[Literal["simple", "extended"], ...] = Field(default=("simple", "extended"), min_length=1)
    """A load is shortlisted if it is critical or violated under one of these Zollenkopf criteria."""
    shortlist_by: Literal["customers_and_kva", "customers", "kva", "energy"] = "customers_and_kva"
    """What orders the shortlist: a load's share of SAIDI and ASIDI, of one of them, or of the energy not supplied."""
    map: Literal["plane", "degrees", "schematic"] = "plane"
    """Whether the nodes' `x` and `y` are lengths or longitude and latitude. "schematic" does not use them."""
