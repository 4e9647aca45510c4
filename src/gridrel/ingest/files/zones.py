"""From wall-clock time to instants and back. Times are resolved once, here, on reading."""

from collections.abc import Callable

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import tokens

_DAY_US = 86_400 * 10**6
_HOUR_US = 3_600 * 10**6
_NAIVE = pl.Datetime("us")
_UTC = pl.Datetime("us", "UTC")
_UTC_WORDS = {"utc", "gmt"}


def instants(wall: pl.Series, is_utc: pl.Series, timezone: str) -> pl.DataFrame:
    """The `earlier` and `later` instant of each time, which differ in a repeated hour, and whether it was `skipped`.

    A time that the clocks skipped moves on by an hour. Where `is_utc` is true, `wall` is the instant already.
    """
    micros = wall.dt.cast_time_unit("us").to_physical()

    def resolve(values: pl.Series, which: str) -> pl.Series:
        zoned = values.cast(_NAIVE).dt.replace_time_zone(timezone, ambiguous=pl.Series([which]), non_existent="null")
        return zoned.to_physical()

    earlier, rows = _shift_by_day(micros, lambda midnights: resolve(midnights, "earliest"))
    if is_utc.any():
        earlier = micros.zip_with(is_utc.fill_null(False), earlier)
        rows = rows.filter(~is_utc.gather(rows))
    near_change = micros.gather(rows)
    first = resolve(near_change, "earliest")
    moved = resolve(near_change + _HOUR_US, "earliest")
    skipped = pl.repeat(False, wall.len(), dtype=pl.Boolean, eager=True).scatter(rows, first.is_null())
    return pl.DataFrame(
        {
            "earlier": earlier.clone().scatter(rows, first.fill_null(moved)).cast(_UTC),
            "later": earlier.clone().scatter(rows, resolve(near_change, "latest").fill_null(moved)).cast(_UTC),
            "skipped": skipped,
        }
    )


def wall_clock(instant: pl.Series, timezone: str) -> pl.Series:
    """What the local clock showed."""

    def local(values: pl.Series) -> pl.Series:
        return values.cast(_UTC).dt.convert_time_zone(timezone).dt.replace_time_zone(None).to_physical()

    micros = instant.dt.cast_time_unit("us").to_physical()
    shifted, rows = _shift_by_day(micros, local)
    return shifted.scatter(rows, local(micros.gather(rows))).cast(_NAIVE)


def _shift_by_day(micros: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> tuple[pl.Series, pl.Series]:
    """Convert with one offset per day, which is many times faster than one look-up per value.

    Also returns the rows on or next to a day on which the offset changes. The caller has to convert these.
    """
    lowest, highest = micros.min(), micros.max()
    if not isinstance(lowest, int) or not isinstance(highest, int):
        return micros.clone(), pl.Series(dtype=pl.UInt32)
    first = lowest // _DAY_US - 1
    midnights = pl.int_range(first, highest // _DAY_US + 3, dtype=pl.Int64, eager=True) * _DAY_US
    offsets = convert(midnights) - midnights
    steady = (offsets == offsets.shift(1)) & (offsets == offsets.shift(-1)) & (offsets == offsets.shift(-2))
    days = micros.fill_null(lowest).to_numpy() // _DAY_US
    days -= first
    unsteady = pl.Series((~steady.fill_null(False)).to_numpy()[days]) & micros.is_not_null()
    return micros + pl.Series(offsets.fill_null(0).to_numpy()[days]), unsteady.arg_true()


def require_zone(file: str, header: str, stated: str | None, workspace: str) -> None:
    """Refuse a header such as `Beginn (UTC)` over times without an offset, unless the mapping `stated` a zone."""
    if stated is None and _UTC_WORDS & set(tokens(header)) and not _UTC_WORDS & set(tokens(workspace)):
        raise InputError(
            f'{file}, column "{header}": the header names UTC, but the times would be read as those of {workspace}. '
            'Set timezone = "UTC" in this file\'s mapping block, or "Etc/GMT-1" for UTC+1.'
        )
