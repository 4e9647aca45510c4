"""All settings of an area that differ in their load flow."""

from collections.abc import Collection
from math import log

import numpy as np

from gridrel.core.graph import flood
from gridrel.network.limits.areas import SUPPLY, Area, Setting

_VISITS_PER_SETTING = 100

_Path = tuple[int, int, tuple[int, ...], tuple[int, ...]]
"""Two vertices, with the switches and the bare vertices between them."""


def all_settings(
    area: Area, faulted: frozenset[int], required: Collection[int], above: int, loops: bool, most: int
) -> list[tuple[int, Setting]] | None:
    """Those that supply the `required` vertices and are worth more than `above`, each with its worth, the best first.

    Of equal ones, those with fewer closed ties come first. None if there are more than about `most`.
    """
    paths = _paths(area, faulted)
    at: dict[int, list[tuple[int, int]]] = {SUPPLY: []}
    for number, (near, far, _, _) in enumerate(paths):
        at.setdefault(near, []).append((number, far))
        at.setdefault(far, []).append((number, near))
    if len(at) ** 2 > most * _VISITS_PER_SETTING or (loops and len(paths) - len(at) + 1 > most.bit_length()):
        return None
    if _log_of_trees(paths, list(at)) > log(max(most, 1)):
        return None
    sources = area.sources - faulted
    needed, base = set(required) - sources, sum(area.worth[vertex] for vertex in sources)

    def within_reach(opened: int) -> int:
        """The worth of all that the other paths can supply; -1 if a required vertex is not among it."""
        reached = flood(at, [SUPPLY], lambda number, _: not opened >> number & 1)
        return base + sum(map(area.worth.__getitem__, reached)) if needed <= reached.keys() else -1

    found: list[tuple[int, Setting]] = []
    visits = 0
    stack: list[tuple[frozenset[int], tuple[tuple[int, int], ...], int, int, int]]
    stack = [(frozenset([SUPPLY]), tuple(at[SUPPLY]), 0, 0, within_reach(0))]
    while stack:
        live, front, closed, opened, worth = stack.pop()
        visits += 1
        if len(found) > most or visits > most * _VISITS_PER_SETTING:
            return None
        if worth <= above:
            continue
        if not front:
            chosen = [path for number, path in enumerate(paths) if closed >> number & 1]
            switches = frozenset(switch for path in chosen for switch in path[2])
            if loops or not area.is_meshed or not area.closes_loop(switches):
                found.append((worth, Setting(live.union(sources, *(path[3] for path in chosen)), switches)))
            continue
        (number, vertex), front, bit = front[-1], front[:-1], 1 << front[-1][0]
        if (closed | opened) & bit:
            stack.append((live, front, closed, opened, worth))
        elif vertex in live:
            stack.append((live, front, closed, opened | bit, worth))
            if loops or (area.is_meshed and area.ties.isdisjoint(paths[number][2])):
                stack.append((live, front, closed | bit, opened, worth))
        else:
            visits += len(at)
            stack.append((live, front, closed, opened | bit, within_reach(opened | bit)))
            onward = tuple(each for each in at[vertex] if each[0] != number)
            stack.append((live | {vertex}, front + onward, closed | bit, opened, worth))
    return sorted(found, key=lambda each: (-each[0], len(each[1].closed & area.ties)))


def _log_of_trees(paths: list[_Path], vertices: list[int]) -> float:
    """Of the number of radial settings that supply every vertex, by Kirchhoff's theorem."""
    if len(paths) < len(vertices):
        return 0.0
    number = {vertex: at for at, vertex in enumerate(vertices)}
    near, far = np.array([(number[one], number[other]) for one, other, _, _ in paths]).T
    laplacian = np.zeros((len(vertices), len(vertices)))
    np.add.at(laplacian, (np.append(near, far), np.append(far, near)), -1)
    laplacian -= np.diag(laplacian.sum(axis=1))
    return round(float(np.linalg.slogdet(laplacian[1:, 1:])[1]), 6)


def _paths(area: Area, faulted: frozenset[int]) -> list[_Path]:
    """The edges, with all sources as one vertex, bare dead ends cut off, and switches in series as one."""
    paths: dict[int, _Path] = {}
    at: list[list[int]] = [[] for _ in area.at]
    for switch, ends in area.edges.items():
        if faulted.isdisjoint(ends):
            near, far = (SUPPLY if vertex in area.sources else vertex for vertex in ends)
            paths[switch] = near, far, (switch,), ()
            at[near].append(switch)
            at[far].append(switch)
    queue = [vertex for vertex, passive in enumerate(area.passive) if passive]
    for vertex in queue:
        names = at[vertex]
        if not area.passive[vertex] or len(names) not in (1, 2) or len(set(names)) < len(names):
            continue
        parts, at[vertex] = [paths.pop(name) for name in names], []
        others = [part[0] + part[1] - vertex for part in parts]
        at[others[-1]].remove(names[-1])
        if len(names) == 1:
            queue.append(others[0])
        else:
            at[others[1]].append(names[0])
            paths[names[0]] = others[0], others[1], parts[0][2] + parts[1][2], (*parts[0][3], vertex, *parts[1][3])
    return list(paths.values())
