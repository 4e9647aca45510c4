"""Major event days, by the 2.5 beta method of IEEE 1366."""

import numpy as np
import polars as pl

YEARS_BACK = 5
_BETAS = 2.5
_NOISE = 1e-12


def thresholds(daily: pl.DataFrame, years: pl.Series) -> pl.DataFrame:
    """By year, T_MED = exp(α + 2.5 β) in minutes; empty with fewer than two days to go by.

    α and β are the mean and standard deviation of ln(daily SAIDI), over the days above 0 in up to five years before.
    """
    days = daily.filter(pl.col("saidi_min") > 0)
    found = []
    for year in years:
        logs = np.log(days.filter(pl.col("year").is_between(year - YEARS_BACK, year - 1))["saidi_min"].to_numpy())
        found.append(float(np.exp(logs.mean() + _BETAS * logs.std(ddof=1))) if len(logs) > 1 else None)
    return pl.DataFrame({"year": years, "med_threshold_min": pl.Series(found, dtype=pl.Float64)})


def major_days(daily: pl.DataFrame, by_year: pl.DataFrame) -> pl.DataFrame:
    above = pl.col("saidi_min") > pl.col("med_threshold_min") * (1 + _NOISE)
    return daily.join(by_year, on="year", maintain_order="left").filter(above)
