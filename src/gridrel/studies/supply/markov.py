"""A Markov chain, with the probability, frequency and duration of its states (Schrammel 2017, 2.1).

The steady state comes from the state reduction of Grassmann, Taksar and Heyman. A state is taken out by passing its
inflow on to where it leads. Nothing is ever subtracted, so every probability keeps its digits, however rare the state
and however far apart the rates.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from gridrel.core.arrays import Flags, Floats
from gridrel.core.errors import InputError
from gridrel.core.words import first_few
from gridrel.studies.supply.components import YEAR_H

_DENSE_UP_TO, _DENSE_FROM_SHARE = 64, 0.2
_SCATTER = 2654435761
"""Odd, so that multiples of it modulo 2³² differ. It breaks ties between neighbours, the same way in each run."""


@dataclass(frozen=True)
class MarkovChain:
    states: list[str]
    rates_per_a: csr_array
    """From the row's state to the column's."""

    @classmethod
    def of(cls, transitions: Iterable[tuple[str, str, float]], states: Iterable[str] = ()) -> Self:
        """Raises an `InputError` unless every state can be reached from every other. Repeated transitions add up."""
        number = {state: at for at, state in enumerate(states)}
        rows, columns, values = [], [], []
        for one, other, rate in transitions:
            if one == other:
                raise InputError(f'a transition leads from "{one}" to itself. Remove it.')
            if not 0 < rate < math.inf:
                raise InputError(f'the rate from "{one}" to "{other}" is {rate:g}. Give one above 0, or remove it.')
            rows.append(number.setdefault(one, len(number)))
            columns.append(number.setdefault(other, len(number)))
            values.append(rate)
        at = np.array(rows, np.int64), np.array(columns, np.int64)
        chain = cls(list(number), csr_array((np.array(values, np.float64), at), shape=(len(number), len(number))))
        chain._refuse_reducible()
        return chain

    @cached_property
    def leaving_per_a(self) -> Floats:
        return np.asarray(self.rates_per_a.sum(axis=1), np.float64)

    @cached_property
    def probability(self) -> Floats:
        return steady_state(self.rates_per_a)

    @property
    def frequency_per_a(self) -> Floats:
        """How often a year each state is entered: Hᵢ = pᵢ Σⱼ λᵢⱼ (Schrammel 2017, equation 2.9)."""
        return self.probability * self.leaving_per_a

    @property
    def duration_h(self) -> Floats:
        """The mean stay in each state; NaN in a chain of one."""
        return YEAR_H / np.where(self.leaving_per_a > 0, self.leaving_per_a, np.nan)

    def frequency_of(self, inside: Flags) -> float:
        """How often a year a set of states is entered from outside it (Schrammel 2017, equation 2.10)."""
        return float(np.asarray((self.probability * ~inside) @ self.rates_per_a)[inside].sum())

    def _refuse_reducible(self) -> None:
        parts, part = connected_components(self.rates_per_a, connection="strong")
        if parts <= 1:
            return
        start, end = (part[states] for states in self.rates_per_a.nonzero())
        never_left, never_entered = (~np.isin(part, side[start != end]) for side in (start, end))
        size = np.bincount(part)[part]
        is_trap = size[never_left].min() <= size[never_entered].min()
        smallest = np.where(never_left if is_trap else never_entered, size, len(part)).argmin()
        members = np.flatnonzero(part == part[smallest])
        names = first_few([f'"{self.states[at]}"' for at in members], 3)
        raise InputError(
            f"no transition leads {'out of' if is_trap else 'into'} {names}, but every state must be reachable from "
            "every other. Add the transition, or correct the spelling of a state."
        )


def steady_state(rates: csr_array) -> Floats:
    """The probabilities of an irreducible chain, given its rates from row to column, with an empty diagonal."""
    taken_out = []
    with np.errstate(all="ignore"):
        while (size := rates.shape[0]) > _DENSE_UP_TO and rates.nnz < _DENSE_FROM_SHARE * size**2:
            leaving = np.asarray(rates.sum(axis=1), np.float64)
            goes = _independent_states(rates, stays=int(leaving.argmin()))
            gone, kept = np.flatnonzero(goes), np.flatnonzero(~goes)
            of_kept = rates[kept]
            inflow = of_kept[:, gone] @ diags_array(1 / leaving[gone])
            rates = _without_diagonal(csr_array(of_kept[:, kept] + inflow @ rates[gone][:, kept]))
            taken_out.append((gone, kept, inflow))
        weights = _dense(rates.toarray())
        for gone, kept, inflow in reversed(taken_out):
            more = np.empty(len(gone) + len(kept))
            more[kept], more[gone] = weights, weights @ inflow
            weights = more / more.sum()
    if not np.isfinite(weights).all():
        raise InputError("its rates are too far apart to be calculated with. Check their exponents.")
    return weights


def _independent_states(rates: csr_array, stays: int) -> Flags:
    """States with fewer neighbours than any of their neighbours. No two are joined, so they can go at once."""
    joined, size = csr_array(rates + rates.T), rates.shape[0]
    neighbours = np.diff(joined.indptr).astype(np.int64)
    rank = neighbours << 32 | np.arange(size) * _SCATTER % 2**32
    rank[stays] = np.iinfo(np.int64).max
    least = np.full(size, np.iinfo(np.int64).max)
    np.minimum.at(least, np.repeat(np.arange(size), neighbours), rank[joined.indices])
    return rank < least


def _without_diagonal(rates: csr_array) -> csr_array:
    rates.data[np.repeat(np.arange(rates.shape[0]), np.diff(rates.indptr)) == rates.indices] = 0
    rates.eliminate_zeros()
    return rates


def _dense(rates: Floats) -> Floats:
    """The same reduction on a dense matrix, one state at a time, the shortest-lived first."""
    order = np.argsort(rates.sum(axis=1), kind="stable")
    rates = rates[np.ix_(order, order)]
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for last in range(1, len(rates)):
        weights[last] = (weights[:last] * rates[:last, last]).sum()
        weights[: last + 1] /= weights[: last + 1].sum()
    return weights[np.argsort(order)]
