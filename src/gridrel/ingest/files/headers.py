"""Which header is which column, and whether a mapping block fits its table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Literal

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table
from gridrel.core.words import fold, nearest, shorten, trim
from gridrel.ingest.files import stated_units, units
from gridrel.ingest.files.remedies import quoted, remedy
from gridrel.ingest.files.sheet import VALUE, Sheet
from gridrel.ingest.files.times import strptime
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.sources import Constant, Position, Sum, parts_of

Part = Literal["whole", "date", "time"]

DATE_WORDS, CLOCK_WORDS = ("date", "datum", "tag"), ("time", "zeit", "uhrzeit", "zeitpunkt")
_PARTS: dict[Part, tuple[str, ...]] = {"date": DATE_WORDS, "time": CLOCK_WORDS}
_POWERS = ("kVA", "MW")
_UNIT_IN_NAME = r"_(?:(?:[a-z]+_)?per_[a-z]+|percent|k[mva]|m[wv]a?r?|h|min)$"
_EXACT, _ALIAS, _BARE = range(3)
_YEAR = re.compile(
    r"(?<![0-9.,])(?:[0-9]{1,2}[./][0-9]{1,2}[./])?((?:19|20)[0-9]{2})(?:-[0-9]{2}-[0-9]{2}(?: 00:00:00)?|\.0)?"
    r"(?![0-9.,])"
)


@dataclass(frozen=True)
class Match:
    """Where a column stands in a sheet."""

    positions: tuple[int, ...]
    unit: str | None
    """The file's unit, where the settings or the header state it."""
    mapped: bool
    """The settings name the header."""
    parts: tuple["Match", ...] = ()
    """The columns that are added up, if it is a sum."""


