"""Sheets with a day in each row, or with the hour as a number, brought to a time in each row."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from pathlib import PurePosixPath

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import fold, says_empty, trim, trimmed
from gridrel.ingest.files.headers import CLOCK_WORDS, DATE_WORDS, locate
from gridrel.ingest.files.refining import DATE_ALONE, looks_like, sample
from gridrel.ingest.files.sheet import Fault, Sheet
from gridrel.ingest.files.times import parse_times
from gridrel.ingest.files.zones import instants
from gridrel.ingest.series import layout, stamps
from gridrel.ingest.series.settings import MonitoringMapping

_FEWEST_CLOCKS = 12
_CLOCK = re.compile(
    r"(?i)(?:(?P<day>1900-01-01|1904-01-02)|[0-9-]{10})? ?(?P<h>[0-9]{1,2}) ?(?P<a>[AB])?[:.]"
    r"(?P<m>[0-5][0-9])(?::00(?:\.0+)?)?"
    r" ?(?P<b>[AB])?(?P<span> ?(?:-|–|bis|to) ?[0-9AB:. ]+)? ?(?:uhr|h)?(?P<rest> ?[\[(].*)?"
)
_HOUR = re.compile(r"(?i)(?:h|he|hour|std\.?|stunde)?[ _]?(?P<h>[0-9]{1,2}|100) ?(?P<a>[AB])?")
_PERIODS = {24: 60, 25: 60, 48: 30, 50: 30, 96: 15, 100: 15}
"""Minutes in each of a day's numbered periods, by their count."""
_HOUR_WORDS = ("stunde", "std", "hour", "hourending", "he")
_SUMMARY = r"(?:tages)?(?:summe|sum|total|gesamt|min|max|mittel|mean|avg|arbeit|energie).*|wochentag|weekday|tag"
_SERIES = "series"


def with_hours_as_times(sheet: Sheet, mapping: MonitoringMapping) -> MonitoringMapping:
    """For `Datum;Stunde`. Hours from 1 to 24 name the end of their interval, and those from 0 to 23 its start."""
    folded = [fold(header) for header in sheet.headers]
    timed = [fold(header) for header in mapping.columns.get("time", ())]
    hours = [at for at, word in enumerate(folded) if word in _HOUR_WORDS and not mapping.ignores(word)]
    dates = [at for at, word in enumerate(folded) if word in (timed[:1] or DATE_WORDS)]
    if not hours or not dates or mapping.time_format or not looks_like(sample(sheet, dates[0]), DATE_ALONE):
        return mapping
    at, cells = hours[0], trimmed(sheet.text(hours[0]))
    if set(folded) & set(CLOCK_WORDS) - set(timed[:1]) or set(timed[1:]) - {folded[at]}:
        return mapping
    mapping = mapping.model_copy(
        update={"columns": {**mapping.columns, "time": (trim(sheet.headers[dates[0]]), trim(sheet.headers[at]))}}
    )
    if not looks_like(sample(sheet, at), "[0-9]{1,2} ?[ABab]?"):
        return mapping
    numbers = set(cells.str.extract("^([0-9]+)").cast(pl.Int64).drop_nulls())
    sheet.cells[at] = cells.str.replace("^([0-9]{1,2} ?[ABab]?)$", "${1}:00")
    return mapping.model_copy(update={"stamps": mapping.stamps or _side(sheet, at, numbers)})


def _side(sheet: Sheet, position: int, hours: set[int]) -> str:
    header = trim(sheet.headers[position])
    if 25 in hours:
        raise sheet.header_error("a day has an hour 25. Call autumn's two hours 2A and 2B, or export times.", header)
    if (0 in hours) == (24 in hours or stamps.says_end(header)):
        raise sheet.header_error(
            'the hours do not show whether they count from 0 or from 1. Set stamps = "start" or "end" in this '
            "file's [[monitoring]] block.",
            header,
        )
    return "start" if 0 in hours else "end"


