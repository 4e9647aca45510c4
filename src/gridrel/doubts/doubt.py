"""One doubt, with the part of the input that it is confined to."""

from dataclasses import dataclass
from datetime import date
from enum import Flag, auto

import polars as pl

from gridrel.core.doubts import Bias
from gridrel.core.terms import levels_of

NAMED_SINGLY = 5
"""Up to so many events or stations each have a doubt of their own. More share one."""


class On(Flag):
    """What may be wrong. Which results follow from that depends on the run."""

    RATES = auto()
    """The parameters that are estimated from the log."""
    PARAMETERS = auto()
    """Parameters from any source."""
    INDICES = auto()
    """The observed indices."""
    LOADS = auto()
    """The loads' calculated interruptions."""
    SWITCHING = auto()
    """Which loads switching can restore, and their power."""
    CUSTOMERS = auto()
    """The weights of the loads."""
    CURVES = auto()
    CREWS = auto()
    LOG = RATES | INDICES
    GRID = LOADS | SWITCHING


@dataclass(frozen=True)
class Doubt:
    doubt: str
    subject: str
    message: str
    remedy: str
    on: On
    bias: Bias = "either"
    level: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    amount: str | None = None
    voltage_kv: float | None = None
    component: str | None = None
    branches: tuple[str, ...] | None = None


def one_level(rows: pl.DataFrame) -> str | None:
    """The level of these rows, if they all have the same."""
    levels = (rows["level"] if "level" in rows.columns else levels_of(rows["voltage_kv"])).unique()
    return levels[0] if levels.len() == 1 and levels[0] != "unknown" else None


def span_of(rows: pl.DataFrame) -> tuple[str | None, date | None, date | None]:
    """`level`, `first_day` and `last_day` for a doubt about these records or events."""
    first, last = rows.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
    return one_level(rows), first, last


def some(names: pl.Series) -> str:
    """`A, B, C and 4 more`."""
    names = names.unique(maintain_order=True).cast(pl.String)
    more = f" and {names.len() - NAMED_SINGLY:,} more" if names.len() > NAMED_SINGLY else ""
    return ", ".join(names.head(NAMED_SINGLY)) + more


def by_subject(rows: pl.DataFrame, name: str, plural: str) -> list[tuple[str, pl.DataFrame]]:
    """The rows of each name; of many names, those of each year, so that accepting them accepts no later ones."""
    if rows[name].n_unique() <= NAMED_SINGLY:
        return [(str(key), part) for (key,), part in rows.group_by(name, maintain_order=True)]
    years = rows.sort("day", maintain_order=True).group_by(pl.col("day").dt.year().alias("of"), maintain_order=True)
    return [(f"{year}, {plural}: {part[name].n_unique()}", part) for (year,), part in years]
