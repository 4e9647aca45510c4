"""How a section of the report is declared, and what it is given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from gridrel.core.doubts import open_doubts
from gridrel.core.table import Table

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings

Row = dict[str, Any]
Context = dict[str, Any]
"""The variables of a section's template."""


class Section(NamedTuple):
    name: str
    """Its anchor, and its template without `.html`."""
    title: str
    module: str
    """Its `NAME_section(run)` gives the template's variables, or None where the run has nothing for this section."""


@dataclass(frozen=True)
class Results:
    tables: Mapping[str, pl.DataFrame]
    declared: Mapping[str, Table]
    """Every table that a run can have."""
    settings: "Settings"
    as_of: date

    def __getitem__(self, name: str) -> pl.DataFrame:
        """A result table; without rows if the run has none."""
        return self.tables[name] if name in self.tables else self.declared[name].empty()

    @property
    def version(self) -> str:
        return version("gridrel")

    @cached_property
    def cases(self) -> list[str]:
        """The weighted case first, where there are several."""
        names = pl.concat(
            self[name]["case"] for name in ("load_points", "zollenkopf", "element_contributions", "load_contributions")
        )
        return names.unique(maintain_order=True).to_list()

    def doubts_on(self, *results: str) -> list[Row]:
        """The open doubts; if results are named, those that bear on one of them."""
        return open_doubts(self["doubts"], *results).to_dicts()

    def headline(self, name: str) -> pl.DataFrame:
        """A table's rows for the weighted or only load case."""
        return self[name].filter(pl.col("case") == pl.col("case").first())

    @property
    def observed(self) -> pl.DataFrame:
        """The yearly indices that count every record."""
        return self["observed_indices"].filter(rules="all").sort("year")


@dataclass(frozen=True)
class Top:
    """The first rows of a table, and how many it has."""

    rows: list[Row]
    total: int

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @property
    def is_cut(self) -> bool:
        return self.total > len(self.rows)


def top(frame: pl.DataFrame, most: int) -> Top:
    return Top(frame.head(most).to_dicts(), frame.height)


def first(frame: pl.DataFrame) -> Row | None:
    return frame.row(0, named=True) if frame.height else None


def largest_first(frame: pl.DataFrame, *by: str | pl.Expr) -> pl.DataFrame:
    """Sorted downwards, with unknown values last and ties in their given order."""
    return frame.sort(by, descending=True, nulls_last=True, maintain_order=True)
