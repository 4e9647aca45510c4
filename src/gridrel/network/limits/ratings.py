"""How much each branch may carry, and for how long."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.network.limits.checks import named
from gridrel.network.limits.settings import Limits

TOLERANCE = 1e-7
"""A loading or voltage that is past its limit by less than the load flow's own error keeps it."""


@dataclass(frozen=True)
class Ratings:
    lasting: Floats
    """By branch: the loading that it may carry for good."""
    limited: dict[float, Floats]
    """The same for each number of hours that a rating names; 0 for a branch without one."""

    def holds_h(self, branch: Ints, loading: Floats) -> Floats:
        """For how long each of these loadings may last."""
        hours = np.zeros(len(branch))
        for for_h, most in [*sorted(self.limited.items()), (np.inf, self.lasting)]:
            hours[loading <= most[branch] + TOLERANCE] = for_h
        return hours


def ratings_of(branches: pl.DataFrame, limits: Limits, season: str | None, given: pl.DataFrame | None) -> Ratings:
    """The ratings of `[limits]` in a season, and after them those `given` by branch."""
    ids, every = branches["branch"], np.ones(branches.height, np.bool_)
    rows = []
    for rating in limits.ratings:
        chosen = named(ids, every, rating.branches, "[[limits.ratings]]", "branch") if rating.branches else every
        if rating.component:
            chosen = chosen & (branches["component"] == rating.component).to_numpy()
        if rating.season in (None, season):
            rows.append((chosen, rating.max_loading, rating.for_h))
    for branch, most, for_h in [] if given is None else given.select("branch", "max_loading", "for_h").rows():
        rows.append((named(ids, every, [branch], "[[transformer_groups]]", "branch"), most, for_h))

    lasting = np.full(branches.height, limits.max_loading, np.float64)
    limited: dict[float, Floats] = {}
    for chosen, most, for_h in rows:
        if for_h is None or for_h == np.inf:
            lasting[chosen] = most
        elif for_h > 0:
            limited[for_h] = np.maximum(limited.get(for_h, 0.0), np.where(chosen, most, 0.0))
    return Ratings(lasting, limited)
