"""Which breaker or fuse feeds each bus, as OpenDSS sees a radial grid."""

from collections import defaultdict
from dataclasses import dataclass

from gridrel.core.graph import flood
from gridrel.publish.exports.circuit import Circuit, Link


@dataclass(frozen=True)
class Sections:
    """A section is named by its first bus: a source, or the one behind a breaker or fuse."""

    of_bus: dict[int, int]
    """For the buses that are supplied."""
    above: dict[int, int]
    """By section: the one that feeds it."""
    loops: list[Link]
    """The links that close a loop, or join two sources."""

    def feeds(self, one: int, other: int) -> bool:
        """Whether a fault at the one bus also interrupts the other."""
        section = self.of_bus.get(other)
        while section is not None and section != self.of_bus.get(one):
            section = self.above.get(section)
        return section is not None

    def faulted(self, link: Link) -> list[int]:
        """Where a failed switch acts: on both its sides, but only once on any load."""
        one, other = link.ends
        return [one] if self.feeds(one, other) else [other] if self.feeds(other, one) else [one, other]


def sections_of(circuit: Circuit) -> Sections:
    at_bus = defaultdict(list)
    for number, link in enumerate(circuit.links):
        for near, far in (link.ends, link.ends[::-1]) if link.closed else ():
            at_bus[near].append((number, far))
    fed_over = flood(at_bus, circuit.sources, lambda *_: True)
    of_bus, above = {bus: bus for bus in fed_over}, dict[int, int]()
    for bus, number in fed_over.items():
        if number >= 0:
            link = circuit.links[number]
            upstream = link.ends[0] if link.ends[1] == bus else link.ends[1]
            (above if link.protects else of_bus)[bus] = of_bus[upstream]
    in_tree = set(fed_over.values())
    loops = dict.fromkeys(number for bus in fed_over for number, _ in at_bus[bus] if number not in in_tree)
    return Sections(of_bus, above, [circuit.links[number] for number in loops])
