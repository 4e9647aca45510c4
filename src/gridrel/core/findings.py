"""Findings: what was wrong or doubtful in the input, and where."""

from collections.abc import Iterable
from typing import Literal

import polars as pl

from gridrel.core.columns import FINDINGS
from gridrel.core.errors import InputError

Severity = Literal["rejected", "warning"]

_SHOWN = 10


def note(
    code: str,
    message: str,
    *,
    severity: Severity = "warning",
    file: str | None = None,
    sheet: str | None = None,
    line: int | None = None,
    column: str | None = None,
    value: str | None = None,
) -> pl.DataFrame:
    """One finding."""
    row = {"severity": severity, "file": file, "sheet": sheet, "line": line, "column": column, "value": value}
    return pl.DataFrame([row | {"message": message, "code": code}], schema=FINDINGS.dtypes)


def for_rows(
    rows: pl.DataFrame,
    code: str,
    message: str | pl.Expr,
    *,
    severity: Severity = "warning",
    column: str | pl.Expr | None = None,
    value: pl.Expr | None = None,
) -> pl.DataFrame:
    """One finding per row, placed by the `file`, `sheet` and `line` columns that `rows` has."""
    if rows.is_empty():
        return FINDINGS.empty()
    found = rows.with_columns(
        severity=pl.lit(severity),
        column=column if isinstance(column, pl.Expr) else pl.lit(column, pl.String),
        value=pl.lit(None, pl.String) if value is None else value.cast(pl.String),
        message=pl.lit(message) if isinstance(message, str) else message,
        code=pl.lit(code),
    )
    return FINDINGS.conform(found)


def gather(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """All findings in one table."""
    return pl.concat([FINDINGS.empty(), *parts])


def place(file: str | None, sheet: str | None = None, line: int | None = None, column: str | None = None) -> str:
    """A place in the input as messages name it: `inputs/served.xlsx, sheet "2023", row 4, column "Kunden"`."""
    parts = [file, sheet and f'sheet "{sheet}"', line and f"row {line}", column and f'column "{column}"']
    return ", ".join(part for part in parts if part)


def describe(findings: pl.DataFrame, most: int = _SHOWN) -> str:
    """The first findings, one to a line."""
    lines = []
    for row in findings.head(most).iter_rows(named=True):
        where = place(row["file"], row["sheet"], row["line"], row["column"])
        lines.append(f"{where + ': ' if where else ''}{row['message']} [{row['code']}]")
    if findings.height > most:
        lines.append(f"... and {findings.height - most:,} more.")
    return "\n".join(lines)


def refuse_rejected(findings: pl.DataFrame) -> None:
    """Stop if anything was rejected. For inputs in which one missing row would change the result unseen."""
    rejected = findings.filter(pl.col("severity") == "rejected")
    if rejected.height:
        raise InputError(describe(rejected), findings)
