"""A grid's outages with their structure: what every later calculation sums over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Floats, Ints, offsets_of
from gridrel.core.table import Tables
from gridrel.core.terms import MODELS
from gridrel.network.outages.load_sets import LoadSets
from gridrel.network.outages.structure import OutageStructure
from gridrel.network.tables import OVERLAP_MODELS

COLUMNS = {
    "element": pl.String,
    "element_kind": pl.String,
    "element_number": pl.Int64,
    "voltage_kv": pl.Float64,
    "component": pl.String,
    "model": pl.String,
    "with_element": pl.String,
    "with_number": pl.Int64,
    "own_h": pl.Float64,
    "with_h": pl.Float64,
    "rate_per_a": pl.Float64,
    "duration_h": pl.Float64,
    "origin": pl.Int64,
    "share": pl.Float64,
    "added_h": pl.Float64,
}
"""The columns of `Outages.table`.

`element_number` is `Topology.first_number` of the kind plus the element's row. `with_element` is the other element of a
pair, or the breaker that misbehaves; where it is a second fault, `own_h` and `with_h` are the two down times.
`origin` is the row of `element_outages` whose rate, times `share`, is the outage's; both are empty for an outage with a
rate of its own. Where `added_h` is not empty, the duration is the origin's plus that; otherwise it is fixed.
"""

_STORED = ("outages", "stages", "ranges", "loads")


@dataclass(frozen=True)
class Outages:
    """Independent Poisson events, each with a row in `table` and a path down `structure`.

    An element can have many rows of one model, such as one for each element that it overlaps with. A row of a class
    without events has a rate of 0 and may lack a duration.
    """

    table: pl.DataFrame
    structure: OutageStructure

    @property
    def rate_per_a(self) -> Floats:
        return self.table["rate_per_a"].to_numpy()

    @property
    def duration_h(self) -> Floats:
        return self.table["duration_h"].to_numpy()

    @property
    def is_single(self) -> Flags:
        return self.table["model"].is_in(list(MODELS)).to_numpy()

    @property
    def is_overlap(self) -> Flags:
        return self.table["model"].is_in(OVERLAP_MODELS).to_numpy()

    def where(self, rows: Flags | Ints) -> Self:
        """Some of the outages, over the same stages."""
        table = self.table.filter(rows) if rows.dtype == bool else self.table[rows]
        first, last = self.structure.first_stage[rows], self.structure.last_stage[rows]
        return type(self)(table, replace(self.structure, first_stage=first, last_stage=last))

    def happening(self) -> Self:
        """Those with a positive rate."""
        happens = self.rate_per_a > 0
        return self if happens.all() else self.where(happens)

    def compact(self) -> Self:
        """Without the stages that none of the outages can pass through."""
        each = self.structure
        used, stages = np.zeros(len(each.parent), np.bool_), each.last_stage
        while len(stages):
            used[stages] = True
            stages = np.unique(each.parent[stages])
            stages = stages[(stages >= 0) & ~used[stages]]
        number, off = np.append(np.cumsum(used) - 1, -1), each.off[np.flatnonzero(used)]
        first, last, parent = number[each.first_stage], number[each.last_stage], number[each.parent[used]]
        return type(self)(self.table, OutageStructure(first, last, parent, each.start_h[used], off, each.load_order))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The outages of several parts of one grid's calculation, one after the other."""
        if len(parts) == 1:
            return parts[0]
        each = [part.structure for part in parts]
        shifted = list(zip(each, offsets_of(np.array([len(s.parent) for s in each]))[:-1], strict=True))
        structure = OutageStructure(
            first_stage=np.concatenate([s.first_stage + shift for s, shift in shifted]),
            last_stage=np.concatenate([s.last_stage + shift for s, shift in shifted]),
            parent=np.concatenate([np.where(s.parent < 0, -1, s.parent + shift) for s, shift in shifted]),
            start_h=np.concatenate([s.start_h for s in each]),
            off=LoadSets.joined([s.off for s in each]),
            load_order=each[0].load_order,
        )
        return cls(pl.concat([part.table for part in parts], rechunk=True), structure)

    def to_tables(self, prefix: str = "traced") -> Tables:
        each = self.structure
        frames = (
            self.table.with_columns(first_stage=each.first_stage, last_stage=each.last_stage),
            pl.DataFrame({"parent": each.parent, "start_h": each.start_h, "ranges": np.diff(each.off.offsets)}),
            pl.DataFrame({"start": each.off.start, "stop": each.off.stop}),
            pl.DataFrame({"row": each.load_order}),
        )
        return {f"{prefix}_{name}": frame for name, frame in zip(_STORED, frames, strict=True)}

    @classmethod
    def from_tables(cls, tables: Mapping[str, pl.DataFrame], prefix: str = "traced") -> Self:
        table, stages, ranges, loads = (tables[f"{prefix}_{name}"] for name in _STORED)
        offsets = offsets_of(stages["ranges"].to_numpy())
        structure = OutageStructure(
            first_stage=table["first_stage"].to_numpy(),
            last_stage=table["last_stage"].to_numpy(),
            parent=stages["parent"].to_numpy(),
            start_h=stages["start_h"].to_numpy(),
            off=LoadSets(offsets, ranges["start"].to_numpy(), ranges["stop"].to_numpy()),
            load_order=loads["row"].to_numpy(),
        )
        return cls(table.drop("first_stage", "last_stage"), structure)
