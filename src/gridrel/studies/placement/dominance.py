"""Which rows of a dynamic programme can still end among the best."""

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints, runs

_FIRST_RIVALS = 8
_MOST_PAIRS = 1 << 19


def survivors(
    kinds: Floats, figure: Floats, risks: Floats, margin: Floats, keep: int, room: int, thorough: bool = True
) -> tuple[Ints, Floats]:
    """The rows to go on with, and their `Choices.margin`.

    Only rows with the same `kinds` are rivals. However it goes on, a row ends at most by the sum of its `risks`, where
    they exceed a rival's, further above that rival than it is now. It is dropped if `keep` rivals are sure to end no
    worse. If more than about `room` rows remain, some are dropped all the same, and the margins account for them.
    Unless `thorough`, only rivals with the same risks are looked for.
    """
    risks = risks[:, (risks != risks[:1]).any(axis=0)]
    kinds = kinds[:, (kinds != kinds[:1]).any(axis=0)]
    total = risks.sum(axis=1)
    order = np.lexsort((figure, total, *kinds.T))
    kind = np.empty(len(order), np.int64)
    kind[order] = np.cumsum(_starts(kinds[order]))
    run = np.cumsum(_starts(np.column_stack([kind[order], risks[order]])))
    rows = order[_ranks(run) < keep]

    if thorough and risks.shape[1]:
        rows = rows[np.lexsort((total[rows], figure[rows], kind[rows]))]
        rows = _unbeaten(rows, kind, figure, risks, keep)
    cramped = rows[:0]
    if thorough and len(rows) > room:
        fits = _spread(kind[rows], keep, room)
        rows, cramped = rows[fits], rows[~fits]

    if len(cramped) or np.isfinite(margin).any():
        margin = margin.copy()
        margin[cramped] = np.minimum(margin[cramped], 0)
        _hand_on(np.setdiff1d(np.flatnonzero(np.isfinite(margin)), rows), rows, kind, figure, risks, margin)
    return rows, margin[rows]


def _starts(ordered: Floats) -> Ints:
    starts = np.ones(len(ordered), np.int64)
    starts[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return starts


def _ranks(ascending: Ints) -> Ints:
    """Each entry's place among the equal ones."""
    return np.arange(len(ascending)) - np.searchsorted(ascending, ascending)


def _worst_lead(one: Ints, other: Ints, figure: Floats, risks: Floats) -> Floats:
    """The most by which `one` can end above `other`."""
    lead: Floats = figure[one] - figure[other] + np.maximum(risks[one] - risks[other], 0).sum(axis=1)
    return lead


def _unbeaten(rows: Ints, kind: Ints, figure: Floats, risks: Floats, keep: int) -> Ints:
    """Of rows sorted by kind and figure. Each round holds all against the next few of their kind."""
    beaten, tried, rivals = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.bool_), _FIRST_RIVALS + keep
    pairs = 0
    while pairs < _MOST_PAIRS:
        waiting = np.flatnonzero(~tried)
        rank = _ranks(kind[rows[waiting]])
        if not rank.any():
            break
        rivals = max(min(rivals, _MOST_PAIRS // len(waiting)), keep)
        later, earlier = runs(np.arange(len(waiting)) - rank, np.minimum(rank, rivals))
        pairs += len(later)
        beats = _worst_lead(rows[waiting[earlier]], rows[waiting[later]], figure, risks) <= 0
        beaten += np.bincount(waiting[later[beats]], minlength=len(rows))
        tried[waiting[rank < rivals]] = True
        stays = beaten < keep
        rows, beaten, tried, rivals = rows[stays], beaten[stays], tried[stays], 2 * rivals
    return rows


def _spread(kind: Ints, keep: int, room: int) -> Flags:
    """The first `keep` of each kind, and an even sample of the others."""
    rank = _ranks(kind)
    first = rank < keep
    taken = int(np.count_nonzero(first))
    step = -(-(len(kind) - taken) // max(room - taken, room // 4, 1))
    fits: Flags = first | ((rank - keep + 1) % max(step, 1) == 0)
    return fits


def _hand_on(dropped: Ints, rows: Ints, kind: Ints, figure: Floats, risks: Floats, margin: Floats) -> None:
    """Book the margin of each dropped row to the kept one of its kind that is least likely to end above it."""
    first = np.searchsorted(kind[rows], kind[dropped])
    counts = np.searchsorted(kind[rows], kind[dropped], side="right") - first
    for chunk in np.array_split(np.arange(len(dropped)), int(counts.sum()) // _MOST_PAIRS + 1):
        if len(chunk):
            which, rival = runs(first[chunk], counts[chunk])
            lead = _worst_lead(rows[rival], dropped[chunk][which], figure, risks)
            least = np.minimum.reduceat(lead, np.cumsum(counts[chunk]) - counts[chunk])
            best = np.flatnonzero(lead == least[which])
            best = best[_ranks(which[best]) == 0]
            np.minimum.at(margin, rows[rival[best]], margin[dropped[chunk]] - least)
