"""Cells that say that there is an amount, but that nobody knows it."""

import polars as pl

from gridrel.core.words import trimmed
from gridrel.ingest.files.sheet import Parsed

_UNKNOWN = ("unknown", "not known", "unk", "unk.", "unbekannt", "unbek.", "nicht bekannt", "unklar", "?", "??", "???")
_NOT_GIVEN = ("n/a", "n.a.", "n. a.", "keine angabe", "k.a.", "k. a.", "k.a", "k/a")


def take_unknown(name: str, numbers: Parsed, text: pl.Series) -> dict[str, Parsed]:
    """The column, in which such a cell is empty and no fault, and the flag `<name>_unknown`.

    The flag is true for `unknown`, false for `n/a`, which may also mean that there is nothing to count, and else empty.
    """
    flags = pl.Series(dtype=pl.Boolean).clear(text.len())
    rows = (numbers.values.is_null() & text.is_not_null()).arg_true()
    if rows.len():
        words = trimmed(text.gather(rows)).str.to_lowercase()
        flags = flags.scatter(rows.filter(words.is_in(_UNKNOWN)), True)
        flags = flags.scatter(rows.filter(words.is_in(_NOT_GIVEN)), False)
        numbers.faults[:] = [(faulty.filter(flags.gather(faulty).is_null()), why) for faulty, why in numbers.faults]
    return {name: numbers, f"{name}_unknown": Parsed(flags)}
