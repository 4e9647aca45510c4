"""A table whose kind is not yet known: its headers, and what its cells look like."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Table
from gridrel.core.words import TOTAL, fold, says_empty, trim, trimmed
from gridrel.ingest.files.headers import Headers, year_in
from gridrel.ingest.files.reader import open_sheets
from gridrel.ingest.files.sheet import AmbiguousCellError, Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.times import join_date_and_time, parse_times
from gridrel.ingest.series.layout import LONG
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import OUTAGES, SINGLE_TABLES
from gridrel.workspace.setup.vocabulary import meaning_of, rank_of, topics_of

TABLES = {table.name: table for table in (OUTAGES, *SINGLE_TABLES.values(), LONG)}
MOST = 0.9
"""The share of rows that must bear a proposal out."""

_ROWS, _LONGEST_HEADER = 2000, 80
_NUMBER = r"^([-+]?[0-9][0-9.,' ]*)\s*[^\d\s:]{0,7}$"
_COLUMNS = {column.name: column for table in reversed(TABLES.values()) for column in table.columns}
_ANY = Table("any", "Any input", tuple(replace(c, required=False) for c in _COLUMNS.values()))


class _AnyHeaders(Headers):
    """Takes for the header the row that has the most of the trade's words for columns."""

    wants_every_name = True

    def score(self, row: Sequence[str]) -> int:
        cells = {cell for cell in row if 0 < len(cell) < _LONGEST_HEADER}
        worded = sum(bool(topics_of(cell)) and not re.search(r"\d\d", cell) for cell in cells)
        return 2 * super().score(row) + worded


