"""A file's cells below its header, and what a parser of cells returns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import note, place
from gridrel.core.words import fold, is_blank

HEADER_SEARCH_ROWS = 60
VALUE = re.compile(r"\s*[-+]?[0-9][-+0-9.,:/ TZ]*")
"""A cell that is a number, a date or a time."""
_DATED = re.compile(r"\s*[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}")

HeaderScore = Callable[[Sequence[str]], int]
"""How many of the wanted columns a row names."""


class Fault(NamedTuple):
    """Something wrong with a row or cell that only the file's format can tell."""

    line: int
    position: int | None
    """The column; None for the whole row."""
    code: str
    message: str


@dataclass
class Sheet:
    """A text file, a Parquet file, or one sheet of a workbook."""

    file: str
    name: str | None
    format: str
    headers: list[str]
    header_line: int | None
    cells: list[pl.Series]
    """One per header. Text, except in Parquet."""
    lines: pl.Series
    numbers: dict[int, pl.Series] = field(default_factory=dict)
    """By position: the values of a workbook's number cells, which no decimal mark can make doubtful."""
    faults: list[Fault] = field(default_factory=list)
    findings: list[pl.DataFrame] = field(default_factory=list)
    has_short_lines: bool = False
    """True where it is known that no cell is too long."""
    separator: str | None = None
    above: dict[int, list[str]] = field(default_factory=dict)
    """By line: the filled rows above the header."""
    written: list[str] = field(default_factory=list)
    """The headers before columns were added or turned into rows."""
    moved: dict[int, int] | None = None
    """Where each of those stands now, if years were turned into rows."""
    units: dict[int, str] = field(default_factory=dict)
    """By position: what a row of units adds to a header that a mapping names, such as " [m]"."""
    repeats: int = 0
    """How many rows were dropped as repeats of the header."""
    days_from: int | None = None
    """The year from which a workbook counts its days, where that is known."""
    made: set[int] = field(default_factory=set)
    """The positions of the columns that the file does not have, such as a mapping's constants."""

    def place(self, line: int | None = None, column: str | None = None) -> str:
        return place(self.file, self.name, line, column)

    def skipped_warning(self) -> pl.DataFrame:
        message = "This sheet lacks the table's header, and was not read. Set `sheet` to say which to read."
        return self.warning("sheet_skipped", message, None)

    def header_error(self, message: str, column: str | None = None) -> InputError:
        return InputError(f"{self.place(self.header_line, column)}: {message}")

    def warning(
        self, code: str, message: str, line: int | None, column: str | None = None, value: str | None = None
    ) -> pl.DataFrame:
        return note(code, message, file=self.file, sheet=self.name, line=line, column=column, value=value)

    def text(self, position: int) -> pl.Series:
        """A column as text, untrimmed."""
        cells = self.cells[position]
        if cells.dtype.is_float():
            return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        if cells.dtype.is_decimal():
            return cells.cast(pl.String).str.replace(r"\.0+$", "")
        if cells.dtype == pl.Duration:
            return (cells.dt.total_microseconds() / 1e6).cast(pl.String) + "e0 s"
        if cells.dtype.is_nested() or cells.dtype == pl.Binary:
            return pl.Series([None if cell is None else str(cell) for cell in cells.to_list()], dtype=pl.String)
        return cells.cast(pl.String)

    def add(self, header: str, cells: pl.Series) -> int:
        """Append a column, and return its position."""
        self.headers, self.cells = [*self.headers, header], [*self.cells, cells]
        self.made.add(len(self.cells) - 1)
        return len(self.cells) - 1

    def drop_blank_rows(self) -> None:
        blank = pl.int_range(self.lines.len(), dtype=pl.UInt32, eager=True)
        for cells in self.cells:
            cells = cells if blank.len() == cells.len() else cells.gather(blank)
            blank = blank.filter(is_blank(cells) if cells.dtype == pl.String else cells.is_null())
            if blank.is_empty():
                return
        faulty = [fault.line for fault in self.faults]
        self.keep(~self.lines.is_in(self.lines.gather(blank).implode()) | self.lines.is_in(faulty))

    def keep(self, mask: pl.Series) -> None:
        """Drop the other rows."""
        if not mask.all():
            self.cells = [cells.filter(mask) for cells in self.cells]
            self.numbers = {position: cells.filter(mask) for position, cells in self.numbers.items()}
            self.lines = self.lines.filter(mask)


def numbered(width: int) -> list[str]:
    """The headers of a file that has none."""
    return [f"column {number}" for number in range(1, width + 1)]


def best_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    """The index and score of the row that names the most columns; with none, the first of the fullest rows."""
    scores = [score(row) for row in rows]
    best = max(scores)
    if not best:
        filled = [sum(1 for cell in row if cell.strip()) for row in rows]
        return filled.index(max(filled)), 0
    equals = [index for index, points in enumerate(scores) if points == best]
    chosen = equals[0] if len(equals) == 1 else _no_title(rows, equals)
    values = [sum(1 for cell in row if VALUE.fullmatch(cell)) for row in rows[:chosen]]
    # A poorer header with records of its own is the first of two, and no title.
    earlier = (
        index
        for index, count in enumerate(values)
        if not count and scores[index] >= max(2, best / 2) and max(values[index + 1 : index + 3], default=0) > 1
    )
    return next(earlier, chosen), best


def _no_title(rows: Sequence[Sequence[str]], equals: list[int]) -> int:
    """A row that holds a date is more likely a title, such as `Datum;15.03.2022`, and so is one that is not followed
    by dates if a later one is. Of two rows of headers, the first counts.
    """
    dated = {index for index, row in enumerate(rows) if any(map(_DATED.match, row))}
    undated = [index for index in equals if index not in dated]
    for index in undated:
        if index + 1 in dated and index + 1 not in equals:
            is_second = index - 1 in undated and fold(rows[index][0]) == fold(rows[index - 1][0])
            return index - 1 if is_second else index
    return (undated or equals)[0]


@dataclass
class Parsed:
    """A column's values, and why some cells have none."""

    values: pl.Series
    faults: list[tuple[pl.Series, str]] = field(default_factory=list)
    """Row indices, and the end of the sentence that starts with the cell's text."""
    has_unknown_terms: bool = False
    dates_alone: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.UInt32))
    """Row indices of times that were written without a time of day."""
    units: pl.Series | None = None
    """For a column that keeps the file's units: those written in its cells, if any are."""


class AmbiguousCellError(Exception):
    """A cell can be read in two ways. The reader adds the place."""

    def __init__(self, column: str, row: int, message: str) -> None:
        super().__init__(message)
        self.column, self.row = column, row
