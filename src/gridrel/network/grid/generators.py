"""The generators table."""

import polars as pl

from gridrel.core import findings
from gridrel.core.table import Tables


def check_generators(generators: pl.DataFrame, nodes: pl.DataFrame | None) -> Tables:
    known = pl.Series(dtype=pl.String) if nodes is None else nodes["node"]
    faults = {
        "unknown_node": ("node", ~pl.col("node").is_in(known.implode()), "is not in nodes. Add it, or correct it."),
        "duplicate_id": ("generator", ~pl.col("generator").is_first_distinct(), "stands twice. Rename one."),
    }
    found = findings.gather(
        findings.for_rows(
            generators.filter(wrong), code, pl.format('"{}" ' + what, name), severity="rejected", column=name
        )
        for code, (name, wrong, what) in faults.items()
    )
    findings.refuse_rejected(found)
    return {"findings": found}
