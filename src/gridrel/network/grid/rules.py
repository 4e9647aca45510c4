"""Checks on single rows, and those that follow from a table's schema. Frames from a notebook met no reader."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from gridrel.core.columns import ORIGIN
from gridrel.core.findings import Severity, for_rows, gather, note, refuse_rejected
from gridrel.core.table import Column, Table, Tables

_NAMED_BY = {"nodes": "node", "branches": "branch", "switches": "switch", "loads": "load"}


@dataclass(frozen=True)
class Rule:
    """A diagnostic for single rows."""

    code: str
    broken: pl.Expr | pl.Series
    column: str
    says: str | pl.Expr
    """The message after the row's name: what is wrong, then how to mend it."""
    severity: Severity = "rejected"


def apply_rules(frame: pl.DataFrame, table: Table, rules: Iterable[Rule]) -> pl.DataFrame:
    """A finding for each row and rule that it breaks."""
    rules = list(rules)
    broken = frame.with_columns(rule.broken.alias(f"_{at}") for at, rule in enumerate(rules))
    return gather(
        for_rows(
            broken.with_row_index("_row", 1).filter(f"_{at}"),
            rule.code,
            pl.concat_str(_name(table), pl.lit(rule.says) if isinstance(rule.says, str) else rule.says, separator=" "),
            severity=rule.severity,
            column=rule.column,
            value=pl.col(rule.column),
        )
        for at, rule in enumerate(rules)
        if broken[f"_{at}"].any()
    )


def check_ids(frame: pl.DataFrame, *rules: Rule) -> Tables:
    """Stop at every row that breaks a rule. Its message starts with the id in the rule's column."""
    found = []
    for rule in rules:
        message = pl.format(f'"{{}}" {rule.says}', rule.column)
        found.append(for_rows(frame.filter(rule.broken), rule.code, message, severity="rejected", column=rule.column))
    refuse_rejected(gather(found))
    return {"findings": gather(found)}


def file_of(frame: pl.DataFrame) -> str | None:
    """The file that a table was read from, if any."""
    return frame["file"][0] if "file" in frame.columns and frame.height else None


def conform_input(frame: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The frame with the table's columns and types, and findings on every cell that the table does not allow.

    A cell that cannot be converted becomes empty. So does empty text.
    """
    absent = [column for column in table.columns if column.name not in frame.columns]
    found = [
        note(
            "missing_column",
            f'The table {table.name} has no column "{column.name}". Add it.',
            severity="rejected",
            file=file_of(frame),
            column=column.name,
        )
        for column in absent
        if column.required and frame.height
    ]
    given = [column for column in table.columns if frame.height and column not in absent]
    given = [column for column in given if column.required or frame[column.name].null_count() < frame.height]
    empty = [column for column in table.columns if column not in given]
    frame = frame.with_columns(_nulls(column, frame.height) for column in empty)
    rules = [rule for column in given for rule in _cell_rules(column, frame[column.name])]
    found.append(apply_rules(frame, table, rules))
    typed = frame.with_columns(_typed(column, frame[column.name]) for column in given)
    return typed.select(*table.dtypes, *(name for name in ORIGIN if name in frame.columns)), gather(found)


def _nulls(column: Column, height: int) -> pl.Series:
    return pl.Series(column.name, dtype=column.dtype).clear(height)


def _typed(column: Column, cells: pl.Series) -> pl.Series:
    try:
        typed = cells.cast(column.dtype, strict=False)
    except pl.exceptions.PolarsError:
        return _nulls(column, len(cells))
    return typed.replace("", None) if column.kind == "text" and (typed == "").any() else typed


def _cell_rules(column: Column, cells: pl.Series) -> Iterator[Rule]:
    name, typed = column.name, _typed(column, cells)
    blank = cells.is_null() | (cells == "") if cells.dtype == pl.String else cells.is_null()
    if column.required and typed.has_nulls():
        yield Rule("missing_value", blank, name, f"has no {name}. Fill it in.")
    if cells.dtype != column.dtype:
        lost = typed.is_null() & ~blank
        if cells.dtype.is_numeric() and column.kind in ("whole", "flag"):
            lost |= typed.cast(pl.Float64) != cells.cast(pl.Float64)
        wanted = {"number": "a number", "whole": "a whole number", "flag": "a boolean"}.get(column.kind, column.kind)
        yield Rule("wrong_type", lost, name, f"has a {name} that is not {wanted}. Convert the column.")
    if column.kind == "number":
        yield Rule("not_finite", ~typed.is_finite(), name, f"has a {name} that is NaN or infinite. Use null for none.")
        typed = typed.fill_nan(None) if column.maximum is not None else typed
    if column.minimum is not None:
        yield Rule("out_of_range", typed < column.minimum, name, f"has a {name} below {column.minimum:g}. Correct it.")
    if column.maximum is not None:
        yield Rule("out_of_range", typed > column.maximum, name, f"has a {name} above {column.maximum:g}. Correct it.")
    if column.terms is not None and column.kind == "text":
        says = f"has an unknown {name}. Use one of: {', '.join(column.terms)}."
        yield Rule("unknown_term", ~typed.is_in(list(column.terms)), name, says)


def _name(table: Table) -> pl.Expr:
    by_row = pl.format(f"Entry {{}} of {table.name}", "_row")
    if table.name not in _NAMED_BY:
        return by_row
    column = _NAMED_BY[table.name]
    named = pl.format(f'{column.capitalize()} "{{}}"', pl.col(column).cast(pl.String).replace("", None))
    return pl.coalesce(named, by_row)