@dataclass(frozen=True)
class Headers:
    """Recognises a table's headers, by the user's mapping first and then by the known names."""

    table: Table
    mapping: TableMapping
    wants_every_name: ClassVar[bool] = False
    """Whether a row above the header belongs to it if it names the other columns, even in words that are not known."""

    def score(self, row: Sequence[str]) -> int:
        cells = [cell for cell in row if 0 < len(cell) < 300]
        named = {fold(cell) for cell in cells} & self._named
        known = {found[0] for cell in cells if fold(cell) not in named and (found := self._known(cell))}
        return len(named) + len(known) + (self._score_of_years(cells) if "year" in self.table.dtypes else 0)

    def _score_of_years(self, cells: list[str]) -> int:
        dated = [found for cell in cells if (found := year_in(cell))]
        years = sorted({int(year) for year, _ in dated})
        if len(years) < 2 or any(re.fullmatch("[0-9., ]+", cell) and not year_in(cell) for cell in cells):
            return 0
        named = {self.column_of(rest) for _, rest in dated} - {None}
        days = [_YEAR.sub(lambda day: day[0].replace(day[1], ""), cell) for cell in cells if _YEAR.fullmatch(cell)]
        is_a_run = len({b - a for a, b in pairwise(years)}) == 1 or bool(self.mapping.years_as_columns)
        return (len(set(days)) <= 1) * (len(named) + is_a_run + any(days))

    def column_of(self, header: str) -> str | None:
        """The column that a header gives, by the mapping or by its name."""
        mapped = (n for n, sources in self.mapping.columns.items() if fold(header) in map(fold, parts_of(sources)))
        return next(mapped, None) or (found[0] if (found := self._known(header)) else None)

    def names(self, header: str) -> bool:
        """Whether the mapping mentions this header."""
        return fold(header) in self._named or self.mapping.ignores(header)

    @cached_property
    def needed(self) -> set[str]:
        """The folded headers that the mapping needs as they are. That of a time may stand above its date and clock."""
        timed = (s for n, s in self.mapping.columns.items() if n in self.table.dtypes and self.table[n].kind == "time")
        return self._named - {fold(sources[0]) for sources in timed if len(sources) == 1}

    def may_hold_table(self, sheet: Sheet) -> bool:
        """False for a sheet of notes, whose layout does not matter."""
        return bool(self.score(sheet.headers) or (self.mapping.header_rows and sheet.lines.len() > 3))

    def remedy(self, file: str, line: str, condition: str, within: str = "") -> str:
        return f"{condition}, {remedy(self.table.name, self.mapping, file, line, within)}"

    def fits(self, sheet: Sheet) -> bool:
        """Whether the sheet has every required column."""
        present = {fold(header) for header in sheet.headers}
        known = {found[0] for header in sheet.headers if (found := self._known(header))}
        return all(
            all(
                isinstance(header, Position | Constant) or fold(header) in present or _date_and_clock(sheet, header)
                for header in parts_of(self.mapping.columns[column.name])
            )
            if column.name in self.mapping.columns
            else column.name in known
            for column in self.table.columns
            if column.required
        )

    def match(self, sheet: Sheet) -> dict[str, Match]:
        self._require_layout(sheet)
        matches = {name: self._mapped(sheet, name, headers) for name, headers in self.mapping.columns.items()}
        candidates: dict[str, list[tuple[int, Part, int, str | None]]] = {}
        for position, header in unused(sheet, matches).items():
            if not self.mapping.ignores(header) and (found := self._known(header)):
                name, rank, part, unit = found
                candidates.setdefault(name, []).append((rank, part, position, unit))
        for name in [name for name in candidates if name not in matches]:
            matches[name] = self._choose(sheet, name, candidates[name])
        for column in self.table.columns:
            if column.required and column.name not in matches:
                raise self._missing(sheet, column, matches)
        for name, match in matches.items():
            if not match.mapped and self.table[name].kind in ("number", "whole") and name not in self.mapping.units:
                matches[name] = replace(match, unit=stated_units.of_columns(sheet, match.positions, self.table, name))
        return {column.name: matches[column.name] for column in self.table.columns if column.name in matches}

    def _missing(self, sheet: Sheet, column: Column, matches: dict[str, Match]) -> InputError:
        free = [header for header in unused(sheet, matches).values() if header]
        stem = column.name.split("_")[0]
        likes = (nearest(name, free, cutoff) for cutoff in (0.6, 0.0) for name in (*column.aliases, stem))
        like = next(filter(None, likes), None)
        message = f'no column "{column.name}". The headers are {_listed(sheet)}. '
        if sheet.header_line and not self.score(sheet.headers) and any(map(VALUE.fullmatch, sheet.headers)):
            dated = (at for at, cell in enumerate(sheet.headers, 1) if re.search("[0-9][./-][0-9]+[./-]", cell))
            line = f"header_rows = 0\n  columns = {{ {column.name} = {{ position = {next(dated, 1)} }} }}"
            how = self.remedy(sheet.file, line, "If the file has no header, give each column's position; to begin")
        elif like:
            how = self.remedy(sheet.file, f"{column.name} = {quoted(like)}", f'If it is "{shorten(like)}"', "columns")
        else:
            value = quoted(next(iter(column.terms))) if column.terms else "..."
            line = f"{column.name} = {{ constant = {value} }}"
            how = self.remedy(sheet.file, line, "If all rows have the same", "columns")
        return sheet.header_error(message + how)

    def _mapped(self, sheet: Sheet, name: str, headers: tuple[str, ...]) -> Match:
        if isinstance(headers[0], Sum):
            parts = tuple(self._mapped(sheet, name, (part,)) for part in headers[0].parts)
            if len({part.unit is None for part in parts}) > 1 and any(
                p.unit != self.table[name].unit for p in parts if p.unit
            ):
                raise sheet.header_error(
                    f"some columns of the sum {headers[0]} state a unit, and some do not. "
                    + self.remedy(
                        sheet.file, f"{name} = {quoted(max(p.unit or '' for p in parts))}", "If all have it", "units"
                    )
                )
            return Match(tuple(part.positions[0] for part in parts), parts[0].unit, mapped=True, parts=parts)
        split = _date_and_clock(sheet, headers[0]) if self.table[name].kind == "time" and len(headers) == 1 else ()
        positions = split or tuple(locate(sheet, header, f"columns.{name}") for header in headers)
        is_amount = self.table[name].kind in ("number", "whole") and name not in self.mapping.units
        unit = stated_units.of_columns(sheet, positions, self.table, name) if is_amount else None
        return Match(positions, self.mapping.units.get(name, unit), mapped=True)

    def require_headers(self, sheet: Sheet) -> None:
        if self.mapping.headers and (differences := changes_in(sheet.written or sheet.headers, self.mapping.headers)):
            raise sheet.header_error(
                f"the layout has changed. {differences} Correct the file, or `headers` and the mapping in its block."
            )

    def _require_layout(self, sheet: Sheet) -> None:
        """A column that is taken by its position shows no change by itself."""
        written, count = sheet.written or sheet.headers, self.mapping.column_count
        changed = "If the file's layout has changed, correct the mapping block."
        if not self.mapping.queries_file:
            self.require_headers(sheet)
        if count and count != len(written):
            raise sheet.header_error(
                f"{len(written)} columns, but `column_count` in gridrel.toml is {count}. {changed}"
            )
        for name, sources in self.mapping.columns.items():
            for source in (one for one in parts_of(sources) if isinstance(one, Position) and one.header is None):
                there = sheet.headers[locate(sheet, source, f"columns.{name}")]
                says = [found[0] if (found := self._known(header)) else None for header in (there, *written)]
                is_other = says[0] is not None and says[0] not in self.mapping.columns and says.count(says[0]) == 2
                if says[0] != name and len(parts_of(sources)) == 1 and (name in says or is_other):
                    line = f"{name} = {{ position = {source.number}, header = {quoted(trim(there))} }}"
                    raise sheet.header_error(
                        f'{source} is "{trim(there)}", but `columns.{name}` in gridrel.toml takes it for {name}. '
                        f"{changed} " + self.remedy(sheet.file, line, "If it is right", "columns")
                    )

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
                raise sheet.header_error(f"{rivals} could each be {name}. {self._choice(sheet, name, candidates)}")
        unit = self.mapping.units.get(name, candidates[0][3])
        return Match(tuple(candidate[2] for candidate in candidates), unit, mapped=False)

    def _choice(self, sheet: Sheet, name: str, candidates: list[tuple[int, Part, int, str | None]]) -> str:
        position = candidates[0][2]
        header = quoted(trim(sheet.headers[position]))
        if [trim(other) for other in sheet.headers].count(trim(sheet.headers[position])) > 1:
            header = f"{{ position = {position + 1}, header = {header} }}"
        return self.remedy(sheet.file, f"{name} = {header}", "For the first", "columns")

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
        mapped = (header for headers in self.mapping.columns.values() for header in parts_of(headers))
        return {fold(header) for header in (*mapped, *self.mapping.keep, *self.mapping.drop)}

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


