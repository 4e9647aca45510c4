"""Groups of elements that fail together."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gridrel.core.arrays import Ints
from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.settings import CommonMode
from gridrel.network.outages.models.basis import Basis
from gridrel.network.outages.outages import Outages


def common_mode_outages(basis: Basis, groups: Sequence[CommonMode]) -> Outages:
    """One forced outage per group, in all its places at once."""
    members = [_segments(basis, group) for group in groups]
    places = np.full((len(groups), max(map(len, members))), -1)
    for row, segments in zip(places, members, strict=True):
        row[: len(segments)] = segments

    def values(name: str) -> list[float]:
        known = dict(basis.parameters.filter(parameter=f"common_mode_{name}").select("group", "value").iter_rows())
        return [known[group.name] for group in groups]

    rows = pl.DataFrame(
        {
            "element": [group.name for group in groups],
            "element_number": basis.topology.first_number("group") + np.arange(len(groups)),
            "rate_per_a": values("rate_per_a"),
            "duration_h": basis.wait_h(places) + values("duration_h"),
        }
    ).with_columns(element_kind=pl.lit("group"), model=pl.lit("common_mode"))
    return basis.outages(rows, basis.tracer.trace(places).chains)


def _segments(basis: Basis, group: CommonMode) -> Ints:
    segments: list[Ints] = []
    for kind, setting in (("branch", "branches"), ("node", "nodes"), ("switch", "switches")):
        ids = pl.Series(getattr(group, setting), dtype=pl.String)
        rows = basis.topology.indexes[kind].rows(ids)
        if (rows < 0).any():
            raise InputError(
                f'gridrel.toml: [[outage_models.common_mode]] "{group.name}" has "{ids[int(rows.argmin())]}" among its '
                f"{setting}, but inputs/grid/{setting} has no such id. Correct it."
            )
        segments += basis.topology.segments_of(kind, rows)
    return np.unique(np.concatenate(segments))
