"""The stations that can be equipped, and what that does to their switches' times."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints
from gridrel.core.errors import InputError
from gridrel.estimate.parameters.switching import with_switching_times
from gridrel.estimate.settings import Switching
from gridrel.network.grid.ids import IdIndex
from gridrel.network.outages.structure import switching_hours
from gridrel.studies.placement.settings import Placement


@dataclass(frozen=True)
class Candidates:
    """Stations go by their place in `names`, which is sorted. The arrays are by switch."""

    names: list[str]
    station: Ints
    """-1 for a switch that is remote already, or at a node that is no candidate."""
    today_h: Floats
    equipped_h: Floats
    """Never later than today."""

    @property
    def quickened(self) -> Ints:
        """The switches that equipping makes faster."""
        return np.flatnonzero(self.equipped_h < self.today_h)


def find_candidates(
    nodes: pl.DataFrame,
    switches: pl.DataFrame,
    switching: Switching,
    switching_times: pl.DataFrame | None,
    settings: Placement,
) -> Candidates:
    """`switches` are as the user gave them, before any times from the log are filled in."""
    known = nodes["node"].to_list()
    for name in sorted(set(settings.exclude) - set(known)):
        hint = "".join(f' Did you mean "{near}"?' for near in get_close_matches(name, known, 1))
        raise InputError(
            f'gridrel.toml: [placement] exclude names "{name}", which is not in inputs/grid/nodes. '
            f"Correct or remove it.{hint}"
        )

    def hours(table: pl.DataFrame) -> Floats:
        if switching.from_log and switching_times is not None:
            table = with_switching_times(table, switching_times, switching)
        return switching_hours(table, switching)

    barred = [*nodes.filter("source")["node"], *settings.exclude]
    manual = switches.select(~pl.col("remote").fill_null(False) & ~pl.col("node").is_in(barred)).to_series()
    names = switches["node"].filter(manual).unique().sort()
    station = np.where(manual.to_numpy(), IdIndex(names).rows(switches["node"]), -1)
    own = pl.col("switching_min") if settings.keep_own_times else pl.lit(None, pl.Float64)
    today_h, remote_h = hours(switches), hours(switches.with_columns(remote=True, switching_min=own))
    return Candidates(names.to_list(), station, today_h, np.where(station >= 0, np.minimum(today_h, remote_h), today_h))
