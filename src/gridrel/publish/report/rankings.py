"""The section on the loads and elements that add most to the calculated indices."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST_ROWS = 10


def context(run: Results) -> Context | None:
    cases = [case for name in run.cases[:1] if (case := _case(run, name))]
    return {"cases": cases} if cases else None


def _case(run: Results, name: str) -> Context | None:
    points = run["load_points"].filter(case=name)
    details = points.select("load", "customers")
    loads = run["load_contributions"].filter(case=name).join(details, on="load", how="left", maintain_order="left")
    elements = run["element_contributions"].filter(case=name)
    if points.is_empty() and loads.is_empty() and elements.is_empty():
        return None
    return {
        "name": name,
        "least_available": top(largest_first(points, "unavailability_min_per_a", "ens_mwh_per_a"), _MOST_ROWS),
        "loads": _ranked(loads),
        "elements": _ranked(elements),
    }


def _ranked(contributions: pl.DataFrame) -> Context:
    """The largest by SAIDI, and with them those that lead by ASIDI."""
    by_saidi = largest_first(contributions, "saidi_min", "asidi_min", "ens_mwh_per_a")
    leads_asidi = (pl.col("asidi_min") > 0) & (pl.col("asidi_min").rank("ordinal", descending=True) <= 3)
    chosen = by_saidi.filter((pl.int_range(pl.len()) < _MOST_ROWS) | leads_asidi.fill_null(False))
    largest = chosen.select(pl.max_horizontal("saidi_share", "asidi_share").max()).item()
    return {"rows": chosen.to_dicts(), "total": contributions.height, "largest": largest}
