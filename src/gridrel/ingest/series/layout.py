"""Whether a monitoring file is long or wide, and which of its columns are series."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table, Tables
from gridrel.core.words import EMPTY, fold, tokens, trim, trimmed
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.headers import CLOCK_WORDS, DATE_WORDS, Headers, locate
from gridrel.ingest.files.parquet import UNNAMED_INDEX
from gridrel.ingest.files.reader import Read
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.series import quality, stamps
from gridrel.ingest.series.samples import Samples
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.tables import UNIT

TIME = Column(
    "time",
    "time",
    "When the sample was taken",
    required=True,
    aliases=("timestamp", "date time", "Zeitstempel", "Messzeit", "Messzeitpunkt", "Datum Zeit", "Datum Uhrzeit"),
)
SERIES = Column(
    "series",
    "text",
    "Name of the series",
    required=True,
    aliases=("Reihe", "Messreihe", "Zeitreihe", "Serie", "Messstelle", "Messpunkt", "Kanal"),
)
VALUE = Column(
    "value", "number", "The reading", minimum=-math.inf, maximum=math.inf, unit="any", aliases=("Wert", "Messwert")
)

LONG = Table("monitoring", "One row per sample", (TIME, SERIES, VALUE, UNIT))
WIDE = Table("monitoring", "One row per time, with a column per series", (TIME,))

_FROM, _TO = ("from", "start", "von", "ab", "beginn"), ("to", "end", "bis", "ende")
_INTERVAL = ("intervall", "interval", "periode", "messperiode", "period", "zeitraum", "zeitstempel", "timestamp")
END = Column(
    "end of interval",
    "text",
    "Helps to find the header row where this is the only time",
    aliases=tuple(
        both
        for end in ("end", "ending", "bis", "ende")
        for part in (*_INTERVAL, "zeit", "uhrzeit", "time")
        for both in (f"{part} {end}", f"{end} {part}")
    ),
)
_FIRST_CELLS, _MOST_WORDS = 200, 12
_OF_A_TIME = ("utc", "mez", "cet", "ortszeit", "local", "des", "intervalls", "of", "stunde")

HOW_TO_MAP = (
    'In a [[monitoring]] block, map a long file by columns = { series = "its header", value = "its header" }, '
    'and a wide one by series = { name = "its header" }.'
)


def stated_long(file: str, mapping: MonitoringMapping) -> bool | None:
    """Whether the settings say long or wide; None where the headers have to."""
    long = bool({"series", "value"} & mapping.columns.keys())
    if long and mapping.series:
        raise InputError(
            f"gridrel.toml, the mapping for {file}: `series` is for wide files, `columns.series` and `columns.value` "
            "are for long ones. Remove one of the two."
        )
    return long if long or mapping.series else None


def looks_long(headers: Sequence[str], mapping: MonitoringMapping) -> bool:
    """A header that means series makes a file long, as does one that means value among several."""
    aside = companions(headers, mapping)
    others = {
        _stem(header)
        for at, header in enumerate(headers)
        if at not in aside.positions and fold(header) not in _set_aside(mapping)
    } - {""}
    return bool(others & _spellings(SERIES) or (others & _spellings(VALUE) and len(others - TIME_WORDS) > 1))


def with_interval(headers: Sequence[str], mapping: MonitoringMapping) -> MonitoringMapping:
    """The mapping for a meter's export, whose rows run from one time to another. The sample is at the first."""
    by_spelling = _by_spelling(headers, mapping)

    def named(sides: Sequence[str], parts: Sequence[str]) -> list[str]:
        spellings = {both for side in sides for part in parts for both in (side + part, part + side)}
        return [header for spelling, header in by_spelling.items() if spelling in spellings]

    ends = named(_TO, ("", *DATE_WORDS, *CLOCK_WORDS, *_INTERVAL))
    dates, clocks = named(_FROM, DATE_WORDS), named(_FROM, ("", *CLOCK_WORDS, *_INTERVAL))
    has_own_time = by_spelling.keys() & (TIME_WORDS - set(DATE_WORDS))
    if "time" in mapping.columns or has_own_time or not ends or not (dates or clocks):
        return mapping
    dates = dates or named(("",), DATE_WORDS)
    if len(dates) > 1 or len(clocks) > 1:
        return mapping
    columns = {**mapping.columns, "time": (*dates, *clocks)}
    return mapping.model_copy(update={"columns": columns, "ignore": (*mapping.ignore, *ends), "stamps": "start"})


