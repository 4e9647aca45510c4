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
ALARMS = {
    "implausible_power": ("A load's power is implausible.", "If it is in kW, energies and verdicts are wrong."),
    "implausible_length": ("A line's length is implausible.", "If it is in metres, the grid's results are wrong."),
    "implausible_unavailability": ("A load is off for over 5 % of the year.", "A unit may be mistaken."),
    "unusual_rate": ("A rate is far from the usual.", "Lengths may be in metres, or the rate per 100 km."),
    "unusual_duration": ("A line's mean down time is over a week.", "It may be in minutes."),
    "unusual_voltage": ("Records are above 150 kV.", "If these are volts, they count in the wrong level and class."),
    "more_off_than_served": ("More is off in one event than is served.", "A unit may be mistaken."),
    "no_exposure": ("The inventory lacks equipment that failed.", "Its rate is missing or too high."),
    "years_added_up": ("The inventory may hold several years as one.", "Its rates would be too low."),
    "possible_total": ("A row of the inventory may be a total.", "Its class's rate would be half the true one."),
    "cause_not_read": ("A telling column of the log is not read.", "Planned or cancelled events may count as faults."),
    "maybe_cut_off": ("A file may be cut off.", "Its last number would be wrong, and later rows missing."),
    "id_lost_zeros": ("An id stands with and without leading zeros.", "Its event may count twice."),
    "replaced_across_years": ("An event replaced one of another year.", "If the id was reused, one is missing."),
    "event_withdrawn": ("An event counts that a later export leaves out.", "It may have been cancelled."),
    "series_clash": ("A series has two values for many times.", "Two measurements may share a name; the last counts."),
    "series_step_changed": ("A series changes its step.", "Its curve leans to the time with the shorter step."),
    "coordinates_do_not_fit": ("The coordinates do not fit the lines' lengths.", "Travel times may be wrong."),
    "long_road": ("A drive takes over 6 hours.", "A road may be in seconds, or a node misplaced."),
    "steps_look_like_stages": ("Steps look like stages.", "Customers may count several times."),
    "nothing_kept": ("A file has no row left after `keep`.", "Its events count in no figure."),
    "file_not_read": ("A file under inputs is not read.", "The results lack whatever it holds."),
    "unread_columns": ("A column of the grid is not read.", "Its defaults hold, such as a closed or manual switch."),
}
"""The warnings after which a result is likely to be wrong, which are shown first: what was found, and what follows."""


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


def alarms_in(findings: pl.DataFrame) -> pl.DataFrame:
    """The first finding of each such code, in the order above."""
    of_grid = pl.col("file").str.to_lowercase().str.starts_with("inputs/grid/")
    raised = findings.filter(pl.col("code").is_in(list(ALARMS)), (pl.col("code") != "unread_columns") | of_grid)
    return raised.unique("code", keep="first").sort(pl.col("code").cast(pl.Enum(list(ALARMS))))


def too_many_rejected(where: str, rejected: int, rows: int, most: float) -> str:
    return (
        f"{where}: {rejected:,} of {rows:,} rows ({rejected / rows:.1%}) are unusable, more than "
        f"max_rejected_share = {most:g} allows. Mend them, or raise that setting."
    )
