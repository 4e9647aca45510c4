"""The kernel that follows faults from the trip to the last useful switching, and records who is off when.

One query answers "who is off at this time?". The faulted region is flooded from the fault over the switches that are
closed and cannot be operated yet. Cutting it and the tripped switches out of the spanning forest leaves pieces, each a
few intervals of segments. Pieces are joined over the chords that are closed or can be; what is not joined to a source
is off. Faults with the same region share a query, and part where their regions do.

All that is compiled stays in this file: see `gridrel.core.jit`. So it has its own flood fill and union-find, which
reuse their arrays from query to query.
"""

from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Flags, Floats, Ints
from gridrel.core.jit import helper, part

_TRIP = -1.0
"""The time at which protection acts: before any switch can be operated, even one whose time is 0."""
_FAULTED = -1
"""Instead of a piece, for an interval that lies in the faulted region."""


class Grid(NamedTuple):
    """The arrays of `gridrel.network.grid.topology.Topology` that the kernel reads, and each switch's time."""

    live: int
    parent: Ints
    feeding_switch: Ints
    subtree_stop: Ints
    link_offsets: Ints
    link_segment: Ints
    link_switch: Ints
    chord_offsets: Ints
    chord_segment: Ints
    chord_switch: Ints
    load_offsets: Ints
    closed: Flags
    """A copy, in which the kernel opens the tripped switches."""
    protective: Flags
    switching_h: Floats


class _Region(NamedTuple):
    """The segments that a fault reaches."""

    stamp: Ints
    """One number, raised for each query, so that nothing has to be cleared."""
    reached: Ints
    """By segment: the stamp of the last query that reached it."""
    members: Ints
    label: Ints
    """By segment: the segment from which it was flooded."""


class _Pieces(NamedTuple):
    """What is left of the forest. A piece goes by its top segment; the one after the last segment is the supply."""

    tops: Ints
    nesting: Ints
    joined: Ints
    """By piece: a union-find forest, in which the higher number is the root."""
    found: Ints
    """By de-energised segment: the stamp of the last query that made it a piece."""
    start: Ints
    """By interval, as are the next three."""
    stop: Ints
    piece: Ints
    wait_h: Floats
    """The earliest time of the interval's chords that cannot be closed yet."""
    spare: Ints
    """Two columns for sorting and for the ranges."""


class _Faults(NamedTuple):
    """The faults, and an order in which those that have shared all their regions so far are next to each other."""

    first: Ints
    second: Ints
    order: Ints
    keys: Ints
    """In that order: the fault's region at the time at which it is next looked at."""


class _Answer(NamedTuple):
    """What a query finds."""

    region_size: int
    intervals: int
    loads_off: int
    next_h: float
    """No load returns before this time. For the query of the trip, `_trip` gives that time instead."""


class Contingencies(NamedTuple):
    """Faults that are traced one by one, with a row each. -1 stands for none."""

    faulted: Ints
    """The segments with a fault, and in the next those that are out of service and isolated already."""
    isolated: Ints
    blind: Ints
    """The breaker that fails to trip, and in the next the one that trips needlessly."""
    opened: Ints
    below_opened: Ints
    """The segment that the `opened` switch feeds in the forest."""


class Stages(NamedTuple):
    start_h: Floats
    """By stage: the time after the fault from which it holds."""
    off: tuple[Ints, Ints, Ints]
    """The fields of `LoadSets`: by stage, the loads that are off."""


class StageTree(NamedTuple):
    """As in `OutageStructure`, by fault instead of by outage."""

    first_stage: Ints
    last_stage: Ints
    parent: Ints
    stages: Stages


class StageLists(NamedTuple):
    """`offsets[c]:offsets[c + 1]` are the stages of contingency `c`. The last two are as in `Traced`."""

    offsets: Ints
    stages: Stages
    tripping_fault: Ints
    tripped_switch: Ints


