"""Finding one row of a result table by a key that a user typed."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.core.words import nearest
from gridrel.publish.results import RESULTS

_USUALLY = {"subtype": None, "rules": "all", "level": "all", "case": "weighted"}
_SHOWN = 12


def find_row(name: str, table: pl.DataFrame, key: Mapping[str, str]) -> dict[str, Any]:
    parts = RESULTS[name].key
    rows = table
    for part, value in key.items():
        if part not in parts:
            raise GridrelError(f'{name} has no key "{part}". Its keys are {", ".join(parts)}.')
        cells = _as_text(rows[part])
        wanted = value.removesuffix(".0") if rows[part].dtype.is_numeric() else value
        found = (
            rows.filter(cells == wanted) if wanted in cells else rows.filter(cells.str.to_lowercase() == wanted.lower())
        )
        if found.is_empty():
            raise GridrelError(
                f"{name} has no such row with {part}={value}. The nearest is {part}={nearest(value, cells.unique())}."
            )
        rows = found
    for part in (part for part in parts if part in _USUALLY and part not in key):
        usual = rows.filter(pl.col(part).eq_missing(_USUALLY[part]))
        rows = usual if usual.height else rows
    if rows.height != 1:
        keys = zip(*(_as_text(rows[part].head(_SHOWN)) for part in parts), strict=True)
        lines = [" ".join(f"{part}={value}" for part, value in zip(parts, row, strict=True) if value) for row in keys]
        raise GridrelError("\n  ".join([f"{rows.height:,} rows of {name} match. Name one, such as:", *lines]))
    return rows.row(0, named=True)


def _as_text(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String).fill_null("")
    return text.str.strip_suffix(".0") if cells.dtype.is_numeric() else text
