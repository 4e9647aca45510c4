"""Restoration within limits as its definition reads: every setting of the switches, each with a load flow.

It shares no code with gridrel, and has a load flow of its own.
"""

from functools import cache
from itertools import product
from math import inf, sqrt

import numpy as np

from tests.network.outages.obvious import ObviousGrid


class BruteForce:
    def __init__(self, rows, remote_min, manual_min, low=0.9, high=1.1):
        self.rows, self.low, self.high = rows, low, high
        self.grid = ObviousGrid(
            *(rows[name] for name in ("nodes", "branches", "switches", "loads")), remote_min, manual_min
        )
        self.kv = {row["node"]: row["voltage_kv"] for row in rows["nodes"]}
        self.mw = {row["load"]: row["p_mw"] for row in rows["loads"]}
        self.keeps_limits, self._reach = cache(self._keeps_limits), cache(self.grid.reach)

    def hours_off(self, kind, element, model, duration_h):
        """Each interrupted load, with the hours until it is back."""
        grid = self.grid
        fault = frozenset(grid.sides[element] if kind == "switch" else [(kind, element)])
        if model != "forced":
            kept = self._loads(grid.reach(grid.sources, grid.closed, avoid=grid.reach(fault, set())))
            return dict.fromkeys(set(self.mw) - self._best(fault, set(), set(grid.sides), kept), duration_h)
        zone = grid.reach(fault, grid.closed - grid.protective)
        live = grid.reach(grid.sources, grid.closed, avoid=zone)
        tripped = {s for s in grid.closed & grid.protective if zone & set(grid.sides[s]) and live & set(grid.sides[s])}
        closed = grid.closed - tripped
        kept = self._loads(grid.reach(grid.sources - zone, closed) - zone)
        back = dict.fromkeys(set(self.mw) - kept, inf)
        for minutes in sorted({0, *grid.minutes.values()}):
            free = {switch for switch, own in grid.minutes.items() if own <= minutes}
            kept = self._best(fault, closed - free, free, kept)
            back |= {load: min(hours, minutes / 60) for load, hours in back.items() if load in kept}
        return {load: min(hours, duration_h) for load, hours in back.items()}

    def _loads(self, places):
        return {load for load, place in self.grid.loads.items() if place in places}

    def _best(self, fault, fixed, free, kept):
        options = {}
        for setting in product([False, True], repeat=len(free)) if len(kept) < len(self.mw) else ():
            closed = frozenset(fixed | {switch for switch, on in zip(sorted(free), setting, strict=True) if on})
            live = self._reach(frozenset(self.grid.sources - self._reach(fault, closed)), closed)
            if self._loads(live) > kept:
                conducting = frozenset(switch for switch in closed if self.grid.sides[switch][0] in live)
                options[frozenset(live), conducting] = self._loads(live)
        ranked = sorted(options, key=lambda option: -sum(self.mw[load] for load in options[option]))
        return next((options[option] for option in ranked if self.keeps_limits(*option)), kept)

    def normal_is_sound(self):
        closed = frozenset(self.grid.closed)
        return self.keeps_limits(frozenset(self.grid.reach(self.grid.sources, closed)), closed)

    def _keeps_limits(self, live, closed):
        """Fixed-point iteration on the nodal equations, in kV, ohm and MVA."""
        switches = self.rows["switches"]
        bus = {name: name for kind, name in live if kind == "node"}
        for row in switches:
            if row["to_node"] and row["switch"] in closed and row["node"] in bus:
                bus = {name: bus[row["node"]] if at == bus[row["to_node"]] else at for name, at in bus.items()}
        number = {name: sorted(set(bus.values())).index(at) for name, at in bus.items()}
        size = len(set(bus.values()))
        admittance, power, branches = np.zeros((size, size), complex), np.zeros(size, complex), []
        for row in self.rows["branches"]:
            conducts = all(each["switch"] in closed for each in switches if each["branch"] == row["branch"])
            if conducts and ("branch", row["branch"]) in live:
                one, other, kv = number[row["from_node"]], number[row["to_node"]], self.kv[row["to_node"]]
                if row["component"] == "transformer":
                    percent = complex(row["vkr_percent"], sqrt(row["vk_percent"] ** 2 - row["vkr_percent"] ** 2))
                    ohm, ka = percent / 100 * kv**2 / row["rating_mva"], row["rating_mva"] / sqrt(3) / kv
                else:
                    ohm, ka = complex(row["r_ohm_per_km"], row["x_ohm_per_km"]) * row["length_km"], row["max_i_ka"]
                np.add.at(
                    admittance,
                    ([one, other, one, other], [one, other, other, one]),
                    np.array([1, 1, -1, -1]) * kv**2 / ohm,
                )
                branches.append((one, other, kv / sqrt(3) / abs(ohm) / ka))
        for name, sign in (("loads", -1), ("generators", 1)):
            for row in self.rows.get(name, []):
                if row["node"] in number:
                    power[number[row["node"]]] += sign * complex(row["p_mw"], row.get("q_mvar") or 0)
        free = np.setdiff1d(np.arange(size), [number[name] for _, name in self.grid.sources & live])
        voltage, inverse = np.ones(size, complex), np.linalg.inv(admittance[np.ix_(free, free)])
        for _ in range(100):
            before = voltage.copy()
            voltage[free] = 1 + inverse @ np.conj(power[free] / voltage[free])
            if np.abs(voltage - before).max() < 1e-11:
                in_band = self.low <= np.abs(voltage).min() and np.abs(voltage).max() <= self.high
                return in_band and all(abs(voltage[one] - voltage[other]) * per <= 1 for one, other, per in branches)
        return False