def trace(grid: Grid, first: Ints, second: Ints) -> StageTree:
    """The stages of the faults that lie on the segments `first` and `second`, with `first <= second`."""
    count = len(first)
    by_fault = np.empty((2, count), np.int64)
    tripped, trips = np.empty((len(grid.closed), 2), np.int64), 0
    region, pieces = _workspace(len(grid.parent), count)
    faults = _Faults(first, second, np.arange(count), np.empty(count, np.int64))
    first_stage, last_stage = by_fault[0], by_fault[1]
    _sort_by_trip(grid, region, pieces, faults, tripped)

    # numba takes the type of a list from a first entry, which the result leaves out.
    parents, starts_h, loads_off, offsets, range_start, range_stop = [0], [0.0], [0], [0], [0], [0]
    # A task is a span of the faults, sorted by their keys at a time, and the stage that they are in until then.
    tasks = [(0, count, -1, _TRIP)]
    root = -1
    while len(tasks) and count:
        low, stop, stage, time = tasks.pop()
        key, high = faults.keys[low], low + 1
        while high < stop and faults.keys[high] == key:
            high += 1
        if high < stop:
            tasks.append((high, stop, stage, time))
        if time == _TRIP:  # the stack has worked off all that followed from the previous trip
            for trip in range(trips):
                grid.closed[tripped[trip, 0]] = True
            trips = 0

        size, intervals, loads, next_h = _query(grid, region, pieces, tripped, trips, key, time)
        if time == _TRIP:
            trips, next_h = _trip(grid, region, size, pieces, intervals, tripped)
            root = len(parents) - 1
        if time == _TRIP or loads < loads_off[stage + 1]:
            for at in range(_ranges_off(grid, pieces, intervals)):
                range_start.append(pieces.spare[at, 0])
                range_stop.append(pieces.spare[at, 1])
            offsets.append(len(range_start) - 1)
            parents.append(stage)
            starts_h.append(max(time, 0.0))
            loads_off.append(loads)
            stage = len(parents) - 2

        if loads and next_h < np.inf:
            _sort_by_region(grid, region, faults, low, high, next_h, pieces.spare)
            tasks.append((low, high, stage, next_h))
        else:
            for at in range(low, high):
                first_stage[faults.order[at]], last_stage[faults.order[at]] = root, stage

    found = _stages(starts_h, offsets, range_start, range_stop)
    return StageTree(first_stage, last_stage, np.array(parents)[1:], found)


def trace_each(grid: Grid, given: Contingencies, settled: bool) -> StageLists:
    """The stages of each contingency on its own; if `settled`, only the one in which every switch can be operated."""
    region, pieces = _workspace(len(grid.parent), 0)
    tripped = np.empty((len(grid.closed) + 1, 2), np.int64)
    stages, starts_h, offsets, range_start, range_stop, tripping, switches = [0], [0.0], [0], [0], [0], [0], [0]
    for row in range(len(given.blind)):
        blind, opened = given.blind[row], given.opened[row]
        if blind >= 0:
            grid.protective[blind] = False
        time, trips, loads_off, entry_h = np.inf if settled else _TRIP, 0, -1, -np.inf
        while True:
            size, next_h = _spread(grid, region, given, row, time)
            _, intervals, loads, next_h = _look(grid, region, size, pieces, tripped, trips, time, next_h)
            if time == _TRIP and entry_h == -np.inf:
                trips, entry_h = _trip(grid, region, size, pieces, intervals, tripped)
                for trip in range(trips):
                    tripping.append(row)
                    switches.append(tripped[trip, 0])
                next_h = entry_h
                if opened >= 0 and grid.closed[opened]:
                    grid.closed[opened] = False
                    tripped[trips, 0], tripped[trips, 1] = opened, given.below_opened[row]
                    trips += 1
                    continue
            elif time == _TRIP:
                next_h = min(next_h, entry_h)
            if loads_off < 0 or loads < loads_off:
                for at in range(_ranges_off(grid, pieces, intervals)):
                    range_start.append(pieces.spare[at, 0])
                    range_stop.append(pieces.spare[at, 1])
                offsets.append(len(range_start) - 1)
                starts_h.append(0.0 if loads_off < 0 else time)
                loads_off = loads
            if loads == 0 or next_h == np.inf:
                break
            time = next_h
        stages.append(len(starts_h) - 1)
        for trip in range(trips):
            grid.closed[tripped[trip, 0]] = True
        if blind >= 0:
            grid.protective[blind] = True

    found = _stages(starts_h, offsets, range_start, range_stop)
    return StageLists(np.array(stages), found, np.array(tripping)[1:], np.array(switches)[1:])


@part
def _stages(starts_h: list[float], offsets: list[int], range_start: list[int], range_stop: list[int]) -> Stages:
    return Stages(np.array(starts_h)[1:], (np.array(offsets), np.array(range_start)[1:], np.array(range_stop)[1:]))


