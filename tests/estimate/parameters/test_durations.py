from datetime import date

import numpy as np
import pytest
from scipy import stats

from gridrel.estimate.parameters import distributions
from gridrel.estimate.parameters.distributions import best_fit, quantile
from gridrel.estimate.parameters.intervals import mean_interval
from tests.estimate.parameters.simulated import duration_coverage
from tests.helpers import analyse, found, one

NONE = np.array([])


def censored(true, count, seed=1):
    rng = np.random.default_rng(seed)
    lasts, seen = true.rvs(count, random_state=rng), rng.uniform(0, 5 * true.mean(), count)
    return lasts[lasts <= seen], seen[lasts > seen]


@pytest.mark.parametrize(
    ("name", "family", "shape"),
    [("exponential", stats.expon, ()), ("lognormal", stats.lognorm, (0.8,)), ("weibull", stats.weibull_min, (2.2,))],
)
def test_censored_fits_are_scipys(name, family, shape):
    ended, running = censored(family(*shape, scale=12), 600)
    *shapes, _, scale = family.fit(stats.CensoredData(ended, right=running), floc=0)
    theirs, ours = family(*shapes, scale=scale), getattr(distributions, name)(ended, running)
    assert (ours.shape, ours.scale) == pytest.approx((*(shapes or [1]), scale), rel=1e-4)
    assert (ours.mean(), ours.quantile(0.95)) == pytest.approx((theirs.mean(), theirs.ppf(0.95)), rel=1e-4)
    assert ours.log_likelihood == pytest.approx(theirs.logpdf(ended).sum() + theirs.logsf(running).sum())
    assert best_fit(ended, running).distribution == name


def test_quantiles():
    ended, running = censored(stats.expon(scale=5), 200)
    curve = stats.ecdf(stats.CensoredData(ended, right=running)).cdf
    assert quantile(ended, running, 0.5) == curve.quantiles[curve.probabilities >= 0.5][0]
    values = np.arange(20.0) ** 2
    for share in (0.5, 0.95):
        assert quantile(values, NONE, share) == np.quantile(values, share, method="averaged_inverted_cdf")
    assert quantile(np.array([1.0]), np.array([5.0, 6.0]), 0.5) is None
    assert quantile(NONE, np.array([5.0]), 0.5) is None


def test_no_fit_to_few_or_equal_values():
    assert best_fit(np.arange(8.0), NONE) is None  # 0 does not count
    assert best_fit(np.full(50, 24.0), NONE) is None


def test_the_interval_of_a_symmetric_sample_is_students():
    values = np.array([8.0, 9, 10, 11, 12])
    assert mean_interval(values) == pytest.approx(stats.t.interval(0.95, 4, 10, stats.sem(values)))
    assert mean_interval(values[:1]) == (None, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"), [("Exponential", 0.935), ("Lognormal, σ = 0.5", 0.935), ("Lognormal, σ = 1", 0.915)]
)
def test_the_interval_covers_the_mean_of_30_outages(name, least):
    assert least < duration_coverage(name, 30, 3000) < 0.97


def test_open_outages_are_censored_where_the_log_ends(tmp_path):
    log = "start,duration_min,customers,voltage_kv,component\n"
    log += "".join(f"2020-03-{hours:02} 08:00,{60 * hours},5,20,cable\n" for hours in range(1, 10))
    log += "2020-12-30 00:00,,5,20,cable\n2020-12-31 04:00,,5,20,cable\n2020-01-05 00:00,,5,20,cable\n"
    tables = analyse(tmp_path, {"estimation": {"to": date(2021, 6, 30)}}, date(2020, 12, 31), outages=log)
    row = one(tables["parameter_durations"])
    assert (row["duration_events"], row["open_events"], row["duration_h"], row["median_h"]) == (9, 2, 5, 6)
    family = {"exponential": stats.expon, "lognormal": stats.lognorm, "weibull": stats.weibull_min}[row["distribution"]]
    fitted = family(*family.fit(stats.CensoredData(range(1, 10), right=[48, 20]), floc=0))
    assert row["fit_mean_h"] == pytest.approx(fitted.mean(), rel=1e-3)
    assert row["p95_h"] is None
    assert found(tables, "open_too_long")["line"].to_list() == [13]
    assert one(tables["parameters"])["duration_error_h"] == pytest.approx(stats.sem(range(1, 10)))
