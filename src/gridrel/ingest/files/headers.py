"""Which header is which column, and whether a mapping block fits its table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table
from gridrel.core.words import fold, nearest, shorten, trim
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.times import strptime
from gridrel.ingest.settings import TableMapping

Part = Literal["whole", "date", "time"]

DATE_WORDS, CLOCK_WORDS = ("date", "datum", "tag"), ("time", "zeit", "uhrzeit", "zeitpunkt")
_PARTS: dict[Part, tuple[str, ...]] = {"date": DATE_WORDS, "time": CLOCK_WORDS}
_POWERS = ("kVA", "MW")
_UNIT_IN_NAME = r"_(?:(?:[a-z]+_)?per_[a-z]+|percent|k[mva]|m[wv]a?r?|h|min)$"
_EXACT, _ALIAS, _BARE = range(3)


@dataclass(frozen=True)
class Match:
    """Where a column stands in a sheet."""

    positions: tuple[int, ...]
    unit: str | None
    """The file's unit, where the settings or the header state it."""
    mapped: bool
    """The settings name the header."""


@dataclass(frozen=True)
class Headers:
    """Recognises a table's headers, by the user's mapping first and then by the known names."""

    table: Table
    mapping: TableMapping

    def score(self, row: Sequence[str]) -> int:
        cells = [cell for cell in row if 0 < len(cell) < 300]
        named = {fold(cell) for cell in cells} & self._named
        known = {found[0] for cell in cells if fold(cell) not in named and (found := self._known(cell))}
        return len(named) + len(known)

    def fits(self, sheet: Sheet) -> bool:
        """Whether the sheet has every required column."""
        present = {fold(header) for header in sheet.headers}
        known = {found[0] for header in sheet.headers if (found := self._known(header))}
        return all(
            all(fold(header) in present for header in self.mapping.columns[column.name])
            if column.name in self.mapping.columns
            else column.name in known
            for column in self.table.columns
            if column.required
        )

    def match(self, sheet: Sheet) -> dict[str, Match]:
        matches = {}
        for name, headers in self.mapping.columns.items():
            positions = tuple(locate(sheet, header, f"columns.{name}") for header in headers)
            matches[name] = Match(positions, self.mapping.units.get(name), mapped=True)
        candidates: dict[str, list[tuple[int, Part, int, str | None]]] = {}
        for position, header in unused(sheet, matches).items():
            if not self.mapping.ignores(header) and (found := self._known(header)):
                name, rank, part, unit = found
                candidates.setdefault(name, []).append((rank, part, position, unit))
        for name in [name for name in candidates if name not in matches]:
            matches[name] = self._choose(sheet, name, candidates[name])
        for column in self.table.columns:
            if column.required and column.name not in matches:
                raise sheet.header_error(
                    f'no column "{column.name}". The headers are {_listed(sheet)}. '
                    f'Rename one, or map it in gridrel.toml: columns = {{ {column.name} = "its header" }}.'
                )
        for name, match in matches.items():
            if self.table[name].kind in ("number", "whole") and name not in self.mapping.units:
                matches[name] = replace(match, unit=stated_units.of_columns(sheet, match.positions, self.table, name))
        return {column.name: matches[column.name] for column in self.table.columns if column.name in matches}

    def unread(self, sheet: Sheet, matches: dict[str, Match]) -> list[pl.DataFrame]:
        """A warning of the headers neither matched nor mentioned, each with the missing column that it resembles."""
        missing = {a: c.name for c in self.table.columns if c.name not in matches for a in (c.name, *c.aliases)}
        described = []
        for header in unused(sheet, matches).values():
            is_read = fold(header) in self._named or stated_units.heads_units(header, self.table)
            if header and not is_read and not self.mapping.ignores(header):
                like = nearest(header, missing, cutoff=0.7)
                described.append(f'"{shorten(header)}"' + (f" (is it {missing[like]}?)" if like else ""))
        message = (
            f"Not read: {', '.join(described[:30])}. If one is needed, map it in `columns`; else list it in `ignore`."
        )
        return [sheet.warning("unread_columns", message, sheet.header_line)] if described else []

    def _choose(self, sheet: Sheet, name: str, candidates: list[tuple[int, Part, int, str | None]]) -> Match:
        if any(rank < _BARE for rank, *_ in candidates):
            candidates = [candidate for candidate in candidates if candidate[0] < _BARE]
        parts = sorted(part for _, part, _, _ in candidates)
        if parts in (["date", "time"], ["time", "whole"], ["date", "whole"]):
            candidates.sort(key=lambda candidate: ("date", "whole", "time").index(candidate[1]))
        else:
            best = min(rank for rank, *_ in candidates)
            candidates = [candidate for candidate in candidates if candidate[0] == best]
            if len(candidates) > 1:
                rivals = " and ".join(f'"{trim(sheet.headers[candidate[2]])}"' for candidate in candidates)
                raise sheet.header_error(
                    f"{rivals} could each be {name}. "
                    f'Rename one, or choose in gridrel.toml: columns = {{ {name} = "its header" }}.'
                )
        unit = self.mapping.units.get(name, candidates[0][3])
        return Match(tuple(candidate[2] for candidate in candidates), unit, mapped=False)

    def _known(self, header: str) -> tuple[str, int, Part, str | None] | None:
        return self._spellings.get(fold(header)) or self._known_but_for_its_unit(header)

    def _known_but_for_its_unit(self, header: str) -> tuple[str, int, Part, str | None] | None:
        """A known name, and then any unit. `match` refuses one that does not fit."""
        plain = fold(header)
        if not plain.startswith(tuple(self._stems)) or not (stated := stated_units.in_header(header)):
            return None
        column = self._stems.get(fold(stated.name))
        if column is None:
            return None
        if column.unit == units.OPEN or units.factor(stated.unit, column.unit) is not None:
            return column.name, _ALIAS, "whole", None
        return (column.name, _BARE, "whole", None) if stated.is_bracketed and len(stated.name) > 1 else None

    @cached_property
    def _stems(self) -> dict[str, Column]:
        quantities = [column for column in reversed(self.table.columns) if column.unit]
        return {fold(name): c for c in quantities for name in (c.name, re.sub(_UNIT_IN_NAME, "", c.name), *c.aliases)}

    @cached_property
    def _named(self) -> set[str]:
        mapped = (header for headers in self.mapping.columns.values() for header in headers)
        return {fold(header) for header in (*mapped, *self.mapping.keep)}

    @cached_property
    def _spellings(self) -> dict[str, tuple[str, int, Part, str | None]]:
        """Each header that is understood: its column, how directly it names it, which part it is, and its unit."""
        spellings: dict[str, tuple[str, int, Part, str | None]] = {}
        for column in self.table.columns:
            for spelling, (rank, part, unit) in _spellings_of(column).items():
                if spelling not in spellings or rank < spellings[spelling][1]:
                    spellings[spelling] = (column.name, rank, part, unit)
        return spellings


