"""The working week: five equal days from Monday on, which run into each other where they exceed 24 hours."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.studies.crews.settings import Crews

WEEK_H, WORKDAYS = 168, 5


def workday_h(crews: Crews) -> float:
    """The length of a working day in hours: `regular_hours_per_a` ÷ 8760 × 168 ÷ 5."""
    return crews.regular_hours_per_a / 8760 * WEEK_H / WORKDAYS


def is_working_time(local: pl.Expr, crews: Crews) -> pl.Expr:
    hour = local.dt.hour().cast(pl.Float64) + local.dt.minute() / 60
    in_week = ((local.dt.weekday().cast(pl.Float64) - 1) * 24 + hour - crews.day_starts_h) % WEEK_H
    return pl.any_horizontal(in_week.is_between(start, end, "left") for start, end in _spans_h(crews))


def working_spans_min(day: date, crews: Crews, zone: ZoneInfo) -> Floats:
    """Start and end of the working hours in that day's week and the two beside it, in minutes from its midnight."""
    monday = datetime.combine(day - timedelta(days=day.weekday()), time(), zone) + timedelta(hours=crews.day_starts_h)
    midnight = datetime.combine(day, time(), zone).timestamp()
    minutes = [
        [((monday + timedelta(weeks=week, hours=hours)).timestamp() - midnight) / 60 for hours in span]
        for week in (-1, 0, 1)
        for span in _spans_h(crews)
    ]
    return np.array([span for span in minutes if span[0] < span[1]], np.float64).reshape(-1, 2)


def _spans_h(crews: Crews) -> list[tuple[float, float]]:
    length = workday_h(crews)
    return [(0, round(WORKDAYS * length, 9))] if length >= 24 else [(24 * n, 24 * n + length) for n in range(WORKDAYS)]
