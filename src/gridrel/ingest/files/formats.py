"""Opening a file of any format as sheets."""

import polars as pl

from gridrel.core.errors import InputError
from gridrel.ingest.files.delimited import read_delimited
from gridrel.ingest.files.json_records import read_json_records
from gridrel.ingest.files.packed import unpacked
from gridrel.ingest.files.parquet import read_parquet
from gridrel.ingest.files.sheet import HeaderScore, Sheet
from gridrel.ingest.files.source import JSON_SUFFIXES, SQLITE_SUFFIXES, TEXT_SUFFIXES, WORKBOOK_SUFFIXES, InputFile
from gridrel.ingest.files.sqlite import read_sqlite
from gridrel.ingest.files.workbook import read_workbook
from gridrel.ingest.settings import TableMapping


def open_file(file: InputFile, mapping: TableMapping, score: HeaderScore) -> tuple[list[Sheet], list[pl.DataFrame]]:
    """The file's sheets, or those that `sheet` names; and warnings about hidden ones."""
    try:
        with unpacked(file) as plain:
            if plain.suffix in TEXT_SUFFIXES:
                return [read_delimited(plain, mapping, score, headed=mapping.header_rows != 0)], []
            if plain.suffix in WORKBOOK_SUFFIXES:
                return read_workbook(plain, mapping.sheet, score, headed=mapping.header_rows != 0)
            if plain.suffix == ".parquet":
                return [read_parquet(plain)], []
            if plain.suffix in JSON_SUFFIXES:
                return read_json_records(plain, mapping), []
            if plain.suffix in SQLITE_SUFFIXES:
                return read_sqlite(plain, mapping.sheet), []
    except OSError as error:
        raise InputError(
            f"{file.name}: cannot be read ({error.strerror}). Check that it is there and readable."
        ) from None
    raise InputError(f"{file.name}: this kind of file is not read. Save it as .csv, .xlsx or .parquet.")
