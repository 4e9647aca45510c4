"""The simulated years against closed forms, SciPy's distributions and numerical integration."""

import math
import tracemalloc

import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy.integrate import tanhsinh

from gridrel.assets.invariants import simulation_fits_the_calculation
from gridrel.studies.simulation import years
from gridrel.studies.simulation.distribution import Histogram
from tests.helpers import found, one
from tests.publish.report.samples import table
from tests.studies.simulation.setups import simulated, spur

MINUTES = "unavailability_min_per_a"


def fit(distribution, shape, **more):
    row = {"voltage_kv": 20.0, "component": "cable", "model": "forced", "duration_basis": "component"}
    return row | {"distribution": distribution, "fit_shape": shape, "fit_scale_h": 77.0} | more


def test_fixed_durations_give_a_multiple_of_a_poisson_count():
    tables = simulated(spur(rate=3), years=100_000, loads=["near"])
    count, each_min = stats.poisson(3), 0.75 * 60 + 0.25 * 240
    saidi = one(tables["simulated_indices"], index="saidi_min")
    assert [saidi[name] for name in ("p50", "p95", "p99")] == pytest.approx(each_min * count.ppf([0.5, 0.95, 0.99]))
    assert saidi["analytic_mean"] == pytest.approx(3 * each_min)
    assert saidi["standard_error"] == pytest.approx(each_min * (3 / 100_000) ** 0.5)
    assert saidi["mean"] == pytest.approx(3 * each_min, abs=4 * saidi["standard_error"])
    assert saidi["sd"] == pytest.approx(each_min * 3**0.5, rel=0.01)
    assert saidi["share_of_zero_years"] == pytest.approx(math.exp(-3), abs=0.003)
    for index, each in (("frequency_per_a", 1), (MINUTES, 60), ("ens_mwh_per_a", 0.6)):
        row = one(tables["simulated_loads"], index=index)
        assert [row["p95"], row["expected_sd"]] == pytest.approx([each * count.ppf(0.95), each * 3**0.5])
        assert row["mean"] == pytest.approx(each * saidi["mean"] / each_min)
        assert row["share_of_zero_years"] == saidi["share_of_zero_years"]


def test_exponential_durations_give_a_poisson_mixture_of_gammas():
    tables = simulated(spur(rate=2), years=200_000, durations="exponential", loads=["far"])
    curve = tables["simulated_distributions"].filter(pl.col("value") > 0, load="far", index=MINUTES)
    counts = np.arange(1, 40)[:, None]
    true = math.exp(-2) + (stats.poisson.pmf(counts, 2) * stats.gamma.cdf(curve["value"], counts, scale=240)).sum(0)
    assert curve.height > 90
    assert curve["share_of_years"].to_numpy() == pytest.approx(true, abs=0.004)
    assert curve["share_of_years"].max() == 1 - 10 / 200_000


@pytest.mark.parametrize("repair_starts", ["fault", "isolation"])
@pytest.mark.parametrize(
    ("name", "shape", "down"),
    [
        ("exponential", 1.0, stats.expon(scale=2)),
        ("lognormal", 0.8, stats.lognorm(0.8, scale=2 / stats.lognorm(0.8).mean())),
        ("weibull", 0.7, stats.weibull_min(0.7, scale=2 / stats.weibull_min(0.7).mean())),
    ],
)
def test_fitted_shape_with_the_mean_of_the_parameters(name, shape, down, repair_starts):
    fits = table("parameter_durations", fit(name, shape))
    tables = simulated(spur(1, 2), fits, repair_starts=repair_starts, years=100_000, durations="fitted", loads=["near"])
    added = float(repair_starts == "isolation")
    for row, far_share in (
        (one(tables["simulated_indices"], index="saidi_min"), 0.25),
        (one(tables["simulated_loads"], index=MINUTES), 0),
    ):

        def cost(share, power, far_share=far_share):
            hours = down.ppf(share) + added
            return (60 * ((1 - far_share) * np.minimum(hours, 1) + far_share * hours)) ** power

        mean, square = (integral(cost, power, down.cdf(1)) for power in (1, 2))
        assert [row["expected_mean"], row["expected_sd"]] == pytest.approx([mean, square**0.5], rel=1e-6)
        assert row["mean"] == pytest.approx(mean, abs=4 * row["standard_error"])
        assert row["sd"] == pytest.approx(square**0.5, rel=0.02)
        assert (row["mean"] < 0.97 * row["analytic_mean"]) == (not added)


