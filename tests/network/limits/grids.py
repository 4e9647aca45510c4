"""Small grids with impedances, and the way from them to the hours that each load is off."""

import random

import polars as pl

from gridrel.estimate.settings import Switching
from gridrel.ingest.grid import Grid
from gridrel.ingest.tables import BRANCHES, GENERATORS, LOADS, NODES, SWITCHES
from gridrel.network.grid.check import check_grid
from gridrel.network.limits.calculation import limit_restoration
from gridrel.network.limits.settings import Limits
from gridrel.network.outages.building import build_outages
from gridrel.network.settings import Reliability
from tests.network.limits.brute_force import BruteForce

REMOTE_MIN, MANUAL_MIN, REPAIR_H = 6, 60, 10.0
SWITCHING = Switching(remote_min=REMOTE_MIN, manual_min=MANUAL_MIN)
BAND = {"min_voltage_pu": 0.93, "max_voltage_pu": 1.05}
MVA_PER_KA = 3**0.5 * 10


class Sketch:
    """A 10 kV grid. Nodes whose names start with S are sources, and lines are named after their ends."""

    def __init__(self):
        self.rows = {name: [] for name in ("nodes", "branches", "switches", "loads", "generators")}

    def node(self, name, kv=10.0):
        if all(row["node"] != name for row in self.rows["nodes"]):
            self.rows["nodes"].append({"node": name, "voltage_kv": kv, "source": name.startswith("S")})
        return self

    def line(self, one, other, ends="dd", mva=100.0, ohm=0.01, name=None, **more):
        """`ends` has a letter for each: breaker, disconnector, open point or -. A capital one is remote."""
        name = name or f"{one}-{other}"
        self.node(one).node(other).rows["branches"].append(
            {"branch": name, "from_node": one, "to_node": other, "component": "cable", "length_km": 1.0}
            | {"r_ohm_per_km": ohm, "x_ohm_per_km": ohm / 2, "max_i_ka": mva / MVA_PER_KA}
            | more
        )
        for node, letter in zip((one, other), ends, strict=True):
            self.switch(node, letter, branch=name)
        return self

    def transformer(self, upper, lower, mva, name, ends="BB"):
        values = {"component": "transformer", "rating_mva": mva, "vk_percent": 10.0, "vkr_percent": 1.0}
        return self.node(upper, 110.0).line(upper, lower, ends, name=name, **values)

    def switch(self, node, letter, branch=None, to_node=None):
        if letter != "-":
            self.node(node).node(to_node or node).rows["switches"].append(
                {"switch": f"{node}/{branch or to_node}", "node": node, "branch": branch, "to_node": to_node}
                | {"kind": "breaker" if letter in "bB" else "disconnector", "open": letter in "oO"}
                | {"remote": letter.isupper(), "switching_min": None}
            )
        return self

    def loads(self, **mw):
        self.rows["loads"] += [{"load": node, "node": node, "customers": 1, "p_mw": p} for node, p in mw.items()]
        return self

    def generators(self, **mw):
        self.rows["generators"] += [{"generator": node, "node": node, "p_mw": p} for node, p in mw.items()]
        return self

    def tables(self):
        frames = [pl.DataFrame(self.rows[t.name], schema=t.dtypes) for t in (NODES, BRANCHES, SWITCHES, LOADS)]
        return Grid.from_tables(
            check_grid(*frames) | {"generators": pl.DataFrame(self.rows["generators"], schema=GENERATORS.dtypes)}
        )

    def run(self, failing, model="forced", duration_h=REPAIR_H, season=None, ratings=None, **limits):
        """The hours off of each load in the outage of one branch, and the tables."""
        (hours,), tables = self.run_all([("branch", failing, model, duration_h)], Limits(**limits), season, ratings)
        return hours, tables

    def run_all(self, outages, limits, season=None, ratings=None):
        grid = self.tables()
        table = pl.DataFrame(outages, schema=["element_kind", "element", "model", "duration_h"], orient="row")
        frames = [grid[name] for name in ("nodes", "branches", "switches", "loads")]
        traced, _ = build_outages(Grid(*frames), table.with_columns(rate_per_a=0.1), SWITCHING, Reliability())
        limited, tables = limit_restoration(grid, traced, SWITCHING, limits, "base", season, ratings)
        return hours_off(limited, grid["loads"]["load"].to_list()), tables


