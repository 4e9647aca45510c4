"""Finding the few values that stand twice among millions."""

import numpy as np
import polars as pl


def share_a_hash(hashes: pl.Series) -> pl.Series:
    """Which hashes stand more than once. Sorting them is several times faster than a hash table."""
    ordered = np.sort(hashes.to_numpy())
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return hashes.is_in(pl.Series(twice).implode()) if len(twice) else pl.repeat(False, hashes.len(), eager=True)
