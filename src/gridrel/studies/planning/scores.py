"""What a set of candidates achieves, from the pieces of it that can interact."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.core.arrays import Flags, Floats
from gridrel.network.outages.indices import index_shares
from gridrel.studies.criteria.curves import NOISE, allowed_duration_h
from gridrel.studies.planning.appraisal import difference
from gridrel.studies.planning.candidates import Candidate
from gridrel.studies.planning.search_models import Chosen, Figures, Groups, SearchModel
from gridrel.studies.planning.study import Study


class Score(NamedTuple):
    """Changes against today. An index that the loads have no weights for is NaN."""

    saidi_min: float = 0
    saifi: float = 0
    asidi_min: float = 0
    ens_mwh_per_a: float = 0
    violated_loads: float = 0
    excess: float = 0
    """The sum of the loads' limit shares above 1."""
    saving_eur_per_a: float = 0


def joined(sets: Iterable[Groups]) -> list[Groups]:
    """The unions of the sets that overlap, directly or through others, in the order of their lowest members."""
    unions: dict[int, Groups] = {}
    for members in sets:
        if not members <= unions.get(min(members), frozenset()):
            union = members.union(*(unions.get(member, ()) for member in members))
            unions.update(dict.fromkeys(union, union))
    return sorted(set(unions.values()), key=min)


class Scorer:
    """Calculates each piece once, and keeps for each load that violates today the best that any set did for it."""

    def __init__(
        self, study: Study, candidates: Sequence[Candidate], model: SearchModel, criteria: Sequence[str]
    ) -> None:
        self.model, self.cents = model, [round(100 * candidate.investment_eur) for candidate in candidates]
        self.nodes = [candidate.nodes for candidate in candidates]
        self._limits, self._criteria = study.rules.zollenkopf, criteria
        self._zones, self._weights = study.points["zone"], index_shares(study.grid.loads)
        self._allowed_today = self._allowed_h(model.today.p_mw)
        self._known: dict[Chosen, Score] = {}

        self.lowest_share = self.shares(model.today)
        self.violating: list[int] = np.flatnonzero(is_violated(self.lowest_share)).tolist()
        self.cleared_by: dict[int, Chosen] = {}
        self._ranks: dict[int, tuple[float, float]] = {}
        self.today = self._totals(model.today, self.lowest_share)

    @property
    def calculated(self) -> int:
        return len(self._known)

    def cost(self, chosen: Chosen) -> int:
        """In cents, so that sums are exact."""
        return sum(self.cents[at] for at in chosen)

    def by_pieces(self, chosen: Chosen) -> Score:
        groups = self.model.groups
        pieces: dict[Groups, list[int]] = {union: [] for union in joined(groups[at] for at in chosen)}
        piece_of = {group: piece for union, piece in pieces.items() for group in union}
        for at in chosen:
            piece_of[min(groups[at])].append(at)
        scores = (self.whole(frozenset(piece)) for piece in pieces.values())
        return Score(*map(sum, zip(Score(), *scores, strict=True)))

    def whole(self, chosen: Chosen) -> Score:
        if not chosen:
            return Score()
        if chosen not in self._known:
            figures = self.model.figures(chosen)
            shares = self.shares(figures)
            self.lowest_share, totals = np.minimum(self.lowest_share, shares), self._totals(figures, shares)
            rank = self.cost(chosen), totals.ens_mwh_per_a
            for load in self.violating:
                if not is_violated(shares[load]) and rank < self._ranks.get(load, (np.inf, 0)):
                    self.cleared_by[load], self._ranks[load] = chosen, rank
            change = np.where(np.isnan(totals), np.nan, difference(np.array(totals), np.array(self.today)))
            self._known[chosen] = Score(*change.tolist())
        return self._known[chosen]

    def shares(self, figures: Figures) -> Floats:
        """Each load's highest share of its limit."""
        frequency, hours, p_mw, _ = figures
        mean_h = np.divide(
            hours, frequency, out=np.zeros_like(hours), where=frequency > NOISE * self.model.today.frequency_per_a
        )
        durations = np.max([{"simple": mean_h, "extended": hours}[name] for name in self._criteria], axis=0)
        allowed = self._allowed_today if p_mw is self.model.today.p_mw else self._allowed_h(p_mw)
        return np.asarray((durations / allowed).max(axis=0))

    def _allowed_h(self, p_mw: Floats) -> Floats:
        return allowed_duration_h(self._limits, p_mw.ravel(), self._zones).reshape(p_mw.shape)

    def _totals(self, figures: Figures, shares: Floats) -> Score:
        def mean(index: str, values: Floats) -> float:
            return float((self._weights[index] * values).sum()) if index in self._weights else np.nan

        hours = figures.hours_per_a[0]
        return Score(
            saidi_min=60 * mean("saidi", hours),
            saifi=mean("saidi", figures.frequency_per_a[0]),
            asidi_min=60 * mean("asidi", hours),
            ens_mwh_per_a=float((figures.p_mw[0] * hours).sum()),
            violated_loads=float(is_violated(shares).sum()),
            excess=float((shares - 1).clip(0).sum()),
            saving_eur_per_a=figures.saving_eur_per_a,
        )


def is_violated(limit_share: Floats) -> Flags:
    return limit_share > 1 + NOISE
