"""The section on the calculated indices of the whole grid and its zones."""

import polars as pl

from gridrel.core.report.run import Context, Results, first, largest_first, top

NO_PARAMETERS = ("nodes_without_parameters", "switches_without_parameters")
"""The codes of the findings that name nodes and switches which do not fail."""

_MOST_ZONES = 50


def context(run: Results) -> Context | None:
    indices = run.headline("system_indices")
    if indices.is_empty():
        return None
    cases = []
    for (case,), rows in indices.group_by("case", maintain_order=True):
        zones = largest_first(rows.filter(pl.col("zone") != "all"), "saidi_min", "asidi_min", "ens_mwh_per_a")
        cases.append(
            {
                "name": case,
                "whole": first(rows.filter(zone="all")),
                "zones": top(zones, _MOST_ZONES),
                "longest": rows["saidi_min"].max() if zones.height else None,
            }
        )
    return {"cases": cases, "never_fail": top(run["findings"].filter(pl.col("code").is_in(NO_PARAMETERS)), 12)}
