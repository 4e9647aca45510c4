"""What a parser of cells returns."""

from dataclasses import dataclass, field

import polars as pl


@dataclass
class Parsed:
    """A column's values, and why some cells have none."""

    values: pl.Series
    faults: list[tuple[pl.Series, str]] = field(default_factory=list)
    """Row indices, and the end of the sentence that starts with the cell's text."""
    has_unknown_terms: bool = False
    dates_alone: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.UInt32))
    """Row indices of times that were written without a time of day."""


class AmbiguousCellError(Exception):
    """A cell can be read in two ways. The reader adds the place."""

    def __init__(self, column: str, row: int, message: str) -> None:
        super().__init__(message)
        self.column, self.row = column, row