def with_end(headers: Sequence[str], mapping: MonitoringMapping) -> MonitoringMapping:
    """The mapping for rows whose only time is their interval's end, such as `Datum;bis` or `Intervallende`."""
    times = [header for header in _by_spelling(headers, mapping).values() if names_a_time(header, mapping)]
    ends = [header for header in times if stamps.says_end(header)]
    dates = [header for header in times if header not in ends]
    if "time" in mapping.columns or not ends or len(times) > 2 or any(fold(h) not in DATE_WORDS for h in dates):
        return mapping
    return mapping.model_copy(update={"columns": {**mapping.columns, "time": (*dates, *ends)}})


def with_time(headers: Sequence[str], mapping: MonitoringMapping) -> MonitoringMapping:
    """The mapping, with the columns of the time wherever their names alone would not find them."""
    spelled = _by_spelling(headers, mapping)
    tag = spelled.get("tagname") or spelled.get("tag")  # a historian's name for a series, beside a whole time
    is_long = spelled.keys() & {"timestamp", "datetime"} and spelled.keys() & {"value"} and not mapping.series
    if tag and is_long and "series" not in mapping.columns and not names_series(headers, mapping):
        mapping = mapping.model_copy(update={"columns": {**mapping.columns, "series": (tag,)}})
    return with_split_time(headers, with_end(headers, with_interval(headers, mapping)))


def ends_intervals(time_header: str, mapping: MonitoringMapping) -> bool:
    return mapping.stamps == "end" if mapping.stamps else stamps.says_end(time_header)


def names_a_time(header: str, mapping: MonitoringMapping) -> bool:
    if fold(header) in TIME_WORDS or fold(header) in map(fold, mapping.columns.get("time", ())):
        return bool(fold(header))
    return bool(_TIME_PHRASE.fullmatch(fold(header)))


def names_series(headers: Sequence[str], mapping: MonitoringMapping) -> bool:
    return bool(_by_spelling(headers, mapping).keys() & _spellings(SERIES))


def for_reader(mapping: MonitoringMapping) -> MonitoringMapping:
    """Without the entries that are about series and flags, not about a column of the table."""
    values = {name: words for name, words in mapping.values.items() if name != "quality"}
    columns = {name: headers for name, headers in mapping.columns.items() if name != "quality"}
    return mapping.model_copy(update={"units": {}, "values": values, "columns": columns})


def rows_read(sheet: Sheet, mapping: MonitoringMapping) -> pl.Series:
    """Which rows `keep` and `drop` leave."""
    left = pl.repeat(True, sheet.lines.len(), eager=True)
    for setting, listed in (("keep", mapping.keep), ("drop", mapping.drop)):
        for header, words in listed.items():
            cells = trimmed(sheet.text(locate(sheet, header, setting))).fill_null("").str.to_lowercase()
            left &= cells.is_in([trim(word).lower() for word in words]) == (setting == "keep")
    return left


class Companions(NamedTuple):
    """By position, the columns of flags and of units, each with the columns that it is about. None stands for all."""

    flags: dict[int, list[int] | None]
    units: dict[int, list[int] | None]

    @property
    def positions(self) -> set[int]:
        return {*self.flags, *self.units}


def companions_in(sheet: Sheet, mapping: MonitoringMapping) -> Companions:
    texts = {
        at: cells.drop_nulls() if cells.has_nulls() else cells
        for at, cells in enumerate(sheet.cells)
        if cells.dtype == pl.String and at not in sheet.made
    }
    return companions(
        sheet.headers, mapping, {at: cells.head(_FIRST_CELLS).unique().to_list() for at, cells in texts.items()}
    )


