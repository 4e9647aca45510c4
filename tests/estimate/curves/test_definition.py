"""Weights, classes and each cleaning setting, on cases worked by hand."""

import math
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from gridrel.core.errors import InputError
from gridrel.estimate.curves.measured import analyse_samples
from gridrel.estimate.curves.tables import DURATION_CURVES, SERIES_QUALITY
from gridrel.ingest.series.samples import widen
from gridrel.ingest.series.settings import Cleaning, MonitoringMapping
from tests.estimate.curves.helpers import codes, curve, long_frame, message, quality

START = int(datetime(2024, 1, 31, 21, tzinfo=UTC).timestamp())
"""The fourth hourly sample opens a new month."""


def analyse(values, hours=None, classes=2, **rule):
    rows = [("s", START + 3600 * hour, value) for hour, value in zip(hours or range(len(values)), values, strict=True)]
    return analyse_samples(long_frame(rows), classes=classes, cleaning=Cleaning(**rule))


def test_a_sample_stands_for_the_time_to_the_next_but_not_for_a_gap():
    # Steps 1, 1, 3, 4, 1 with median 1. The 3 counts, the 4 is a gap: weights 1, 1, 3, 1, 1, 1.
    tables = analyse([10, 20, 30, 40, 10, 50], hours=[0, 1, 2, 5, 9, 10], classes=4)
    assert curve(tables) == [(20, 3 / 8), (30, 3 / 8), (40, 1 / 8), (50, 1 / 8)]
    assert tables["duration_curves"]["exceedance_share"].to_list() == [1, 5 / 8, 2 / 8, 1 / 8]
    row = quality(tables)
    assert (row["mean"], row["coverage_share"], row["median_step_min"]) == (220 / 8, 8 / 11, 60)
    assert (row["first_time"], row["last_time"]) == (
        datetime(2024, 1, 31, 21, tzinfo=UTC),
        datetime(2024, 2, 1, 7, tzinfo=UTC),
    )
    assert codes(tables) == []


def test_an_even_number_of_steps_has_the_median_between_the_middle_two():
    assert curve(analyse([0, 0, 1], hours=[0, 1, 3])) == [(0.5, 3 / 4.5), (1, 1.5 / 4.5)]


@pytest.mark.parametrize(("low", "step"), [(0, 1), (-119, 7), (10_000_001, 3)])
def test_a_value_on_an_edge_belongs_to_the_class_below(low, step):
    values = [(low + step * n) / 10 for n in range(31)]
    assert curve(analyse(values, classes=30)) == [(values[1], 2 / 31), *((value, 1 / 31) for value in values[2:])]


def test_rounding_noise_does_not_lift_a_value_over_an_edge_but_a_true_excess_does():
    assert curve(analyse([0, 0.1 + 0.2, 0.3000000001, 0.6])) == [(0.3, 0.5), (0.6, 0.5)]


def test_the_widest_and_the_narrowest_range():
    tables = analyse([-1.7e308, 0, 1.7e308, 1.7e308])
    assert curve(tables) == [(0, 0.5), (1.7e308, 0.5)]
    assert quality(tables)["mean"] == pytest.approx(1.7e308 / 4)
    assert curve(analyse([1, math.nextafter(1, 2)], classes=1)) == [(math.nextafter(1, 2), 1)]


def test_a_constant_series_has_one_class():
    tables = analyse([0.1] * 5, classes=100)
    assert (curve(tables), quality(tables)["mean"]) == ([(0.1, 1)], 0.1)


def test_a_single_sample_has_no_step_and_no_coverage():
    tables = analyse([7])
    assert (curve(tables), codes(tables)) == ([(7, 1)], ["series_single_sample"])
    assert [quality(tables)[name] for name in ("mean", "median_step_min", "coverage_share")] == [7, None, None]


def test_a_series_with_nothing_usable_has_a_row_and_no_curve():
    tables = analyse([None, math.nan, math.inf, -math.inf])
    row = quality(tables)
    assert [row[name] for name in ("samples_used", "samples_empty", "samples_invalid", "mean")] == [0, 2, 2, None]
    assert (curve(tables), codes(tables)) == ([], ["series_empty", "series_invalid", "series_unusable"])


def test_no_samples_give_empty_tables():
    tables = analyse([])
    assert tables["series_quality"].equals(SERIES_QUALITY.empty())
    assert tables["duration_curves"].equals(DURATION_CURVES.empty())


def test_valid_includes_its_ends_and_a_sentinel_counts_as_one():
    row = quality(analyse([0, -999, 10, 10.1, -0.1], valid=(0, 10), sentinels=(-999,)))
    assert (row["samples_used"], row["samples_sentinel"], row["samples_invalid"], row["maximum"]) == (2, 1, 2, 10)