def _spellings_of(column: Column) -> dict[str, tuple[int, Part, str | None]]:
    stem = column.name.removesuffix(f"_{column.unit}".lower())
    names = [fold(name) for name in (stem, *column.aliases)]
    found: dict[str, tuple[int, Part, str | None]] = {}
    for unit in units.spellings(column.unit):
        for name in (*names, *(("leistung", "power") if column.unit in _POWERS else ())):
            found[name + unit] = found[f"{name}in{unit}"] = (_ALIAS, "whole", unit)
        if len(unit) > 1 and not units.is_time(unit):
            found[unit] = (_BARE, "whole", unit)
    found |= {name + suffix: (_ALIAS, "whole", None) for name in names for suffix in _suffixes(column)}
    if column.kind == "time":
        for part, words in _PARTS.items():
            for word in words:
                found |= {both: (_ALIAS, part, None) for name in names for both in (name + word, word + name)}
                if column.required:
                    found[word] = (_BARE, part, None)
        found |= {f"{name}ortszeit": (_ALIAS, "whole", None) for name in names}
    found |= dict.fromkeys(names, (_ALIAS, "whole", None))
    found[fold(column.name)] = (_EXACT, "whole", column.unit)
    return found


def _suffixes(column: Column) -> tuple[str, ...]:
    """What a header may add about the form of its cells. `refine` refuses mm:ss."""
    if units.is_time(column.unit):
        return "hmm", "hhmm", "hhmmss", "mmss"
    if column.name == "rate_per_a":
        return "1a", "1akm", "1kma", "1100kma", "1a100km", "je100km", "pro100km", "per100km"
    return ("janein", "jn", "yesno", "yn") if column.kind == "flag" else ()


def unused(sheet: Sheet, matches: dict[str, Match]) -> dict[int, str]:
    """By position, the trimmed headers that no match takes."""
    taken = {position for match in matches.values() for position in match.positions}
    return {position: trim(header) for position, header in enumerate(sheet.headers) if position not in taken}


def locate(sheet: Sheet, header: str, setting: str) -> int:
    """The position of a header that the settings name. Its exact spelling wins over a similar one."""
    for spell in (trim, fold):
        found = [position for position, other in enumerate(sheet.headers) if spell(other) == spell(header)]
        if len(found) > 1:
            raise sheet.header_error(f'the header "{header}" stands twice. Rename one.')
        if found:
            return found[0]
    raise sheet.header_error(
        f'no column "{header}", which `{setting}` in gridrel.toml names. '
        f'The nearest is "{shorten(trim(nearest(header, sheet.headers) or ""))}". The headers are {_listed(sheet)}.'
    )


def _listed(sheet: Sheet, most: int = 25) -> str:
    headers = [f'"{shorten(trim(header), 40)}"' for header in sheet.headers if trim(header)]
    return ", ".join(headers[:most]) + (", ..." if len(headers) > most else "")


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
        if table[name].unit != units.OPEN and units.factor(unit, table[name].unit) is None:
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
