"""The section on exports."""

import polars as pl

from gridrel.core.report.run import Context, Results, first, top

_TITLES = {
    "parameter_set": "Parameter set",
    "opendss": "OpenDSS",
    "pandapower": "pandapower",
    "powerfactory": "PowerFactory",
}
_MOST_WARNINGS = 20


def context(run: Results) -> Context | None:
    files = run["exports"]
    if files.is_empty():
        return None
    found = run["findings"].filter(pl.col("code").str.starts_with("export_"))
    # Those on one element each are shown by their first; the others are all different.
    kind = pl.when(pl.col("value").is_null()).then("message").otherwise(pl.col("message").str.split(":").list.first())
    alike = found.group_by("code", kind.alias("kind"), maintain_order=True).agg(pl.col("message").first(), pl.len())
    return {
        "files": files.with_columns(title=pl.col("export").replace(_TITLES)).to_dicts(),
        "window": first(run["estimation_window"]),
        "warnings": top(alike, _MOST_WARNINGS),
    }
