"""The switch operations that restore the loads after a fault: first all that is remote, then the rest."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from gridrel.core.arrays import Flags
from gridrel.core.graph import flood
from gridrel.network.grid.topology import Topology

_MANUAL, _TIE, _MINUTE = 1.0, 0.001, 1e-8
"""What closing a switch counts in the choice of a way: few manual ones, the normal supply before an open point, and
then little delay."""

Delay = Callable[[int], tuple[float, str]]
"""For a switch: about how many minutes closing it costs, and its name, which decides between equals."""
_Way = tuple[float, str, int, int, int]


@dataclass
class Step:
    """One part of the grid that comes back as a whole."""

    segments: list[int]
    opens: list[int]
    """The switches that part it from the fault."""
    closes: int = -1
    """The switch that then feeds it; none for a part with a source."""
    after: int = -1
    """The step that brings back what feeds it."""
    remote: bool = True
    """Whether it needs no crew."""


@dataclass
class Restoration:
    steps: list[Step] = field(default_factory=list)
    """Each after the one that it follows."""
    left: set[int] = field(default_factory=set)
    """The segments that stay off."""


class SwitchGraph:
    """The topology as lists, for following one fault at a time."""

    def __init__(self, topology: Topology, remote: Flags) -> None:
        self.links = topology.neighbours()
        self.closed: list[bool] = topology.closed.tolist()
        self.remote: list[bool] = remote.tolist()
        self._live = topology.live
        self._is_source = [parent < 0 and at < topology.live for at, parent in enumerate(topology.parent.tolist())]
        self.has_loads = [a < b for a, b in pairwise(topology.load_offsets.tolist())]

    def around(self, fault: Iterable[int], every_fault: Iterable[int]) -> list[int]:
        """The normally closed switches between a fault's segments and the sound grid."""
        inside = set(every_fault)
        return sorted({s for at in fault for s, far in self.links[at] if self.closed[s] and far not in inside})

    def restore(self, faulted: Sequence[int], tripped: Iterable[int], delay: Delay) -> Restoration:
        """The steps that bring loads back, once these switches are open."""
        changed = dict.fromkeys(tripped, False)

        def is_closed(switch: int) -> bool:
            return changed.get(switch, self.closed[switch])

        found = Restoration(left=set(flood(self.links, faulted, lambda s, _: is_closed(s))))
        fed_by: dict[int, int] = {}
        for remote in (True, False):
            region = set(
                flood(self.links, faulted, lambda s, _: is_closed(s) and not self.remote[s]) if remote else faulted
            )
            pieces = self._pieces(found.left, region, fed_by, is_closed, remote)
            for piece, feeding in self._fed(pieces, found.left, fed_by, is_closed, remote, delay):
                piece.after = fed_by.get(feeding, -1)
                fed_by |= dict.fromkeys(piece.segments, len(found.steps))
                found.steps.append(piece)
                found.left -= set(piece.segments)
                changed |= dict.fromkeys(piece.opens, False) | ({piece.closes: True} if piece.closes >= 0 else {})
        return found

    def _pieces(
        self, dark: set[int], region: set[int], fed_by: dict[int, int], is_closed: Callable[[int], bool], remote: bool
    ) -> list[Step]:
        """The parts of what is off that hang together without the region, and the de-energised ones next to them."""
        pieces, starts, seen = [], sorted(dark - region), set(region)
        for start in starts:
            if start in seen:
                continue
            segments = list(flood(self.links, [start], lambda s, far: far not in region and is_closed(s)))
            seen.update(segments)
            links = [link for at in segments for link in self.links[at]]
            starts += [far for _, far in links if far >= self._live and far not in fed_by]
            pieces.append(Step(segments, [s for s, far in links if far in region and is_closed(s)], remote=remote))
        return pieces

    def _fed(
        self,
        pieces: list[Step],
        dark: set[int],
        fed_by: dict[int, int],
        is_closed: Callable[[int], bool],
        remote: bool,
        delay: Delay,
    ) -> list[tuple[Step, int]]:
        """The pieces on the cheapest ways to loads, each with its `closes` set and the segment that feeds it."""
        piece_of = {segment: at for at, piece in enumerate(pieces) for segment in piece.segments}
        ways: list[_Way] = []
        onward: list[list[_Way]] = [[] for _ in pieces]
        for segment, at in piece_of.items():
            if self._is_source[segment]:
                ways.append((0.0, "", -1, at, -1))
            for switch, far in self.links[segment]:
                if not is_closed(switch) and (self.remote[switch] or not remote):
                    minutes, name = delay(switch)
                    cost = _MANUAL * (not self.remote[switch]) + _TIE * (not self.closed[switch]) + _MINUTE * minutes
                    way = cost, name, switch, at, far
                    if far in piece_of:
                        onward[piece_of[far]].append(way)
                    elif far in fed_by or (far < self._live and far not in dark):
                        ways.append(way)
        heapq.heapify(ways)
        fed_from: dict[int, int] = {}
        while ways:
            cost, _, switch, at, feeding = heapq.heappop(ways)
            if at not in fed_from:
                fed_from[at], pieces[at].closes = feeding, switch
                for more, name, next_switch, piece, segment in onward[at]:
                    heapq.heappush(ways, (cost + more, name, next_switch, piece, segment))
        needed = set()
        for at in reversed(fed_from):
            if at in needed or any(self.has_loads[segment] for segment in pieces[at].segments):
                needed |= {at, piece_of.get(fed_from[at], -1)}
        return [(pieces[at], feeding) for at, feeding in fed_from.items() if at in needed]
