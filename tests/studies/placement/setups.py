"""Grids for placing remote control, and the search that tries everything with the whole engine."""

import random
from itertools import combinations

import polars as pl

from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid as Tables
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from gridrel.studies.placement.calculation import place_remote_control
from gridrel.studies.placement.settings import Placement
from tests.network.outages.random_grids import frames

COLUMNS = {"asidi": "asidi_min", "saidi": "saidi_min", "ens": "ens_mwh_per_a"}
_OUTAGES = dict.fromkeys(("element_kind", "element", "model"), pl.String)
_OUTAGES |= dict.fromkeys(("rate_per_a", "duration_h"), pl.Float64)


class Grid:
    def __init__(self, rows, outages, switching=None, repair_starts="fault"):
        self.rows, self.outages = rows, pl.DataFrame(outages, _OUTAGES)
        self.tables = Tables(*frames(rows))
        self.switching = switching or Switching(remote_min=3, manual_min=60)
        self.reliability = Reliability(repair_starts=repair_starts)
        sources = {row["node"] for row in rows[0] if row["source"]}
        self.manual = [row for row in rows[2] if not row["remote"] and row["node"] not in sources]
        self.stations = sorted({row["node"] for row in self.manual})

    def place(self, **settings):
        return place_remote_control(self.tables, self.outages, Placement(**settings), self.switching, self.reliability)

    def with_switches(self, names):
        """The indices of the grid as a user would edit it: remote, and without an own time that is longer."""
        nodes, branches, switches, loads = self.tables.values()
        remote, isolating = self.switching.remote_min, self.switching.remote_isolating_min
        usual = pl.when("open").then(remote).otherwise(remote if isolating is None else isolating)
        chosen, own = pl.col("switch").is_in(list(names)), pl.col("switching_min")
        switches = switches.with_columns(
            remote=pl.col("remote") | chosen, switching_min=pl.when(~chosen | (own < usual)).then(own)
        )
        outages, _ = build_outages(
            Tables(nodes, branches, switches, loads), self.outages, self.switching, self.reliability
        )
        hours = outages.structure.unavailability_h_per_a(outages.rate_per_a, outages.duration_h)
        kva, customers, p_mw = (loads[name].to_numpy() for name in ("kva", "customers", "p_mw"))
        return {
            "asidi_min": 60 * (hours @ kva) / kva.sum(),
            "saidi_min": 60 * (hours @ customers) / customers.sum(),
            "ens_mwh_per_a": hours @ p_mw,
        }

    def with_stations(self, stations):
        return self.with_switches(row["switch"] for row in self.manual if row["node"] in stations)

    def every_placement(self, count):
        return {"+".join(each): self.with_stations(each) for each in combinations(self.stations, count)}


def feeders(seed, stations, count=2, ties=1, closed_share=0.0, plain=False):
    """Branched feeders from two busbars, with open ties anywhere. Unless `plain`, all that can differ does."""
    rng, nodes, branches, switches, loads, outages = random.Random(seed), [], [], [], [], []

    def sometimes(share):
        return not plain and rng.random() < share

    def add_switch(node, branch, kind="disconnector", remote=False, is_open=False):
        own = rng.choice([1, 20, 90]) if sometimes(own_share) else None
        row = {"switch": f"{node}/{branch}", "node": node, "branch": branch, "to_node": None, "kind": kind}
        switches.append(row | {"open": is_open, "remote": remote, "switching_min": own})
        if sometimes(failing_share):
            add_outage("switch", row["switch"], 0.01)

    def add_outage(kind, element, most):
        row = {"element_kind": kind, "element": element, "model": "forced", "rate_per_a": rng.uniform(0.1, 1) * most}
        outages.append(row | {"duration_h": 0.5 if sometimes(0.1) else 8.0})

    def add_line(one, other):
        branches.append({"branch": f"L{len(branches)}", "from_node": one, "to_node": other, "component": "other"})
        add_outage("branch", branches[-1]["branch"], 0.1)
        return branches[-1]["branch"]

    own_share, failing_share = rng.choice([0, 0, 0.2]), rng.choice([0, 0.5, 1])
    busbars = ["BB0", "BB1"]
    for busbar in busbars:
        behind_transformer = sometimes(0.5)
        nodes.append({"node": busbar, "voltage_kv": 20.0, "source": not behind_transformer})
        if behind_transformer:
            nodes.append({"node": f"HV{busbar}", "voltage_kv": 20.0, "source": True})
            transformer = add_line(f"HV{busbar}", busbar)
            for node in (f"HV{busbar}", busbar):
                add_switch(node, transformer, "breaker", remote=True)
        if sometimes(failing_share):
            add_outage("node", busbar, 0.02)
    members = [[] for _ in range(count)]
    for at in range(stations):
        name, feeder = f"S{at:02}", members[at % count]
        nodes.append({"node": name, "voltage_kv": 20.0, "source": False})
        load = {"load": name, "node": name, "customers": rng.randint(1, 99), "kva": rng.choice([250.0, 400.0, 630.0])}
        loads.append(load | {"p_mw": rng.random()})
        before = rng.choice([feeder[-1], feeder[-1], rng.choice(feeder)]) if feeder else rng.choice(busbars)
        line = add_line(before, name)
        if not feeder:
            add_switch(before, line, "breaker", remote=not sometimes(0.25))
        elif not sometimes(0.15):
            add_switch(before, line, "fuse" if sometimes(0.15) else "disconnector", sometimes(0.1))
        if not sometimes(0.15):
            add_switch(name, line, remote=sometimes(0.1))
        if sometimes(failing_share):
            add_outage("node", name, 0.01)
        feeder.append(name)
    for _ in range(ties):
        sides = rng.choices(members, k=2) if sometimes(0.4) or count == 1 else rng.sample(members, 2)
        one, other = (rng.choice(side[len(side) // 2 :]) for side in sides)
        if one != other:
            line, closed = add_line(one, other), rng.random() < closed_share
            add_switch(one, line, remote=sometimes(0.3), is_open=not closed)
            add_switch(other, line, is_open=not closed and sometimes(0.3))
    return (nodes, branches, switches, loads), outages


def strand(rates, p_mw, tie=None, remote=(), duration_h=24.0, **options):
    """Stations 1, 2, … behind a remote breaker, with a cable of each rate and a switch at both its ends.

    With `tie`, the last cable leads to a second source. It is open there, at a remote breaker, or at the last station.
    """
    names = ["head", *(f"{at + 1}" for at in range(len(p_mw))), *(["tail"] if tie else [])]
    nodes = [{"node": name, "voltage_kv": 10.0, "source": name in ("head", "tail")} for name in names]
    branches, switches, outages = [], [], []
    for at, rate in enumerate(rates):
        cable, one, other = f"K{at + 1}", names[at], names[at + 1]
        branches.append({"branch": cable, "from_node": one, "to_node": other, "component": "other"})
        outage = {"element_kind": "branch", "element": cable, "model": "forced"}
        outages.append(outage | {"rate_per_a": rate, "duration_h": duration_h})
        for node, side in ((one, "out"), (other, "in")):
            at_source, name = node in ("head", "tail"), f"{node}_{side}"
            switches.append(
                {"switch": name, "node": node, "branch": cable, "kind": "breaker" if at_source else "disconnector"}
                | {"open": other == "tail" and at_source == (tie == "breaker"), "remote": at_source or name in remote}
            )
    loads = [
        {"load": n, "node": n, "customers": 15, "kva": 200.0, "p_mw": p} for n, p in zip(names[1:], p_mw, strict=False)
    ]
    return Grid((nodes, branches, switches, loads), outages, **options)
