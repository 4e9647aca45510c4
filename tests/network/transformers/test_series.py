"""Groups on measured series: the joint distribution, the result without classes, and bad input."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import gridrel
from gridrel.estimate.curves import samples
from gridrel.network.transformers import distributions
from gridrel.network.transformers.calculation import analyse_group
from tests.helpers import found, one
from tests.network.transformers import plain
from tests.network.transformers.plain import BLOCKS, GROUP, MODEL, SCHRAMMEL, group

START = datetime(2024, 1, 31, 12, tzinfo=UTC)
OUTAGES_H = 0.02 * 10


def series(name, values, step_h=1.0, from_h=0.0):
    times = [START + timedelta(hours=from_h + at * step_h) for at in range(len(values))]
    return pl.DataFrame({"time": times, "series": name, "value": pl.Series(values, dtype=pl.Float64, strict=False)})


def analyse(*parts, settings=None, **changes):
    own = GROUP | {"thermal": "source", "rating_hot_spot_c": 140} | changes
    settings = {"transformer_groups": [own], "thermal": {"source": SCHRAMMEL}} | (settings or {})
    return gridrel.analyse(monitoring=pl.concat(parts), settings=settings)


def shares_off(tables):
    """Under `thermal_rating`, which allows 14 MVA at 0 °C but not at 30 °C."""
    row = one(tables["transformer_groups"], strategy="thermal_rating")
    names = ("unavailability", "product", "joint", "unclassed")
    return [row[f"{name}_h_per_a"] and round(row[f"{name}_h_per_a"] / OUTAGES_H, 3) for name in names]


@pytest.mark.parametrize(("air", "joint", "correlation"), [([0, 30], 0, -1), ([30, 0], 0.5, 1)])
def test_the_joint_distribution_knows_when_the_load_is_high(air, joint, correlation):
    tables = analyse(
        series("load", [14] * 48 + [5] * 48, 0.25), series("air", np.repeat(air, 12)), series("other", [1])
    )
    assert shares_off(tables) == [joint, 0.25, joint, joint]
    assert one(tables["transformer_basis"])["correlation"] == pytest.approx(correlation)


def test_samples_at_other_times_are_paired_for_as_long_as_both_hold():
    """The load is high from hour 2 to 4, and it is hot from hour 3.5. The first half hour has no temperature."""
    tables = analyse(series("load", [5, 14, 5, 5, 5], 2), series("air", [0] * 3 + [30] * 7, from_h=0.5))
    assert shares_off(tables) == [0.05, 0.14, 0.05, 0.05]
    assert one(tables["transformer_basis"])["paired_share"] == pytest.approx(0.95)


def test_a_peak_in_a_gap_of_the_temperature_is_not_lost():
    """It meets the temperature's whole curve, not the cold before the gap."""
    air = series("air", [0] * 4 + [-999] * 4 + [30] * 12)
    cleaning = {"monitoring": [{"sentinels": [-999]}]}
    tables = analyse(series("load", [5] * 4 + [14] * 4 + [5] * 12), air, settings=cleaning)
    assert shares_off(tables) == [0.15] * 4
    assert "80.0% of the time" in one(found(tables, "transformer_unpaired"))["message"]


def test_a_gap_in_the_load_and_a_dropped_spike_count_for_nothing():
    load = series("load", [5, 5, 19, 5, 5, 5]), series("load", [14] * 4, from_h=50)
    cleaning = {"monitoring": [{"spike_jump": 10, "drop_spikes": True}]}
    assert shares_off(analyse(*load, series("air", [30] * 60), settings=cleaning)) == [0.4] * 4


def test_series_of_different_years_are_taken_as_independent():
    tables = analyse(series("load", [14, 5]), series("air", [0, 30], from_h=9000))
    assert shares_off(tables) == [0.25, 0.25, None, 0.25]
    assert tables["transformer_groups"]["distribution"][0] == "product"
    assert found(tables, "transformer_unpaired").height == 1


