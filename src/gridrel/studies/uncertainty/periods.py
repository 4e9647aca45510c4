"""Which years the back-test predicts."""

from datetime import date

import polars as pl

from gridrel.core.errors import InputError
from gridrel.studies.uncertainty.settings import Uncertainty

_MOST_YEARS = 5


def years_to_predict(window: pl.DataFrame, settings: Uncertainty) -> list[int]:
    """The last whole years of the window. There are none by default if it has fewer than three."""
    first, last = window.select("first_day", "last_day").row(0)
    whole = [y for y in range(first.year, last.year + 1) if first <= date(y, 1, 1) and date(y, 12, 31) <= last]
    count = settings.backtest_years or min(len(whole) // 3, _MOST_YEARS)
    if settings.backtest_years and count >= len(whole):
        raise InputError(
            f"[uncertainty] backtest_years = {count} leaves no whole year to estimate on: the window from {first} to "
            f"{last} has {len(whole)}. Lower or remove it, or widen [estimation] from and to."
        )
    return whole[len(whole) - count :]


def window_before(window: pl.DataFrame, year: int) -> pl.DataFrame:
    """The window that the prediction is made from."""
    return window.with_columns(last_day=pl.lit(date(year - 1, 12, 31)))
