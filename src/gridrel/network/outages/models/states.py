"""The hours per year in which the grid is not as it should be."""

import numpy as np
import polars as pl

from gridrel.network.outages.models.candidates import YEAR_H
from gridrel.network.outages.models.tables import GRID_STATES


def grid_states(events: list[pl.DataFrame], standing_h: float) -> pl.DataFrame:
    """The table `grid_states` (Thies 2015, equations 4.12 and 4.13), from outages of which none is an overlap."""
    out_h = sum(float(np.nansum((rows["rate_per_a"] * rows["duration_h"]).to_numpy())) for rows in events)
    hours = np.array([standing_h, standing_h + out_h])
    states = {"state": ["standing_earth_fault", "unplanned_switching_state"], "hours_per_a": hours}
    return GRID_STATES.conform(pl.DataFrame(states | {"clock_hours_per_a": -np.expm1(-hours / YEAR_H) * YEAR_H}))
