"""Whether switch states keep the limits. Each state is solved once."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Floats
from gridrel.network.limits.flows import Flows, State, load_flows
from gridrel.network.limits.network import Network
from gridrel.network.limits.ratings import TOLERANCE, Ratings
from gridrel.network.limits.settings import Limits

KINDS = ("loading", "under_voltage", "over_voltage")
NO_CONVERGENCE = "no_convergence"

_TERMINALS_PER_BATCH = 60_000
_VOLTAGE_WEIGHT = 10
"""In comparing breaches, 0.01 pu past a voltage limit counts as much as 10 % past a rating."""
_SAME_LOADING, _SAME_PU = 1.05, 0.01
"""A breach of the normal state counts as the same up to this factor on a loading, and this much on a voltage."""


class Breach(NamedTuple):
    limit: str
    row: int
    """A branch for `loading`, else a node; -1 for `no_convergence`."""
    value: float | None
    allowed: float | None


class Verdict(NamedTuple):
    holds_h: float = inf
    """For how long the state keeps the limits."""
    tolerated_h: float = inf
    """The same, leaving aside what is about as in the normal state."""
    excess: float = 0.0
    """How far the worst element is past its lasting limit; infinite without convergence."""
    table: Floats | None = None
    """A row per breach: kind, element, value, allowed, excess, `holds_h` and `tolerated_h`."""

    def breaches(self, need_h: float, only_new: bool = False, every_node: bool = False) -> list[Breach]:
        """What keeps the state from lasting so long, the worst first: each branch, and the worst node either way."""
        if self.table is None:
            return [Breach(NO_CONVERGENCE, -1, None, None)] if self.excess else []
        rows = self.table[self.table[:, 6 if only_new else 5] < need_h]
        found: dict[tuple[float, float], Breach] = {}
        for kind, row, value, allowed, *_ in rows[np.lexsort((rows[:, 1], -rows[:, 4].round(6)))].tolist():
            key = kind, row if every_node or not kind else -1
            found.setdefault(key, Breach(KINDS[int(kind)], int(row), value, allowed))
        return list(found.values())


_KEPT, _UNSOLVED = Verdict(), Verdict(0.0, 0.0, inf)


class Judge:
    def __init__(self, network: Network, ratings: Ratings, limits: Limits) -> None:
        self.network, self.ratings, self.limits = network, ratings, limits
        self.verdicts: dict[State, Verdict] = {}
        """Of all states that were solved."""
        cells = network.cells
        self._sizes = np.diff(cells.terminals.offsets).tolist()
        self.normal_cells = np.flatnonzero(np.diff(cells.branches.offsets))
        alone = [cells.with_sources({cell}) for cell in self.normal_cells.tolist()]
        self.normal = load_flows(network, [State()] * len(alone), alone)
        """With a state for each of `normal_cells`."""
        self._usual_loading, self._usual_pu = np.zeros(len(network.ratio)), np.full(len(network.load), np.nan)
        self._usual_loading[self.normal.branch] = self.normal.loading
        self._usual_pu[self.normal.node] = self.normal.voltage_pu
        self.normal_verdicts = self._judged(self.normal)

    def __call__(self, states: Sequence[State]) -> list[Verdict]:
        forms = [self._forms(state) for state in states]
        new = dict.fromkeys(form for each in forms for form in each if form not in self.verdicts)
        for batch, cells in self._batches(new):
            self.verdicts.update(zip(batch, self._judged(load_flows(self.network, batch, cells)), strict=True))
        return [_worse(self.verdicts[each[0]], self.verdicts[each[-1]]) if each else _KEPT for each in forms]

    def _forms(self, state: State) -> tuple[State, ...]:
        if not state.flipped:
            return ()
        both = state.idle and self.limits.reconnected_generators == "both"
        return (state, state._replace(idle=frozenset())) if both else (state,)

    def _batches(self, states: Iterable[State]) -> Iterator[tuple[list[State], list[set[int]]]]:
        batch, cells, size = [], [], 0
        for state in states:
            batch.append(state)
            cells.append(self.network.cells.touched_by(state.flipped))
            size += sum(self._sizes[cell] for cell in cells[-1])
            if size > _TERMINALS_PER_BATCH:
                yield batch, cells
                batch, cells, size = [], [], 0
        if batch:
            yield batch, cells

    def _judged(self, flows: Flows) -> list[Verdict]:
        over = flows.loading > self.ratings.lasting[flows.branch] + TOLERANCE
        branch, loading = flows.branch[over], flows.loading[over]
        allowed, hours = self.ratings.lasting[branch], self.ratings.holds_h(branch, loading)
        usual = self._usual_loading[branch]
        tolerated = np.where((usual > allowed + TOLERANCE) & (loading <= usual * _SAME_LOADING), inf, hours)
        parts = [_rows(flows.branch_state[over], 0, branch, loading, allowed, loading / allowed - 1, hours, tolerated)]
        for kind, sign, bound in ((1, -1, self.limits.min_voltage_pu), (2, 1, self.limits.max_voltage_pu)):
            past = sign * (flows.voltage_pu - bound) > TOLERANCE
            node, level = flows.node[past], flows.voltage_pu[past]
            usual = self._usual_pu[node]
            tolerated = np.where((sign * (usual - bound) > TOLERANCE) & (sign * (level - usual) <= _SAME_PU), inf, 0)
            excess = _VOLTAGE_WEIGHT * np.abs(level - bound)
            parts.append(_rows(flows.node_state[past], kind, node, level, bound, excess, 0, tolerated))

        verdicts = [_KEPT if solved else _UNSOLVED for solved in flows.solved.tolist()]
        table = np.concatenate(parts)
        table = table[np.argsort(table[:, 0], kind="stable")]
        states, starts = np.unique(table[:, 0].astype(np.int64), return_index=True)
        if len(states):
            hours, excess = np.minimum.reduceat(table[:, 6:], starts), np.maximum.reduceat(table[:, 5], starts)
            each = zip(
                states.tolist(), hours.tolist(), excess.tolist(), np.split(table[:, 1:], starts[1:]), strict=True
            )
            for state, (holds_h, tolerated_h), worst, rows in each:
                verdicts[state] = Verdict(holds_h, tolerated_h, worst, rows)
        return verdicts


def _rows(*columns: object) -> Floats:
    return np.column_stack(np.broadcast_arrays(*map(np.asarray, columns))).astype(np.float64)


def _worse(one: Verdict, other: Verdict) -> Verdict:
    if one is other or one.table is None or other.table is None:
        return one if one.excess >= other.excess else other
    hours = min(one.holds_h, other.holds_h), min(one.tolerated_h, other.tolerated_h)
    return Verdict(*hours, max(one.excess, other.excess), np.concatenate([one.table, other.table]))
