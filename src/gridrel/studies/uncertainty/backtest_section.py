"""The part of the section on uncertainty that shows the back-test."""

import polars as pl

from gridrel.core.report.run import Context, Results, top

_MOST_CLASSES = 40
_SINGLE = pl.col("first_year") == pl.col("last_year")


def context(run: Results) -> Context | None:
    indices, counts = run["backtest_indices"], run["backtest_counts"]
    if indices.is_empty():
        return None
    first, last = indices.select(pl.col("first_year").min(), pl.col("last_year").max()).row(0)
    whole = indices.filter(first_year=first, last_year=last)
    shown = [name for name in ("faults_per_a", "saidi_min", "saifi", "asidi_min") if name in whole["index"]]
    return {
        "first": first,
        "last": last,
        "basis": indices["basis"][0],
        "indices": [
            {
                "name": name,
                "rows": (rows := indices.filter(index=name)).to_dicts(),
                "largest": rows.select(pl.max_horizontal("high", "observed", "predicted").max()).item(),
                "covered_share": whole.filter(index=name)["covered_share"][0],
            }
            for name in shown
        ],
        "incomplete": indices.filter(pl.col("index").is_in(shown))["incomplete"].any(),
        "classes": top(
            counts.filter(first_year=first, last_year=last).sort(pl.col("outcome") == "inside", maintain_order=True),
            _MOST_CLASSES,
        ),
        "class_years": counts.filter(_SINGLE).height,
        "class_years_inside": counts.filter(_SINGLE, outcome="inside").height,
    }
