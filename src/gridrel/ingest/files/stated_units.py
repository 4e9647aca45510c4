"""The unit that a file states for a column: in its header, or in a column of units."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Column, Table
from gridrel.core.words import fold, says_empty, tokens, trim, trimmed
from gridrel.ingest.files import units
from gridrel.ingest.files.sheet import Sheet

_BRACKET = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_WORD_START = re.compile(r"(?<=[\s_,/])[^\s_,]|(?<=[^\s_,/0-9])[/%°]")
_REMARK = re.compile(
    r"(?i:ges\.?|gesamt|total|summe?|alle?|netto|brutto|net|ca\.?|max\.?|mittel|mean|avg|ist|soll|plan|neu|alt|new|old"
    r"|inst\.?|nenn|peak|[0-9.,/ ]+k?V|(?:19|20)[0-9]{2}|[0-9]{1,2}|L[123]|[hms:]*:[hms:]+|dez(?:imal)?\.?|decimal)"
    r"|[NMH]S(?:/[NMH]S)?|[LMH]V(?:/[LMH]V)?|"
)
"""What a bracket may say in place of a unit."""
UNIT_WORD = r"(?:mass|mengen)?einheit|einh|me|units?(?:ofmeasure(?:ment)?)?|uom|eng(?:ineering)?units?"
_UNIT_HEADER = re.compile(rf"(?:{UNIT_WORD})|(?P<before>.+?)(?:einheit|unit)|(?:einheit|unit)(?:der|of)?(?P<after>.+)")
_OF_A_KIND = {"laengen", "zeit", "leistungs", "spannungs", "time", "power", "wert", "value"}
_NEVER_A_WORD = {"power", "apparent power", "reactive power", "energy", "apparent energy", "impedance", "share"}
_MULTIPLES = (
    r"\b(?:tsd|tausend|thousands?|mio|millions?|millionen)\b"
    r"|(?:\bin |[\[(]x? ?)(?:1[., ']?|')000\b|[\[(]k[\])]|%"
)
_PER_KM = r"(?<![a-z])a?km(?:a|jahr|year)?(?![a-z])|kilomet"
_SCALES_A_RATE = r"(?<![0-9])10{2,}(?![0-9])|[0-9](?:e|\^)-?[0-9]|10⁻|mile|monat|month|quart|prozent|percent"
_ELECTRICAL = re.compile(
    r"(?:(?<![^\W_])(?<![0-9] )(?<![0-9][-_])(?<!/)|(?<=[a-z])(?=[KM])|(?<=[a-z])(?=kW|kVA))"
    r"(?:[kM](?:W|VA|var|VAr)h?|[km](?:w|va|var)h?|[KM]W[Hh]|KVA|(?<=[a-z])KW)(?![^\W_]|\s*/|[ _](?:per|pro|je)[ _])"
)
"""Not a rating such as 630 kVA, and not KW alone, which is a Kraftwerk."""
_MOST_UNITS = 100


class Stated(NamedTuple):
    """A header without its unit, and the unit as it is written."""

    name: str
    unit: str
    is_bracketed: bool
    """Or follows "in", so that it is surely meant as a unit."""


@lru_cache(maxsize=4096)
def in_header(header: str) -> Stated | None:
    """The unit that ends a header or stands in its brackets; else a bracket that looks like a unit, but is unknown."""
    header = trim(header)
    brackets = [
        (found, text)
        for found in _BRACKET.finditer(header)
        if not _REMARK.fullmatch(text := trim(found[1] or found[2] or ""))
    ]
    for start in (0, *(found.start() for found in _WORD_START.finditer(header[:200]))):
        end, name = header[start:], header[:start].rstrip(" _,/")
        inside = any(found.start() <= start < found.end() for found in _BRACKET.finditer(header))
        if re.fullmatch(r"/\s*[^\W\d]+", end) and not re.search(r"(?i)\b(?:[adhy]|tag|day|jahr|year|woche|week)$", end):
            end = end[1:].strip()  # Leistung/kW
        if not inside and _ends_a_header(end) and (start or len(end.strip("%")) != 1):
            bare = re.sub(r"(?i)^in\s+", "", end)
            return Stated(name, bare, is_bracketed=bare != end)
    for is_unit in (_is_known, _looks_like_a_unit):
        for found, text in reversed(brackets):
            if is_unit(found, text):
                name = trim(f"{header[: found.start()].rstrip()} {header[found.end() :].lstrip()}")
                return Stated(name, re.sub(r"^in\s+", "", text), is_bracketed=True)
    if ending := re.search(r"[ _](m(?:W|V[Aa])[rR]?h?|\S*[%/]\S*/\S+|%\S+)$", header):
        return Stated(header[: ending.start()], ending[1], is_bracketed=True)
    if (ending := re.search(r" in (\w{4,})$", header)) and units.resembles_a_unit(ending[1]):
        return Stated(header[: ending.start()], ending[1], is_bracketed=True)
    return None


def _ends_a_header(text: str) -> bool:
    """Whether these last words are one unit, and hold no part of the name as in `Trafo 10 MW` or `load_A_mva`."""
    unit = units.parse(text)
    if not unit or re.search(r"(?i)[0-9] ?k?V\b|^(?:und|and|x|f|st)\b|^[0-9]++(?!\s*/)|^[^\W\d][\s_]*[\[(]", text):
        return False
    return bool(unit.powers) and sum(power > 0 for _, power in unit.powers) <= 1


def _is_known(_: re.Match[str], text: str) -> bool:
    return units.parse(text) is not None


def _looks_like_a_unit(bracket: re.Match[str], text: str) -> bool:
    if bracket[1] is not None or re.search(r"[%°^²]|^\w{1,4}/|^in ", text):
        return True
    return " " not in text and units.resembles_a_unit(text)


def of_columns(sheet: Sheet, positions: Sequence[int], table: Table, name: str) -> str | None:
    """The unit that its headers give a column of numbers. One that the column cannot take stops the run."""
    stated = {unit: at for at in positions if (unit := _of_column(sheet, at, table, table[name]))}
    if len(stated) > 1 and len({units.parse(unit) for unit in stated}) > 1:
        headers = " and ".join(f'"{trim(sheet.headers[at])}"' for at in stated.values())
        raise sheet.header_error(f"{headers} differ in their units, and cannot be added. Convert one in a `query`.")
    return next(iter(stated), None)


def _of_column(sheet: Sheet, position: int, table: Table, column: Column) -> str | None:
    header = trim(sheet.headers[position]) + sheet.units.get(position, "")
    where = sheet.place(sheet.header_line, header)
    if column.unit is None:
        _refuse_multiples(where, header, column)
        return None
    if column.unit == units.OPEN:
        return of_series(header)
    if header.lower() == column.name:
        return column.unit
    stated, is_rate = in_header(header), column.unit == "1/a"
    if is_rate and re.search(_PER_KM, header.lower()):
        _refuse_per_km(where, "1/km", table, column)
    if stated and units.factor(stated.unit, column.unit) is not None:
        _refuse_per_km(where, stated.unit, table, column)
        if re.search(_MULTIPLES, stated.name.lower()) or (is_rate and re.search(_SCALES_A_RATE, stated.name.lower())):
            raise _not_understood(where, header, column)
        return stated.unit
    if stated and stated.unit.lower() != "min":  # which may be short for minimum
        unit = units.parse(stated.unit)
        is_no_word = unit and len(stated.unit.strip("%")) != 1 and unit.kinds & _NEVER_A_WORD
        per_other_length = unit and "length" in unit.kinds and "/" in column.unit and "km" not in dict(unit.powers)
        if stated.is_bracketed or is_no_word or per_other_length:
            raise _not_understood(where, stated.unit, column)
    if is_rate and re.search(_SCALES_A_RATE, header.lower()):
        raise _not_understood(where, header, column)
    if re.search(_MULTIPLES, header.lower()) and column.unit not in ("%", "pu"):
        raise _not_understood(where, header, column)
    words, known = tokens(header), units.spellings(column.unit)
    named = {word for word in words if word in known and (len(word) > 1 or word == words[-1])}
    return named.pop() if len(named) == 1 else None


def of_series(header: str) -> str | None:
    """The unit in a series' header. Without brackets, `Trafo A`, `load_min` or `Abgang 3 W` names none."""
    stated = in_header(header)
    unit = units.parse(stated.unit) if stated else None
    if not (unit and unit.powers and not unit.kinds <= {"time", "year"}) and (within := _within(header)):
        return within
    if stated is None:
        return None
    if unit and (not unit.powers or unit.kinds <= {"time", "year"}):
        return None
    if unit and not stated.is_bracketed:
        is_letter = len(stated.unit.strip("%")) == 1
        says_kind = re.search(r"(?i)temp|strom|current|leistung|power|^[ipt]$", stated.name)
        is_rating = re.search(r"(?<![\w.,])[0-9][0-9.,]+$", stated.name)  # Trafo 630 kVA
        if (is_letter and not says_kind) or is_rating or unit.kinds <= {"length", "capacitance"}:
            return None
    return units.symbol(stated.unit)


