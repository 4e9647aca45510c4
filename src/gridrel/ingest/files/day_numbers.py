"""Excel's day numbers, as a text file has them where the cells had no date format: 45352,375 is 2024-03-01 09:00."""

import re
from datetime import datetime

import polars as pl

from gridrel.ingest.files.sheet import AmbiguousCellError

_EPOCHS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
_DAYS = (30_000, 50_000)
"""1982 to 2036. Other numbers, such as 20240301, 10324 or seconds since 1970, are no day numbers."""
_NUMBER = r"^(?P<day>[0-9]+)(?:[.,](?P<digits>[0-9]+))?(?P<clock> .+)?$"
_TIME_OF_DAY = r"^(?P<date>.+) 0(?:[.,](?P<digits>[0-9]+))?$"
_DOTTED_CLOCK = r" (?:[2-9]|[0-2][0-9])\.[0-5][0-9]$"
"""Beside 10.30, a 0.30 is half past midnight and no fraction of a day."""
_SURE_DIGITS = 4
_YEAR_DAYS = 366


def written_out(
    name: str, rows: pl.Series, text: pl.Series, epoch: int | None, dates: pl.Series, place: str
) -> pl.Series:
    """The cells of these rows of a column, with day numbers and fractions of a day as dates and times.

    Nothing in a number tells the two systems apart. Without an `epoch` that of 1900 counts, unless the sheet's other
    `dates`, or a year in the name of its `place`, speak for 1904.
    """
    if not text.str.contains(r"^[0-9]{5}| 0(?:[.,][0-9]+)?$").any():
        return text
    split = text.str.extract_groups(_TIME_OF_DAY).struct.unnest()
    if split["date"].count() and not text.str.contains(_DOTTED_CLOCK).any():
        clock = _seconds(name, rows, text, split["digits"]).cast(pl.Int64) * 10**9
        text = (split["date"] + " " + clock.cast(pl.Time, strict=False).dt.strftime("%H:%M:%S")).fill_null(text)
    parts = text.str.extract_groups(_NUMBER).struct.unnest()
    days = parts["day"].cast(pl.Float64).set(parts["clock"].str.contains(r"^ [^:]*$").fill_null(False), None)
    fits = days.is_between(*_DAYS).fill_null(False)
    if 2 * fits.sum() <= days.count() or (days.is_between(100_000, 311_299).any()):  # ddmmyy without its zero
        return text
    seconds = (days * 86_400).set(~fits, None) + _seconds(name, rows, text, parts["digits"].set(~fits, None))
    since = (seconds * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
    times = {system: pl.select(pl.lit(start) + since).to_series() for system, start in _EPOCHS.items()}
    years = text.str.extract(r"[./ -]((?:19|20)[0-9]{2})\b") + "-07-01"
    dates = pl.concat([dates, years.str.to_datetime("%Y-%m-%d", time_unit="us").alias(dates.name)])
    if epoch is None:
        _refuse_1904(name, rows, text, times, dates, place)
    found = times[epoch or 1900]
    if dates.count() > found.count():  # a stray number among dates
        found = found.set(~_is_near(found, dates), None)
    alone = found.dt.strftime("%Y-%m-%d")
    has_clock = parts["clock"].is_not_null()
    written = found.dt.strftime("%Y-%m-%d %H:%M:%S") if parts["digits"].str.contains("[1-9]").any() else alone
    return (alone + parts["clock"]).zip_with(has_clock, written).fill_null(text)


def _seconds(name: str, rows: pl.Series, text: pl.Series, digits: pl.Series) -> pl.Series:
    """Of a fraction of a day. It is the whole minute, if rounding that gives these digits."""
    exact = ("0." + digits).cast(pl.Float64).fill_null(0) * 86_400
    minute, most = (exact / 60).round() * 60, digits.str.len_bytes().max()
    if not isinstance(most, int):
        return exact
    if most < _SURE_DIGITS and (rough := ((exact - minute).abs() > 0.5).arg_true()).len():
        message = f"{text[rough[0]]} has too few decimals to give the minute. Export the column as dates."
        raise AmbiguousCellError(name, rows[rough[0]], message)
    return minute.zip_with((exact - minute).abs() <= 43_201 / 10.0 ** max(most, _SURE_DIGITS), exact.round())


def _is_near(times: pl.Series, dates: pl.Series) -> pl.Series:
    days, known = (each.cast(pl.Date).to_physical() for each in (times, dates))
    first, last = pl.select(first=known.min(), last=known.max()).row(0)
    return days.is_between(first - _YEAR_DAYS, last + _YEAR_DAYS).fill_null(False)


def _refuse_1904(
    name: str, rows: pl.Series, text: pl.Series, times: dict[int, pl.Series], dates: pl.Series, place: str
) -> None:
    years = [int(year) for year in re.findall(r"(?<![0-9])((?:19|20)[0-9]{2})(?![0-9])", place)]
    agreeing = {
        system: _is_near(found, dates).sum() if dates.count() else found.dt.year().is_in(years).sum()
        for system, found in times.items()
    }
    if agreeing[1904] and not agreeing[1900]:
        at = times[1900].is_not_null().arg_true()[0]
        raise AmbiguousCellError(
            name,
            rows[at],
            f"{text[at]} is {times[1904][at]:%Y-%m-%d} if Excel counted its days from 1904, as the file suggests, and "
            f"else {times[1900][at]:%Y-%m-%d}. Set days_from = 1904 or days_from = 1900",
        )
