"""Units as the trade writes them. pint works out the factors, as exact fractions, where a file needs any."""

import re
import unicodedata
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

OPEN = "any"
"""The unit of a column whose values keep the unit that the file gives them."""

_DEFINITIONS = """
    kilo- = 1000 = k-; mega- = 1000000 = M-; giga- = 1000000000 = G-; milli- = 1 / 1000
    m = [length]; s = [time]; V = [voltage]; A = [current]; ohm = [impedance]; pF = [capacitance]
    W = [power]; VA = [apparent_power]; var = [reactive_power]; K = [temperature]; pu = 1; percent = 1 / 100
    permille = 1 / 1000; cm = m / 100; ft = 0.3048 * m; yd = 3 * ft; mi = 5280 * ft; min = 60 * s; h = 60 * min
    d = 24 * h; week = 7 * d; a = 8760 * h; Wh = W * h; VAh = VA * h; varh = var * h; nF = 1000 * pF; uF = 1000 * nF
"""
_KINDS = {
    "voltage": {"V": "volt", "kV": "kilovolt"},
    "length": {
        "m": "meter metre meters metres lfm",
        "km": "kilometer kilometre kilometers kilometres",
        "cm": "",
        "ft": "feet foot",
        "kft": "",
        "yd": "yard yards",
        "mi": "mile miles meilen",
    },
    "time": {
        "s": "sec sek secs second seconds sekunde sekunden",
        "min": "mins minute minutes minuten",
        "h": "hr hrs hour hours std stunde stunden",
        "d": "day days tag tage tagen",
        "week": "weeks woche wochen",
    },
    "year": {"a": "y yr yrs year years jahr jahre jahren annum anno"},
    "apparent power": {"VA": "", "kVA": "", "MVA": "", "GVA": ""},
    "power": {"W": "watt", "kW": "kilowatt kwp", "MW": "megawatt mwp", "GW": "gigawatt"},
    "reactive power": {"var": "", "kvar": "", "Mvar": ""},
    "energy": {"Wh": "", "kWh": "kilowattstunden", "MWh": "megawattstunden", "GWh": ""},
    "apparent energy": {"VAh": "", "kVAh": "", "MVAh": ""},
    "reactive energy": {"varh": "", "kvarh": "", "Mvarh": ""},
    "current": {"A": "amp amps ampere", "kA": "kiloampere"},
    "impedance": {"ohm": "ω ohms", "milliohm": "mω mohm"},
    "capacitance": {"pF": "", "nF": "", "uF": "μf"},
    "share": {"percent": "% prozent pct", "permille": "‰ promille", "pu": ""},
}
_SYMBOLS = {
    word: symbol
    for kind in _KINDS.values()
    for symbol, more in kind.items()
    for word in (symbol.lower(), *more.split())
}
_KIND_OF = {symbol: kind for kind, symbols in _KINDS.items() for symbol in symbols}
_COUNTED = re.compile(
    r"st(?:k|ck|ück|ueck)?|pcs|pieces?|each|units?|anzahl|f|occ|faults?|failures?|outages?|events?|int(?:erruptions?)?"
    r"|fehler|ausf(?:all|[aä]e?lle)|st(?:ö|oe)rung(?:en)?|ereignis(?:se)?|unterbrechungen|und|and|x"
)
_MULTIPLES = {"tsd": 1000, "tausend": 1000, "thousand": 1000, "thousands": 1000, "mio": 10**6}
_MILLI_OR_MEGA = re.compile(r"m(?:W|V[Aa]).*|M(?:Ω|O[Hh][Mm])")
_TERM = re.compile(r"(/)|([0-9]+)|([^\W\d_]+|[%‰])(\^?-1)?|([^\s()\[\]*·⋅×._-])")
_DEGREES = {
    "°C": r"(?:°|o|grad|deg(?:rees?)?)?(?:c|celsius)",
    "°F": r"(?:°|o|grad|deg(?:rees?)?)?(?:f|fahrenheit)",
    "K": r"°?k|kelvin",
}
_IN_KELVIN = {"°C": (Fraction(1), Fraction("273.15")), "°F": (Fraction(5, 9), Fraction("459.67") * 5 / 9)}


