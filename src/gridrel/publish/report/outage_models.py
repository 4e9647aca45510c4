"""The section on the outage models: what each adds, and how long the grid is at risk."""

from gridrel.core.report.run import Context, Results, first

TITLES = {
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


def context(run: Results) -> Context | None:
    indices = run["model_indices"]
    if indices.is_empty():
        return None
    rank = {model: at for at, model in enumerate(TITLES)}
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
    return {"cases": cases, "titles": TITLES, "off": off, "states": states, "cutoff": first(run["overlap_cutoff"])}
