"""Comparing what people type: headers, terms and the ways to write "nothing"."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import polars as pl

DASHES = ("-", "--", "–", "—")
EMPTY = ("", *DASHES, "na", "n/a", "n.a.", "n. a.", "nan", "null", "k.a.", "k. a.", "#n/a", "#nv", "\\n")

TOTAL = r"(?i)^(?:(?:grand |sub)?totals?|sum|(?:gesamt|zwischen|end)?(?:summe|ergebnis)n?|(?:ins)?gesamt|σ)(?:\b.*)?$"
"""What a totals row calls itself."""

_PADDING = " \t\n\r\u00a0\u202f\u2009\u2007\u3000\u200b\ufeff"
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "%": " percent "})


def trim(text: str) -> str:
    return text.strip(_PADDING)


def trimmed(cells: pl.Series) -> pl.Series:
    """Without padding; a cell that is then blank is null."""
    joined: str = cells.str.join("")[0]  # one long text is searched several times faster than its cells
    if any(blank in joined for blank in _PADDING):
        cells = cells.str.strip_chars(_PADDING)
    return cells.set(cells == "", None) if (cells == "").any() else cells.clone()


def is_blank(cells: pl.Series) -> pl.Series:
    """A cell that starts with a visible ASCII character is not, which is quick to see."""
    blank = ~((cells >= "!") & (cells <= "~")).fill_null(False)
    rows = blank.arg_true()
    return blank.scatter(rows, trimmed(cells.gather(rows)).is_null())


def says_empty(cells: pl.Series) -> pl.Series:
    """Which trimmed cells stand for no value."""
    return cells.str.to_lowercase().is_in(EMPTY).fill_null(True)


def tokens(text: str) -> list[str]:
    """The words of a header or term, without case, accents and punctuation."""
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).casefold().translate(_SPELLED_OUT))
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """One spelling for `Aus-Dauer`, `aus dauer` and `AUS_DAUER`."""
    return "".join(tokens(text))


def with_merged_zones(*tables: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    """Nord and NORD are one zone in all these tables, under the spelling that sorts last."""
    zones = pl.concat(table["zone"] for table in tables)
    if not zones.count():
        return tables
    spellings = zones.unique().drop_nulls().sort()
    keys = spellings.str.normalize("NFC").str.to_lowercase()
    chosen = dict(zip(keys, spellings, strict=True))
    if len(chosen) == len(keys):
        return tables
    return tuple(table.with_columns(table["zone"].replace(spellings, keys.replace_strict(chosen))) for table in tables)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_spelling = {fold(candidate): candidate for candidate in known}
    found = difflib.get_close_matches(fold(word[:100]), by_spelling, n=1, cutoff=cutoff)
    return by_spelling[found[0]] if found else None


def first_few(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """As in `a, b and 3 more`."""
    return separator.join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def shorten(text: str, most: int = 80) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def count_rows(count: int) -> str:
    return f"{count:,} {'row' if count == 1 else 'rows'}"
