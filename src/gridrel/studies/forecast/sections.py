"""The section on the forecast years."""

import polars as pl

from gridrel.core.report.run import Context, Results, top

_MOST_LOADS = 25


def forecast_section(run: Results) -> Context | None:
    years = run["forecast_indices"]
    if years.is_empty():
        return None
    later = run["first_violations"].drop_nulls("first_year")
    return {
        "cases": [(case, rows.to_dicts()) for (case,), rows in years.group_by("case", maintain_order=True)],
        "most": years["ens_mwh_per_a"].max(),
        "warned": years.filter(pl.col("warnings") > 0)["year"].min(),
        "loads": top(
            later.sort("first_year", "limit_share", descending=[False, True], maintain_order=True), _MOST_LOADS
        ),
    }
