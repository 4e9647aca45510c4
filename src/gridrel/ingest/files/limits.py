"""Limits on input, set well above real use, so that a wrong file is refused quickly."""

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import JSON_SUFFIXES, WORKBOOK_SUFFIXES, InputFile

GIB = 2**30

TEXT_BYTES = 4 * GIB
PARQUET_BYTES = 64 * GIB
WORKBOOK_BYTES = GIB // 2
JSON_BYTES = GIB // 2
MEMBERS = 10_000
"""Files in a zip archive."""
UNPACKED_BYTES = 2 * GIB
UNPACKED_RATIO = 200
"""Real workbooks unpack to 5 to 30 times their size. Applies above `RATIO_FROM_BYTES`."""
RATIO_FROM_BYTES = 32 * 2**20
SHEET_CELLS = 60_000_000
"""Rows times columns up to a sheet's last filled cell."""
PARQUET_CELLS = 1_000_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
"""What a cell in Excel can hold."""
QUERY_SECONDS = 300
QUERY_BYTES = 2 * GIB
"""Of working memory for a `query`, and again of its result."""


def enforce(where: str, what: str, found: int, limit: int, remedy: str) -> None:
    if found > limit:
        raise InputError(f"{where}: {found:,} {what}, above the limit of {limit:,}. {remedy}")


def enforce_columns(where: str, found: int) -> None:
    enforce(where, "columns", found, COLUMNS, "Export only the columns that are needed.")


def enforce_sheet(where: str, rows: int, columns: int) -> None:
    enforce_columns(where, columns)
    remedy = "Save the table alone in a new workbook, or as CSV."
    enforce(where, "cells up to the last filled one", rows * columns, SHEET_CELLS, remedy)


def enforce_size(file: InputFile) -> None:
    by_suffix = {".parquet": PARQUET_BYTES} | dict.fromkeys(WORKBOOK_SUFFIXES, WORKBOOK_BYTES)
    limit = (by_suffix | dict.fromkeys(JSON_SUFFIXES, JSON_BYTES)).get(file.suffix, TEXT_BYTES)
    enforce(file.name, "bytes", file.path.stat().st_size, limit, "Split it into several files.")


def enforce_unpacked(file: InputFile, found: int, remedy: str) -> None:
    allowed = min(UNPACKED_BYTES, max(RATIO_FROM_BYTES, file.path.stat().st_size * UNPACKED_RATIO))
    enforce(file.name, "bytes once unpacked", found, allowed, remedy)