@part
def _workspace(segments: int, faults: int) -> tuple[_Region, _Pieces]:
    by_segment = np.zeros((8, segments + 1), np.int64)
    by_interval = np.empty((3, 2 * segments + 2), np.int64)
    pieces = _Pieces(
        tops=by_segment[4],
        nesting=by_segment[5],
        joined=by_segment[6],
        found=by_segment[7],
        start=by_interval[0],
        stop=by_interval[1],
        piece=by_interval[2],
        wait_h=np.empty(2 * segments + 2),
        spare=np.empty((max(segments, faults), 2), np.int64),
    )
    pieces.joined[segments] = segments
    return _Region(by_segment[0, :1], by_segment[1], by_segment[2], by_segment[3]), pieces


@helper
def _spread(grid: Grid, region: _Region, given: Contingencies, row: int, time: float) -> tuple[int, float]:
    """Fill `region` for a contingency, as `_flood` does. What is isolated is in it, but passes no fault on."""
    region.stamp[0] += 1
    size, next_h = 0, np.inf
    for at in range(given.isolated.shape[1]):
        segment = given.isolated[row, at]
        if segment >= 0 and region.reached[segment] != region.stamp[0]:
            region.reached[segment], region.members[size] = region.stamp[0], segment
            size += 1
    for at in range(given.faulted.shape[1]):
        if given.faulted[row, at] >= 0:
            size, shrinks_h = _flood(grid, region, given.faulted[row, at], time, size)
            next_h = min(next_h, shrinks_h)
    return size, next_h


@helper
def _sort_by_region(
    grid: Grid, region: _Region, faults: _Faults, low: int, high: int, time: float, spare: Ints
) -> None:
    """Key and sort a span of the faults by their regions at `time`: a segment of each of the two, as one number."""
    region.stamp[0] += 1
    for at in range(low, high):
        key = 0
        for seed in (faults.first[faults.order[at]], faults.second[faults.order[at]]):
            _flood(grid, region, seed, time, 0)
            key = key * len(grid.parent) + region.label[seed]
        faults.keys[at] = key
    _sort(faults.keys, faults.order, low, high, spare)


@helper
def _sort_by_trip(grid: Grid, region: _Region, pieces: _Pieces, faults: _Faults, tripped: Ints) -> None:
    """Key and sort all faults so that those that trip the same switches are together.

    A failed switch can lie in two protection zones. If the second goes dark with the first anyway, as behind a fuse, it
    changes nothing about the trip, and the fault takes the first zone's key.
    """
    segments, count = len(grid.parent), len(faults.order)
    _sort_by_region(grid, region, faults, 0, count, _TRIP, pieces.spare)
    queried, intervals = -1, 0
    for at in range(count):
        alone = faults.keys[at] // segments * (segments + 1)
        if faults.keys[at] == alone:
            continue
        if alone != queried:
            queried, intervals = alone, _query(grid, region, pieces, tripped, 0, alone, _TRIP).intervals
        if not _is_supplied(grid, pieces, intervals, faults.second[faults.order[at]]):
            faults.keys[at] = alone
    _sort(faults.keys, faults.order, 0, count, pieces.spare)


