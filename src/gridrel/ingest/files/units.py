"""Units that a file may use, and their factors."""

from fractions import Fraction
from functools import cache

_BY_SIZE: tuple[dict[Fraction, tuple[str, ...]], ...] = (
    {Fraction(1): ("V", "Volt"), Fraction(1000): ("kV",)},
    {
        Fraction(1): ("m", "Meter", "lfm"),
        Fraction(1000): ("km", "Kilometer"),
        Fraction("0.3048"): ("ft",),
        Fraction("1609.344"): ("mi", "miles"),
    },
    {
        Fraction(1): ("s", "sec", "Sek", "seconds", "Sekunden"),
        Fraction(60): ("min", "mins", "minutes", "Minuten"),
        Fraction(3600): ("h", "hrs", "hours", "Std", "Stunden"),
        Fraction(86400): ("d", "days", "Tage"),
    },
    {Fraction(1): ("VA",), Fraction(1000): ("kVA",), Fraction(10**6): ("MVA",)},
    {Fraction(1): ("W",), Fraction(1000): ("kW",), Fraction(10**6): ("MW",)},
    {Fraction(1): ("var",), Fraction(1000): ("kvar",), Fraction(10**6): ("Mvar",)},
    {Fraction(1): ("A",), Fraction(1000): ("kA",)},
)
_DIMENSIONS = [{name.lower(): size for size, names in sizes.items() for name in names} for sizes in _BY_SIZE]


@cache
def factors(target: str | None) -> dict[str, Fraction]:
    """For each unit of `target`'s kind, in lower case, what turns a value in it into one in `target`."""
    for dimension in _DIMENSIONS:
        if target and target.lower() in dimension:
            return {name: size / dimension[target.lower()] for name, size in dimension.items()}
    return {}


def symbols(target: str | None) -> list[str]:
    """The short names of the units of `target`'s kind."""
    known = factors(target)
    return [names[0] for sizes in _BY_SIZE for names in sizes.values() if names[0].lower() in known]


def is_time(unit: str | None) -> bool:
    return "min" in factors(unit)
