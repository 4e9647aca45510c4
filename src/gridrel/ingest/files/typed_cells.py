"""What JSON and databases share: named tables, and cells that each have their own type."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import fold
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile

_THREE_PLACES = re.compile(r"[.,][0-9]{3}$")


def choose_tables(file: InputFile, usual: list[str], every: list[str], wanted: Sequence[str] | None) -> list[str]:
    """Those of `every` that `sheet` names, else the only one of `usual`."""
    if wanted is None:
        if len(usual) > 1:
            raise InputError(
                f"{file.name}: there are several tables: {', '.join(usual)}. "
                f'Name the one to read in this file\'s mapping block, such as sheet = "{usual[0]}".'
            )
        return usual
    spelled = {fold(name): name for name in every} | {name: name for name in every}
    for name in wanted:
        if name not in spelled and fold(name) not in spelled:
            raise InputError(f'{file.name}: no table "{name}". Set `sheet` to one of: {", ".join(every)}.')
    return list(dict.fromkeys(spelled.get(name) or spelled[fold(name)] for name in wanted))


def sheet_of_values(
    file: InputFile,
    name: str | None,
    format: str,
    headers: list[str],
    columns: Sequence[Sequence[object]],
    lines: Sequence[int],
) -> Sheet:
    """As in a workbook, a number stays exact, whatever decimal mark the texts beside it have."""
    cells = [pl.Series([as_text(cell) for cell in column], dtype=pl.String) for column in columns]
    numbers = {}
    for position, column in enumerate(columns):
        is_number = pl.Series([type(cell) in (int, float) for cell in column], dtype=pl.Boolean)
        if is_number.any():
            numbers[position] = cells[position].set(~is_number, None).cast(pl.Float64)
    return Sheet(
        file=file.name,
        name=name,
        format=format,
        headers=headers,
        header_line=None,
        cells=cells,
        lines=pl.Series(lines, dtype=pl.Int64),
        numbers=numbers,
    )


def series_of(cells: Sequence[Any]) -> pl.Series:
    """A typed column if the cells agree, else text."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {int, Decimal} and all(cell is None or _is_whole(cell) for cell in cells):
        if all(cell is None or abs(cell) < 2**63 for cell in cells):
            return pl.Series([None if cell is None else int(cell) for cell in cells], dtype=pl.Int64)
    elif kinds and kinds <= {int, float, Decimal}:
        return pl.Series([None if cell is None else float(cell) for cell in cells], dtype=pl.Float64)
    elif kinds == {datetime}:
        naive = {cell.tzinfo is None for cell in cells if cell}
        if len(naive) == 1:
            return pl.Series(list(cells) if True in naive else [cell and cell.astimezone(UTC) for cell in cells])
    elif kinds in ({date}, {timedelta}, {bool}):
        return pl.Series(list(cells))
    texts = [as_text(cell) for cell in cells]
    if any(_THREE_PLACES.search(text) for text in texts if text):
        texts = [_without_mark(cell, text) for cell, text in zip(cells, texts, strict=True)]
    return pl.Series(texts, dtype=pl.String)


def _without_mark(cell: object, text: str | None) -> str | None:
    """1.234 as 1234e-3, which neither passes for thousands nor vouches for the decimal mark of the texts beside it."""
    if isinstance(cell, float) and (match := re.fullmatch(r"(-?[0-9]+)\.([0-9]+)", text or "")):
        return f"{int(match[1] + match[2])}e-{len(match[2])}"
    return text


def _is_whole(number: int | Decimal) -> bool:
    return isinstance(number, int) or (number.is_finite() and number == number.to_integral_value())


def as_text(cell: object) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell or None
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bytes | memoryview):
        return "0x" + cell[:64].hex()
    return json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, bool | list | dict) else str(cell)
