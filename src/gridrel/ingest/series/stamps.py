"""What a time says of its sample: that it ends the interval, or to which pass of the repeated hour it belongs."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gridrel.core.errors import InputError
from gridrel.core.table import Column
from gridrel.core.words import tokens
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.series.samples import FILLER, HOUR, MINUTE, SKIPPED, Clock, Times, resolve

PASS = Column("pass_of_the_hour", "text", "A or B, where a time says which of autumn's two hours it is in")
UTC, FIRST, SECOND = 1, 2, 3
"""What a time may state beyond the wall clock; else 0."""

_END = re.compile(
    r"(?:interval+|perioden?|zeitraum|mess)?(?:ende?|ending|bis|until)(?:zeit|zeitpunkt|time|datum|date)?"
)
_START = re.compile(r".*(?:start|beginn?|beginning|anfang)|von|from|ab")
_LETTERED = r"(?i)(^|[\sT])0?([23])(?: ?([AB])(:[0-9]{2}(?::[0-9]{2})?)?|(:[0-9]{2}(?::[0-9]{2})?) ?([AB]))\s*$"
_DAY = 24 * HOUR


def says_end(header: str) -> bool:
    """Whether a time's header, such as Intervallende or `Zeit (bis)`, says that it ends the interval."""
    words = tokens(header)
    ends = any(map(_END.fullmatch, words)) or words[-1:] == ["to"]
    return ends and not any(map(_START.fullmatch, words))


def take_letters(sheet: Sheet, positions: Iterable[int]) -> bool:
    """Write 2A:15 and 2B:15 as 02:15, with the letter in a column of its own. False if there are none."""
    for position in positions:
        cells = sheet.cells[position]
        if cells.dtype != pl.String or not re.search("[Bb]|A(?!M)", cells.str.join("")[0]):
            continue
        parts = cells.str.extract_groups(_LETTERED).struct
        letters = parts.field("3").fill_null(parts.field("6")).str.to_uppercase()
        if letters.count():
            plain = cells.str.replace(_LETTERED, "${1}0${2}${4}${5}").str.replace(r"(^|[\sT])(0[23])$", "${1}${2}:00")
            sheet.cells[position] = plain
            sheet.add(PASS.name, letters)
            return True
    return False


def stated(rows: pl.DataFrame) -> Clock:
    """For each row of the reader, `UTC`, `FIRST`, `SECOND` or 0."""
    marks = rows["time_is_utc"].cast(pl.Int16)
    if PASS.name in rows.columns:
        marks = rows[PASS.name].replace_strict({"A": FIRST, "B": SECOND}, default=marks, return_dtype=pl.Int16)
    return marks.to_numpy()


def instants(wall: Times, marks: Clock, timezone: str, where: str, *, at_end: bool) -> tuple[Times, Clock | None]:
    """When each sample's interval starts. With `at_end`, the times are those of one series."""
    is_utc = pl.Series(marks == UTC)

    def resolved(micros: Times) -> tuple[Times, Clock]:
        time, clock = resolve(pl.Series(micros).cast(pl.Datetime("us")), is_utc, timezone)
        return time, np.zeros(time.size, np.int16) if clock is None else clock

    time, clock = resolved(wall)
    if at_end:
        before, clock_before = resolved(wall - 1)
        time, clock = _as_ends(wall, (time, clock), (before + 1, clock_before))
    if (lettered := marks >= FIRST).any():
        for row in np.flatnonzero(lettered & (clock <= 0))[:1]:
            raise InputError(
                f"{where}: {np.datetime64(int(wall[row]), 'us').item():%d.%m.%Y %H:%M} is marked A or B, but the "
                f"clocks of {timezone} do not repeat that time. Correct it, or set `timezone` in this file's block."
            )
        time = time + (marks == SECOND) * clock.astype(np.int64) * MINUTE
        clock = np.where(lettered, 0, clock).astype(np.int16)
    if at_end and time.size:
        time = time - _usual_step(time[clock != FILLER], where)
    return time, clock if clock.any() else None


def _as_ends(wall: Times, at: tuple[Times, Clock], before: tuple[Times, Clock]) -> tuple[Times, Clock]:
    """The interval that ends as the clocks change is stamped by the old clock or by the new one.

    In autumn, 02:00 stands twice if by the new one, and 03:00 if by the old. In spring the old one says 02:00.
    """
    (time, clock), (time_before, clock_before) = at, before
    day = wall // _DAY

    def on_days_with(rows: NDArray[np.bool_], fewest: int) -> NDArray[np.bool_]:
        days, counts = np.unique(day[rows], return_counts=True)
        return np.isin(day, days[counts >= fewest])

    opens_repeat, opens_gap = (clock > 0) & (clock_before == 0), (clock == SKIPPED) & (clock_before == 0)
    by_new_clock = on_days_with(opens_repeat, 2) | (
        (clock == 0) & (clock_before == SKIPPED) & ~on_days_with(opens_gap, 1)
    )
    clock = np.where(by_new_clock, clock, np.where(clock_before == SKIPPED, FILLER, clock_before))
    return np.where(by_new_clock, time, time_before), clock.astype(np.int16)


def _usual_step(time: Times, where: str) -> int:
    steps = np.sort(np.diff(np.unique(time)))
    if not steps.size:
        raise InputError(
            f"{where}: the times end their intervals, but a series has only one, which does not show how long its "
            'interval is. Export more rows in one file, or set stamps = "start" in this file\'s [[monitoring]] block.'
        )
    return int(steps[(steps.size - 1) // 2])
