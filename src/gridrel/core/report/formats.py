"""How values are written. Unknown is a dash, and rounding never makes a 0 or a 100 % of what is none."""

import math
import re
from datetime import date
from decimal import Decimal
from typing import TypeGuard

from markupsafe import Markup

DASH = "–"
_THOUSANDS = "\u202f"  # a narrow space: a comma or a point would be a decimal mark to half of the readers
_LONGEST_TEXT = 600
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WORDS = {"forced_short": "forced, short", "forced_long": "forced, long", "km_a": "km·a", "unit_a": "unit·a"}


def _known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def fixed(value: float | None, places: int = 0) -> str:
    if not _known(value):
        return DASH
    if value == 0:
        return "0"
    if value > 0 and round(value, places) == 0:
        return f"<{10**-places:.{places}f}"
    return f"{value:,.{places}f}".replace(",", _THOUSANDS).replace("-", "−")


def digits(value: float | None, count: int = 3) -> str:
    """To significant digits, but never fewer than the whole part has."""
    if not _known(value) or value == 0:
        return fixed(value)
    exponent = Decimal(f"{value:.{count - 1}e}").adjusted()
    if not -8 <= exponent < 12:
        return f"{value:.{count - 1}e}".replace("-", "−")
    return fixed(value, max(0, count - 1 - exponent))


def percent(share: float | None, places: int = 0) -> str:
    if not _known(share):
        return DASH
    text = fixed(100 * share, places)
    if round(100 * share, places) == 100 and not math.isclose(share, 1, rel_tol=1e-12):
        text = ">100" if share > 1 else f">{100 - 10**-places:.{places}f}"
    return f"{text}\u00a0%"


def plain(value: float | None) -> str:
    """A setting or a nominal value, as it was typed."""
    return f"{value:.12g}" if _known(value) else DASH


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{fixed(count)} {noun if count == 1 else plural or noun + 's'}"


def day(value: date | None) -> str:
    return f"{value.day}\u00a0{_MONTHS[value.month - 1]}\u00a0{value.year}" if value else DASH


def words(code: str | None) -> str:
    """One of gridrel's codes, such as overhead_line, in words."""
    return DASH if code is None else _WORDS.get(code, code.replace("_", " "))


def clip(text: str, most: int = _LONGEST_TEXT) -> str:
    """Users' text at a length that a page can bear, with control characters made visible."""
    return _CONTROL.sub("\ufffd", text if len(text) <= most else text[: most - 1] + "…")


def message(text: str) -> Markup:
    """A message, with what stands in backticks set as code."""
    parts = re.split(r"`([^`]+)`", clip(text))
    return Markup().join(Markup("<code>{}</code>").format(part) if at % 2 else part for at, part in enumerate(parts))


def shown(value: object) -> object:
    """What the templates print for any value."""
    if value is None:
        return DASH
    return clip(value) if isinstance(value, str) and not isinstance(value, Markup) else value


FILTERS = {
    function.__name__: function for function in (fixed, digits, percent, plain, counted, day, words, clip, message)
}
