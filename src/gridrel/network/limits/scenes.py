"""What can be switched at one time after a trip."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gridrel.network.limits.areas import Area, Segments, Trip
from gridrel.network.limits.flows import State
from gridrel.network.limits.growth import grown, seed, setting_of
from gridrel.network.limits.settings import Limits

_SETTINGS = 20_000
"""How many settings are tried for a proof among up to `_SMALL` switches. It falls with the square of their number."""
_SMALL = 30
_FEWEST = 16


class Scene:
    def __init__(self, grid: Segments, trip: Trip, time_h: float, limits: Limits) -> None:
        self.grid, self.trip, self.time_h = grid, trip, time_h
        self.loops, self.effort = limits.new_loops, limits.search_effort
        self._plain: dict[frozenset[int], State] = {}

    @cached_property
    def area(self) -> Area:
        """What the trip has cut off, with the de-energised parts next to it."""
        inside = self.grid.flood(self.trip.dark, lambda _, other: other >= self.grid.live)
        return Area(self.grid, self.trip, inside, self._free(self.grid.switches_at(inside)))

    @cached_property
    def whole(self) -> Area | None:
        """All that can make a difference, healthy feeders included; None if it is too large to try through."""
        if self.most_settings < _FEWEST:
            return None
        inside = {segment for switch in self._reach for segment in self.grid.ends[switch]} - self.grid.roots
        return Area(self.grid, self.trip, inside | self.trip.dark, self._free(self._reach))

    @cached_property
    def most_settings(self) -> int:
        switches = int(self.grid.reaches.counts(self.grid.reach(self.trip)).sum())
        return int(self.effort * _SETTINGS * (_SMALL / max(switches, _SMALL)) ** 2)

    @cached_property
    def times_h(self) -> list[float]:
        """All times at which a switch that the search may use becomes free."""
        near = {*self.area.edges, *self.grid.ties_in(self.grid.network.cells.touched_by(self.trip.opened))}
        return sorted({self.grid.switching_h[at] for at in (self._reach if self.most_settings >= _FEWEST else near)})

    def plain_state(self, segments: Iterable[int]) -> State:
        """The first state that a search would try for a fault there. It supplies all that can be reached."""
        area = self.area
        faulted = area.faulted(segments)
        if faulted not in self._plain:
            self._plain[faulted] = area.state(setting_of(area, grown(area, faulted, seed(area, faulted))[0]), faulted)
        return self._plain[faulted]

    def ties_around(self, state: State) -> set[int]:
        """The ties outside the area that can be closed to relieve the cells that a state touches."""
        ties = self._free(self.grid.ties_in(self.grid.network.cells.touched_by(state.flipped)))
        return {
            tie for tie in ties if all(s < self.grid.live and s not in self.area.vertex for s in self.grid.ends[tie])
        }

    @cached_property
    def _reach(self) -> list[int]:
        switches: list[int] = self.grid.reaches.of(self.grid.reach(self.trip))[1].tolist()
        return switches

    def _free(self, switches: Iterable[int]) -> set[int]:
        return {switch for switch in switches if self.grid.switching_h[switch] <= self.time_h}


class SheddingScene(Scene):
    """At the time of the trip, any closed switch may be opened in the cells that `state` touches."""

    def __init__(self, grid: Segments, trip: Trip, state: State, limits: Limits) -> None:
        super().__init__(grid, trip, 0.0, limits)
        cells, topology = grid.network.cells, grid.network.topology
        touched = np.array([cell for cell in cells.touched_by(state.flipped) if not cells.stiff[cell]], np.int64)
        seeds = (segment for switch in cells.switches.of(touched)[1].tolist() for segment in grid.ends[switch])
        self.inside = grid.flood(
            trip.dark | (set(seeds) - grid.roots), lambda at, other: topology.closed[at] and other not in grid.roots
        )
        free = {switch for switch in grid.switches_at(self.inside) if grid.closed[switch]}
        self.area = self.whole = Area(grid, trip, self.inside, free)
        self.most_settings = int(self.effort * _SETTINGS * (_SMALL / max(len(free), _SMALL)) ** 2)

    def ties_around(self, state: State) -> set[int]:
        return set()

    def after(self, state: State) -> Trip:
        """The trip, with the shedding as a part of it."""
        grid = self.grid

        def conducts(switch: int, other: int) -> bool:
            return other in self.inside and grid.closed[switch] and switch not in state.flipped

        roots = {other for segment in self.inside for _, other in grid.links[segment]} | self.inside
        return Trip(
            state.flipped, frozenset(self.inside - grid.flood(roots & grid.roots - state.lost, conducts)), state.idle
        )
