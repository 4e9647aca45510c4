"""The section on one customer's supply."""

from decimal import ROUND_CEILING, Decimal
from decimal import Context as Rounding

import polars as pl

from gridrel.core.report.run import Context, Results, largest_first, top

_MOST_STATES, _MOST_OPTIONS = 10, 30
_UPWARD = Rounding(prec=3, rounding=ROUND_CEILING)


def supply_section(run: Results) -> Context | None:
    options = run["supply_options"]
    if options.is_empty():
        return None
    shown = top(options, _MOST_OPTIONS)
    for row in shown.rows:
        states = run["supply_states"].filter(option=row["option"])
        row["states"] = top(largest_first(states, "probability"), _MOST_STATES)
    fewest = {
        figure: options.sort(figure, maintain_order=True).row(0, named=True)
        for figure in ("unavailability_h_per_a", "frequency_per_a")
    }
    return {
        "options": shown,
        "most": options["unavailability_h_per_a"].max(),
        "best": fewest["unavailability_h_per_a"],
        "rarest": fewest["frequency_per_a"],
        "shared": top(options.filter(pl.col("shared_outages_per_a") > 0), _MOST_OPTIONS).rows,
        "rounded_up": _rounded_up,
    }


def _rounded_up(limit: float | None) -> float | None:
    """A limit that is rounded down no longer holds."""
    return None if limit is None else float(_UPWARD.plus(Decimal(str(limit))))
