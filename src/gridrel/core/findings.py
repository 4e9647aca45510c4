"""Findings: what was wrong or doubtful in the input, and where."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, TypeVar

import polars as pl

from gridrel.core.columns import FINDINGS
from gridrel.core.errors import InputError

Severity = Literal["rejected", "warning"]

_Read = TypeVar("_Read", bound=Mapping[str, pl.DataFrame])

Noted = tuple[pl.DataFrame, list[pl.DataFrame]]
"""Rows, and the findings that came up in making them."""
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


def for_first(rows: pl.DataFrame, code: str, noun: str, says: str, column: str | None = None) -> pl.DataFrame:
    """One warning for all rows, placed at the first: `12 records, the first here, have no end.`"""
    return for_rows(rows.head(1), code, f"{rows.height:,} {noun}, the first here, {says}", column=column)


def reject(rows: pl.DataFrame, code: str, message: str | pl.Expr, column: str | pl.Expr) -> pl.DataFrame:
    return for_rows(rows, code, message, severity="rejected", column=column)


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


def all_or_errors(reads: Iterable[Callable[[], _Read]]) -> list[_Read]:
    """Each is tried, so that one bad file hides no other."""
    done, errors = [], []
    for read in reads:
        try:
            done.append(read())
        except InputError as error:
            errors.append(error)
    if errors:
        raise as_one(errors, done)
    return done


def as_one(errors: list[InputError], done: Iterable[Mapping[str, pl.DataFrame]]) -> InputError:
    """One error for all, with the findings in what could be read."""
    found = [error.findings for error in errors if error.findings is not None]
    found += [tables["findings"] for tables in done if "findings" in tables]
    one = InputError("\n".join(dict.fromkeys(map(str, errors))), gather(found) if any(map(len, found)) else None)
    one.parts = [part for error in errors for part in error.parts]
    return one


def refuse_rejected(findings: pl.DataFrame) -> None:
    """Stop if anything was rejected. For inputs in which one missing row would change the result unseen."""
    rejected = findings.filter(pl.col("severity") == "rejected")
    if rejected.height:
        raise InputError(describe(rejected), findings)


def too_many_rejected(where: str, rejected: int, rows: int, most: float) -> str:
    return (
        f"{where}: {rejected:,} of {rows:,} rows ({rejected / rows:.1%}) are unusable, more than "
        f"max_rejected_share = {most:g} allows. Mend them, or raise that setting."
    )
