"""Which records stand in only one of two runs."""

import polars as pl

from gridrel.core.table import Tables
from gridrel.ingest.records.tables import EVENTS, RECORDS

_PLACE = ("event", "file", "sheet", "line")


def differing(before: Tables, after: Tables, name: str) -> pl.DataFrame:
    """The rows of `records` or `events` that were `removed` or `added`. One that only moved is neither."""
    table = {"records": RECORDS, "events": EVENTS}[name]
    content = [column for column in table.dtypes if column not in _PLACE]
    old, new = (table.conform(run.get(name, table.empty())) for run in (before, after))
    if old.select(content).equals(new.select(content)):
        return table.empty().with_columns(change=pl.lit(None, pl.String))
    marks = [
        rows.select(mark=pl.struct(content).hash()).with_columns(copy=pl.int_range(pl.len()).over("mark"))
        for rows in (old, new)
    ]
    parts = []
    for change, rows, own, other in (("removed", old, marks[0], marks[1]), ("added", new, marks[1], marks[0])):
        alone = own.with_row_index().join(other, on=["mark", "copy"], how="anti")["index"].sort()
        parts.append(rows[alone].with_columns(change=pl.lit(change)))
    return pl.concat(parts).sort("start", "event_id", maintain_order=True)
