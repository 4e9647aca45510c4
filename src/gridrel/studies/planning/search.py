"""The search for the best sets: exhaustive where it can be, and else greedy with local improvement."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from gridrel.studies.planning.fronts import Point, Sum, front_of
from gridrel.studies.planning.scores import Score, Scorer, joined
from gridrel.studies.planning.search_models import Chosen, Groups

_EMPTY: Chosen = frozenset()


@dataclass(frozen=True)
class Goal:
    """Both take a set's score and cents, add up over independent sets, and are better if lower."""

    value: Callable[[Score, int], float]
    guide: Callable[[Score, int], float]
    """What greedy steps follow. It also rewards what does not yet pay."""
    counts_violations: bool = False


@dataclass
class Block:
    """Candidates that are searched together, with the affordable sets of them that were tried."""

    groups: Groups
    members: list[int]
    tried: dict[Chosen, Point] = field(default_factory=lambda: {_EMPTY: Point(0, 0, 0)})
    explored: set[Chosen] = field(default_factory=set)
    complete: bool = False


class Search:
    def __init__(self, scorer: Scorer, kinds: Sequence[str], goal: Goal, budget_cents: float, max_sets: int) -> None:
        self._scorer, self._kinds, self._goal, self._budget = scorer, kinds, goal, budget_cents
        self._groups, self._max_sets, self._for_proofs = scorer.model.groups, max_sets, max_sets
        self._troubled = frozenset(scorer.model.load_group[scorer.violating].tolist())
        self.blocks: list[Block] = []
        self.proven = True
        """No affordable set is better in the scorer's model than those of the front."""
        self.alone: dict[int, Score] = {}
        self.unsettled: Groups = frozenset()
        """The groups for whose loads a set that was not tried could do better."""

    def run(self) -> Sum:
        tied = joined(self._groups)
        links = self._scorer.model.links(tied)
        for whole in sorted(map(self._block, joined([*tied, *links])), key=lambda block: len(block.members)):
            is_linked = any(link & whole.groups for link in links)
            if self._goal.counts_violations and not whole.groups & self._troubled:
                continue
            if not self._enumerate(whole, self._scorer.whole if is_linked else self._scorer.by_pieces):
                self.proven = False
                for groups in tied:
                    if groups <= whole.groups and (groups & self._troubled or not self._goal.counts_violations):
                        self._approach(self._block(groups), may_enumerate=is_linked)
            if not whole.complete or sum(self._scorer.cents[at] for at in whole.members) > self._budget:
                self.unsettled |= whole.groups
        for group in sorted(self._troubled & self.unsettled):
            self._probe(group)
        if self._goal.counts_violations:
            self._combine()
        return self._improve()

    def _block(self, groups: Groups) -> Block:
        return Block(groups, [at for at, own in enumerate(self._groups) if own <= groups])

    def _try(self, block: Block | None, chosen: Chosen, score_of: Callable[[Chosen], Score] | None = None) -> Score:
        score, cents = (score_of or self._scorer.by_pieces)(chosen), self._scorer.cost(chosen)
        if block and cents <= self._budget:
            block.tried[chosen] = Point(cents, self._goal.value(score, cents), score.ens_mwh_per_a)
        if len(chosen) == 1:
            self.alone[min(chosen)] = score
        return score

    def _enumerate(self, block: Block, score_of: Callable[[Chosen], Score]) -> bool:
        """Try all affordable sets, if the allowance holds them."""
        if sum(self._scorer.cents[at] <= self._budget for at in block.members) > self._for_proofs:
            return False
        sets = list(islice(self._affordable(block.members), self._for_proofs + 1))
        if len(sets) > self._for_proofs:
            return False
        self._for_proofs -= len(sets)
        for chosen in sets + [frozenset([at]) for at in block.members]:
            self._try(block, chosen, score_of)
        block.complete = True
        self.blocks.append(block)
        return True

    def _affordable(self, members: list[int]) -> Iterator[Chosen]:
        """Ties come first, so that sets with one topology follow each other."""
        members = sorted(members, key=lambda at: self._kinds[at] != "tie")
        stack = [(_EMPTY, 0, 0)]
        while stack:
            chosen, cents, start = stack.pop()
            if chosen:
                yield chosen
            stack += [
                (chosen | {at}, cents + self._scorer.cents[at], after)
                for after, at in enumerate(members[start:], start + 1)
                if cents + self._scorer.cents[at] <= self._budget
            ]

    def _approach(self, block: Block, *, may_enumerate: bool) -> None:
        if self._goal.counts_violations:
            block.members = self._near(block.groups & self._troubled)
        if may_enumerate and self._enumerate(block, self._scorer.by_pieces):
            return
        self.blocks.append(block)
        ends = [self._climb(block, _EMPTY)]
        # Cheap steps can crowd out one dear candidate that does more.
        singles = [each for each in block.tried if len(each) == 1]
        best = min(singles, key=lambda each: block.tried[each].goal, default=_EMPTY)
        if block.tried[best].goal < 0 and not best <= ends[0]:
            ends.append(self._climb(block, best))
        for chosen in ends if self._goal.counts_violations else ():
            self._prune(block, chosen)

    def _near(self, groups: Groups) -> list[int]:
        """The candidates in these groups, with ties to others and the stations that those end at."""
        own = [at for at, each in enumerate(self._groups) if each & groups]
        ends = {node for at in own if self._kinds[at] == "tie" for node in self._scorer.nodes[at]}
        stations = [at for at, kind in enumerate(self._kinds) if kind == "remote" and self._scorer.nodes[at][0] in ends]
        return sorted({*own, *stations})

    def _climb(self, block: Block, chosen: Chosen) -> Chosen:
        """Add what gains most per euro. Only the best gain is worked out anew, until none is left; then all are."""
        level, cents = self._goal.guide(self._try(block, chosen), self._scorer.cost(chosen)), self._scorer.cents

        def rated(at: int) -> tuple[float, int, int, float]:
            more = chosen | {at}
            guide = self._goal.guide(self._try(block, more), self._scorer.cost(more))
            return (guide - level) / (cents[at] + 1), at, len(chosen), guide

        while True:
            left, size = self._budget - self._scorer.cost(chosen), len(chosen)
            heap = sorted(rated(at) for at in block.members if at not in chosen and (not chosen or cents[at] <= left))
            while heap and heap[0][0] < 0:
                _, at, when, guide = heapq.heappop(heap)
                if self._scorer.cost(chosen) + cents[at] > self._budget:
                    continue
                if when == len(chosen):
                    chosen, level = chosen | {at}, guide
                else:
                    heapq.heappush(heap, rated(at))
            if len(chosen) == size:
                return chosen

    def _prune(self, block: Block | None, chosen: Chosen) -> Chosen:
        """Drop what no cleared violation needs, the dearest first."""
        violated = self._try(block, chosen).violated_loads
        for at in sorted(chosen, key=lambda at: (-self._scorer.cents[at], at)):
            if (without := self._try(block, chosen - {at}).violated_loads) <= violated:
                chosen, violated = chosen - {at}, without
        return chosen

    def _probe(self, group: int) -> None:
        """For violations that nothing has cleared yet: single candidates and large sets, whatever they cost."""
        scorer, near = self._scorer, self._near(frozenset([group]))
        loads = [load for load in scorer.violating if scorer.model.load_group[load] == group]
        remote, cables, ties = (
            frozenset(at for at in near if self._kinds[at] == k) for k in ("remote", "cabling", "tie")
        )
        sets = [frozenset([at]) for at in near] + [remote, cables, remote | cables]
        sets += [base | {tie} for base in (remote, remote | cables) for tie in sorted(ties)] + [frozenset(near)]
        block = next((each for each in self.blocks if group in each.groups and not each.complete), None)
        for chosen in sets:
            if not (open_loads := [load for load in loads if load not in scorer.cleared_by]) and len(chosen) > 1:
                return
            self._try(block, chosen)
            if len(chosen) > 1 and any(load in scorer.cleared_by for load in open_loads):
                self._prune(block, chosen)

    def _combine(self) -> None:
        """Put the cheapest sets that clear one violation each together, from the cheapest on."""
        clearing = sorted(self._scorer.cleared_by.values(), key=lambda each: (self._scorer.cost(each), sorted(each)))
        for block in (block for block in self.blocks if not block.complete):
            chosen = _EMPTY
            for each in clearing:
                if each.issubset(block.members) and not each <= chosen:
                    chosen = self._prune(block, chosen | each)

    def _improve(self) -> Sum:
        """Try the neighbours of the sets on the blocks' fronts, the plan's own first, while the allowance lasts."""
        left = self._max_sets
        while True:
            total = Sum([block.tried for block in self.blocks], self._budget)
            planned = zip(self.blocks, total.sets(len(total.points) - 1), strict=True)
            todo = [(block, own) for block, own in planned if not block.complete and own not in block.explored]
            todo = todo or [
                (block, chosen)
                for block in self.blocks
                if not block.complete
                for chosen in [each for each in front_of(block.tried) if each not in block.explored][-1:]
            ]
            if not todo or not left:
                return total
            for at, (block, chosen) in enumerate(todo):
                block.explored.add(chosen)
                new = (each for each in self._neighbours(block, chosen) if each not in block.tried)
                for each in islice(new, -(-left // (len(todo) - at))):
                    self._try(block, each)
                    left -= 1

    def _neighbours(self, block: Block, chosen: Chosen) -> Iterator[Chosen]:
        """With one less, one more, or one exchanged: first within a group, and first for those that do most alone."""
        cents, left = self._scorer.cents, self._budget - self._scorer.cost(chosen)
        own = sorted(chosen, key=lambda at: (-cents[at], at))
        others = [at for at in block.members if at not in chosen]
        others.sort(key=lambda at: self._goal.guide(self.alone[at], cents[at]) / (cents[at] + 1))
        yield from (chosen - {at} for at in own)
        yield from (chosen | {at} for at in others if cents[at] <= left)
        for same_group in (True, False):
            for new in others:
                for old in own:
                    if cents[new] - cents[old] <= left and bool(self._groups[new] & self._groups[old]) == same_group:
                        yield chosen - {old} | {new}