def year_in(header: str) -> tuple[str, str] | None:
    """The one year or key date in a header, and the rest of it."""
    years = _YEAR.findall(header)
    return (years[0], " ".join(_YEAR.sub(" ", header).split()).strip("_-:,/ ")) if len(years) == 1 else None


def changes_in(headers: Sequence[str], before: Sequence[str]) -> str:
    """Which headers are new and which are gone, years aside. Empty if none is."""
    now, then = ({fold((year_in(one) or ("", one))[1]): trim(one) for one in each} for each in (headers, before))
    sides = (("New", now, then), ("Gone", then, now))
    listed = {side: [quoted(own[key]) for key in own if key and key not in other] for side, own, other in sides}
    return " ".join(f"{side}: {', '.join(names[:10])}." for side, names in listed.items() if names)


def _date_and_clock(sheet: Sheet, header: str) -> tuple[int, ...]:
    """The two columns below a header of two rows, such as "Beginn" above "Datum" and "Uhrzeit"."""
    folded = [fold(other) for other in sheet.headers]
    below = [
        [at for at, other in enumerate(folded) if other in {fold(header) + w for w in words}]
        for words in _PARTS.values()
    ]
    return (below[0][0], below[1][0]) if fold(header) not in folded and all(len(ats) == 1 for ats in below) else ()


