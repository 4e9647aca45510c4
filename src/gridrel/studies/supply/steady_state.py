"""The steady state of a sparse Markov chain, by the state reduction of Grassmann, Taksar and Heyman.

A state is taken out by passing its inflow on to where it leads. Nothing is ever subtracted, so every probability keeps
its digits, however rare the state and however far apart the rates.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from gridrel.core.arrays import Flags, Floats
from gridrel.core.errors import InputError

_DENSE_UP_TO, _DENSE_FROM_SHARE = 64, 0.2
_SCATTER = 2654435761
"""Odd, so that multiples of it modulo 2³² differ. It breaks ties between neighbours, the same way in each run."""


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
