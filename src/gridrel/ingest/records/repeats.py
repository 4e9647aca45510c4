"""Finding the few values that stand twice among millions."""

import polars as pl


def share_a_hash(hashes: pl.Series) -> pl.Series:
    """Which hashes stand more than once. Sorting them is several times faster than a hash table."""
    ordered = hashes.sort()  # NumPy's sort takes three times as long on some processors
    twice = ordered[1:].filter(ordered[1:] == ordered[:-1])
    return hashes.is_in(twice.implode()) if len(twice) else pl.repeat(False, hashes.len(), eager=True)