def unused(sheet: Sheet, matches: dict[str, Match]) -> dict[int, str]:
    """By position, the trimmed headers that no match takes."""
    taken = {position for match in matches.values() for position in match.positions}
    return {position: trim(header) for position, header in enumerate(sheet.headers) if position not in taken}


def locate(sheet: Sheet, header: str, setting: str) -> int:
    """The position of a header that the settings name. Its exact spelling wins over a similar one."""
    if isinstance(header, Position):
        return _at_position(sheet, header, setting)
    for spell in (trim, fold):
        found = [position for position, other in enumerate(sheet.headers) if spell(other) == spell(header)]
        if len(found) > 1:
            raise sheet.header_error(
                f'the header "{header}" stands twice. Choose one in `{setting}` as {{ position = {found[0] + 1} }}.'
            )
        if found:
            return found[0]
    raise sheet.header_error(
        f'no column "{header}", which `{setting}` in gridrel.toml names. '
        f'The nearest is "{shorten(trim(nearest(header, sheet.headers) or ""))}". The headers are {_listed(sheet)}.'
    )


def _at_position(sheet: Sheet, source: Position, setting: str) -> int:
    written = sheet.written or sheet.headers
    if source.number > len(written):
        raise sheet.header_error(f"{len(written)} columns, but `{setting}` in gridrel.toml names {source}.")
    there = written[source.number - 1]
    if source.header is not None and fold(there) != fold(source.header):
        raise sheet.header_error(
            f'{source} is "{trim(there)}", but `{setting}` in gridrel.toml expects "{source.header}" there. '
            "If the file's layout has changed, correct the mapping block."
        )
    return (sheet.moved or {}).get(source.number - 1, source.number - 1)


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
        is_amount = table[name].kind in ("number", "whole")
        if len(headers) > 1 and table[name].kind not in ("text", "time"):
            instead = f" To add them up, write {name} = {{ sum = [{', '.join(map(quoted, headers))}] }}." * is_amount
            raise InputError(
                f"{where}: `columns.{name}` lists several headers, but only texts and times are joined.{instead}"
            )
        if any(isinstance(header, Sum) for header in headers) and (not is_amount or "year" in name):
            raise InputError(f"{where}: `columns.{name}` is a sum, but only amounts add up. A list joins texts.")
    if (name := mapping.years_as_columns or "") and ("year" not in table.dtypes or name not in _amounts(table)):
        use = f"Use one of {', '.join(_amounts(table))}." if "year" in table.dtypes else "This table has no years."
        raise InputError(f'{where}: `years_as_columns` cannot be "{name}". {use}')
    for name, unit in mapping.units.items():
        if table[name].unit != units.OPEN and units.factor(unit, table[name].unit) is None:
            known = ", ".join(units.symbols(table[name].unit))
            remedy = f"Use one of {known}." if known else "This column takes no unit: remove the entry."
            raise InputError(f'{where}: `units.{name}` is "{unit}", which is not a unit of that column. {remedy}')
    if mapping.time_format and not _gives_a_day(mapping.time_format):
        raise InputError(
            f'{where}: time_format = "{mapping.time_format}" is not a usable pattern. Use one such as "%d.%m.%Y %H:%M".'
        )


def _amounts(table: Table) -> list[str]:
    return [c.name for c in table.columns if c.kind in ("number", "whole") and "year" not in c.name and c.unit != "kV"]


def _gives_a_day(pattern: str) -> bool:
    """Whether a time that is written by the pattern reads back as the same day."""
    probe = pl.Series([datetime(2021, 12, 13, 14, 15, tzinfo=UTC)])
    try:
        return strptime(probe.dt.strftime(pattern.replace(".%f", "%.6f")), pattern).dt.date().equals(probe.dt.date())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