def stack_days(
    sheet: Sheet, mapping: MonitoringMapping, timezone: str, spent: Collection[int]
) -> tuple[Sheet, MonitoringMapping] | None:
    """A long sheet and its mapping, if the headers are times of day. The series is named after the file.

    The columns `spent` are left out.
    """
    clocks = _clocks(sheet.headers)
    if not clocks or (mapping.series and all(fold(h) in map(fold, sheet.headers) for h in mapping.series.values())):
        return None
    others = [at for at in range(len(sheet.headers)) if at not in clocks and at not in spent]
    dates = [locate(sheet, header, "columns.time") for header in mapping.columns.get("time", ())]
    dates = dates or [at for at in others if looks_like(sample(sheet, at), rf"(?:\pL+\.?,? )?{DATE_ALONE}")] or others
    if not dates:
        raise sheet.header_error("the headers are times of day, but no column gives the day. Add one.")
    _refuse_unnamed_values(sheet, others, dates[0])
    minutes = [minute for minute, _, _ in clocks.values()]
    if max(minutes) > 24 * 60 or (
        minutes[0] == 0 and len(set(minutes)) in (25, 50, 100) and sheet.headers[max(clocks)].isdigit()
    ):
        raise sheet.header_error(
            "the numbered periods go on beyond 24 hours, so their times shift when the clocks change. Write times of "
            "day above them, with columns such as 2B:15 for autumn's second hour."
        )
    if minutes[0] > 0 == minutes[-1]:
        minutes[-1] = 24 * 60
    is_end = minutes[-1] == 24 * 60 and minutes[0] > 0 and not any(span for _, _, span in clocks.values())
    side = mapping.stamps or ("end" if is_end else "start")
    days = trimmed(sheet.text(dates[0])).str.replace(r"[ T]00:00:00(?:\.0+)?$", "")
    _refuse_packed_days(sheet, list(clocks), minutes, days, mapping.timezone or timezone)

    count, width = sheet.lines.len(), len(clocks)
    cell = pl.int_range(count * width, eager=True)
    row, column = cell // width, cell % width
    texts = [f"{m // 60:02}{letter}:{m % 60:02}" for m, (_, letter, _) in zip(minutes, clocks.values(), strict=True)]
    by_cell = column * count + row
    kept = [at for at in others if at != dates[0] and not _is_summary(sheet.headers[at], mapping)]
    values = pl.concat([sheet.text(at) for at in clocks]).gather(by_cell)
    exact = [_exact(sheet, at) for at in clocks]
    stacked = replace(
        sheet,
        headers=["time", "value", *(sheet.headers[at] for at in kept)],
        cells=[
            days.gather(row) + " " + pl.Series(texts).gather(column),
            values,
            *(sheet.cells[at].gather(row) for at in kept),
        ],
        lines=sheet.lines.gather(row),
        numbers={1: pl.concat(exact).gather(by_cell)},
        faults=[Fault(f.line, None, f.code, f.message) for f in sheet.faults if f.position not in others[1:]],
        made={2 + n for n, at in enumerate(kept) if at in sheet.made},
    )
    # The columns of autumn's second hour are empty on all other days.
    is_extra = pl.Series([text in texts[:n] or "B" in text for n, text in enumerate(texts)]).gather(column)
    has_extra = (is_extra & ~says_empty(trimmed(values))).to_frame("has").select(pl.col("has").any().over(row))["has"]
    stacked.cells[0] = stacked.cells[0].zip_with(has_extra, stacked.cells[0].str.replace("A:", ":", literal=True))
    is_day = days.str.contains("[0-9]").fill_null(True).gather(row)  # and no total or repeated header
    stacked.keep((~is_extra | has_extra) & is_day)

    columns = {name: own for name, own in mapping.columns.items() if name not in ("time", "value")}
    if _SERIES not in columns and not layout.names_series(stacked.headers, mapping):
        _refuse_repeated_days(sheet, days, dates[0], mapping, has_more=bool(kept))
        name = PurePosixPath(sheet.file.removesuffix(".gz")).stem
        stacked.add(_SERIES, pl.repeat(name, stacked.lines.len(), eager=True))
    return stacked, mapping.model_copy(update={"columns": columns, "stamps": side, "series": {}, "time_format": None})


def has_clocks(headers: list[str]) -> bool:
    """Whether the headers are times of day, or a column gives the hour."""
    return bool(_clocks(headers)) or any(fold(header) in _HOUR_WORDS for header in headers)