def hours_off(outages, loads):
    found, structure = [{} for _ in outages.duration_h], outages.structure
    for outage, stage, since_h, until_h in structure.spells(outages.duration_h):
        for at, load in zip(*structure.loads_off(stage), strict=True):
            hours = found[outage[at]]
            assert loads[load] not in hours or hours[loads[load]] >= until_h[at] > since_h[at] - 1e-12
            hours.setdefault(loads[load], until_h[at])
    return found


def random_sketch(seed, most_switches, counts=(3, 6)):
    """Feeders with ties, loops, spurs, couplers, spare lines, transformers and generators, near their limits."""
    rng = random.Random(seed)
    while True:
        sketch, heads = Sketch(), ["S1", "S2"][: rng.randint(1, 2)]
        if rng.random() < 0.3:
            sketch.transformer("S0", "T", rng.uniform(3, 8), "T", rng.choice(["B-", "-B", "--"]))
            heads[0] = "T"
        elif rng.random() < 0.2:
            sketch.switch("S0", rng.choice("bBd"), to_node="U")
            heads[0] = "U"
        stations, ohms = [], rng.choice([(0.1, 0.3), (0.5, 2), (2, 3)])

        def values(ohms=ohms):
            return {"mva": rng.uniform(2.5, 4), "ohm": rng.choice(ohms) * rng.uniform(0.5, 1.5)}

        for at in range(rng.randint(*counts)):
            is_head = at < 2 or rng.random() < 0.15
            ends = rng.choice(["B-", "B-", "bd", "Bd", "--", "-B"] if is_head else ["d-", "-d", "D-", "dd", "--", "b-"])
            sketch.line(
                heads[at % len(heads)] if is_head else stations[at - rng.choice([1, 2, 2, 2])],
                f"N{at}",
                ends,
                **values(),
            )
            stations.append(f"N{at}")
        for at in range(rng.randint(1, 3)):
            one, other = rng.choice(stations), rng.choice(stations + heads)
            if one != other and rng.random() < 0.2:
                sketch.switch(one, rng.choice("oO"), to_node=other)
            elif one != other:
                ends = rng.choice(["o-", "O-", "-o", "od", "oO", "o-", "b-", "Bb"])
                sketch.line(one, other, ends, name=f"tie{at}", **values())
        sketch.loads(**{name: rng.uniform(0.2, 1.6) for name in stations if rng.random() < 0.85})
        sketch.generators(**{name: rng.uniform(0.5, 4) for name in stations if rng.random() < 0.15})
        for row in sketch.rows["loads"]:
            row["q_mvar"] = row["p_mw"] * rng.choice([0, 0.3])
        for row in sketch.rows["switches"]:
            row["switching_min"] = rng.choice([0, 30, 90]) if rng.random() < 0.1 else None
        names = [row["switch"] for row in sketch.rows["switches"]]
        if sketch.rows["loads"] and len(set(names)) == len(names) <= most_switches and _loaded_up(sketch, rng):
            return sketch


def _loaded_up(sketch, rng):
    """Lower all powers from three times their value, until the normal state just keeps the limits."""
    factor = 3
    for _ in range(20):
        for row in sketch.rows["loads"] + sketch.rows["generators"]:
            row |= {name: row[name] * factor for name in ("p_mw", "q_mvar") if name in row}
        if BruteForce(sketch.rows, REMOTE_MIN, MANUAL_MIN, *BAND.values()).normal_is_sound():
            return True
        factor = rng.uniform(0.7, 0.9)
    return False


def every_outage(sketch):
    kinds = {"branch": "branches", "node": "nodes", "switch": "switches"}
    elements = [(kind, row[kind]) for kind, table in kinds.items() for row in sketch.rows[table]]
    return [(*element, model, REPAIR_H) for element in elements for model in ("forced", "deferred")]
