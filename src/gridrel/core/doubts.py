"""Doubts: reasons to think the input misread or incomplete, by enough to change a decision."""

from collections.abc import Iterator
from typing import Annotated, Literal

import polars as pl
from pydantic import StringConstraints, field_validator

from gridrel.core.block import Block
from gridrel.core.table import Column, Table

Bias = Literal["too_low", "too_high", "either"]
_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class Accepted(Block):
    """A doubt that you have looked into, and that is to withhold nothing. Each remedy ends with the block to paste."""

    doubt: _Text
    """As in the table `doubts`."""
    subject: _Text
    """As in the table `doubts`."""
    because: _Text
    """Why the input is right as it is. The report lists it."""

    @field_validator("subject", mode="before")
    @classmethod
    def _year_or_id_as_text(cls, subject: object) -> object:
        return str(subject) if type(subject) is int else subject


DOUBTS = Table(
    "doubts",
    "One row per reason to think the input misread or incomplete, by enough to change a decision",
    (
        Column("doubt", "text", "Its kind", required=True),
        Column("subject", "text", "What it is about, such as a class, a span, a file or an event", required=True),
        Column("withholds", "text", "The results that it bears on, joined by `+`; empty once accepted"),
        Column("message", "text", "What was found", required=True),
        Column("remedy", "text", "How to mend it, and the block that accepts it", required=True),
        Column("because", "text", "The reason that it was accepted with"),
        Column("bias", "text", "Outages may be counted `too_low`, `too_high`, or `either`", required=True),
        Column("level", "text", "The voltage level that it is confined to"),
        Column("first_day", "day", "The first day of the log that it bears on; empty for all"),
        Column("last_day", "day", "The last one"),
        Column("amount", "text", "`customers` or `kva`, if it bears only on the indices that are weighted by that"),
    ),
    ("doubt", "subject"),
)

VANISHED_EVENTS = Table(
    "vanished_events",
    "One row per event that an earlier run had and this one lacks. Each run hands them on to the next",
    (
        Column("event_id", "text", "The log's id"),
        Column("start", "time", "Start, in UTC", required=True),
        Column("day", "day", "Local day of the start", required=True),
        Column("voltage_kv", "number", "Nominal voltage"),
        Column("file", "text", "The input file that it stood in"),
    ),
)


def open_doubts(doubts: pl.DataFrame, *results: str) -> pl.DataFrame:
    """Those that are not accepted; if results are named, those that bear on one of them."""
    bears = pl.col("withholds").str.split("+").list.eval(pl.element().is_in(results)).list.any()
    return doubts.filter(bears if results else pl.col("withholds").is_not_null())


def in_lines(doubts: pl.DataFrame) -> Iterator[str]:
    """Each open doubt in a sentence or two, with what it withholds."""
    for message, withholds in open_doubts(doubts).select("message", "withholds").iter_rows():
        yield f"{message} In doubt: {withholds.replace('+', ', ')}."
