"""The outages of a customer's paths, from the given parts and from the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats
from gridrel.core.errors import InputError
from gridrel.core.words import nearest
from gridrel.network.outages.outages import Outages
from gridrel.studies.supply.components import Component, in_parallel, in_series
from gridrel.studies.supply.settings import Option, Part, Path

INSTANT_H = 1e-9
"""A state must last. An interruption that is over at once counts, and lasts this long."""


class PathOutages(NamedTuple):
    """By outage: its frequency, and how long each path is out. That is 0 for a path that it leaves alone."""

    frequency_per_a: Floats
    normal_h: Floats
    standby_h: Floats


def outages_of(option: Option, grid: Outages | None, loads: pl.DataFrame | None) -> PathOutages:
    """A part belongs to one path. An outage of the grid can strike both."""
    standby = option.standby
    rows = [(*each, 0.0) for each in _components(option.normal)]
    rows += [(frequency, 0.0, hours) for frequency, hours in (_components(standby) if standby else ())]
    table = np.array(rows, np.float64).reshape(-1, 3)
    starts = option.normal.load, standby.load if standby else None
    if named := [load for load in starts if load is not None]:
        if grid is None or loads is None:
            raise InputError(
                f'it starts at the load "{named[0]}", but there is no grid. Add inputs/grid, or give parts.'
            )
        hours = [_hours_off(load, grid, loads["load"]) for load in starts]
        table = np.vstack([table, np.column_stack([grid.rate_per_a, *hours])])
    return PathOutages(*table[(table[:, 0] > 0) & table[:, 1:].any(axis=1)].T)


def _components(path: Path) -> list[Component]:
    strands = [in_series(_reduced(strand.parts)) for strand in path.strands]
    return _reduced(path.parts) + ([in_parallel(strands)] if strands else [])


def _reduced(parts: Sequence[Part]) -> list[Component]:
    return [in_parallel([Component(part.rate_per_a, part.duration_h)] * part.in_parallel) for part in parts]


def _hours_off(load: str | None, grid: Outages, names: pl.Series) -> Floats:
    if load is None:
        return np.zeros(grid.table.height)
    if load not in names:
        raise InputError(f'"{load}" is not in inputs/grid/loads. The nearest is "{nearest(load, names)}".')
    structure, chosen = grid.structure, (names == load).to_numpy().astype(np.float64)
    (hours,) = structure.weighted_hours(grid.duration_h, [chosen])
    return np.where(structure.per_stage(chosen)[structure.first_stage] > 0, np.maximum(hours, INSTANT_H), 0.0)
