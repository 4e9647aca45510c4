"""The section that sets the load cases side by side."""

import polars as pl

from gridrel.core.report.run import Context, Results, first, largest_first, top

_MOST_SERIES = 8


def context(run: Results) -> Context | None:
    if run["load_cases"].is_empty():
        return None
    violated = run["zollenkopf"].filter(verdict="violated").group_by("case").agg(violated=pl.col("load").n_unique())
    rows = (
        run["system_indices"]
        .filter(zone="all")
        .join(run["load_cases"], on="case", how="left", maintain_order="left")
        .join(violated, on="case", how="left", maintain_order="left")
        .with_columns(pl.col("violated").fill_null(0))
    )
    reduction = run["case_reduction"]
    return {
        "cases": rows.drop_nulls("weight").to_dicts(),
        "weighted": first(rows.filter(pl.col("weight").is_null())),
        "most": rows["ens_mwh_per_a"].max(),
        "whole": first(reduction.filter(pl.col("series").is_null())),
        "series": top(largest_first(reduction.drop_nulls("series"), "rms_error_mw"), _MOST_SERIES),
    }
