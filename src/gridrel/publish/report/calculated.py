"""The sections on the grid calculation."""

import polars as pl

from gridrel.core.report.run import Context, Results, first, largest_first, top
from gridrel.network.tables import NAMED_LOADS

NO_PARAMETERS = ("nodes_without_parameters", "switches_without_parameters")
"""The codes of the findings that name nodes and switches which do not fail."""

_MOST_ZONES, _MOST_RANKED, _MOST_SERIES, _MOST_BREACHES = 50, 10, 8, 10
_MODEL_TITLES = {
    "forced": "Forced outage",
    "forced_short": "Forced outage, short",
    "forced_long": "Forced outage, long",
    "deferred": "Deferred outage",
    "earth_fault": "Standing earth fault",
    "double_earth_fault": "Double earth fault",
    "protection_failure": "Protection fails to trip",
    "stuck_breaker": "Stuck breaker",
    "unwanted_trip": "Unwanted trip after a fault",
    "spontaneous_trip": "Spontaneous trip",
    "common_mode": "Common-mode outage",
    "forced_during_forced": "Forced outage during another",
    "forced_during_deferred": "Forced during a deferred outage or earth fault repair",
    "forced_during_maintenance": "Forced outage during maintenance",
}

_ALL_UP_TO, _LARGEST, _MOST_HARMLESS = 60, 15, 30
_SUMS = ("interrupting_per_a", "interrupted_mw_per_a", "ens_mwh_per_a")

_LIMIT_TITLES = {
    "loading": "Loading",
    "under_voltage": "Under-voltage",
    "over_voltage": "Over-voltage",
    "no_convergence": "No convergence",
}


def zones_section(run: Results) -> Context | None:
    """The calculated indices of the whole grid and its zones."""
    indices = run.headline("system_indices")
    if indices.is_empty():
        return None
    zones = largest_first(indices.filter(pl.col("zone") != "all"), "saidi_min", "asidi_min", "ens_mwh_per_a")
    return {
        "case": indices["case"][0],
        "whole": first(indices.filter(zone="all")),
        "zones": top(zones, _MOST_ZONES),
        "longest": indices["saidi_min"].max() if zones.height else None,
        "never_fail": top(run["findings"].filter(pl.col("code").is_in(NO_PARAMETERS)), 12),
    }


def rankings_section(run: Results) -> Context | None:
    """The loads and elements that add most to the calculated indices."""
    if not run.cases:
        return None
    name = run.cases[0]
    points = run["load_points"].filter(case=name)
    details = points.select("load", "customers")
    loads = run["load_contributions"].filter(case=name).join(details, on="load", how="left", maintain_order="left")
    elements = run["element_contributions"].filter(case=name)
    if points.is_empty() and loads.is_empty() and elements.is_empty():
        return None
    return {
        "case": name,
        "least_available": top(largest_first(points, "unavailability_min_per_a", "ens_mwh_per_a"), _MOST_RANKED),
        "loads": _ranked(loads),
        "elements": _ranked(elements),
    }


def _ranked(contributions: pl.DataFrame) -> Context:
    """The largest by SAIDI, and with them those that lead by ASIDI."""
    by_saidi = largest_first(contributions, "saidi_min", "asidi_min", "ens_mwh_per_a")
    leads_asidi = (pl.col("asidi_min") > 0) & (pl.col("asidi_min").rank("ordinal", descending=True) <= 3)
    chosen = by_saidi.filter((pl.int_range(pl.len()) < _MOST_RANKED) | leads_asidi.fill_null(False))
    largest = chosen.select(pl.max_horizontal("saidi_share", "asidi_share").max()).item()
    return {"rows": chosen.to_dicts(), "total": contributions.height, "largest": largest}


def outage_models_section(run: Results) -> Context | None:
    """The outage models: what each adds, and how long the grid is at risk."""
    indices = run["model_indices"]
    if indices.is_empty():
        return None
    rank = {model: at for at, model in enumerate(_MODEL_TITLES)}
    cases = [
        {
            "name": case,
            "rows": sorted(rows.to_dicts(), key=lambda row: rank[row["model"]]),
            "whole": first(run["system_indices"].filter(case=case, zone="all")),
        }
        for (case,), rows in indices.group_by("case", maintain_order=True)
    ]
    models = run.settings.outage_models
    off = [name for name, value in models if value is False] + ([] if models.common_mode else ["common_mode"])
    states = {row["state"]: row for row in run["grid_states"].to_dicts()}
    return {
        "cases": cases,
        "titles": _MODEL_TITLES,
        "off": off,
        "states": states,
        "cutoff": first(run["overlap_cutoff"]),
    }


def failure_effects_section(run: Results) -> Context | None:
    """Lists each element's failure with its effects."""
    effects = run["failure_effects"]
    if effects.is_empty():
        return None
    harmful = effects.filter(pl.col("loads_after_fault") > 0)
    harmless = effects.filter(pl.col("loads_after_fault").max().over("element_kind", "element") == 0)
    return {
        "case": effects["case"][0],
        "effects": top(
            largest_first(harmful, "ens_mwh_per_a"), _ALL_UP_TO if harmful.height <= _ALL_UP_TO else _LARGEST
        ),
        "total": harmful.select(_SUMS).sum().row(0, named=True),
        "harmless": top(harmless.select("element_kind", "element").unique(maintain_order=True), _MOST_HARMLESS),
        "named": NAMED_LOADS,
    }


def load_cases_section(run: Results) -> Context | None:
    """Sets the load cases side by side."""
    if run["load_cases"].is_empty():
        return None
    violated = run["zollenkopf"].filter(verdict="violated").group_by("case").agg(violated=pl.col("load").n_unique())
    rows = (
        run["system_indices"]
        .filter(zone="all")
        .join(run["load_cases"], on="case", how="left", maintain_order="left")
        .join(violated, on="case", how="left", maintain_order="left")
        .with_columns(violated=pl.when(not run.doubts_on("zollenkopf")).then(pl.col("violated").fill_null(0)))
    )
    reduction = run["case_reduction"]
    return {
        "cases": rows.drop_nulls("weight").to_dicts(),
        "weighted": first(rows.filter(pl.col("weight").is_null())),
        "most": rows["ens_mwh_per_a"].max(),
        "whole": first(reduction.filter(pl.col("series").is_null())),
        "series": top(largest_first(reduction.drop_nulls("series"), "rms_error_mw"), _MOST_SERIES),
    }


def limits_section(run: Results) -> Context | None:
    """The load-flow limits: what they cost, what blocks restoration, and what breaks them."""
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
        "blocking": top(blocking, _MOST_BREACHES),
        "normal": top(largest_first(run["normal_violations"], distance), _MOST_BREACHES),
        "after": top(largest_first(after, distance), _MOST_BREACHES),
        "titles": _LIMIT_TITLES,
    }
