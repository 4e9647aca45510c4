"""The chance of breaking a limit, against Poisson tails."""

import math

import polars as pl
import pytest
from scipy import stats

from gridrel.estimate.indices.settings import RuleSet, shipped
from tests.studies.simulation.setups import simulated, spur


def limit(grid, rules, years=3000, **more):
    rules = rules if isinstance(rules, RuleSet) else RuleSet(**rules)
    return simulated(grid, rules={"own": rules}, years=years, **more)["simulated_limits"].row(0, named=True)


@pytest.mark.parametrize(("span", "limit_min", "faults"), [(3, 140, 4), (3, 140.1, 5), (1, 140, 2), (7, 100, 7)])
def test_a_mean_of_years_that_reaches_the_limit_breaks_it(span, limit_min, faults):
    """Each fault costs 105 min."""
    row = limit(spur(rate=1), {"limits": {"saidi_min": limit_min}, "mean_of_years": span}, years=100_001)
    chance, periods = stats.poisson.sf(faults - 1, span), 100_001 // span
    assert row["periods"] == periods
    assert row["break_probability"] == pytest.approx(chance, abs=4 * (chance * (1 - chance) / periods) ** 0.5)
    interval = stats.binomtest(row["periods_broken"], periods).proportion_ci()
    assert (row["break_low_probability"], row["break_high_probability"]) == pytest.approx(tuple(interval))


def test_a_limit_that_is_never_broken_still_has_an_upper_bound():
    row = limit(spur(rate=0.01), {"limits": {"saifi": 50}})
    assert (row["break_probability"], row["break_high_probability"]) == (0, pytest.approx(1 - 0.025 ** (1 / 3000)))


@pytest.mark.parametrize(
    ("seconds", "index", "each"),
    [
        (179, "saidi_min", 0.75 * 3 + 60),
        (180, "saidi_min", 60),
        (179, "saifi", 1),
        (180, "saifi", 0.25),
        (180, "asifi", 0.5),
        (4 * 3600, "saidi_min", 0),
    ],
)
def test_each_load_counts_only_if_it_is_off_for_longer_than_the_threshold(seconds, index, each):
    rules = {"own": RuleSet(limits={index: 1}, longer_than_s=seconds)}
    tables = simulated(spur(switching_min=3), rules=rules, years=1000)
    faults = tables["simulated_indices"].filter(index="saifi")["mean"].item()
    assert tables["simulated_limits"]["mean"].item() == pytest.approx(faults * each)


def test_the_threshold_applies_to_the_drawn_duration():
    rules = {"limits": {"saidi_min": 100}, "longer_than_s": 7200}
    row = limit(spur(rate=1), rules, years=200_000, durations="exponential")
    assert row["mean"] == pytest.approx(0.25 * 60 * (2 + 4) * math.exp(-2 / 4), rel=0.015)


@pytest.mark.parametrize(("kv", "index"), [(0.4, "saidi_min"), (1.0, "saidi_min"), (20.0, "asidi_min")])
def test_the_headline_takes_the_index_of_the_level_that_fails(kv, index):
    rules = shipped()["de_quality"].model_copy(update={"limits": {"headline_min": 20}})
    tables = simulated(spur(kv=kv), rules={"own": rules}, years=300)
    wanted = tables["simulated_indices"].filter(index=index)["mean"].item()
    assert tables["simulated_limits"]["mean"].item() == pytest.approx(wanted)


def test_levels_that_do_not_count_are_left_out():
    grid = spur()
    grid["nodes"] = grid["nodes"].with_columns(voltage_kv=pl.Series([110.0, 20, 20]))
    grid["branches"] = grid["branches"].with_columns(
        component=pl.Series(["transformer", "cable"]),
        rate_per_a=pl.Series([1.0, None]),
        duration_h=pl.Series([9, None]),
    )
    for levels, rate in ((["MV"], 0.5), (["HV"], 1), (None, 1.5)):
        row = limit(grid, {"limits": {"saifi": 1}, "levels": levels}, years=50_000)
        assert row["mean"] == pytest.approx(rate, rel=0.03)


def test_no_chance_is_given_for_what_the_grid_cannot_tell():
    without_kva = spur() | {"loads": spur()["loads"].drop("kva")}
    assert limit(without_kva, {"limits": {"asidi_min": 1}})["break_probability"] is None
    assert limit(spur(), {"limits": {"saidi_min": 1}, "levels": ["LV"]})["break_probability"] is None


def test_the_differences_follow_the_rules_and_the_causes_left_out_of_the_rates():
    austrian = limit(spur(), shipped()["at"])["differences"]
    assert "faults at LV and HV, faults in the upstream grid, and faults of equipment" in austrian
    assert "planned" not in austrian
    own = limit(spur(), {"limits": {"saifi": 1}, "weights": {"weather": 0.5}, "levels": ["MV"]}, excluded=["planned"])
    assert "also counts planned interruptions and faults of" in own["differences"]
    assert "counts faults from weather in full" in own["differences"]
