"""Local calendar months, numbered 12 × year + month − 1, and instants as whole microseconds."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def day_start(day: date, timezone: str) -> int:
    """The first instant of a local day."""
    return (datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(timezone)) - _EPOCH) // _MICROSECOND


def end_of_day(day: date | None, timezone: str) -> int | None:
    """The first instant after a local day; None if there is no such day."""
    return None if day is None or day == date.max else day_start(day + timedelta(days=1), timezone)


@lru_cache(maxsize=4096)
def month_start(month: int, timezone: str) -> int:
    """The first instant of a month."""
    return day_start(date(month // 12, month % 12 + 1, 1), timezone)


def local(instant: int, timezone: str) -> datetime:
    """An instant on the local clock."""
    return (_EPOCH + instant * _MICROSECOND).astimezone(ZoneInfo(timezone))


def month_of(instant: int, timezone: str) -> int:
    """The month that holds an instant."""
    moment = local(instant, timezone)
    month = 12 * moment.year + moment.month - 1
    return month + (instant >= month_start(month + 1, timezone))  # a clock may go back across midnight


def months_between(first: int, last: int, timezone: str) -> range:
    """The months from one instant's to another's."""
    return range(month_of(first, timezone), month_of(last, timezone) + 1)


FIRST_INSTANT = day_start(date(1900, 1, 1), "UTC")
LAST_INSTANT = day_start(date(2200, 1, 1), "UTC")
"""Times outside these are placeholders, not measurements."""
