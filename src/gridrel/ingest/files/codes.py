"""Cells that hold a word from a list: components, causes, yes and no."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from itertools import takewhile

import polars as pl

from gridrel.core.words import EMPTY, count_rows, fold, trim
from gridrel.ingest.files.sheet import Parsed

Terms = Mapping[str, tuple[str, ...]]

_EXPLAINED = 50
_SHORTEST_WITH_SLIP = 5


def parse_codes(text: pl.Series, terms: Terms, *, keep_unknown: bool) -> Parsed:
    """Each cell's code. An unknown word is a fault, or with `keep_unknown` stays as it is, for the caller to report."""
    codes = {fold(spelling): code for spelling, code in spellings(terms).items()}
    meaning: dict[str, str | None] = {}
    unknown: dict[str, list[str]] = {}
    for cell in text.unique().drop_nulls().sort():
        word = trim(cell)
        meaning[cell] = None if word.lower() in EMPTY else codes.get(fold(word.removesuffix(".0")), word)
        if meaning[cell] is not None and meaning[cell] not in terms and not keep_unknown:
            meaning[cell] = None
            unknown.setdefault(word, []).append(cell)
    faults = []
    for word, cells in list(unknown.items())[:_EXPLAINED]:
        rows = text.is_in(cells).arg_true()
        faults.append((rows, f"({count_rows(rows.len())}) {explain_unknown(word, terms)}"))
    if rest := [cell for cells in list(unknown.values())[_EXPLAINED:] for cell in cells]:
        faults.append((text.is_in(rest).arg_true(), f"is not one of {', '.join(terms)}. Map it in `values`."))
    changed = {cell: code for cell, code in meaning.items() if cell != code}
    return Parsed(text.replace(changed) if changed else text, faults, not set(meaning.values()) <= {None, *terms})


def fits_pattern(word: str, pattern: str) -> bool:
    """In any case. Only * is special."""
    return fnmatchcase(word.casefold(), pattern.casefold().replace("[", "[[]").replace("?", "[?]"))


def spellings(terms: Terms) -> dict[str, str]:
    return {spelling: code for code, others in terms.items() for spelling in (code, *others)}


def explain_unknown(word: str, terms: Terms) -> str:
    """The end of a sentence that starts with the word."""
    known = spellings(terms)
    like = next((spelling for spelling in known if _is_slip(fold(word), fold(spelling))), None)
    hint = "" if like is None else f' The nearest is "{like}"' + ("." if known[like] == like else f" ({known[like]}).")
    return f"is not a known term.{hint} Correct it, or map it in `values` to one of {', '.join(terms)}."


def _is_slip(word: str, term: str) -> bool:
    """One letter is missing, added, wrong or swapped. Any wider likeness says nothing about the meaning."""
    same = len(list(takewhile(bool, map(str.__eq__, word, term))))
    if not same or len(term) < _SHORTEST_WITH_SLIP:
        return False
    word, term = word[same:], term[same:]
    return word[1:] in (term, term[1:]) or word == term[1:] or word[1::-1] + word[2:] == term