class Unit(NamedTuple):
    """A number times symbols, each with its power."""

    number: Fraction
    powers: tuple[tuple[str, int], ...]

    @property
    def kinds(self) -> set[str]:
        return {_KIND_OF.get(symbol, "temperature") for symbol, _ in self.powers}

    @property
    def is_per_length(self) -> bool:
        return any(_KIND_OF.get(symbol) == "length" and power < 0 for symbol, power in self.powers)


class Conversion(NamedTuple):
    factor: Fraction
    offset: Fraction = Fraction(0)

    @classmethod
    def none(cls) -> "Conversion":
        return _NONE

    def __call__(self, values: Any) -> Any:
        """For a NumPy array. Whole factors and a single division keep 0.4 MW at 400 kW exactly."""
        if not self.offset:
            return (
                values if self.factor == 1 else values * float(self.factor.numerator) / float(self.factor.denominator)
            )
        return (values * float(self.factor) + float(self.offset)).round(10)


_NONE = Conversion(Fraction(1))


@lru_cache(maxsize=4096)
def parse(text: str) -> Unit | None:
    """None for what is no unit, and for mW or MΩ, which may be a slip for MW or mΩ.

    All that follows the first stroke or "per" divides, as the trade means 1/km·a.
    """
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    for symbol, pattern in _DEGREES.items():
        if re.fullmatch(pattern, re.sub(r"[\s._()\[\]]", "", plain.lower())):
            return Unit(Fraction(1), ((symbol, 1),))
    for pattern, meant in (
        (r"^[\[(]?in\s+", ""),
        (r"\bp\.\s?u\b\.?|\bper[ _]unit$", "pu"),
        (r"\bp\.\s?a\b\.?", "/a"),
        (r"(?<![a-z])(?:pro|per|je)(?![a-z])", "/"),
        (r"/\s*(?:viertelstunde|quarter[- ]hour|1[/⁄]4 ?h)\b", "/15 min"),
        (r"(?<![a-z])(?:kma|akm)\b", "km a"),
        (r"(?<=[0-9])[.,' ]000\b", "000"),
        (r"^[\[(]?-[\])]?$", "1"),
    ):
        plain = re.sub(pattern, meant, plain, flags=re.IGNORECASE)
    if len(plain) > 60 or re.search(r"[0-9]\.[0-9]|[0-9][a-zA-Z]*-[0-9]{2}", plain) or not re.search(r"[\w%‰]", plain):
        return None
    number, sign, powers = Fraction(1), 1, []
    for stroke, digits, word, inverse, other in _TERM.findall(plain):
        power, word_in_lower = -1 if inverse else sign, word.lower()
        is_odd_number = digits and not re.fullmatch("10*" if sign > 0 else "[1-9].*", digits)
        if other or is_odd_number or _MILLI_OR_MEGA.fullmatch(word):
            return None
        if stroke:
            sign = -1
        elif digits or word_in_lower in _MULTIPLES:
            number *= Fraction(digits or _MULTIPLES[word_in_lower]) ** power
        elif word_in_lower in _SYMBOLS:
            powers.append(("a" if word_in_lower == "a" and power < 0 else _SYMBOLS[word_in_lower], power))
        elif not _COUNTED.fullmatch(word_in_lower):
            return None
    return Unit(number, tuple(sorted(powers)))


