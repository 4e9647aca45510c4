"""Columns that are not read, but would change the meaning of those that are."""

from collections.abc import Iterator

import polars as pl

from gridrel import findings
from gridrel.errors import InputError
from gridrel.files import units
from gridrel.files.columns import Columns
from gridrel.files.refining import DATE_ALONE, looks_like, sample
from gridrel.files.words import fold, says_empty, trim, trimmed

_UNIT_HEADERS = ("einheit", "masseinheit", "mengeneinheit", "unit", "uom", "unitofmeasure")
_OF_A_COUNT = ("stichtag", "stand", "datum", "date", "asof", "periode", "period", "zeitraum")


def check_unread(columns: Columns) -> list[pl.DataFrame]:
    """Raises an `InputError` where such a column plainly matters, and gives warnings where it may."""
    notes = []
    for position, header in _unread(columns):
        if fold(header) in _UNIT_HEADERS:
            cells = trimmed(columns.sheet.text(position))
            _refuse_other_units(columns, cells, header)
            if {"series", "value"} <= columns.matches.keys():
                _refuse_mixed_series(columns, cells, header)
        elif columns.table.name == "inventory" and "year" not in columns.matches:
            notes += _doubt_years(columns, position, header)
    return notes


def _unread(columns: Columns) -> Iterator[tuple[int, str]]:
    taken = {position for match in columns.matches.values() for position in match.positions}
    ignored = set(map(fold, columns.mapping.ignore))
    for position, header in enumerate(map(trim, columns.sheet.headers)):
        if position not in taken and fold(header) not in ignored:
            yield position, header


def _refuse_other_units(columns: Columns, cells: pl.Series, header: str) -> None:
    stated = cells.unique(maintain_order=True).drop_nulls().to_list()
    for name, match in columns.matches.items():
        factors = units.factors(columns.table[name].unit)
        usual = factors.get((match.unit or "").lower(), 1)
        for unit in (unit for unit in stated if factors.get(unit.lower(), usual) != usual):
            own, line = columns.header(name), columns.sheet.lines.filter(cells == unit)[0]
            raise InputError(
                f'{columns.sheet.place(line, header)}: this says {unit}, but "{own}" is read in '
                f"{match.unit or columns.table[name].unit}. If all of it is in {unit}, set "
                f'units = {{ {name} = "{unit}" }} in this file\'s mapping block. If its units are mixed, write each in '
                f'its cell, as "800 {unit}". Then, or if this is about another column, list "{header}" in `ignore`.'
            )


def _refuse_mixed_series(columns: Columns, cells: pl.Series, header: str) -> None:
    rows = pl.DataFrame({"series": trimmed(columns.text("series")), "unit": cells, "line": columns.sheet.lines})
    rows = rows.filter(~says_empty(cells)).unique(["series", "unit"], keep="first", maintain_order=True)
    rows = rows.with_columns(first=pl.col("unit").first().over("series"))
    differing = rows.filter(pl.col("unit").str.to_lowercase() != pl.col("first").str.to_lowercase())
    for series, unit, line, first in differing.iter_rows():
        raise InputError(
            f'{columns.sheet.place(line, header)}: the series "{series}" is in {unit} here and in {first} above, but '
            f'samples are not converted. Export it in one unit, or choose with keep = {{ "{header}" = ["{first}"] }}.'
        )


def _doubt_years(columns: Columns, position: int, header: str) -> list[pl.DataFrame]:
    sheet, cells = columns.sheet, sample(columns.sheet, position)
    if cells.n_unique() < 2 or not looks_like(cells, f"(?:19|20)[0-9]{{2}}(?:/[0-9]{{2,4}})?|{DATE_ALONE}"):
        return []
    message = (
        "This column holds several years or dates, and is not read, so all rows add up to one stock. If it says when "
        f'the stock was counted, set columns = {{ year = "{header}" }} under [inputs.inventory]. Else list it in '
        "`ignore`."
    )
    if fold(header) in _OF_A_COUNT:
        raise InputError(f"{sheet.place(sheet.header_line, header)}: {message}")
    where = {"file": sheet.file, "sheet": sheet.name, "column": header}
    return [findings.note("years_added_up", message, line=sheet.header_line, **where)]  # type: ignore[arg-type]
