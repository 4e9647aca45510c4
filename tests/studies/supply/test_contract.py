"""The limits on a year, against closed forms and simulated calendar years."""

import numpy as np
import pytest
from scipy.stats import gamma, poisson

from gridrel.studies.supply.contract import limits
from gridrel.studies.supply.markov import MarkovChain
from gridrel.studies.supply.standby import PathOutages, supply_chain


def chain_of(transitions):
    chain = MarkovChain.of(transitions)
    return chain, np.array([state.startswith("off") for state in chain.states])


@pytest.mark.parametrize(
    ("rate", "phases", "confidence"), [(0.3, 1, 0.9), (2, 1, 0.9999), (60, 1, 0.95), (1, 60, 0.99)]
)
def test_poisson_interruptions_with_gamma_durations(rate, phases, confidence):
    """Many phases in a row make a nearly fixed duration, and with it a distribution of sharp steps."""
    states = ["on", *(f"off {at}" for at in range(phases)), "on"]
    steps = [(states[at], states[at + 1], phases * 8760 / 2 if at else rate) for at in range(phases + 1)]
    found, mean = limits(*chain_of(steps), confidence), rate / (1 + rate * 2 / 8760)

    def keeps_both(hours):
        n = np.arange(1, found.interruptions + 1)
        return poisson.pmf(0, mean) + poisson.pmf(n, mean) @ gamma.cdf(hours, n * phases, scale=2 / phases)

    assert found.interruptions == poisson.ppf((1 + confidence) / 2, mean)
    assert found.at_most == pytest.approx(poisson.cdf(np.arange(len(found.at_most)), mean), abs=1e-6)
    assert keeps_both(found.hours * 0.998) < confidence <= keeps_both(found.hours) + 1e-6
    assert found.probability == pytest.approx(keeps_both(found.hours), abs=1e-6)


def test_rare_interruptions_need_no_allowance():
    assert limits(*chain_of([("on", "off", 0.04), ("off", "on", 876)]), 0.95)[:3] == pytest.approx(
        (0, 0, 0.96079), 1e-5
    )


def simulated_years(chain, off, years):
    """Interruptions and hours off within calendar years, jump by jump. A warm-up year comes first."""
    rng, rates = np.random.default_rng(1), chain.rates_per_a.toarray()
    leaving, onward = rates.sum(axis=1), np.cumsum(rates / rates.sum(axis=1, keepdims=True), axis=1)
    count, hours = np.zeros(years), np.zeros(years)
    year, state, now = np.arange(years), np.zeros(years, int), np.full(years, -1.0)
    while len(year):
        then = now + rng.exponential(1 / leaving[state])
        following = (rng.random(len(year))[:, None] > onward[state, :-1]).sum(axis=1)
        hours[year] += off[state] * (then.clip(0, 1) - now.clip(0, 1)) * 8760
        count[year] += off[following] & ~off[state] & (then > 0) & (then < 1)
        year, state, now = year[then < 1], following[then < 1], then[then < 1]
    return count, hours


STORMS = [
    *(("calm", "storm", 0.5), ("storm", "calm", 8760 / 48)),
    *(("calm", "off", 0.2), ("off", "calm", 8760 / 3)),
    *(("storm", "off in a storm", 700), ("off in a storm", "storm", 8760 / 2)),
]
WEAK_STANDBY = PathOutages(np.array([0.2, 15]), np.array([1000.0, 0]), np.array([0, 5.0]))


@pytest.mark.parametrize("model", [lambda: chain_of(STORMS), lambda: supply_chain(WEAK_STANDBY, 0.5)])
@pytest.mark.slow
def test_interruptions_that_cluster(model):
    chain, off = model()
    found, (count, hours) = limits(chain, off, 0.95), simulated_years(chain, off, 40_000)
    assert found.interruptions > 2 * poisson.ppf(0.975, chain.frequency_of(off))
    assert found.at_most[:10] == pytest.approx([(count <= n).mean() for n in range(10)], abs=0.007)
    assert ((count <= found.interruptions) & (hours <= found.hours)).mean() == pytest.approx(0.95, abs=0.004)


@pytest.mark.parametrize(("confidence", "transfer_h"), [(0.9, None), (0.99, None), (0.9, 1), (0.99, 1)])
def test_hundreds_of_durations_are_served_by_a_few_kinds(confidence, transfer_h):
    """The standby path never fails here, so it only cuts the durations."""
    rng, years = np.random.default_rng(2), 400_000
    duration_h = np.geomspace(0.05, 200, 500)
    frequency = 0.002 / duration_h**0.3
    chain, off = supply_chain(PathOutages(frequency, duration_h, 0 * duration_h), transfer_h)
    duration_h = duration_h.clip(max=transfer_h)
    assert len(chain.states) < 50
    assert chain.probability[off].sum() * 8760 == pytest.approx(frequency @ duration_h)

    found, count = limits(chain, off, confidence), rng.poisson(frequency.sum(), years)
    drawn = rng.exponential(rng.choice(duration_h, count.sum(), p=frequency / frequency.sum()))
    hours = np.bincount(np.repeat(np.arange(years), count), drawn, years)
    assert ((count > found.interruptions) | (hours > found.hours)).mean() == pytest.approx(1 - confidence, rel=0.04)
