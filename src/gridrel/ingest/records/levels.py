"""The level that a voltage belongs to."""

import polars as pl

from gridrel.core.terms import LEVELS_UP_TO_KV


def levels_of(voltage_kv: pl.Series) -> pl.Series:
    """`LV`, `MV` or `HV`; empty without a voltage."""
    above = pl.select(pl.sum_horizontal((voltage_kv > top for top in LEVELS_UP_TO_KV.values()), ignore_nulls=False))
    return pl.Series("level", [*LEVELS_UP_TO_KV, "HV"]).gather(above.to_series())
