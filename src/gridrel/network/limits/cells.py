"""The parts of a grid whose load flows do not depend on each other."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridrel.core.arrays import Flags, Ints, offsets_of, runs
from gridrel.core.graph import components


@dataclass(frozen=True)
class Members:
    """Items by group."""

    offsets: Ints
    items: Ints

    @staticmethod
    def by(group: Ints, groups: int) -> "Members":
        """Items with a negative group are left out."""
        items = np.flatnonzero(group >= 0)
        items = items[np.argsort(group[items], kind="stable")]
        return Members(offsets_of(np.bincount(group[items], minlength=groups)), items)

    def counts(self, groups: Ints) -> Ints:
        return self.offsets[groups + 1] - self.offsets[groups]

    def of(self, groups: Ints) -> tuple[Ints, Ints]:
        """Every item of each of `groups`, as an index into `groups` and the item."""
        index, at = runs(self.offsets[groups], self.counts(groups))
        return index, self.items[at]


@dataclass(frozen=True)
class Cells:
    """A source holds its voltage, so what hangs on it falls into cells: a feeder, or a transformer with all it feeds.

    A source with the nodes that closed switches alone join to it is a cell too, a stiff one.
    """

    of_terminal: Ints
    place: Ints
    """By terminal: its number within its cell."""
    terminals: Members
    switches: Members
    branches: Members
    stiff: Flags
    neighbours: list[set[int]]
    """The stiff cells that a cell hangs on, or the cells that hang on a stiff one."""
    at_switch: Ints
    """Two rows: the cells of each switch's ends."""

    def touched_by(self, switches: Iterable[int]) -> set[int]:
        """The cells whose load flow changes when these switches leave their normal position, with their sources."""
        cells: set[int] = set()
        for switch in switches:
            near, far = self.at_switch[:, switch].tolist()
            cells |= {near, far}
            if near == far and self.stiff[near]:
                cells |= self.neighbours[near]
        return self.with_sources(cells)

    def with_sources(self, cells: set[int]) -> set[int]:
        return cells.union(*(self.neighbours[cell] for cell in cells if not self.stiff[cell]))


def find_cells(switch_ends: Ints, branch_ends: Ints, closed: Flags, sources: Ints, nodes: int, terminals: int) -> Cells:
    near, far = switch_ends[:, closed]
    couples = (near < nodes) & (far < nodes)
    bus = components(near[couples], far[couples], terminals)
    is_stiff = np.isin(bus, bus[sources])
    middle = nodes + np.arange(branch_ends.shape[1])  # the branch's own point, which is no terminal
    one, other = np.concatenate([near, middle, middle]), np.concatenate([far, *branch_ends])
    alike = is_stiff[one] == is_stiff[other]

    is_terminal = np.arange(terminals) < nodes
    is_terminal[switch_ends] = is_terminal[branch_ends] = True
    cell = components(one[alike], other[alike], terminals)
    count = int(cell.max()) + 1
    stiff = np.zeros(count, np.bool_)
    stiff[cell[sources]] = True
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for here, there in zip(cell[one[~alike]].tolist(), cell[other[~alike]].tolist(), strict=True):
        neighbours[here].add(there)
        neighbours[there].add(here)

    members = Members.by(np.where(is_terminal, cell, -1), count)
    place = np.zeros(terminals, np.int64)
    place[members.items] = np.arange(len(members.items)) - members.offsets[cell[members.items]]
    at_switch = cell[switch_ends]
    switches = Members.by(np.where(stiff[at_switch[0]], at_switch[1], at_switch[0]), count)
    return Cells(cell, place, members, switches, Members.by(cell[middle], count), stiff, neighbours, at_switch)