def integral(function, power, kink):
    return sum(float(tanhsinh(function, *span, args=(power,)).integral) for span in ((0, kink), (kink, 1 - 1e-15)))


@pytest.mark.parametrize(
    ("fits", "subtype", "used"),
    [
        ([fit("weibull", 2.0), fit("lognormal", 0.5, subtype="xlpe")], " XLPE", ("lognormal", 0.5, "fit")),
        ([fit("weibull", 2.0), fit(None, None, subtype="xlpe")], "xlpe", ("weibull", 2.0, "fit_of_all_subtypes")),
        ([fit("weibull", 2.0), fit("lognormal", 0.5, subtype="xlpe")], None, ("weibull", 2.0, "fit")),
        ([fit("weibull", 2.0, voltage_kv=10.0), fit("weibull", 2.0, model="deferred")], None, None),
        ([fit("weibull", 2.0, duration_basis="interruption")], None, None),
    ],
)
def test_which_fit_a_class_takes(fits, subtype, used):
    tables = simulated(spur(subtype=subtype), table("parameter_durations", *fits), years=100, durations="fitted")
    classes = tables["simulated_durations"].select("distribution", "shape", "basis", "ens_share")
    assert classes.rows() == [(*(used or ("exponential", 1, "no_fit")), 1)]
    assert ["20 kV cable, forced" in m for m in found(tables, "durations_not_fitted")["message"]] == [True] * (not used)


def test_a_seed_gives_the_same_faults_whatever_the_blocks_durations_loads_and_length(monkeypatch):
    def frequency(**settings):
        rows = simulated(spur(rate=3), **settings)["simulated_convergence"]
        return one(rows, index="saifi", years=1000)["mean"]

    first = frequency(years=1000)
    assert frequency(years=1000, seed=2) != first
    monkeypatch.setattr(years, "_BLOCK", 50)
    assert frequency(years=3000, durations="exponential", loads=["far"]) == first


def test_too_few_years_for_a_rare_outage_are_reported_with_the_number_needed():
    tables = simulated(spur(rate=1e-5), years=100)
    saifi = one(tables["simulated_indices"], index="saifi")
    assert (saifi["mean"], saifi["standard_error"]) == (0, pytest.approx((1e-5 / 100) ** 0.5))
    needed = int(found(tables, "too_few_simulated_years")["message"].item().rstrip(".").split()[-1])
    assert 1 / (1e-5 * 0.05**2) * 0.999 < needed < 4.2e7
    assert found(simulated(spur(rate=1), years=1000), "too_few_simulated_years").is_empty()


def test_the_check_notices_a_mean_that_is_not_the_calculated_one():
    rows = simulated(spur(), years=100)["simulated_indices"].head(1)
    for factor, durations, faults in ((0.99, "fixed", 1), (0.99, "fitted", 0), (1.01, "fitted", 1)):
        bent = rows.with_columns(pl.col("expected_mean") * factor, durations=pl.lit(durations))
        assert len(simulation_fits_the_calculation({"simulated_indices": bent})) == faults


def test_quantiles_are_values_that_occurred_at_most_a_thousandth_above_the_exact_ones():
    random, histogram, shares = np.random.default_rng(5), Histogram(), np.arange(1, 101) / 100
    values = random.lognormal(0, 4, 20_000) * (random.random(20_000) < 0.7)
    histogram.add(values[:7000])
    histogram.add(values[7000:][values[7000:] > 0], 13_000)
    exact, got = np.sort(values)[np.arange(1, 101) * 200 - 1], histogram.quantiles(shares)
    assert np.isin(got, values).all()
    assert ((exact <= got) & (got <= exact * 1.001)).all()
    assert [histogram.mean, histogram.sd, histogram.zeros] == pytest.approx(
        [values.mean(), values.std(ddof=1), sum(values == 0)]
    )


@pytest.mark.slow
def test_memory_does_not_grow_with_the_years():
    peaks = []
    for count in (250_000, 1_500_000):
        tracemalloc.start()
        simulated(spur(), years=count, loads=["near", "far"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
