"""A workbook's number whose format shows a unit, such as 2.5% or 800 m, is read as it is shown."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridrel.ingest.files import units

BUILT_IN = {9: "0%", 10: "0.00%"}
"""The formats with a unit that a workbook does not spell out, by their number."""
_LITERAL = r'"[^"]*"|\\.'
_FORMAT = re.compile(r"(?:\[[^\]]*\]|[_*].)*(?:General|[#0?,.]*[#0?](?:E[+-]0+)?)(?P<after>(?:[^#0?,\"]|\"[^\"]*\")*)")


class Shown(NamedTuple):
    unit: str
    shift: int
    """By how many places the format moves the decimal point: 2 for a percentage."""


@lru_cache(maxsize=1024)
def shown_by(code: str) -> Shown | None:
    """None without a unit, and for kV, since a voltage is a label that `keep` and `values` name by its number."""
    found = _FORMAT.fullmatch(code.split(";")[0])
    after = re.sub(r"[_*].", "", found["after"]) if found else ""
    unquoted = re.sub(_LITERAL, "", after)
    text = re.sub(r'["\\]', "", after).strip()
    is_percentage, unit = "%" in unquoted, units.parse(text) if text else None
    if not unit or not unit.powers or re.search("[A-Za-z]", unquoted) or units.symbol(text) == "kV":
        return Shown("%", 2) if is_percentage else None
    return Shown(text, 2 * is_percentage)


def as_shown(number: float, shown: Shown) -> str:
    """With all its digits. 2.5 is written as 25e-1, which has no decimal mark that could be mistaken."""
    value = Decimal(repr(number)).scaleb(shown.shift).normalize()
    places = len(f"{value:f}".partition(".")[2])
    return f"{value.scaleb(places):f}{f'e-{places}' if places else ''} {shown.unit}"