def test_a_usual_sentinel_that_is_not_listed_is_used_and_reported():
    tables = analyse([1, -999, 2])
    assert quality(tables)["minimum"] == -999
    assert "its minimum is -999" in message(tables, "series_likely_sentinel")


def test_of_equal_times_the_last_usable_is_kept():
    row = quality(analyse([1, 2, None, 4], hours=[0, 0, 0, 1]))
    assert (row["samples_duplicate"], row["samples_empty"], row["mean"]) == (1, 1, 3)


def test_long_gaps_are_reported():
    assert "only 4.0% of the time" in message(analyse([1, 2, 3, 4], hours=[0, 1, 2, 99]), "series_low_coverage")


FROZEN = [1, 5, 5, 5, 5, 2, 3]


@pytest.mark.parametrize(("hours", "samples", "frozen"), [(3, 4, 4), (3.01, 4, 0), (3, 5, 0)])
def test_a_frozen_run_is_long_enough_in_time_and_in_samples(hours, samples, frozen):
    row = quality(analyse(FROZEN, frozen_after_h=hours, frozen_after_samples=samples))
    assert (row["samples_frozen"], row["samples_used"]) == (frozen, 7)


def test_a_dropped_frozen_run_becomes_a_gap():
    tables = analyse([*FROZEN, 2], frozen_after_h=3, frozen_after_samples=4, drop_frozen=True)
    row = quality(tables)
    assert (row["samples_frozen"], row["samples_used"], row["mean"], row["coverage_share"]) == (4, 4, 2, 0.5)
    assert "at 5 from 2024-01-31 22:00:00 to 2024-02-01 01:00:00. They were dropped" in message(tables, "series_frozen")


def ramp_with(value):
    """0 to 22, where the range without lone peaks is 21 − 1. `value` stands between 2 and 4."""
    return [0, 1, 2, value, *range(4, 23)]


@pytest.mark.parametrize(
    ("value", "rule", "spikes"),
    [
        (14, {}, 0),
        (14.5, {}, 1),
        (-8.5, {}, 1),
        (14.5, {"spike_share": 0.6}, 0),
        (7, {"spike_jump": 3}, 0),
        (7.5, {"spike_jump": 3}, 1),
    ],
)
def test_a_spike_stands_out_from_both_neighbours(value, rule, spikes):
    row = quality(analyse(ramp_with(value), **rule))
    assert (row["samples_spike"], row["samples_used"]) == (spikes, 23)


def test_a_step_is_no_spike():
    assert quality(analyse([0] * 12 + [100] * 12))["samples_spike"] == 0


def test_a_dropped_spike_leaves_the_range_and_gives_its_time_to_the_sample_before():
    tables = analyse(ramp_with(1000), drop_spikes=True)
    assert (quality(tables)["maximum"], quality(tables)["mean"]) == (22, pytest.approx((253 - 3 + 2) / 23))
    assert "the largest 1000 at 2024-02-01 00:00:00. They were dropped" in message(tables, "series_spike")


def test_single_precision_is_read_as_the_decimal_that_it_prints_as():
    chance = np.random.default_rng(1)
    any_bits = chance.integers(0, 2**32, 20_000, dtype=np.uint32).view(np.float32)
    measured = (chance.normal(0, 1, 40_000) * 10.0 ** chance.integers(-5, 8, 40_000)).astype(np.float32)
    values = np.concatenate([any_bits, measured, np.float32([0.4, -999.9, 0, np.inf, *2.0 ** np.arange(-30, 30)])])
    np.testing.assert_array_equal(widen(values), pl.Series(values).cast(pl.String).cast(pl.Float64).to_numpy())


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda frame: frame.drop("value"), 'no column "value"'),
        (lambda frame: frame.with_columns(pl.col("time").cast(str)), "parse it to Datetime"),
        (lambda frame: frame.with_columns(pl.col("value").cast(str)), "Cast it to Float64"),
        (lambda frame: frame.with_columns(pl.col("time").dt.replace_time_zone(None)), "no zone"),
        (lambda frame: frame.with_columns(pl.col("time").shift(-1)), 'Row index 1, column "time" is empty'),
        (lambda frame: frame.with_columns(pl.col("series").shift(1)), 'Row index 0, column "series" is empty'),
    ],
)
def test_an_unusable_frame_is_refused(change, expected):
    with pytest.raises(InputError, match=expected):
        analyse_samples(change(long_frame([("s", 0, 1), ("s", 60, 2)])))


@pytest.mark.parametrize(("block", "expected"), [({"valid": (5, 1)}, "lowest"), ({"timezone": "Wien"}, "time zone")])
def test_unusable_settings_are_refused(block, expected):
    with pytest.raises(ValidationError, match=expected):
        MonitoringMapping(**block)
