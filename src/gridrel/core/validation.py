"""Holding a result to its entry in the dictionary."""

from typing import Any

import dataframely as dy
import polars as pl

from gridrel.core.table import Column, Table


def violations(table: Table, frame: pl.DataFrame) -> list[str]:
    """What is wrong with the frame: its columns, their types and bounds, a NaN, a key that stands twice."""
    if dict(frame.schema) != table.dtypes:
        return [f"its columns are {dict(frame.schema)}, not {table.dtypes}"]
    schema: type[dy.Schema] = type(table.name, (dy.Schema,), {f"c{i}": _rule(c) for i, c in enumerate(table.columns)})
    found = [f"{count:,} rows break the rule {rule}" for rule, count in schema.filter(frame).failure.counts().items()]
    if table.key and frame.select(table.key).is_duplicated().any():  # dataframely allows no empty cell in a key
        found.append(f"its key ({', '.join(table.key)}) stands twice")
    return found


def _rule(column: Column) -> dy.Column:
    common: dict[str, Any] = {"alias": column.name, "nullable": not column.required}
    match column.kind:
        case "number":
            return dy.Float64(min=column.minimum, max=column.maximum, allow_inf=False, allow_nan=False, **common)
        case "whole":
            low, high = (None if bound is None else int(bound) for bound in (column.minimum, column.maximum))
            return dy.Int64(min=low, max=high, **common)
        case "time":
            return dy.Datetime(time_zone="UTC", time_unit="us", **common)
    return {"text": dy.String, "flag": dy.Bool, "day": dy.Date}[column.kind](**common)  # type: ignore[no-any-return]
