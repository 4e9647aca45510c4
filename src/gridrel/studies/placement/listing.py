"""The tree model's best placements in the whole grid."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from gridrel.studies.placement.assembly import Assembly
from gridrel.studies.placement.choices import Choices, stations_of
from gridrel.studies.placement.model import Tree, TreeModel
from gridrel.studies.placement.trees import Goal, Options, best_options, stations_used

_LEAST_CAP = 4


@dataclass(frozen=True)
class Listing:
    """For one count of stations."""

    placements: list[tuple[int, ...]]
    """From the best in the model on."""
    figures: list[float]
    bound: float
    """No placement that is not listed has a lower figure."""


def list_best(model: TreeModel, goal: Goal) -> dict[int, Listing]:
    """By count.

    A tree first works out only a few stations of its own. Any more go as one stand-in, with the best figure that more
    can reach. A tree whose stand-in comes out among the best is worked out further.
    """
    stations = len(goal.candidates.names)
    used = [stations_used(tree, goal.candidates) for tree in model.trees]
    uses = Counter(station for each in used for station in each)
    owned = [sum(count == uses[station] for station, count in Counter(each).items()) for each in used]
    caps = _first_caps(model.trees, goal)
    idle = _idle([station for station in range(stations) if station not in uses], goal)
    options: dict[int, Options] = {}
    again = set(range(len(used)))
    width, to_beat = goal.keep + goal.room // 100, None
    while True:
        for at in sorted(again):
            found = best_options(model.trees[at], goal, uses, caps[at])
            options[at] = _with_stand_ins(found, caps[at], min(owned[at], goal.most), stations + at)
        best = Assembly([*options.values(), idle], goal, uses).run(width, to_beat)
        again = {at for members in best.choices.members for at in stations_of(members >> stations)}
        for at in again:
            caps[at] *= 2
        if not again:
            last_kept = best.last_kept(goal.keep)
            if to_beat is not None or (best.dropped >= last_kept)[1:].all():
                break
            width, to_beat = goal.keep + goal.room // 4, last_kept * (1 + 1e-9)

    figure, choices, listings = best.figure + model.rest[goal.column], best.choices, {}
    bounds = np.minimum(last_kept, best.dropped) + model.rest[goal.column]
    for count in range(1, goal.most + 1):
        rows = np.flatnonzero(choices.settled == count)
        rows = rows[np.argsort(figure[rows], kind="stable")]
        bound = (figure + choices.margin)[rows].min(initial=bounds[count])
        bound = bound if all(each.whole for each in options.values()) else -np.inf
        placements = [stations_of(members) for members in choices.members[rows]]
        listings[count] = Listing(placements, figure[rows].tolist(), float(bound))
    return listings


def _first_caps(trees: list[Tree], goal: Goal) -> list[int]:
    """A guess, by what is at stake in each tree. It bears on the time alone."""
    stakes = [
        sum(float(s.exposure.sum()) for s in tree.segments) * sum(float(s.weights[goal.column]) for s in tree.segments)
        for tree in trees
    ]
    total = sum(stakes) or 1
    return [max(_LEAST_CAP, 2 + int(2 * goal.most * stake / total)) for stake in stakes]


def _idle(stations: list[int], goal: Goal) -> Options:
    """The options of the stations that change nothing in the model."""
    sets = [each for count in range(goal.most + 1) for each in islice(combinations(stations, count), goal.keep)]
    members = np.array([sum(1 << station for station in each) for each in sets], object)
    counts, none = np.array([len(each) for each in sets]), np.zeros((len(sets), 0), np.bool_)
    return Options(np.zeros(len(sets)), Choices({}, none, counts, members, np.full(len(sets), np.inf)), whole=True)


def _with_stand_ins(options: Options, cap: int, most: int, bit: int) -> Options:
    """The lumped rows, marked by `bit`, for each count that they stand for."""
    lumped = options.choices.settled > cap
    plain, counts = np.flatnonzero(~lumped), np.arange(cap + 1, most + 1)
    rows = np.append(plain, np.tile(np.flatnonzero(lumped), len(counts)))
    choices = options.choices[rows]
    choices.settled[len(plain) :] = np.repeat(counts, np.count_nonzero(lumped))
    choices.members[len(plain) :] = 1 << bit
    return Options(options.figure[rows], choices, options.whole)
