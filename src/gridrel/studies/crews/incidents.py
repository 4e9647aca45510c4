"""From the rows of the outage structure to the incidents that crews are sent to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from gridrel.core.arrays import Floats, Ints, offsets_of
from gridrel.core.terms import LINES
from gridrel.estimate.outage_models.settings import CommonMode
from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.network.grid import relations
from gridrel.network.grid.topology import Topology, build_topology
from gridrel.network.outages import ranges
from gridrel.network.outages.models.single_outages import at_voltage
from gridrel.network.outages.sequences import Traced, Tracer
from gridrel.network.outages.structure import switching_hours
from gridrel.studies.crews.geography import Geography
from gridrel.studies.crews.operations import SwitchGraph
from gridrel.studies.crews.settings import Crews
from gridrel.studies.crews.staff import skill_for
from gridrel.studies.crews.tasks import Fault, Incident, TaskPlanner

_NOT_FORCED = ("deferred", "earth_fault")
_STRUCK_PER_KM = 0.001
"""For the power at risk where double earth faults are off. It only ranks earth faults against other work."""


@dataclass(frozen=True)
class CrewGrid:
    """A checked grid with its travel times and switching times. Elements are indexed by `element_number`."""

    grid: Grid
    geography: Geography
    parameters: pl.DataFrame
    """The table `model_parameters`."""
    switching: Switching
    groups: tuple[CommonMode, ...]
    crews: Crews

    @cached_property
    def topology(self) -> Topology:
        return build_topology(self.grid)

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.topology, switching_hours(self.grid.switches, self.switching))

    @cached_property
    def planner(self) -> TaskPlanner:
        switches, offsets = self.grid.switches, self.topology.load_offsets
        remote, node = switches["remote"].fill_null(False).to_numpy(), self._node_rows(switches["node"])
        place = self.geography.of_node[node]
        self.geography.refuse_unreached(switches["node"].filter(~remote & (place < 0)))
        mw = ranges.collect(offsets[:-1], offsets[1:], self.grid.loads["p_mw"].to_numpy()[self.topology.load_order])
        minutes = (self.tracer.switching_h * 60).tolist()
        graph, names, travel_min = SwitchGraph(self.topology, remote), switches["switch"], self.geography.travel_min
        return TaskPlanner(graph, names.to_list(), place.tolist(), minutes, mw.tolist(), travel_min, self.crews)

    @cached_property
    def elements(self) -> pl.DataFrame:
        """`element`, `element_kind`, `component`, its `node`, its two places and its two segments."""
        parts = []
        for kind, name, ends in (
            ("branch", "branches", ("from_node", "to_node")),
            ("node", "nodes", ("node", "node")),
            ("switch", "switches", ("node", "node")),
        ):
            rows = self.grid[name]
            one, other = (self.geography.of_node[self._node_rows(rows[end])] for end in ends)
            places = {"place": np.where(one < 0, other, one), "other_place": np.where(other < 0, one, other)}
            component = "kind" if kind == "switch" else "component"
            rows = rows.select(element=kind, component=component, node=ends[0])
            parts.append(rows.with_columns(element_kind=pl.lit(kind), **places))
        near, far = self.topology.locations.T
        return pl.concat(parts).with_columns(near=near, far=far)

    @cached_property
    def galvanic_group(self) -> Ints:
        return relations.galvanic_groups(self.grid).of_element

    def incidents(self, rows: pl.DataFrame) -> list[Incident]:
        """The incident of each of these rows of `Outages.table`. Raises an `InputError` if no road leads to one."""
        is_group = (rows["element_kind"] == "group").to_numpy()
        own = self.elements[np.where(is_group, 0, rows["element_number"].to_numpy())]
        other = self.elements[rows["with_number"].fill_null(0)]
        has_two, forced = rows["with_h"].is_not_null().to_numpy(), ~rows["model"].is_in(_NOT_FORCED).to_numpy()
        needed = pl.concat([own.filter(~is_group), other.filter(has_two)])
        self.geography.refuse_unreached(needed.filter(pl.col("place") < 0)["node"])

        near, beside = own.select("near", "far").to_numpy(), other.select("near", "far").to_numpy()
        blind = np.where(
            rows["model"] == "protection_failure",
            rows["with_number"].fill_null(0) - self.topology.first_number("switch"),
            -1,
        )
        faulted = np.hstack([np.where(forced[:, None], near, -1), np.where(has_two[:, None], beside, -1)])
        traced = self.tracer.trace(faulted, isolated=np.where(forced[:, None], -1, near), blind=blind)
        tripped = _tripped_switches(traced)
        alone = iter(_tripped_switches(self.tracer.trace(np.hstack([near, beside])[has_two].reshape(-1, 2))))
        kv = rows["voltage_kv"].to_numpy()
        search_h = at_voltage(self.parameters, "search_h", kv), at_voltage(self.parameters, "remote_search_h", kv)
        stands = (rows["model"] == "earth_fault").to_numpy()
        risk = self._risk_mw(rows) * stands if stands.any() else np.zeros(rows.height)

        found = []
        times = rows.select("element", "model", pl.coalesce("own_h", "duration_h"), "with_h").rows()
        for at, ((name, model, own_h, with_h), mine, theirs) in enumerate(
            zip(times, own.to_dicts(), other.to_dicts(), strict=True)
        ):
            if is_group[at]:
                found.append(self._common_mode_incident(name, own_h))
                continue
            faults = [_fault(mine, own_h)]
            if with_h is not None:
                faults = [fault._replace(trips_alone=next(alone)) for fault in (faults[0], _fault(theirs, with_h))]
            search_min = None
            if model == "earth_fault":
                graph, segments = self.planner.graph, faults[0].segments
                search_min = 60 * float(search_h[all(graph.remote[s] for s in graph.around(segments, segments))][at])
            found.append(Incident(tuple(faults), tripped[at], bool(forced[at]), search_min, float(risk[at])))
        return found

    def _common_mode_incident(self, name: str, hours: float) -> Incident:
        """A common-mode group is one repair, at its first element."""
        group = next(group for group in self.groups if group.name == name)
        listed = {"branch": group.branches, "node": group.nodes, "switch": group.switches}
        members = pl.concat(
            self.elements.filter(pl.col("element").is_in(ids), element_kind=kind) for kind, ids in listed.items()
        )
        self.geography.refuse_unreached(members.head(1).filter(pl.col("place") < 0)["node"])
        segments = np.unique(members.select("near", "far").to_numpy())
        fault = _fault(members.row(0, named=True), hours)._replace(name=name, segments=tuple(segments.tolist()))
        return Incident((fault,), _tripped_switches(self.tracer.trace(segments[None, :]))[0])

    def _risk_mw(self, rows: pl.DataFrame) -> Floats:
        """In MW: Σ probability of a second earth fault × the power it interrupts (Thies 2015, equation 4.6)."""
        branches, group = self.grid.branches, self.galvanic_group
        off = self.tracer.trace(self.topology.locations).sequences.first
        mw = off.sum_by_set(self.grid.loads["p_mw"].to_numpy()[self.topology.load_order])
        kv = self.grid.nodes["voltage_kv"].to_numpy()[self._node_rows(branches["from_node"])]
        struck = np.zeros(len(off))
        for line in LINES:
            per_km = at_voltage(self.parameters, "double_earth_fault_per_km", kv, line, _STRUCK_PER_KM)
            struck[: branches.height] += (
                per_km * (branches["length_km"].fill_null(0) * (branches["component"] == line)).to_numpy()
            )
        number = np.minimum(rows["element_number"].to_numpy(), len(off) - 1)
        risk: Floats = (
            mw[number] * np.bincount(group, struck)[group[number]] + np.bincount(group, struck * mw)[group[number]]
        )
        return risk

    def _node_rows(self, nodes: pl.Series) -> Ints:
        return self.topology.indexes["node"].rows(nodes)


def _fault(row: dict[str, Any], hours: float) -> Fault:
    """The fault of a row of `CrewGrid.elements` that is down for so many hours."""
    segments, places = tuple(dict.fromkeys((row["near"], row["far"]))), (row["place"], row["other_place"])
    return Fault(row["element"], segments, places, hours * 60, skill_for(row["component"]))


def _tripped_switches(traced: Traced) -> list[tuple[int, ...]]:
    offsets = offsets_of(np.bincount(traced.tripping_fault, minlength=len(traced.sequences))).tolist()
    switches = traced.tripped_switch.tolist()
    return [tuple(sorted(switches[offsets[at] : offsets[at + 1]])) for at in range(len(traced.sequences))]
