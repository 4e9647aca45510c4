"""Settings that grow outward from the supply: first along the normal paths, then over one tie after another."""

from collections.abc import Collection

from gridrel.network.limits.areas import Area, Setting

Tree = dict[int, tuple[int, int, int]]
"""For each supplied vertex, in the order of growth: its switch, its parent, and the last tie before it. -1 is none."""


def seed(area: Area, faulted: frozenset[int]) -> Tree:
    return dict.fromkeys(sorted(area.sources - faulted), (-1, -1, -1))


def grown(
    area: Area, faulted: frozenset[int], start: Tree, banned: Collection[int] = (), first: int = -1
) -> tuple[Tree, list[int]]:
    """`start` with all that can be reached without the `banned` switches, and the ties that were there to choose from.

    The tie `first` is taken before the others.
    """
    tree, queue = dict(start), list(start)
    waiting: list[tuple[int, int, int]] = []
    choices: dict[int, None] = {}
    while True:
        for vertex in queue:
            tie = tree[vertex][2]
            for switch, other, usual in area.at[vertex]:
                if other in tree or other in faulted or switch in banned:
                    continue
                if usual:
                    tree[other] = switch, vertex, tie
                    queue.append(other)
                else:
                    waiting.append((switch, vertex, other))
        waiting = [each for each in waiting if each[2] not in tree]
        if not waiting:
            return tree, list(choices)
        choices.update(dict.fromkeys(switch for switch, _, _ in waiting))
        switch, vertex, other = next((each for each in waiting if each[0] == first), waiting[0])
        tree[other], queue = (switch, vertex, switch), [other]


def setting_of(area: Area, tree: Tree) -> Setting:
    """The tree without its bare ends. Normally closed loops stay closed where one tie, or none, feeds both sides."""
    needed, closed = set(), []
    if area.is_meshed:
        for switch, near, far in area.usual:
            if near not in tree or far not in tree or switch in (tree[near][0], tree[far][0]):
                continue
            if tree[near][2] == tree[far][2]:
                closed.append(switch)
                needed |= {near, far}
    for vertex, (switch, parent, _) in reversed(tree.items()):
        if vertex in needed or not area.passive[vertex]:
            needed.add(vertex)
            if parent >= 0:
                needed.add(parent)
                closed.append(switch)
    return Setting(needed, frozenset(closed))
