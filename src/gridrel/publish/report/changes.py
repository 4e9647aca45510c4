"""The section on what moved since the previous run, and the warnings about the run as a whole."""

from gridrel.core.report.run import Context, Results, top

_FIGURES = 25
_WARNINGS = 20


def context(run: Results) -> Context | None:
    if "changes" not in run.tables and run["checks"].is_empty():
        return None
    figures = top(run["changes"], _FIGURES)
    for row in figures.rows:
        row |= {side: _number(row[side]) for side in ("before", "after")}
    records = run["changed_records"]["change"]
    return {
        "compared": "changes" in run.tables,
        "checks": top(run["checks"], _WARNINGS),
        "figures": figures,
        "added": (records == "added").sum(),
        "removed": (records == "removed").sum(),
    }


def _number(text: str | None) -> float | str | None:
    try:
        return float(text or "")
    except ValueError:
        return text
