"""The form of a report, which the page and the workbook both show."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Cell:
    value: str | float | date | None = None
    """None is unknown."""
    places: int | None = None
    formula: str | None = None
    """What gives the value in the workbook, over its defined names. `{above}` is the block's column so far."""
    name: str | None = None
    """What formulas call this cell."""
    percent: bool = False
    tone: str | None = None
    """`good`, `bad` or `doubt`."""


@dataclass(frozen=True)
class Block:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    notes: list[str] = field(default_factory=list)
    sums: int = 0
    """How many of the last rows are totals."""
    bars: int | None = None
    """The column that the page also draws as bars."""


@dataclass(frozen=True)
class Document:
    heading: str
    subheading: str
    warnings: list[str]
    blocks: list[Block]
    footer: str