def companions(
    headers: Sequence[str], mapping: MonitoringMapping, words: Mapping[int, Sequence[str]] | None = None
) -> Companions:
    """Such a column is about the one that its header names, else about those since the last of its kind.

    It shows by its header, or by the `words` of its first cells.
    """
    mapped = (header for name, own in mapping.columns.items() if name not in ("quality", "unit") for header in own)
    taken = _set_aside(mapping) | set(map(fold, (*mapping.series.values(), *mapped)))
    chosen = set(map(fold, mapping.columns.get("quality", ())))
    found = Companions({}, {})
    for own, pattern in zip(found, (quality.HEADER, stated_units.UNIT_WORD), strict=True):
        named = re.compile(f"(?:{pattern})(?P<after>.*)|(?P<before>.*?)(?:{pattern})")
        for at, header in enumerate(map(fold, headers)):
            if header in chosen and own is found.flags:
                own[at] = None
            elif header not in taken and at not in found.positions and (says := named.fullmatch(header)):
                rest = "" if re.fullmatch(pattern, header) else says["after"] or says["before"] or ""
                if not rest or re.fullmatch("(?:duplicated)?[0-9]+", rest):
                    own[at] = None
                elif about := _named_by(rest, headers, at):
                    own[at] = about
    for at, cells in (words or {}).items():
        if at not in found.positions and fold(headers[at]) not in taken | _spellings(SERIES):
            seen = {trim(cell) for cell in cells if trim(cell).lower() not in EMPTY} - {trim(headers[at])}
            if 0 < len(seen) <= _MOST_WORDS and (quality.are_flags(seen, headers[at]) or _are_units(seen)):
                about = [other for other, h in enumerate(headers) if other != at and _stem(h) in tokens(headers[at])]
                (found.flags if quality.are_flags(seen, headers[at]) else found.units)[at] = about or None
    for own in found:
        bare = [at for at in own if own[at] is None]
        values = [
            at for at, h in enumerate(headers) if trim(h) and at not in found.positions and not names_a_time(h, mapping)
        ]
        for before, at in zip([-1, *bare], bare, strict=False):
            left = [other for other in values if before < other < at]
            if len(bare) > 1 and values and bare[0] < values[0]:
                own[at] = [other for other in values if other > at][:1]
            elif len(bare) > 1 or (left and at < values[-1]):
                own[at] = left[-1:] if len(bare) == 1 else left
    return found


def _are_units(words: Collection[str]) -> bool:
    known = [unit for word in words if not word[0].isdigit() and (unit := units.parse(word)) and unit.powers]
    is_electrical = any(re.fullmatch("(?i)[kM](?:W|VA|var|A)h?", word) for word in words)
    return len(known) == len(words) and is_electrical


def stands_alone(sheet: Sheet, position: int) -> bool:
    """Whether a column of flags names no other, and has no namesake."""
    header = fold(sheet.headers[position])
    return bool(re.fullmatch(quality.HEADER, header)) and [*map(fold, sheet.headers)].count(header) == 1


def _named_by(word: str, headers: Sequence[str], own: int) -> list[int]:
    others = {
        at: header for at, header in enumerate(headers) if at != own and not re.search(quality.HEADER, fold(header))
    }
    exact = [at for at, header in others.items() if word in (fold(header), _stem(header))]
    return exact or [at for at, header in others.items() if word in tokens(header)]


def _stem(header: str) -> str:
    """The folded header without its unit."""
    stated = stated_units.in_header(header)
    return fold(stated.name if stated and stated.name else header)


def with_split_time(headers: Sequence[str], mapping: MonitoringMapping) -> MonitoringMapping:
    """The mapping, with a header `time` joined to the date beside it. Alone it would pass for the whole."""
    by_spelling = _by_spelling(headers, mapping)
    date = by_spelling.get("date") or by_spelling.get("datum")
    if "time" in mapping.columns or "time" not in by_spelling or not date:
        return mapping
    return mapping.model_copy(update={"columns": {**mapping.columns, "time": (date, by_spelling["time"])}})


def require_series(file: str, headers: Sequence[str]) -> None:
    """For a file that only its headers made long."""
    if not {fold(header) for header in headers} & _spellings(SERIES):
        raise InputError(f'{file}: no column "series" stands beside the values. {HOW_TO_MAP}')


def require_value(sheet: Sheet, matched: Collection[str]) -> None:
    """A long file may have empty values, but not lack the column."""
    if "value" not in matched:
        headers = ", ".join(f'"{trim(header)}"' for header in sheet.headers[:25])
        raise sheet.header_error(f'no column "value" among {headers}. {HOW_TO_MAP}')


