"""Each year's stock, from the inventory or from inputs/statistics."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.estimate.parameters.classes import AMOUNT, class_name
from gridrel.estimate.window import with_listed_year
from gridrel.ingest.statistics import STOCK_KEY
from gridrel.ingest.tables import INVENTORY

KIND = ["voltage_kv", "component"]
_KIND_AND_YEAR = [*KIND, "year"]
_MOST_APART = 0.1


def own_stock(statistics: pl.DataFrame) -> pl.DataFrame:
    """The stock that the statistics give, shaped like an inventory."""
    rows = statistics.filter(AMOUNT.is_not_null()).unique(STOCK_KEY, keep="first", maintain_order=True)
    return INVENTORY.conform(rows, *ORIGIN)


def stock_of_counts(counts: pl.DataFrame, inventory: pl.DataFrame, own: pl.DataFrame) -> findings.Noted:
    """The stock behind each equipment and year of the counts.

    It is the inventory's of that year or of no year, else the statistics' own of that year, else that of another
    year, again the inventory's first.
    """
    wanted = counts.select(_KIND_AND_YEAR).unique(maintain_order=True)
    of_other_year = (pl.col("listed_year") != pl.col("year")).fill_null(False)
    listed = _stand_ins(wanted, inventory).with_columns(rank=2 * of_other_year)
    given = _nearest(wanted, own).with_columns(rank=2 * of_other_year + 1)
    rows = pl.concat([listed, given], how="diagonal_relaxed")
    chosen = rows.filter(pl.col("rank") == pl.col("rank").min().over(_KIND_AND_YEAR))
    of_inventory, of_statistics = (AMOUNT.filter(pl.col("rank") == rank).sum().over(_KIND_AND_YEAR) for rank in (0, 1))
    apart = (
        rows.with_columns(listed=of_inventory, given=of_statistics)
        .filter(pl.col("listed") > 0, (pl.col("given") / pl.col("listed") - 1).abs() > _MOST_APART, rank=1)
        .unique(KIND, keep="first", maintain_order=True)
    )
    message = pl.format(
        "{}: a stock of {} in {}, but the inventory has {}, which counts. Correct one, or list that year there.",
        class_name(with_model=False),
        pl.col("given").round(3),
        "year",
        pl.col("listed").round(3),
    )
    return chosen, [findings.for_rows(apart, "stock_differs", message)]


def stock_of_log(logged: pl.DataFrame, years: pl.DataFrame, inventory: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    """The inventory, and the statistics' nearest stock of the equipment that it lacks and that fails in the log."""
    lacking = logged.select(KIND).unique().join(inventory, on=KIND, how="anti").sort(KIND)
    borrowed = _nearest(lacking.join(years.select("year"), how="cross"), own)
    if borrowed.is_empty():
        return inventory
    listed = _stand_ins(inventory.select(KIND).unique().sort(KIND).join(years.select("year"), how="cross"), inventory)
    return pl.concat([listed, borrowed], how="diagonal_relaxed").drop("listed_year")


def _stand_ins(wanted: pl.DataFrame, inventory: pl.DataFrame) -> pl.DataFrame:
    return _rows_of(with_listed_year(wanted, inventory), inventory)


def _nearest(wanted: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    """Of each equipment, the rows of the nearest earlier year, else of the first."""
    away = pl.col("listed_year") - pl.col("year")
    pairs = wanted.join(own.select(*KIND, listed_year="year").unique(), on=KIND)
    return _rows_of(
        pairs.sort(*_KIND_AND_YEAR, away > 0, away.abs()).unique(_KIND_AND_YEAR, keep="first", maintain_order=True), own
    )


def _rows_of(wanted: pl.DataFrame, stock: pl.DataFrame) -> pl.DataFrame:
    listed = stock.rename({"year": "listed_year"})
    return wanted.join(listed, on=[*KIND, "listed_year"], nulls_equal=True, maintain_order="left_right")