@helper
def _query(grid: Grid, region: _Region, pieces: _Pieces, tripped: Ints, trips: int, key: int, time: float) -> _Answer:
    """Fill `region` and `pieces` for the faults with this key."""
    region.stamp[0] += 1
    size, next_h = 0, np.inf
    for seed in (key // len(grid.parent), key % len(grid.parent)):
        size, shrinks_h = _flood(grid, region, seed, time, size)
        next_h = min(next_h, shrinks_h)
    return _look(grid, region, size, pieces, tripped, trips, time, next_h)


@helper
def _look(
    grid: Grid, region: _Region, size: int, pieces: _Pieces, tripped: Ints, trips: int, time: float, next_h: float
) -> _Answer:
    """The part of a query that follows once the region is known."""
    intervals, recloses_h = _cut(grid, region, size, pieces, tripped, trips, time)
    loads, next_h = 0, min(next_h, recloses_h)
    for at in range(_join(grid, region, pieces, intervals, time)):
        if _is_off(pieces, pieces.piece[at]):
            loads += grid.load_offsets[pieces.stop[at]] - grid.load_offsets[pieces.start[at]]
            next_h = min(next_h, pieces.wait_h[at])
    return _Answer(size, intervals, loads, next_h)


@helper
def _flood(grid: Grid, region: _Region, seed: int, time: float, size: int) -> tuple[int, float]:
    """Add all that `seed` cannot be parted from at `time` to the region's `size` members.

    Returns the new size, and the earliest time of the switches that were crossed.
    """
    stamp, earliest_h = region.stamp[0], np.inf
    if region.reached[seed] == stamp:
        return size, earliest_h
    region.reached[seed], region.label[seed], region.members[size] = stamp, seed, seed
    at, size = size, size + 1
    while at < size:
        segment = region.members[at]
        at += 1
        for link in range(grid.link_offsets[segment], grid.link_offsets[segment + 1]):
            switch, other = grid.link_switch[link], grid.link_segment[link]
            if region.reached[other] == stamp or not grid.closed[switch]:
                continue
            if grid.protective[switch] if time == _TRIP else grid.switching_h[switch] <= time:
                continue
            region.reached[other], region.label[other], region.members[size] = stamp, seed, other
            size += 1
            earliest_h = min(earliest_h, grid.switching_h[switch])
    return size, earliest_h


@helper
def _cut(
    grid: Grid, region: _Region, size: int, pieces: _Pieces, tripped: Ints, trips: int, time: float
) -> tuple[int, float]:
    """Cut the region and the switches that are still tripped out of the forest.

    Returns the number of intervals that the live segments fall into, and the earliest time of those switches.
    """
    stamp, tops, earliest_h = region.stamp[0], 0, np.inf
    for at in range(size):
        segment = region.members[at]
        if segment >= grid.live:
            continue
        if grid.parent[segment] < 0 or region.reached[grid.parent[segment]] != stamp:
            pieces.tops[tops] = segment
            tops += 1
        child = segment + 1
        while child < grid.subtree_stop[segment]:
            if region.reached[child] != stamp:
                pieces.tops[tops] = child
                tops += 1
            child = grid.subtree_stop[child]
    for trip in range(trips):
        switch, child = tripped[trip, 0], tripped[trip, 1]
        if grid.switching_h[switch] > time:
            earliest_h = min(earliest_h, grid.switching_h[switch])
            if child >= 0 and region.reached[child] != stamp and region.reached[grid.parent[child]] != stamp:
                pieces.tops[tops] = child
                tops += 1
    _sort(pieces.tops, pieces.nesting, 0, tops, pieces.spare)  # `nesting` is idle, and stands in as the payload
    return _lay_out(grid, region, pieces, tops), earliest_h


@helper
def _sort(keys: Ints, payload: Ints, low: int, high: int, spare: Ints) -> None:
    """Merge sort of a span of `keys`, and of `payload` with it. NumPy's sorts allocate, and are slow to compile."""
    width = 1
    while width < high - low:
        for middle in range(low + width, high, 2 * width):
            if keys[middle - 1] <= keys[middle]:
                continue
            for at in range(width):
                spare[at, 0], spare[at, 1] = keys[middle - width + at], payload[middle - width + at]
            left, right, stop, to = 0, middle, min(middle + width, high), middle - width
            while left < width:
                if right < stop and keys[right] < spare[left, 0]:
                    keys[to], payload[to] = keys[right], payload[right]
                    right += 1
                else:
                    keys[to], payload[to] = spare[left, 0], spare[left, 1]
                    left += 1
                to += 1
        width *= 2


@helper
def _lay_out(grid: Grid, region: _Region, pieces: _Pieces, tops: int) -> int:
    """Turn the nested subtrees of the sorted tops into intervals, each owned by the innermost. Some may be empty."""
    supply, stamp = len(grid.parent), region.stamp[0]
    pieces.start[0], pieces.piece[0] = 0, supply
    intervals, depth = 1, 0
    for at in range(tops + 1):
        top = pieces.tops[at] if at < tops else grid.live
        while depth > 0 and grid.subtree_stop[pieces.start[pieces.nesting[depth - 1]]] <= top:
            depth -= 1
            pieces.start[intervals] = grid.subtree_stop[pieces.start[pieces.nesting[depth]]]
            pieces.piece[intervals] = pieces.piece[pieces.nesting[depth - 1]] if depth else supply
            intervals += 1
        if at < tops:
            pieces.start[intervals] = pieces.joined[top] = top
            pieces.piece[intervals] = _FAULTED if region.reached[top] == stamp else top
            pieces.nesting[depth] = intervals
            intervals, depth = intervals + 1, depth + 1
    for at in range(intervals):
        pieces.stop[at] = pieces.start[at + 1] if at + 1 < intervals else grid.live
    return intervals


@helper
def _join(grid: Grid, region: _Region, pieces: _Pieces, intervals: int, time: float) -> int:
    """Join the pieces over the chords that can be closed at `time`, each until it is supplied.

    A de-energised segment becomes a piece when a chord leads to it. Returns the number of intervals with those.
    """
    supply, stamp = len(grid.parent), region.stamp[0]
    at, with_dead = -1, intervals
    while at + 1 < with_dead:
        at += 1
        pieces.wait_h[at] = np.inf
        if pieces.piece[at] == _FAULTED:
            continue
        root = _root(pieces.joined, pieces.piece[at])
        for chord in range(grid.chord_offsets[pieces.start[at]], grid.chord_offsets[pieces.stop[at]]):
            if root == supply:
                break
            switch, far = grid.chord_switch[chord], grid.chord_segment[chord]
            if not grid.closed[switch] and grid.switching_h[switch] > time:
                pieces.wait_h[at] = min(pieces.wait_h[at], grid.switching_h[switch])
            elif region.reached[far] != stamp:
                if far >= grid.live and pieces.found[far] != stamp:
                    pieces.found[far], pieces.joined[far] = stamp, far
                    pieces.start[with_dead], pieces.stop[with_dead], pieces.piece[with_dead] = far, far + 1, far
                    with_dead += 1
                other = _root(pieces.joined, far if far >= grid.live else _piece_of(pieces, intervals, far))
                pieces.joined[min(root, other)] = max(root, other)
                root = max(root, other)
    return with_dead


@helper
def _root(joined: Ints, piece: int) -> int:
    while joined[piece] != piece:
        joined[piece] = joined[joined[piece]]
        piece = joined[piece]
    return piece


@helper
def _piece_of(pieces: _Pieces, intervals: int, segment: int) -> int:
    low, high = 0, intervals
    while high - low > 1:
        middle = (low + high) // 2
        if pieces.start[middle] <= segment:
            low = middle
        else:
            high = middle
    piece: int = pieces.piece[low]
    return piece


@helper
def _is_off(pieces: _Pieces, piece: int) -> bool:
    return piece == _FAULTED or _root(pieces.joined, piece) != len(pieces.joined) - 1


@helper
def _is_supplied(grid: Grid, pieces: _Pieces, intervals: int, segment: int) -> bool:
    """For a query at the time of the trip, when no de-energised segment can be supplied."""
    return segment < grid.live and not _is_off(pieces, _piece_of(pieces, intervals, segment))


@helper
def _trip(grid: Grid, region: _Region, size: int, pieces: _Pieces, intervals: int, tripped: Ints) -> tuple[int, float]:
    """Open the switches between the protection zone and what is still supplied.

    Each is noted in `tripped`, with the segment that it feeds in the forest or -1. Returns their number, and the time
    before which nobody returns, whatever else is switched: that of the first way in from the supply.
    """
    stamp, trips, entry_h, divisible = region.stamp[0], 0, np.inf, size > 1
    for at in range(size):
        segment = region.members[at]
        if segment < grid.live and grid.parent[segment] < 0:
            entry_h = 0.0
        for link in range(grid.link_offsets[segment], grid.link_offsets[segment + 1]):
            switch, far = grid.link_switch[link], grid.link_segment[link]
            if grid.closed[switch] and region.reached[far] != stamp:
                if _is_supplied(grid, pieces, intervals, far):
                    grid.closed[switch] = False
                    lower = max(segment, far)
                    tripped[trips, 0], tripped[trips, 1] = switch, lower if grid.feeding_switch[lower] == switch else -1
                    trips += 1
                else:
                    divisible = True
            if not grid.closed[switch]:
                entry_h = min(entry_h, grid.switching_h[switch])
    if not divisible:  # only the faulted segment itself is off
        return trips, np.inf
    for at in range(intervals):
        if _is_off(pieces, pieces.piece[at]):
            entry_h = min(entry_h, pieces.wait_h[at])
    return trips, entry_h


@helper
def _ranges_off(grid: Grid, pieces: _Pieces, intervals: int) -> int:
    """Put the positions of the loads that are off into `spare`, as the fewest ranges, and return their number."""
    ranges = 0
    for at in range(intervals):
        start, stop = grid.load_offsets[pieces.start[at]], grid.load_offsets[pieces.stop[at]]
        if start < stop and _is_off(pieces, pieces.piece[at]):
            if ranges == 0 or pieces.spare[ranges - 1, 1] != start:
                pieces.spare[ranges, 0] = start
                ranges += 1
            pieces.spare[ranges - 1, 1] = stop
    return ranges
