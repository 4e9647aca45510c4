"""The solver and the reductions, against closed forms and exact fractions."""

from fractions import Fraction
from itertools import pairwise, product
from math import prod

import numpy as np
import pytest

from gridrel import InputError
from gridrel.studies.supply.components import Component, in_parallel, in_series
from gridrel.studies.supply.markov import MarkovChain


def independent(rates):
    """From each component's failure and repair rate. A state is a word of 0 for up and 1 for down."""
    return MarkovChain.of(
        (state, state[:at] + "10"[int(down)] + state[at + 1 :], rates[at][int(down)])
        for state in map("".join, product("01", repeat=len(rates)))
        for at, down in enumerate(state)
    )


def test_two_components_by_the_closed_form():
    """Schrammel (2017), equations 2.8 to 2.10."""
    (l1, m1), (l2, m2) = rates = (0.5, 876), (2.0, 219)
    chain, scale = independent(rates), (l1 + m1) * (l2 + m2)
    weights = {"00": m1 * m2, "10": l1 * m2, "01": m1 * l2, "11": l1 * l2}
    assert chain.probability.tolist() == pytest.approx([weights[s] / scale for s in chain.states], rel=1e-13, abs=0)
    both = chain.states.index("11")
    assert chain.frequency_per_a[both] == pytest.approx(l1 * l2 / scale * (m1 + m2))
    assert chain.duration_h[both] == pytest.approx(8)
    assert chain.frequency_of(np.array(chain.states) != "00") == pytest.approx(m1 * m2 / scale * (l1 + l2))


def test_reductions_give_what_the_whole_chain_gives():
    a, b, c = components = Component(5, 100), Component(2, 400), Component(20, 30)
    chain = independent([(1 / (1 / h - r / 8760), 8760 / r) for h, r in components])
    for reduced, is_down in (
        (in_series(components), lambda s: "1" in s),
        (in_parallel(components), lambda s: s == "111"),
        (in_parallel([in_series([a, b]), c]), lambda s: "1" in s[:2] and s[2] == "1"),
    ):
        off = np.array([is_down(state) for state in chain.states])
        frequency = chain.frequency_of(off)
        assert reduced == pytest.approx((frequency, 8760 * chain.probability[off].sum() / frequency), rel=1e-12)


def test_the_rarest_of_many_states_keeps_its_digits():
    rates = [(0.001 * at, 3000 / at) for at in range(1, 10)]
    chain = independent(rates)
    expected = [prod(r[1 - int(down)] / sum(r) for r, down in zip(rates, s, strict=True)) for s in chain.states]
    assert min(expected) < 1e-40
    assert chain.probability.tolist() == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("size", [4, 400, pytest.param(20_000, marks=pytest.mark.slow)])
def test_two_busy_halves_that_hardly_meet(size):
    """Elimination with a diagonal loses the link, which is below the rounding of the other rates."""
    left, right = ([f"{side}{at}" for at in range(size // 2)] for side in "LR")
    steps = [(a, b, 1e6) for half in (left, right) for pair in pairwise(half) for a, b in (pair, pair[::-1])]
    chain = MarkovChain.of([*steps, ("L0", "R0", 1e-27), ("R0", "L0", 1e-12)], left + right)
    assert chain.probability == pytest.approx(np.repeat([2 / size, 2e-15 / size], size // 2), rel=1e-11, abs=0)


def test_probabilities_below_the_range_of_numbers_are_zero():
    pairs = list(pairwise(map(str, range(600))))
    chain = MarkovChain.of([(a, b, 1) for a, b in pairs] + [(b, a, 100) for a, b in pairs])
    assert chain.probability[:100] == pytest.approx(0.99 * 0.01 ** np.arange(100), rel=1e-12, abs=0)
    assert chain.probability[-1] == 0


def exact(size, transitions):
    """Gauss-Jordan elimination of the balance equations, in fractions."""
    rows = [[Fraction(0)] * (size + 1) for _ in range(size)]
    for one, other, rate in transitions:
        rows[other][one] += Fraction(rate)
        rows[one][one] -= Fraction(rate)
    rows[-1] = [Fraction(1)] * (size + 1)
    for at in range(size):
        pivot = [value / rows[at][at] for value in rows[at]]
        rows = [[a - row[at] * b for a, b in zip(row, pivot, strict=True)] if row[at] else row for row in rows]
        rows[at] = pivot
    return [float(row[-1]) for row in rows]


@pytest.mark.parametrize("seed", range(3))
def test_stiff_one_way_chains_against_exact_fractions(seed, monkeypatch):
    monkeypatch.setattr("gridrel.studies.supply.markov._DENSE_UP_TO", 3)
    rng, size = np.random.default_rng(seed), 20
    pairs = [(at, (at + 1) % size) for at in range(size)] + [rng.choice(size, 2, replace=False) for _ in range(15)]
    transitions = [(one, other, 2.0 ** int(rng.integers(-35, 25))) for one, other in pairs]
    chain = MarkovChain.of(((str(a), str(b), rate) for a, b, rate in transitions), map(str, range(size)))
    assert chain.probability.tolist() == pytest.approx(exact(size, transitions), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ([("off", "gone", 1)], 'no transition leads out of "gone"'),
        ([("new", "on", 1)], 'no transition leads into "new"'),
        ([("on", "a", 1), ("on", "b", 1), ("b", "on", 1), ("a", "c", 1), ("c", "a", 1)], 'out of "a", "c", but'),
        ([("on", "on", 1)], '"on" to itself'),
        ([("on", "off", -1)], "is -1. Give one above 0"),
    ],
)
def test_a_faulty_chain_is_named(more, message):
    with pytest.raises(InputError, match=message):
        MarkovChain.of([("on", "off", 1), ("off", "on", 1), *more])
