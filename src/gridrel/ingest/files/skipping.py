"""Unusable rows that are no data at all."""

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import TOTAL, fold, says_empty, trim, trimmed
from gridrel.ingest.files.columns import Columns

_REMARK = r"^(?:[#*]|(?:stand|quelle|erstellt|exportiert|gedruckt|seite|hinweis|source|generated|created|page|note)\b)"


def kinds_of(columns: Columns, rows: pl.Series) -> pl.Series:
    """For each of these unusable rows, what it is if not data: a total, a remark, or the header once more."""
    sheet = columns.sheet
    cells = [trimmed(sheet.text(position).gather(rows)).str.to_lowercase() for position in range(len(sheet.cells))]
    label = pl.select(pl.coalesce(pl.when(cell.str.contains(r"^\pL|^[#*]")).then(cell) for cell in cells)).to_series()
    required = [name for name in columns.matches if columns.table[name].required] or list(columns.matches)
    unfilled = [
        says_empty(cells[position]) | (cells[position] == label)
        for name in required
        for position in columns.matches[name].positions
    ]
    is_total = label.str.contains(TOTAL) & pl.any_horizontal(unfilled)
    is_remark = label.str.contains(_REMARK) & (pl.sum_horizontal(cell.is_not_null() for cell in cells) <= 2)
    named = [(cell, trim(header).lower()) for cell, header in zip(cells, sheet.headers, strict=True) if fold(header)]
    is_header = pl.all_horizontal(cell == header for cell, header in named)
    has_headers = pl.all_horizontal(cell.is_in([header for _, header in named]) for cell, _ in named)
    if (reordered := pl.select(has_headers & ~is_header).to_series().arg_true()).len():
        raise InputError(
            f"{sheet.place(sheet.lines[rows[reordered[0]]])}: the header stands here again, in another order. "
            "Put the rows from here on in a file of their own."
        )
    kinds = {"a repeated header": is_header, "a totals row": is_total, "a remark": is_remark}
    return pl.select(pl.coalesce(pl.when(holds).then(pl.lit(kind)) for kind, holds in kinds.items())).to_series()
