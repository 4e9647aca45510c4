from datetime import date

import numpy as np
import pytest
from scipy import optimize, stats

from gridrel.estimate.parameters.trends import describe_trends
from tests.estimate.parameters.logs import estimated, faults, spread
from tests.estimate.parameters.simulated import WORLDS, rate_shares
from tests.helpers import found, one


def trends(*arguments, **settings):
    tables = estimated(*arguments, **settings)
    return tables | describe_trends(tables["class_years"], tables["class_tests"], tables["estimates"])


def yearly(counts):
    return [fault for year, count in enumerate(counts, 2011) for fault in faults(count, year)]


def test_the_moments_leave_out_partial_years_and_years_without_stock():
    inventory = [{"year": 2011, "component": "overhead_line"}, {"year": 2013}]
    tables = trends(yearly([0, 0, 4, 0, 9, 5, 1]), inventory, (date(2011, 1, 1), date(2017, 1, 31)))
    row, whole = one(tables["parameter_trends"], component="cable"), [4, 0, 9, 5]
    assert (row["events"], row["whole_years"], row["mean_events_per_a"]) == (19, 4, 4.5)
    assert row["sd_events_per_a"] == pytest.approx(stats.tstd(whole))
    assert row["mean_half_width_per_a"] == pytest.approx(stats.t.ppf(0.975, 3) * stats.sem(whole))


def test_too_little_data_is_unknown():
    row = one(trends(faults(4), (), (date(2015, 1, 1), date(2015, 12, 31)))["parameter_trends"])
    assert row["mean_events_per_a"] == 4
    assert {row[name] for name in ("sd_events_per_a", "trend", "trend_p", "clustered", "dispersion")} == {None}
    assert row["rate_wide_high_per_a"] == pytest.approx(stats.chi2.ppf(0.975, 10) / 200)


def test_a_trend_is_that_of_the_rate():
    counts, years = np.array([4, 7, 6, 11, 10, 15, 14, 21, 22, 30]), np.arange(10)
    tables = trends(yearly(counts))
    fitted = optimize.minimize(lambda b: -stats.poisson.logpmf(counts, np.exp(b[0] + b[1] * years)).sum(), [1, 0])
    row = one(tables["parameter_trends"])
    assert (row["trend"], row["clustered"]) == ("rising", False)
    assert row["trend_share_per_a"] == pytest.approx(np.expm1(fitted.x[1]), rel=1e-4)
    assert "rising by 22" in found(tables, "rate_has_trend")["message"].item()

    growing = [{"year": 2011 + year, "length_km": 10.0 * count} for year, count in enumerate(counts)]
    row = one(trends(yearly(counts), growing)["parameter_trends"])
    assert (row["trend"], row["trend_share_per_a"]) == ("none", pytest.approx(0, abs=1e-8))
    assert one(trends(yearly(counts), None)["parameter_trends"])["trend"] is None


@pytest.mark.parametrize(("year", "trend"), [(2011, "falling"), (2020, "rising")])
def test_events_in_one_outer_year_have_a_direction_but_no_slope(year, trend):
    row = one(trends(faults(30, year))["parameter_trends"])
    assert (row["trend"], row["trend_share_per_a"]) == (trend, None)


def test_storms_widen_the_interval_and_leave_the_poisson_one():
    tables = trends([fault for year in range(2011, 2021) for fault in faults(6, day=date(year, 3, 1))])
    row, plain = one(tables["parameter_trends"]), one(tables["estimates"])
    # 150 pairs share a day, where 150 ÷ 365 are expected: 60 faults are about 10 independent ones.
    dispersion = 1 + 2 * (150 - 105 / 365 - 45 / 366) / 60
    assert (row["clustered"], row["dispersion"]) == (True, pytest.approx(dispersion))
    assert plain["rate_shape"] == pytest.approx(60 / dispersion)
    assert row["rate_wide_low_per_a"] == pytest.approx(stats.gamma.ppf(0.025, 60 / dispersion) * dispersion / 1000)
    assert plain["rate_low_per_a"] == pytest.approx(stats.gamma.ppf(0.025, 60) / 1000)
    assert found(tables, "clustered_faults").height == 1
    assert one(estimated(spread(6))["estimates"])["rate_shape"] == 60


@pytest.mark.slow
@pytest.mark.parametrize("name", WORLDS)
def test_coverage_and_false_alarms(name):
    world, shares = WORLDS[name], rate_shares(WORLDS[name], 600)
    margin = 2.5 * (0.05 * 0.95 / 600) ** 0.5
    if world.storm_share or world.year_cv:
        assert shares["poisson"] < 0.85
        assert shares["wide"] > (0.85 if world.year_cv else 0.95 - margin)
    else:
        assert 0.95 - margin < shares["wide"] < 0.995
        assert shares["clustered"] < 0.05 + margin
    assert shares["trend"] > 0.85 if world.growth else shares["trend"] < 0.06 + margin
