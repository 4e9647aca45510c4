"""How a table and its columns are declared, and how a result is held to that."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property
from typing import Literal, Self

import polars as pl

Kind = Literal["text", "number", "whole", "flag", "time", "day"]
Tables = dict[str, pl.DataFrame]
"""What a calculation returns: its tables by name, and usually one called `findings`."""

_DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "number": pl.Float64(),
    "whole": pl.Int64(),
    "flag": pl.Boolean(),
    "time": pl.Datetime("us", "UTC"),
    "day": pl.Date(),
}


@dataclass(frozen=True)
class Column:
    """One quantity, under the name that it has everywhere."""

    name: str
    kind: Kind
    about: str
    required: bool = False
    """Never empty."""
    minimum: float | None = None
    maximum: float | None = None
    aside: bool = False
    """For inputs: no index needs it, so a bad cell costs only itself and not its row."""
    may_be_unknown: bool = False
    """For inputs: a cell may say `unknown`, which the reader gives as the flag `<name>_unknown`."""
    unit: str | None = None
    """For inputs: the unit that values are converted to."""
    aliases: tuple[str, ...] = ()
    """For inputs: other headers that mean this column."""
    terms: Mapping[str, tuple[str, ...]] | None = None
    """The codes that the column may hold, each with the spellings that inputs may use for it."""

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.kind]

    def needed(self) -> Self:
        """The same column, never empty."""
        return replace(self, required=True)


@dataclass(frozen=True)
class Table:
    """An input or result table."""

    name: str
    about: str
    """Starts with "One row per"."""
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def dtypes(self) -> dict[str, pl.DataType]:
        return {column.name: column.dtype for column in self.columns}

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.dtypes)

    def conform(self, frame: pl.DataFrame, *also: str) -> pl.DataFrame:
        """Exactly this table's columns, in order and typed, then those of `also` that `frame` has.

        An optional column that is absent becomes empty.
        """
        has = frame.schema
        if absent := [c for c in self.columns if c.name not in has and not c.required]:
            frame = frame.with_columns(pl.lit(None, c.dtype).alias(c.name) for c in absent)
        if wrong := {c.name: c.dtype for c in self.columns if has.get(c.name, c.dtype) != c.dtype}:
            frame = frame.cast(pl.Schema(wrong))
        return frame[[*(c.name for c in self.columns), *(name for name in also if name in has)]]


@dataclass(frozen=True)
class Frames(Mapping[str, pl.DataFrame]):
    """Tables that belong together. Each field of a subclass is the table of its name; None if there is none."""

    @classmethod
    def from_tables(cls, tables: Mapping[str, pl.DataFrame]) -> Self:
        """Raises KeyError if a field without a default has no table."""
        return cls(**{f.name: tables[f.name] for f in fields(cls) if f.name in tables or f.default is MISSING})

    def changed(self, **tables: pl.DataFrame | None) -> Self:
        return replace(self, **tables)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return {each: vars(self)[each] for each in self}[name]  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[str]:
        return (f.name for f in fields(self) if vars(self)[f.name] is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)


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
