"""Holding a result to its entry in the dictionary."""

import polars as pl

from gridrel.core.table import Table


def violations(table: Table, frame: pl.DataFrame) -> list[str]:
    """What is wrong with the frame: its columns, their types and bounds, a NaN, a key that stands twice."""
    if dict(frame.schema) != table.dtypes:
        return [f"its columns are {dict(frame.schema)}, not {table.dtypes}"]
    found = []
    for column in table.columns:
        values = frame[column.name]
        lowest, highest = (values.min(), values.max()) if values.dtype.is_numeric() else (None, None)
        faults = {
            "an empty value": column.required and values.has_nulls(),
            "a value that is not finite": column.kind == "number" and not values.is_finite().all(),
            f"a value below {column.minimum}": _is_less(lowest, column.minimum),
            f"a value above {column.maximum}": _is_less(column.maximum, highest),
        }
        found += [f"{column.name} has {fault}" for fault, holds in faults.items() if holds]
    if table.key and frame.select(table.key).is_duplicated().any():
        found.append(f"its key ({', '.join(table.key)}) stands twice")
    return found


def _is_less(one: object, other: object) -> bool:
    return isinstance(one, int | float) and isinstance(other, int | float) and one < other
