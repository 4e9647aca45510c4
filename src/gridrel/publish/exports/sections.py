"""Which breaker or fuse feeds each bus, as OpenDSS sees a radial grid."""

from collections import defaultdict
from dataclasses import dataclass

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
    reached, passed = circuit.sources, set()
    sections = Sections({bus: bus for bus in reached}, {}, [])
    for bus in reached:
        for number, far in at_bus[bus]:
            if number in passed:
                continue
            passed.add(number)
            if far in sections.of_bus:
                sections.loops.append(circuit.links[number])
                continue
            reached.append(far)
            sections.of_bus[far] = sections.of_bus[bus]
            if circuit.links[number].protects:
                sections.of_bus[far], sections.above[far] = far, sections.of_bus[bus]
    return sections
