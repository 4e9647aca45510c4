"""What one outage does, written as the definition reads: on the rows of the tables, with sets, and slowly.

It shares no code with gridrel.
"""

from collections import defaultdict
from itertools import product
from math import inf


class ObviousGrid:
    """Places are nodes, branches, and the spot behind each switch at a branch. Wires and switches join them."""

    def __init__(self, nodes, branches, switches, loads, remote_min, manual_min):
        self.sources = {("node", row["node"]) for row in nodes if row["source"]}
        self.loads = {row["load"]: ("node", row["node"]) for row in loads}
        self.wires, self.sides = [], {}
        for branch in branches:
            for end in (branch["from_node"], branch["to_node"]):
                place = ("node", end)
                for row in switches:
                    if (row["branch"], row["node"]) == (branch["branch"], end):
                        self.sides[row["switch"]] = (place, ("behind", row["switch"]))
                        place = ("behind", row["switch"])
                self.wires.append((place, ("branch", branch["branch"])))
        self.minutes = {}
        for row in switches:
            if row["to_node"] is not None:
                self.sides[row["switch"]] = (("node", row["node"]), ("node", row["to_node"]))
            usual = remote_min if row["remote"] else manual_min
            self.minutes[row["switch"]] = usual if row["switching_min"] is None else row["switching_min"]
        self.closed = {row["switch"] for row in switches if not row["open"]}
        self.protective = {row["switch"] for row in switches if row["kind"] != "disconnector"}

    def reach(self, starts, closed, avoid=frozenset()):
        neighbours = defaultdict(set)
        for one, other in self.wires + [self.sides[switch] for switch in closed]:
            neighbours[one].add(other)
            neighbours[other].add(one)
        reached = front = set(starts) - avoid
        while front:
            front = {other for place in front for other in neighbours[place]} - reached - avoid
            reached = reached | front
        return reached

    def supplied_by_trying_all(self, fault, fixed, free):
        supplied = set()
        for setting in product([False, True], repeat=len(free)):
            closed = fixed | {switch for switch, on in zip(free, setting, strict=True) if on}
            supplied |= self.reach(self.sources, closed) - self.reach(fault, closed)
        return supplied

    def supplied_by_best_setting(self, fault, fixed, free):
        """Open every free switch around the fault, and close all others."""
        return self.reach(self.sources, fixed | free, avoid=self.reach(fault, fixed))

    def hours_off(self, kind, element, model, duration_h, try_all=False):
        """Each interrupted load, with the hours until it is back."""
        supplied = self.supplied_by_trying_all if try_all else self.supplied_by_best_setting
        fault = set(self.sides[element]) if kind == "switch" else {(kind, element)}
        if model in ("deferred", "earth_fault"):
            live = supplied(fault, set(), set(self.sides))
            return {load: duration_h for load, place in self.loads.items() if place not in live}

        zone = self.reach(fault, self.closed - self.protective)
        live = self.reach(self.sources, self.closed, avoid=zone)
        tripped = {s for s in self.closed & self.protective if zone & set(self.sides[s]) and live & set(self.sides[s])}
        closed = self.closed - tripped
        live = self.reach(self.sources - zone, closed) - zone
        back = {load: inf for load, place in self.loads.items() if place not in live}
        for minutes in sorted({0, *self.minutes.values()}):
            free = {switch for switch, own in self.minutes.items() if own <= minutes}
            live = supplied(fault, closed - free, free)
            for load in back:
                if self.loads[load] in live:
                    back[load] = min(back[load], minutes / 60)
        return {load: min(hours, duration_h) for load, hours in back.items()}
