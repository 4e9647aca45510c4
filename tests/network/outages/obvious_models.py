"""The outage models, written as their definitions read: every pair is tried, with sets, and slowly.

It shares no code with gridrel. Each function yields (model, rate, {load: hours off}).
"""

from itertools import permutations
from math import inf, prod

from tests.network.outages.obvious import ObviousGrid

FORCED = ("forced", "forced_short", "forced_long")


class ObviousModels(ObviousGrid):
    def __init__(self, nodes, branches, switches, loads, remote_min, manual_min):
        super().__init__(nodes, branches, switches, loads, remote_min, manual_min)
        self.breakers = {row["switch"] for row in switches if row["kind"] == "breaker"}
        self.branches = {row["branch"]: row for row in branches}
        self.load_rows = loads
        self.live = self.reach(self.sources, self.closed)

    def place(self, kind, element):
        return frozenset(self.reach(self.sides[element] if kind == "switch" else {(kind, element)}, set()))

    def place_of(self, outage):
        return self.place(outage["element_kind"], outage["element"])

    def dark(self, live):
        return {load for load, place in self.loads.items() if place not in live}

    def hopeless(self, out):
        return self.dark(self.reach(self.sources, set(self.sides), avoid=out))

    def trips(self, fault, out=frozenset(), blind=None):
        zone = self.reach(fault, self.closed - (self.protective - {blind}), avoid=out)
        live = self.reach(self.sources, self.closed, avoid=zone | out)
        return zone, {s for s in self.closed if zone & set(self.sides[s]) and live & set(self.sides[s])}

    def back(self, fault, out=frozenset(), blind=None, opened=()):
        """Each interrupted load, with the hours until switching brings it back."""
        zone, tripped = self.trips(fault, out, blind)
        closed = self.closed - tripped - set(opened)
        back = dict.fromkeys(self.dark(self.reach(self.sources, closed, avoid=zone | out)), inf)
        for minutes in sorted({0, *self.minutes.values()}):
            free = {switch for switch, own in self.minutes.items() if own <= minutes}
            live = self.reach(self.sources, closed | free, avoid=self.reach(fault, closed - free, avoid=out) | out)
            back |= {load: minutes / 60 for load, at in back.items() if at == inf and self.loads[load] in live}
        return back

    def isolation_h(self, place):
        parting = [s for s in self.closed if len(place & set(self.sides[s])) == 1]
        return max((self.minutes[s] / 60 for s in parting), default=0)

    def two_faults(self, one, one_h, other, other_h):
        alone = self.back(one if one_h >= other_h else other)
        first_h, last_h = sorted((one_h, other_h))
        return {
            load: min(hours, max(first_h, alone.get(load, 0)), last_h) for load, hours in self.back(one | other).items()
        }

    def overlaps(self, outages, least=0):
        for first, second in permutations(outages, 2):
            first_h, second_h = first["duration_h"], second["duration_h"]
            rate = first["rate_per_a"] * first_h / 8760 * second["rate_per_a"]
            if second["model"] not in FORCED or rate * second_h == 0 or rate * second_h / 8760 < least:
                continue
            out, fault, hours = self.place_of(first), self.place_of(second), first_h * second_h / (first_h + second_h)
            known = self.back(frozenset(), out).keys() | self.back(fault).keys()
            off = {load: min(at, hours) for load, at in self.back(fault, out).items() if load not in known}
            off |= dict.fromkeys(self.hopeless(out | fault) - self.hopeless(out) - self.hopeless(fault), hours)
            during = "forced" if first["model"] in FORCED else first["model"].replace("earth_fault", "deferred")
            yield f"forced_during_{during}", rate, off

    def protection(self, outages, failure, stuck, stuck_h, unwanted, wait=lambda place: 0):
        for outage in outages:
            fault, rate = self.place_of(outage), outage["rate_per_a"]
            if outage["model"] not in FORCED:
                yield outage["model"], rate, dict.fromkeys(self.hopeless(fault), outage["duration_h"])
                continue
            hours = outage["duration_h"] + wait(fault)
            own = self.trips(fault)[1] & self.breakers
            backups = {s for blind in own for s in self.trips(fault, blind=blind)[1] & self.breakers} - own
            left = 1 - len(own) * (failure + stuck) - len(backups) * unwanted
            yield outage["model"], rate * left, capped(self.back(fault), hours)
            for breaker in own:
                yield "protection_failure", rate * failure, capped(self.back(fault, blind=breaker), hours)
                broken = self.place("switch", breaker)
                yield "stuck_breaker", rate * stuck, self.two_faults(fault, hours, broken, stuck_h + wait(broken))
            for breaker in backups:
                yield "unwanted_trip", rate * unwanted, capped(self.back(fault, opened=[breaker]), hours)

    def spontaneous(self, rate):
        for breaker in self.breakers & self.closed:
            yield "spontaneous_trip", rate, self.back(frozenset(), opened=[breaker])

    def double_earth_faults(self, outages, per_km, share=None):
        """For grids without transformers, in which lines have one outage each and switches none."""
        lines = [o for o in outages if o["element_kind"] == "branch" and o["component"] == "cable"]
        for first in outages:
            if first["model"] != "earth_fault":
                continue
            place = self.place_of(first)
            group = self.reach(place, self.closed) & self.live
            others = [o for o in lines if o is not first and ("branch", o["element"]) in group]
            chances = [per_km * self.branches[o["element"]]["length_km"] for o in others]
            turns = 1 - prod(1 - chance for chance in chances) if share is None or not others else share
            yield (
                "earth_fault",
                first["rate_per_a"] * (1 - turns),
                dict.fromkeys(self.hopeless(place), first["duration_h"]),
            )
            for second, chance in zip(others, chances, strict=True):
                off = self.two_faults(place, first["duration_h"], self.place_of(second), second["duration_h"])
                yield "double_earth_fault", first["rate_per_a"] * turns * chance / sum(chances), off

    def with_generators(self, outage, after_h, rating_mw, units):
        fault = self.place_of(outage)
        back = self.back(fault)
        fitting = [row for row in self.load_rows if back.get(row["load"]) == inf and row["p_mw"] <= rating_mw]
        start_h = max([after_h, *(at for at in back.values() if at < inf)])
        back |= {row["load"]: start_h for row in sorted(fitting, key=lambda row: -row["customers"])[:units]}
        return outage["model"], outage["rate_per_a"], capped(back, outage["duration_h"])


def capped(back, hours):
    return {load: min(at, hours) for load, at in back.items()}
