"""Which candidates can interact.

The core is what the sources reach without a medium- or low-voltage line or a candidate: the substations. It ends at
breakers, fuses and open switches. What else hangs together, by any switch, is a feeder group: feeders with all that is
tied to them. A single fault in a group interrupts only its own loads, and only its own switches restore them. So groups
meet only in the core's faults.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from gridrel.core.arrays import Flags, Ints
from gridrel.core.graph import components
from gridrel.core.terms import LINES
from gridrel.ingest.grid import Grid
from gridrel.network.grid.relations import protection_zones
from gridrel.network.grid.topology import Topology
from gridrel.studies.planning.candidates import HIGHEST_KV, Candidate


@dataclass(frozen=True)
class FeederGroups:
    topology: Topology
    is_core: Flags
    """By segment, as is the next."""
    group: Ints
    """Its feeder group, or its connected piece of the core."""
    joints: Ints
    """For each switch between the two: the core's segment and the feeder group."""

    @classmethod
    def of(cls, grid: Grid, topology: Topology, candidates: Sequence[Candidate]) -> Self:
        zone, size, branches = protection_zones(topology).indices, len(topology.parent), grid.branches
        kv = grid.nodes["voltage_kv"].to_numpy()[topology.indexes["node"].rows(branches["from_node"])]
        lines = topology.branch_segment[branches["component"].is_in(LINES).to_numpy() & (kv <= HIGHEST_KV)]
        touched = topology.node_segment[[node for each in candidates for node in _stations_of(each)]]
        plain = ~np.isin(zone, zone[np.append(lines, touched)])
        near, far = topology.switch_segments
        passes = topology.closed & plain[near] & plain[far]
        reach = components(near[passes], far[passes], size)
        is_core = plain & np.isin(reach, reach[: topology.live][topology.parent[: topology.live] < 0])
        alike = is_core[near] == is_core[far]
        group = components(near[alike], far[alike], size)
        inner, outer = np.where(is_core[near], near, far)[~alike], np.where(is_core[near], far, near)[~alike]
        return cls(topology, is_core, group, np.column_stack([inner, group[outer]]))

    def of_candidate(self, candidate: Candidate) -> frozenset[int]:
        if candidate.kind == "cabling":
            rows = self.topology.indexes["branch"].rows(pl.Series(candidate.change.cabling[0].branches))
            return frozenset(self.group[self.topology.branch_segment[rows]].tolist())
        return frozenset(self.group[self.topology.node_segment[list(candidate.nodes)]].tolist())

    def of_places(self, places: Ints) -> Ints:
        """For faults on two segments each: their group. A switch between the two kinds counts with the core."""
        return self.group[np.where(self.is_core[places[:, 1]], places[:, 1], places[:, 0])]

    def cores_at(self, groups: frozenset[int]) -> frozenset[int]:
        return frozenset(self.group[self._feeding(groups)].tolist())

    def around_core(self, core: int) -> frozenset[int]:
        """That piece of the core, with all its feeder groups."""
        return frozenset([core, *self.joints[self.group[self.joints[:, 0]] == core, 1].tolist()])

    def can_feed_the_core(self, groups: frozenset[int]) -> bool:
        """Whether these groups, if tied together, could bring supply to a part of the core that has lost it."""
        is_source = (self.topology.parent < 0) & (np.arange(len(self.group)) < self.topology.live)
        at = self._feeding(groups)
        has_source = np.isin(self.group[is_source], list(groups)).any()
        return not is_source[at].all() and bool(len(at) > 1 or has_source)

    def _feeding(self, groups: frozenset[int]) -> Ints:
        return np.unique(self.joints[np.isin(self.joints[:, 1], list(groups)), 0])


def _stations_of(candidate: Candidate) -> tuple[int, ...]:
    return () if candidate.kind == "cabling" else candidate.nodes
