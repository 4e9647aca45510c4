"""The section that lists each element's failure with its effects."""

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top
from gridrel.network.outages.effect_tables import NAMED_LOADS

_ALL_UP_TO, _LARGEST, _MOST_HARMLESS = 60, 15, 30
_SUMS = ("interrupting_per_a", "interrupted_mw_per_a", "ens_mwh_per_a")


def context(run: Results) -> Context | None:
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
