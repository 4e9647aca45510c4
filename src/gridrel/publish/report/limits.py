"""The section on the load-flow limits: what they cost, what blocks restoration, and what breaks them."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST = 10
TITLES = {
    "loading": "Loading",
    "under_voltage": "Under-voltage",
    "over_voltage": "Over-voltage",
    "no_convergence": "No convergence",
}


def context(run: Results) -> Context | None:
    summary = run["limit_summary"]
    if summary.is_empty():
        return None
    cases = run["load_cases"].select("case", "weight")
    summary = summary.join(cases, on="case", how="left", maintain_order="left").with_columns(
        pl.col("weight").fill_null(1)
    )
    weights = summary.select("case", "weight")

    def weighted(table: str, *columns: str) -> pl.DataFrame:
        return (
            run[table].join(weights, on="case", maintain_order="left").with_columns(pl.col(columns) * pl.col("weight"))
        )

    distance = (pl.col("value_pu") - pl.col("allowed_pu")).abs().fill_null(float("inf"))
    worst = pl.col("case", "value_pu", "allowed_pu").get(distance.arg_max())
    energies = ("ens_mwh_per_a", "involved_ens_mwh_per_a")
    blockers = weighted("blocking_elements", *energies).group_by("at", "limit", maintain_order=True)
    blocking = largest_first(blockers.agg(worst, pl.col(energies).sum(), pl.col("outages").max()), *energies)
    after = (
        run["outage_violations"]
        .group_by("at", "limit", maintain_order=True)
        .agg(
            worst,
            pl.col("element", "duration_h", "shed_mw").get(distance.arg_max()),
            elements=pl.struct("element", "element_kind").n_unique(),
        )
    )
    whole = summary.select(
        (pl.col("unlimited_ens_mwh_per_a", "ens_mwh_per_a", "unproven_ens_mwh_per_a") * pl.col("weight")).sum(),
        pl.col("limited_outages", "unproven_outages", "checked_states", "unsolved_states").sum(),
    )
    return {
        "cases": summary.to_dicts(),
        "whole": whole.row(0, named=True),
        "most": summary["ens_mwh_per_a"].max(),
        "by_limit": largest_first(
            blocking.group_by("limit", maintain_order=True).agg(pl.col("ens_mwh_per_a").sum()), "ens_mwh_per_a"
        ).rows(),
        "blocking": top(blocking, _MOST),
        "normal": top(largest_first(run["normal_violations"], distance), _MOST),
        "after": top(largest_first(after, distance), _MOST),
        "titles": TITLES,
    }