@lru_cache(maxsize=4096)
def conversion(source: str, target: str) -> Conversion | None:
    """What turns a value in `source` into one in `target`. None unless both are understood, and of one kind."""
    one, other = parse(source), parse(target)
    if source == target or (one and one == other):
        return _NONE
    if one is None or other is None:
        return None
    if "temperature" in one.kinds | other.kinds:
        if one.kinds != other.kinds:
            return None
        (a, b), (c, d) = (_IN_KELVIN.get(unit.powers[0][0], (Fraction(1), Fraction(0))) for unit in (one, other))
        return Conversion(a / c, (b - d) / c)
    quantity = _registry().Quantity(one.number / other.number)
    for symbol, power in (*one.powers, *((symbol, -power) for symbol, power in other.powers)):
        quantity = quantity * _registry().Quantity(Fraction(1), symbol) ** power
    quantity = quantity.to_root_units()
    return None if quantity.dimensionality else Conversion(Fraction(quantity.magnitude))


def factor(source: str, target: str | None) -> Fraction | None:
    """For a column in `target`. A rate may be per length, and may leave out the year."""
    unit = parse(source)
    if unit is None or target is None or (target == "%" and not unit.powers):  # [-] or [1] over percent is a guess
        return None
    if target == "1/a":
        if unit.number > 1:  # "x 1000" may say what was done to a rate, or what is to be done
            return None
        has_time = bool(unit.kinds & {"time", "year"})
        target = ("1/km" if unit.is_per_length else "1") + ("/a" if has_time else "")
    found = conversion(source, target)
    return None if found is None or found.offset else found.factor


def completed(own: str, stated: str) -> str:
    """A cell's unit under its column's. 2 % under %/100 km is still per 100 km."""
    cell, column = parse(own), parse(stated)
    if not cell or not column or cell.kinds != {"share"} or not column.kinds & {"share", "time"}:
        return own
    below = [symbol for symbol, power in column.powers if power < 0]
    return f"{own}/({1 / column.number} {' '.join(below)})" if below else own


def symbol(text: str) -> str:
    """The usual spelling of a simple unit; any other as it is written."""
    unit = parse(text)
    is_simple = unit and unit.number == 1 and len(unit.powers) == 1 and unit.powers[0][1] == 1
    return unit.powers[0][0].replace("percent", "%") if unit and is_simple else text.strip()


def symbols(target: str | None) -> list[str]:
    """Some units of `target`'s kind, to offer in a message."""
    if target in ("%", "pu", "1/a"):
        return ["1/a", "%/a", "1/(100 km a)"] if target == "1/a" else ["%", "pu"]
    return list(_KINDS.get(_KIND_OF.get(target or "", ""), [target] if target else []))


def spellings(target: str | None) -> list[str]:
    """In lower case, the single words for units of `target`'s kind."""
    kind = _KIND_OF.get(target or "")
    return [word for word, symbol in _SYMBOLS.items() if _KIND_OF[symbol] == kind and kind != "share"]


def is_time(unit: str | None) -> bool:
    return (unit or "").lower() in _TIMES


def resembles_a_unit(word: str) -> bool:
    """Whether a word that `parse` does not know is a unit all the same, such as Viertelstunden or furlong."""
    if word.lower().endswith(_LONG_WORDS) or _MILLI_OR_MEGA.fullmatch(word) or re.fullmatch(_OTHERS, word):
        return True
    return len(word) > 4 and word.isalpha() and word.lower() in _registry(whole=True)


@cache
def _registry(*, whole: bool = False) -> Any:
    """pint's own definitions take far longer to load than these few, and its year is not 8,760 hours."""
    import pint  # slow to import

    if whole:
        return pint.UnitRegistry()
    lines = [line.strip() for line in re.split("[;\n]", _DEFINITIONS) if line.strip()]
    registry: Any = pint.UnitRegistry(None, non_int_type=Fraction)
    for line in lines:
        registry.define(line)
    return registry


_LONG_WORDS = (*(word for word in _SYMBOLS if len(word) > 4), "monate", "months", "zoll")
_OTHERS = r"ms|mm|dm|nm|in|inch|m[AV]|PS|hp|[kMG]?J|Hz|[µμ]S|mH|bar|[kM]?[VW]A?r?/.*"
_TIMES = frozenset(spellings("h"))