def wide_columns(sheet: Sheet, mapping: MonitoringMapping) -> dict[str, int]:
    """Each series' position: those that the settings name, or else every column but the time."""
    if mapping.series:
        return {name: locate(sheet, header, f"series.{name}") for name, header in mapping.series.items()}
    times, aside = Headers(WIDE, for_reader(mapping)).match(sheet)["time"].positions, _set_aside(mapping)
    times += tuple((companions_in(sheet, mapping) if sheet.cells else companions(sheet.headers, mapping)).positions)
    columns: dict[str, int] = {}
    for position, header in enumerate(map(trim, sheet.headers)):
        if header in columns:
            raise sheet.header_error(f'the header "{header}" stands twice. Rename one.')
        if header and position not in times and fold(header) not in aside and header != UNNAMED_INDEX:
            columns[header] = position
    if not columns:
        raise sheet.header_error(f"there is no column besides the time. {HOW_TO_MAP}")
    return columns


def unnamed(series: Iterable[str], mapping: MonitoringMapping) -> Tables:
    """`unnamed` lists a wide file's series whose header only says "value". It is absent if there are none."""
    names = sorted({name for name in series if _stem(name) in _spellings(VALUE)})
    return {"unnamed": pl.DataFrame({"series": names})} if names and not mapping.series else {}


def refuse_merging_unnamed(files: Iterable[tuple[str, Sequence[str]]]) -> None:
    """From each file's name and its `unnamed`. Nothing says whether two such files measure the same thing."""
    first: dict[str, str] = {}
    for file, headers in files:
        for header in headers:
            if first.setdefault(header, file) != file:
                raise InputError(
                    f'{first[header]} and {file} both have only the header "{header}" to name their series, and would '
                    f'merge into one. Name each in a [[monitoring]] block, by series = {{ its_name = "{header}" }}. '
                    "Files that get the same name are one series."
                )


def refuse_second_header(sheet: Sheet, read: Read, last_line: int, mapping: MonitoringMapping) -> None:
    """In a wide file, up to its last usable row. The values below another header would join the wrong series."""
    rejected = read.findings.filter(
        pl.col("sheet").eq_missing(sheet.name), pl.col("line") < last_line, code="bad_value"
    )
    known = TIME_WORDS | set(tokens(read.header("time")))
    for line, value in rejected.select("line", "value").drop_nulls().iter_rows():
        is_header = (words := set(tokens(value))) and words <= known
        if is_header and not (mapping.series and line == (sheet.header_line or 0) + 1):
            raise InputError(
                f"{sheet.place(line)}: this looks like another header than that in row {sheet.header_line}. Give each "
                'block a file of its own. If the first is only a title, name the series: series = { name = "its '
                'header" }.'
            )


def refuse_repeated_times(file: str, pieces: Sequence[Samples]) -> None:
    """For a file that only its headers made wide: with each time twice or more, it holds series below one another."""
    time = np.concatenate([each.time if each.clock is None else each.time[each.clock == 0] for each in pieces])
    if not (time[1:] > time[:-1]).all() and (rows := time.size) >= 2 * (distinct := pl.Series(time).n_unique()) > 2:
        raise InputError(
            f"{file}: {rows:,} rows share {distinct:,} times, so its columns cannot be one series each. {HOW_TO_MAP}"
        )


def _by_spelling(headers: Sequence[str], mapping: MonitoringMapping) -> dict[str, str]:
    return {fold(header): header for header in headers if fold(header) not in _set_aside(mapping)}


def _set_aside(mapping: MonitoringMapping) -> set[str]:
    return {
        fold(header) for header in (*mapping.ignore, *mapping.keep, *mapping.drop, *mapping.columns.get("time", ()))
    }


def _spellings(column: Column) -> set[str]:
    return {fold(name) for name in (column.name, *column.aliases)}


VALUE_WORDS = _spellings(VALUE)
TIME_WORDS = _spellings(TIME) | {*DATE_WORDS, *CLOCK_WORDS}
_TIME_PHRASE = re.compile(f"(?:{'|'.join((*TIME_WORDS, *_FROM, *_TO, *_INTERVAL, *_OF_A_TIME, 'ending'))}){{1,4}}")
