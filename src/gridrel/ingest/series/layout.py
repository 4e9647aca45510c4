"""Whether a monitoring file is long or wide, and which of its columns are series."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table, Tables
from gridrel.core.words import fold, tokens, trim
from gridrel.ingest.files.headers import CLOCK_WORDS, DATE_WORDS, Headers, locate
from gridrel.ingest.files.parquet import UNNAMED_INDEX
from gridrel.ingest.files.reader import Read
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.series.samples import Samples
from gridrel.ingest.series.settings import MonitoringMapping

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
VALUE = Column("value", "number", "The reading", minimum=-math.inf, maximum=math.inf, aliases=("Wert", "Messwert"))

LONG = Table("monitoring", "One row per sample", (TIME, SERIES, VALUE))
WIDE = Table("monitoring", "One row per time, with a column per series", (TIME,))

_FROM, _TO = ("from", "start", "von", "ab", "beginn"), ("to", "end", "bis", "ende")
_TIME_OF_DAY, _FEWEST_CLOCKS = r"(?:[0-9-]{10} )?[0-9]{1,2}:[0-9]{2}.*", 12
_BRACKETED = r"[\[(]\s*([kM]?(?:W|VA|var|VAr|A|V))\s*[\])]"
"""An electrical unit in a header."""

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
    others = {fold(header) for header in headers} - _set_aside(mapping) - {""}
    return bool(others & _spellings(SERIES) or (others & _spellings(VALUE) and len(others - _TIME_WORDS) > 1))


def with_interval(headers: Sequence[str], mapping: MonitoringMapping) -> MonitoringMapping:
    """The mapping for a meter's export, whose rows run from one time to another. The sample is at the first."""
    by_spelling = _by_spelling(headers, mapping)

    def named(sides: Sequence[str], parts: Sequence[str]) -> list[str]:
        spellings = {both for side in sides for part in parts for both in (side + part, part + side)}
        return [header for spelling, header in by_spelling.items() if spelling in spellings]

    ends = named(_TO, ("", *DATE_WORDS, *CLOCK_WORDS))
    dates, clocks = named(_FROM, DATE_WORDS), named(_FROM, ("", *CLOCK_WORDS))
    has_own_time = by_spelling.keys() & (_TIME_WORDS - set(DATE_WORDS))
    if "time" in mapping.columns or has_own_time or not ends or not (dates or clocks):
        return mapping
    dates = dates or named(("",), DATE_WORDS)
    if len(dates) > 1 or len(clocks) > 1:
        return mapping
    columns = {**mapping.columns, "time": (*dates, *clocks)}
    return mapping.model_copy(update={"columns": columns, "ignore": (*mapping.ignore, *ends)})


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
    times, aside = Headers(WIDE, mapping).match(sheet)["time"].positions, _set_aside(mapping)
    columns: dict[str, int] = {}
    for position, header in enumerate(map(trim, sheet.headers)):
        if header in columns:
            raise sheet.header_error(f'the header "{header}" stands twice. Rename one.')
        if header and position not in times and fold(header) not in aside and header != UNNAMED_INDEX:
            columns[header] = position
    if sum(bool(re.fullmatch(_TIME_OF_DAY, header)) for header in columns) >= _FEWEST_CLOCKS:
        raise sheet.header_error(
            "the headers are times of day, but each column would be a series. Export one row per time."
        )
    if not columns:
        raise sheet.header_error(f"there is no column besides the time. {HOW_TO_MAP}")
    return columns


def unnamed(series: Iterable[str], mapping: MonitoringMapping) -> Tables:
    """`unnamed` lists a wide file's series whose header only says "value". It is absent if there are none."""
    names = sorted({name for name in series if fold(re.sub(_BRACKETED, "", name)) in _spellings(VALUE)})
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


def refuse_mixed_units(mappings: Iterable[MonitoringMapping]) -> None:
    """Values are never converted, so the headers of one series must not name two units."""
    first: dict[str, re.Match[str]] = {}
    for name, header in (item for mapping in mappings for item in mapping.series.items()):
        if (unit := re.search(_BRACKETED, header)) and first.setdefault(name, unit)[1].lower() != unit[1].lower():
            raise InputError(
                f'gridrel.toml: the series "{name}" is read from "{first[name].string}" and from "{header}", but '
                "samples are not converted. Export both in one unit, or give them two names."
            )


def refuse_second_header(sheet: Sheet, read: Read, last_line: int, mapping: MonitoringMapping) -> None:
    """In a wide file, up to its last usable row. The values below another header would join the wrong series."""
    rejected = read.findings.filter(
        pl.col("sheet").eq_missing(sheet.name), pl.col("line") < last_line, code="bad_value"
    )
    known = _TIME_WORDS | set(tokens(read.header("time")))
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
    return {fold(header) for header in (*mapping.ignore, *mapping.keep, *mapping.columns.get("time", ()))}


def _spellings(column: Column) -> set[str]:
    return {fold(name) for name in (column.name, *column.aliases)}


_TIME_WORDS = _spellings(TIME) | {*DATE_WORDS, *CLOCK_WORDS}