class Sample:
    """Sheets or files with the same headers. Columns are named by their position in the first."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = list(sheets)
        self.headers = [trim(header) for header in sheets[0].headers]
        self.height = sum(sheet.lines.len() for sheet in sheets)
        self.filled, self.words, self.times = cache(self._filled), cache(self._words), cache(self._times)

    @cached_property
    def years(self) -> list[int]:
        """The columns that are headed by a year."""
        if any(
            rank_of(header, "year") is not None and self.is_numeric(p)
            for p, header in enumerate(self.headers)
            if not year_in(header)
        ):
            return []
        return [position for position, header in enumerate(self.headers) if year_in(header)]

    @cached_property
    def rows(self) -> pl.DataFrame:
        """The first and last rows of each sheet as text, under `0`, `1` ..., with the number of their `sheet`."""
        half, parts = max(_ROWS // len(self.sheets), 100) // 2, []
        for number, sheet in enumerate(self.sheets):
            ends = [
                cells if cells.len() <= 2 * half else cells.head(half).append(cells.tail(half)) for cells in sheet.cells
            ]
            short = replace(sheet, cells=ends)
            texts = {str(p): _tidy(short.text(self._place(sheet, p))) for p in range(len(self.headers))}
            parts.append(pl.DataFrame(texts).with_columns(sheet=pl.lit(number)))
        rows = pl.concat(parts)
        return rows.filter(~pl.coalesce(pl.exclude("sheet")).str.contains(TOTAL))

    def column(self, position: int) -> pl.Series:
        """All its cells, untrimmed."""
        return pl.concat(sheet.text(self._place(sheet, position)) for sheet in self.sheets)

    def place_of(self, header: str) -> int:
        return [fold(own) for own in self.headers].index(fold(header))

    def _place(self, sheet: Sheet, position: int) -> int:
        own, wanted = [fold(header) for header in sheet.headers], fold(self.headers[position])
        return position if own[position : position + 1] == [wanted] else own.index(wanted)

    def _filled(self, position: int) -> pl.Series:
        """Some of the cells that are not empty."""
        cells = self.rows[str(position)].drop_nulls()
        if cells.is_empty() and self.height > _ROWS:
            cells = _tidy(self.column(position).drop_nulls().head(_ROWS)).drop_nulls()
        return cells.filter(cells != self.headers[position])

    def _words(self, position: int) -> dict[str, int]:
        """Each text in the whole column with its count, the most frequent first."""
        counts = self.column(position).rename("word").value_counts()
        counts = counts.with_columns(word=_tidy(counts["word"])).drop_nulls().group_by("word").sum()
        counts = counts.filter(pl.col("word") != self.headers[position])
        return dict(counts.sort("count", "word", descending=[True, False]).iter_rows())

    def share(self, position: int, pattern: str) -> float:
        """Of the filled cells, those that are of this form."""
        cells = self.filled(position)
        return int(cells.str.contains(f"^(?:{pattern})$").sum()) / max(cells.len(), 1)

    def meanings(self, position: int, topic: str) -> list[str | None]:
        """What some of the filled cells mean."""
        cells = self.filled(position)
        return [meaning_of(cell, topic) for cell in cells.gather_every(cells.len() // 300 + 1)]

    def understood(self, position: int, topic: str) -> float:
        meanings = self.meanings(position, topic)
        return sum(map(bool, meanings)) / max(len(meanings), 1)

    def is_numeric(self, position: int) -> bool:
        return self.share(position, rf"{_NUMBER}|(?i:unknown|unbekannt)") >= MOST

    def numbers(self, position: int) -> pl.Series:
        """For `rows`, well enough for a trial: a mark before the last three digits is taken to mark thousands."""
        digits = self.rows[str(position)].str.extract(_NUMBER).str.replace_all("[' ]", "")
        grouped = digits.str.contains(r"^[1-9]\d{0,2}(?:[.,]\d{3})+$").fill_null(False)
        plain = digits.str.replace_all("[.,]", "").zip_with(grouped, digits.str.replace(r"\.(\d{3}),", "$1,"))
        return plain.str.replace(r",(\d{3})\.", "$1.").str.replace(",", ".").cast(pl.Float64, strict=False)

    def _times(self, positions: tuple[int, ...], order: str | None = None, pattern: str | None = None) -> pl.Series:
        """For `rows`, from one column or from a date and a time. Where the order is in doubt, the day is first."""
        parts = [self.rows[str(position)] for position in positions]
        text = join_date_and_time(*parts) if len(parts) > 1 else parts[0]
        try:
            return parse_times({"time": text}, order, pattern)[0]["time"].values
        except AmbiguousCellError:
            return (
                self.times(positions, "DMY", pattern)
                if order is None
                else pl.Series([None] * text.len(), dtype=pl.Datetime)
            )

    def some_rows(self, position: int | None = None, word: str | None = None) -> pl.DataFrame:
        """Three rows to show under their headers; with a `word`, those that have it in this column."""
        sheet, rows = self.sheets[0], pl.Series([0, 1, 2]).head(self.sheets[0].lines.len())
        for other in self.sheets if position is not None else ():
            if (found := (trimmed(other.text(self._place(other, position or 0))) == word).arg_true()).len():
                sheet, rows = other, found.head(3)
                break
        few = replace(sheet, cells=[cells.gather(rows) for cells in sheet.cells])
        return pl.DataFrame({trim(header) or f"({p + 1})": few.text(p) for p, header in enumerate(sheet.headers)})


def _tidy(cells: pl.Series) -> pl.Series:
    cells = trimmed(cells) if cells.len() else cells
    return cells.set(says_empty(cells), None)


def layout_of(sheet: Sheet) -> tuple[str, ...]:
    """Equal for the sheets that one mapping can read."""
    return tuple(sorted(map(fold, sheet.headers)))


def samples_of(file: InputFile, mapping: TableMapping) -> tuple[list[Sample], list[str]]:
    """One for each layout among the file's sheets, and the names of the sheets that are hidden or show no header."""
    as_they_stand = mapping.model_copy(update={"columns": {"year": ("year",)}})  # else years are turned into rows
    sheets, notes = open_sheets(file, _AnyHeaders(_ANY, as_they_stand))
    alike: dict[tuple[str, ...], list[Sheet]] = {}
    first: dict[str | None, tuple[str, ...]] = {}
    for sheet in sheets:  # below a second header, a sheet is still read by the mapping for its first
        if first.setdefault(sheet.name, layout_of(sheet)) == layout_of(sheet):
            alike.setdefault(layout_of(sheet), []).append(sheet)
    skipped = [name for note in notes for name in note.filter(code="sheet_skipped")["sheet"] if name]
    return [Sample(group) for group in alike.values()], skipped


def turned(file: InputFile, sample: Sample, table: str, mapping: TableMapping) -> Sample:
    """Quantities in rows under a column per year are mapped as the columns that the reader makes of them."""
    if table != "served" or not sample.years:
        return sample
    names = tuple(sheet.name for sheet in sample.sheets if sheet.name)
    try:
        return Sample(open_sheets(file, Headers(TABLES[table], mapping.model_copy(update={"sheet": names or None})))[0])
    except InputError:  # the trial says why
        return sample
