"""Which class each outage of the grid takes its rate and its duration from."""

import numpy as np
import polars as pl

from gridrel.core.errors import InputError
from gridrel.estimate.parameters.classes import FOLDED_SUBTYPE
from gridrel.estimate.parameters.tables import CLASS_KEY
from gridrel.ingest.grid import Grid
from gridrel.network.grid.assign import with_classes
from gridrel.network.grid.ids import IdIndex


def with_elements(outages: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """The outages with each element's `subtype`, `amount` in km or units, `own_rate` and `own_duration`."""
    own = {"own_rate": pl.col("rate_per_a").is_not_null(), "own_duration": pl.col("duration_h").is_not_null()}
    parts = []
    for elements, _, kind in with_classes(grid):
        rows, columns = outages.filter(element_kind=kind), elements.select(FOLDED_SUBTYPE, "amount", **own)
        parts.append(rows.hstack(columns[IdIndex(elements[kind]).rows(rows["element"])]))
    return pl.concat(parts)


def with_class(outages: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Rows of `with_elements` with `class_row`, which is empty where the element has both its own values."""
    listed = classes.select("voltage_kv", "component", "subtype", listed=pl.lit(True)).unique()
    rows = (
        outages.join(listed, on=["voltage_kv", "component", "subtype"], how="left", maintain_order="left")
        .with_columns(subtype=pl.when("listed").then("subtype"))
        .join(
            classes.select(*CLASS_KEY, class_rate="rate_per_a").with_row_index("class_row"),
            on=CLASS_KEY,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
    )
    whole = pl.col("own_rate") & (pl.col("own_duration") | (pl.col("rate_per_a") == 0))
    rows = rows.with_columns(pl.when(~whole).then(pl.col("class_row", "subtype")))
    by_class = rows.filter(~pl.col("own_rate"))
    expected = (by_class["class_rate"] * by_class["amount"]).to_numpy()
    if not np.allclose(by_class["rate_per_a"].to_numpy(), expected, rtol=1e-9, atol=0):
        raise InputError("element_outages does not follow from these parameters. Run assign_parameters with them.")
    return rows.drop("listed", "class_rate")