def _within(header: str) -> str | None:
    """The one power or energy amid other words, as in `MWh Import`, `LoadMW` or `Last [kW, Mittel]`."""
    found = {units.symbol(word) for word in _ELECTRICAL.findall(header)}
    return found.pop() if len(found) == 1 else None


def heads_units(header: str, table: Table) -> bool:
    """Whether a header is that of a column of units: Einheit, or one with a column's name, such as Einheit Länge."""
    found = _UNIT_HEADER.fullmatch(fold(header))
    about = found and (found["before"] or found["after"])
    return bool(found) and (not about or about in _OF_A_KIND or any(_names(c, about) for c in table.columns))


def by_row(
    sheet: Sheet, position: int, table: Table, numbers: Mapping[str, tuple[int, str | None]]
) -> Iterator[tuple[str, pl.Series]]:
    """From a column of units, each row's unit for the columns that it is about.

    `numbers` has the position of each column of numbers, and the unit that its header or the settings state. A unit is
    about the column that its header names, else the one to its left if that is of its kind, else the only one that is.
    """
    header, cells = trim(sheet.headers[position]), trimmed(sheet.text(position))
    found = _UNIT_HEADER.fullmatch(fold(header))
    about = (found["before"] or found["after"] or "") if found else ""
    named = [name for name in numbers if about and _names(table[name], about)]
    beside = named or [name for name, (at, _) in numbers.items() if at == position - 1]
    own: dict[str, list[str]] = {}
    for unit in cells.filter(~says_empty(cells)).unique(maintain_order=True).head(_MOST_UNITS):
        where = sheet.place(sheet.lines[(cells == unit).arg_true()[0]], header)
        fitting = [name for name in named or numbers if units.factor(unit, table[name].unit) is not None]
        fitting = [name for name in fitting if name in beside] or fitting
        parsed = units.parse(unit)
        if not (fitting and parsed and parsed.powers):
            for name in numbers:
                _refuse_multiples(where, f"[{unit}]", table[name])
            if parsed and not parsed.powers and parsed.number == 1:
                continue  # a count, such as Stk.
        remedy = f'Correct it, or list "{header}" in `ignore` if it is about no column that is read.'
        if not fitting and (parsed or any(table[name].unit for name in beside)):
            raise InputError(f"{where}: {unit} is not understood as the unit of any column here. {remedy}")
        for name in fitting:
            _refuse_per_km(where, unit, table, table[name])
            at, stated = numbers[name]
            read_in = stated or table[name].unit or ""
            is_same = units.factor(unit, table[name].unit) == units.factor(read_in, table[name].unit)
            if not is_same and (stated or len(fitting) > 1):
                raise InputError(
                    f'{where}: this says {unit}, but "{trim(sheet.headers[at])}" is read in {read_in}. If all of it is '
                    f'in {unit}, set units = {{ {name} = "{units.symbol(unit)}" }} in this file\'s mapping block. If '
                    f'this is about another column, list "{header}" in `ignore`.'
                )
            own.setdefault(name, []).append(unit)
    for name, listed in own.items():
        yield name, cells.set(~cells.is_in(listed).fill_null(False), None)


def _names(column: Column, word: str) -> bool:
    names = (column.name, column.name.split("_")[0], *column.aliases)
    return column.unit is not None and word in map(fold, names)


def _not_understood(where: str, says: str, column: Column) -> InputError:
    offered = units.symbols(column.unit)
    return InputError(
        f"{where}: {says} is not understood as a unit of {column.name}. State the unit in this file's mapping block, "
        f'such as units = {{ {column.name} = "{column.unit}" }}.'
        + (f" It takes {', '.join(offered)}." if len(offered) > 1 else "")
    )


def _refuse_per_km(where: str, says: str, table: Table, column: Column) -> None:
    unit = units.parse(says)
    if column.unit == "1/a" and "model" not in table.dtypes and unit and unit.is_per_length:
        raise InputError(
            f"{where}: an element's own rate is for all of it, but this says per km. Multiply the rates by the "
            "lengths, and take the km out. Rates per km go in inputs/parameters, by subtype if they differ."
        )


def _refuse_multiples(where: str, says: str, column: Column) -> None:
    if column.name in ("customers", "units", "events") and re.search(_MULTIPLES, says.lower().replace("_", " ")):
        raise InputError(
            f"{where}: {column.name} are counted one by one, but this says thousands or a share. Write them out."
        )
