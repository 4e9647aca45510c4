"""Parquet files. Their columns keep their types."""

import json
import re

import polars as pl

from gridrel.core.errors import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile

UNNAMED_INDEX = "__index_level_0__"


def read_parquet(file: InputFile) -> Sheet:
    import pyarrow.parquet  # slow to import

    limits.enforce_size(file)
    try:
        with file.path.open("rb") as stream:
            size = pyarrow.parquet.read_metadata(stream)
        limits.enforce_columns(file.name, size.num_columns)
        for column in (size.schema.column(number) for number in range(size.num_columns)):
            if column.converted_type == "INTERVAL":
                raise InputError(
                    f'{file.name}, column "{column.name}": the type INTERVAL is not read. Export it as a number.'
                )
        limits.enforce(file.name, "cells", size.num_rows * size.num_columns, limits.PARQUET_CELLS, "Split it.")
        frame = pl.read_parquet(file.path, glob=False, hive_partitioning=False)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pyarrow.ArrowException, OSError, ValueError):
        raise InputError(f"{file.name}: not a readable Parquet file. It may be cut off: export it again.") from None
    frame = _as_pandas_shows_it(frame, (size.metadata or {}).get(b"pandas"))
    return Sheet(
        file=file.name,
        name=None,
        format="parquet",
        headers=frame.columns,
        header_line=None,
        cells=frame.rechunk().get_columns(),
        lines=pl.int_range(1, frame.height + 1, eager=True),
    )


def _as_pandas_shows_it(frame: pl.DataFrame, metadata: bytes | None) -> pl.DataFrame:
    """With an index that counts up, which only the metadata has; with periods as text; and without bare row numbers."""
    frame = frame.with_columns(_plain(cells) for cells in frame if isinstance(cells.dtype, pl.Extension))
    try:
        (index,) = json.loads(metadata or b"")["index_columns"]
        counted = pl.int_range(pl.len()) * int(index["step"]) + int(index["start"])
        if index["name"] and index["name"] not in frame.columns:
            frame = frame.with_columns(counted.alias(index["name"]))
    except (ValueError, KeyError, TypeError):
        pass  # not from pandas, or with an index that is a column already
    is_row_number = frame.width > 1 and frame.schema.get(UNNAMED_INDEX, pl.String()).is_integer()
    return frame.drop(UNNAMED_INDEX) if is_row_number else frame


def _plain(cells: pl.Series) -> pl.Series:
    """A period is stored as a count from 1970, which must not pass for a number."""
    assert isinstance(cells.dtype, pl.Extension)
    stored = cells.ext.storage()
    if cells.dtype.ext_name() != "pandas.period":
        return stored
    if re.search(r'"(?:Y|A)-DEC"', cells.dtype.ext_metadata() or ""):
        return stored + 1970
    return ("period " + stored.cast(pl.String)).alias(cells.name)
