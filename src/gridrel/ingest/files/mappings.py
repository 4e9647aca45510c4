"""Checks that a mapping block fits the table that it is for."""

from datetime import UTC, datetime

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Table
from gridrel.core.words import nearest
from gridrel.ingest.files import units
from gridrel.ingest.files.times import strptime
from gridrel.ingest.settings import TableMapping


def check_mapping(table: Table, mapping: TableMapping, file: str) -> None:
    where = f"gridrel.toml, the mapping for {file}"
    for setting in ("columns", "values", "units"):
        for name in getattr(mapping, setting):
            if name not in table.dtypes:
                raise InputError(
                    f'{where}: `{setting}` names "{name}", which is no column of {table.name}. '
                    f'Did you mean "{nearest(name, table.dtypes)}"? The columns are {", ".join(table.dtypes)}.'
                )
    for name, headers in mapping.columns.items():
        if len(headers) > 1 and table[name].kind not in ("text", "time"):
            raise InputError(f"{where}: `columns.{name}` lists several headers, but only texts and times are joined.")
    for name, unit in mapping.units.items():
        if unit.lower() not in units.factors(table[name].unit):
            known = ", ".join(units.symbols(table[name].unit))
            remedy = f"Use one of {known}." if known else "This column takes no unit: remove the entry."
            raise InputError(f'{where}: `units.{name}` is "{unit}", which is not a unit of that column. {remedy}')
    if mapping.time_format and not _gives_a_day(mapping.time_format):
        raise InputError(
            f'{where}: time_format = "{mapping.time_format}" is not a usable pattern. Use one such as "%d.%m.%Y %H:%M".'
        )


def _gives_a_day(pattern: str) -> bool:
    """Whether a time that is written by the pattern reads back as the same day."""
    probe = pl.Series([datetime(2021, 12, 13, 14, 15, tzinfo=UTC)])
    try:
        return strptime(probe.dt.strftime(pattern.replace(".%f", "%.6f")), pattern).dt.date().equals(probe.dt.date())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
