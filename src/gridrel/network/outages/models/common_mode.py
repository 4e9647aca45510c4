"""Groups of elements that fail together, from one cause (Thies 2015, section 3.1.3.5)."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Ints
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.settings import CommonMode
from gridrel.network.outages.models.single_outages import GridOutages
from gridrel.network.outages.outages import Outages


def common_mode_outages(grid: GridOutages, groups: Sequence[CommonMode]) -> Outages:
    """One forced outage per group, in all its locations at once."""
    members = [_segments(grid, group) for group in groups]
    locations = np.full((len(groups), max(map(len, members))), -1)
    for row, segments in zip(locations, members, strict=True):
        row[: len(segments)] = segments

    def values(name: str) -> list[float]:
        known = dict(grid.parameters.filter(parameter=f"common_mode_{name}").select("group", "value").iter_rows())
        return [known[group.name] for group in groups]

    rows = pl.DataFrame(
        {
            "element": [group.name for group in groups],
            "element_number": grid.topology.first_number("group") + np.arange(len(groups)),
            "rate_per_a": values("rate_per_a"),
            "duration_h": grid.wait_h(locations) + values("duration_h"),
        }
    ).with_columns(element_kind=pl.lit("group"), model=pl.lit("common_mode"))
    return grid.outages(rows, grid.tracer.trace(locations).sequences)


def _segments(grid: GridOutages, group: CommonMode) -> Ints:
    segments: list[Ints] = []
    for kind, setting in (("branch", "branches"), ("node", "nodes"), ("switch", "switches")):
        ids = pl.Series(getattr(group, setting), dtype=pl.String)
        rows = grid.topology.indexes[kind].rows(ids)
        if (rows < 0).any():
            raise InputError(
                f'gridrel.toml: [[outage_models.common_mode]] "{group.name}" has "{ids[int(rows.argmin())]}" among its '
                f"{setting}, but inputs/grid/{setting} has no such id. Correct it."
            )
        segments += grid.topology.segments_of(kind, rows)
    return np.unique(np.concatenate(segments))