def test_reverse_flow_counts_at_the_worse_edge_of_its_class():
    tables = analyse(
        series("load", [-14, 2, 4, 6]), ambient=None, design_ambient_c=30, settings={"curves": {"classes": 2}}
    )
    assert shares_off(tables) == [0.25, 0.25, None, 0.25]
    assert found(tables, "transformer_reverse_flow").height == 1


@pytest.fixture(scope="module")
def random_days():
    rng = np.random.default_rng(3)
    air = rng.uniform(-10, 35, 60)
    load = 15 - air / 10 + rng.normal(0, 1.5, 60)
    return load, air, analyse(series("load", 1000 * load), series("air", air), load_factor=0.001)


@pytest.mark.slow
def test_the_result_without_classes_is_the_mean_over_the_samples(random_days):
    load, air, tables = random_days
    for strategy in ("short_term", "combined_preload"):
        hours = [plain.unavailability_h(group(), [MODEL] * 2, strategy, *each) for each in zip(load, air, strict=True)]
        assert one(tables["transformer_groups"], strategy=strategy)["unclassed_h_per_a"] == pytest.approx(
            np.mean(hours)
        )


def test_finer_classes_come_down_to_it(random_days):
    tables = random_days[2]
    for row in tables["transformer_groups"].to_dicts():
        by_count = dict(
            tables["transformer_classes"].filter(strategy=row["strategy"])["classes", "joint_h_per_a"].rows()
        )
        nested = [by_count[count] for count in (5, 25, 50, 100, 200)] + [row["unclassed_h_per_a"]]
        assert (np.diff(nested) < 1e-12).all()
        assert by_count[100] == row["unavailability_h_per_a"]
        assert nested[-2] - nested[-1] <= (nested[0] - nested[-1]) / 5 + 1e-12


def test_the_product_is_that_of_the_published_duration_curves(random_days):
    tables = random_days[2]
    given = analyse_group(group(load_factor=0.001, rating_hot_spot_c=140), BLOCKS, tables["duration_curves"])
    wanted = given["transformer_groups"]["unavailability_h_per_a"].to_list()
    assert tables["transformer_groups"]["product_h_per_a"].to_list() == pytest.approx(wanted)


def test_too_many_loads_without_a_temperature_are_rounded_up(monkeypatch):
    monkeypatch.setattr(distributions, "_MOST_UNPAIRED", 6)
    spans = distributions.spans_of(np.arange(5))
    load = distributions.Distribution(np.array([1.0, 2, 3, 4, 5]), np.full(5, 0.2), 5, spans, 1)
    air = distributions.Distribution(np.array([0.0, 30]), np.full(2, 0.5), 2)
    conditions = distributions.LoadAndAmbient(load, air).unclassed()
    assert (conditions.load_mva * conditions.share).sum() == pytest.approx((1 + 3 + 3 + 5 + 5) / 5)


@pytest.mark.slow
def test_only_the_files_that_hold_a_named_series_are_loaded_again(tmp_path, monkeypatch):
    seen, sample_month = [], samples.sample_month

    def spy(parts, *arguments):
        seen.extend(part.name for part, _ in parts)
        return sample_month(parts, *arguments)

    monkeypatch.setattr(samples, "sample_month", spy)
    files = []
    for name, values in {"load": [14] * 12 + [5] * 12, "air": [30] * 24, "other": [1] * 24}.items():
        files.append(tmp_path / f"{name}.parquet")
        series(name, values).select("time", pl.col("value").alias(name)).write_parquet(files[-1])
    tables = gridrel.analyse(monitoring=files, settings={"transformer_groups": [GROUP]})
    assert shares_off(tables) == [0.5] * 4
    assert {name.rpartition("/")[2] for name in seen} == {"load.parquet", "air.parquet"}


def test_a_series_without_a_usable_sample_is_named():
    with pytest.raises(gridrel.InputError, match='"air" has no usable sample'):
        analyse(series("load", [5, 6]), series("air", [None, None]))


def test_a_few_days_are_not_taken_for_a_year_in_silence(random_days):
    assert '"load" covers 2.5 days' in found(random_days[2], "transformer_short_series")["message"][0]
