"""`[estimation] gaps`: the spans that were not logged."""

import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Self

import polars as pl
from pydantic import Field, model_validator

from gridrel.core.block import Block
from gridrel.core.errors import InputError
from gridrel.core.findings import place
from gridrel.core.words import nearest, trim

FOLDED_ZONE = pl.col("zone").str.normalize("NFC").str.to_lowercase()


class Gap(Block):
    """A span that was not logged."""

    first_day: date = Field(alias="from", examples=[date(2022, 1, 1)])
    """Its first day."""
    last_day: date = Field(alias="to", examples=[date(2022, 6, 30)])
    """Its last day."""
    zone: str | None = Field(default=None, min_length=1, coerce_numbers_to_str=True, examples=["North"])
    """The zone that was not logged. Without it, the whole grid."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"ends on {self.last_day}, before it starts on {self.first_day}. Swap `from` and `to`")
        return self

    @property
    def folded_zone(self) -> str:
        """As zones are compared; empty for the whole grid."""
        return unicodedata.normalize("NFC", trim(self.zone or "")).lower()


def gaps_of(zone: str, gaps: Sequence[Gap]) -> list[Gap]:
    """Those of the whole grid, and those of this folded zone."""
    return [gap for gap in gaps if gap.folded_zone in ("", zone)]


def in_a_gap(gaps: Sequence[Gap], *, by_zone: bool = True) -> pl.Expr:
    """Whether a row's `day` was not logged in its `zone`; without `by_zone`, in any zone."""
    spans = [
        pl.col("day").is_between(gap.first_day, gap.last_day)
        & (FOLDED_ZONE.eq_missing(gap.folded_zone) if by_zone and gap.folded_zone else pl.lit(True))
        for gap in gaps
    ]
    return pl.any_horizontal(spans) if spans else pl.lit(False)


def days_in_gaps(gaps: Sequence[Gap], first: pl.Expr, last: pl.Expr) -> pl.Expr:
    """How many days from `first` to `last` lie in one of these gaps or more."""
    spans: list[tuple[date, date]] = []
    for gap in sorted(gaps, key=lambda gap: gap.first_day):
        if not spans or gap.last_day > spans[-1][1]:
            since = max(gap.first_day, spans[-1][1] + timedelta(days=1)) if spans else gap.first_day
            spans.append((since, gap.last_day))
    shared = (pl.min_horizontal(last, pl.lit(to)) - pl.max_horizontal(first, pl.lit(since)) for since, to in spans)
    return pl.sum_horizontal(pl.lit(0, pl.Int64), *((span.dt.total_days() + 1).clip(0) for span in shared))


def require_zones(inventory: pl.DataFrame, gaps: Sequence[Gap]) -> None:
    """A zone's gap can leave the exposure only if the inventory says how much stands in that zone."""
    remedy = "Or take `zone` out of the gap, which leaves that span out for the whole grid."
    for gap in (gap for gap in gaps if gap.folded_zone and inventory.height):
        for row in inventory.filter(pl.col("zone").is_null()).head(1).to_dicts():
            raise InputError(
                f"{place(row.get('file', 'inputs/inventory'), row.get('sheet'), row.get('line'), 'zone')}: "
                f'[estimation] gaps has a gap in the zone "{gap.zone}", but this stock has no zone, so the exposure '
                f"that was not logged is unknown. Give every row its zone. {remedy}"
            )
        if not inventory.select(FOLDED_ZONE.eq(gap.folded_zone).any()).item():
            raise InputError(
                f'gridrel.toml: [estimation] gaps names the zone "{gap.zone}", which the inventory lacks. The nearest '
                f'is "{nearest(gap.folded_zone, inventory["zone"].unique().sort())}". Correct it. {remedy}'
            )