def _clocks(headers: list[str]) -> dict[int, tuple[int, str, bool]]:
    """By position: the minute of the day, the A or B of a repeated hour, and whether the header is a span."""
    found = {}
    for at, header in enumerate(map(trim, headers)):
        if header in ("1900-01-01", "1904-01-02"):  # how a workbook gives 24:00
            found[at] = (24 * 60, "", False)
        elif clock := _CLOCK.fullmatch(header):
            minute = (int(clock["h"]) + 24 * bool(clock["day"])) * 60 + int(clock["m"])
            found[at] = (minute, (clock["a"] or clock["b"] or "").upper(), bool(clock["span"]))
    if len(found) >= _FEWEST_CLOCKS and all(minute <= 24 * 60 for minute, _, _ in found.values()):
        return found
    hours = {at: hour for at, header in enumerate(headers) if (hour := _HOUR.fullmatch(trim(header)))}
    is_dated = any(fold(header) in (*DATE_WORDS, "day") for header in headers)
    has_time = any(fold(header) in CLOCK_WORDS for header in headers)
    numbers = {int(hour["h"]) for hour in hours.values()}
    step = _PERIODS.get(len(numbers))
    if is_dated and not has_time and step and min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers):
        return {at: (int(hour["h"]) * step, (hour["a"] or "").upper(), False) for at, hour in hours.items()}
    return {}


def _exact(sheet: Sheet, position: int) -> pl.Series:
    if sheet.cells[position].dtype.is_numeric():
        return sheet.text(position).cast(pl.Float64)
    return sheet.numbers.get(position, pl.Series(dtype=pl.Float64).clear(sheet.lines.len()))


def _is_summary(header: str, mapping: MonitoringMapping) -> bool:
    is_named = fold(header) in map(fold, (*mapping.keep, *mapping.drop, *mapping.columns.get(_SERIES, ())))
    return not is_named and (not trim(header) or bool(re.fullmatch(_SUMMARY, fold(header))))


def _refuse_unnamed_values(sheet: Sheet, others: list[int], date: int) -> None:
    for at in others:
        if (
            at > date
            and not trim(sheet.headers[at])
            and (rows := trimmed(sheet.text(at)).is_not_null().arg_true()).len()
        ):
            raise InputError(
                f"{sheet.place(sheet.lines[rows[0]])}: column {at + 1} has a value, but no time of day above it. If "
                "this is the day that has 25 hours, give its second hour columns of its own, such as 2B:15."
            )


def _refuse_packed_days(sheet: Sheet, clocks: list[int], minutes: list[int], days: pl.Series, timezone: str) -> None:
    """On the day that has 23 hours, values that close up to the left stand under the wrong times."""
    filled = pl.DataFrame({f"{at}": ~says_empty(trimmed(sheet.text(at))) for at in clocks})
    last_hour = sum(minute > minutes[-1] - 60 for minute in minutes)
    is_packed = pl.all_horizontal(filled.columns[:-last_hour]) & ~pl.any_horizontal(filled.columns[-last_hour:])
    for row in filled.select(is_packed).to_series().arg_true() if last_hour < len(clocks) else ():
        day = parse_times({"day": days[row : row + 1]}, "DMY", None)[0]["day"].values
        ends = pl.concat([day, day + timedelta(days=1)])
        first, last = instants(ends, pl.Series([False, False]), timezone)["earlier"]
        if first is not None and last - first < timedelta(days=1):
            raise InputError(
                f"{sheet.place(sheet.lines[row])}: this day has 23 hours, and its last hour is empty, so its values "
                "may stand under the wrong times. Leave the columns of the skipped hour empty instead."
            )


def _refuse_repeated_days(
    sheet: Sheet, days: pl.Series, position: int, mapping: MonitoringMapping, *, has_more: bool
) -> None:
    dated = days.filter(layout.rows_read(sheet, mapping) & days.str.contains("[0-9]"))
    if dated.len() >= 2 * dated.n_unique() > 0 or (has_more and dated.is_duplicated().any()):
        raise sheet.header_error(
            "days stand twice or more, so the rows cannot be one series. In a [[monitoring]] block, name the "
            'column that tells them apart: columns = { series = "its header" }.',
            trim(sheet.headers[position]),
        )
