"""Ready curves from inputs/curves."""

import math

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.estimate.curves.given import add_given_curves
from gridrel.estimate.curves.measured import analyse_samples
from gridrel.estimate.curves.tables import DURATION_CURVES
from tests.estimate.curves.helpers import codes, long_frame, message


def given(*rows):
    frame = pl.DataFrame(rows, {"series": pl.String, "value": pl.Float64, "probability": pl.Float64}, orient="row")
    origin = {"file": pl.lit("inputs/curves.csv"), "sheet": pl.lit(None, pl.String), "line": pl.int_range(pl.len()) + 2}
    return frame.with_columns(**origin)


@pytest.fixture
def measured():
    return analyse_samples(long_frame([("m", 0, 1), ("m", 60, 3)]), classes=2)["duration_curves"]


def test_given_curves_are_sorted_numbered_and_scaled(measured):
    tables = add_given_curves(measured, given(("z", 9, 25), ("a", 5, 1), ("z", -3, 75), ("z", 4, 0)))
    assert tables["duration_curves"].rows() == [
        ("a", 1, 5, 1, 1, "given"),
        ("m", 1, 2, 0.5, 1, "measured"),
        ("m", 2, 3, 0.5, 0.5, "measured"),
        ("z", 1, -3, 0.75, 1, "given"),
        ("z", 2, 4, 0, 0.25, "given"),
        ("z", 3, 9, 0.25, 0.25, "given"),
    ]
    assert codes(tables) == []


def test_either_side_may_be_absent(measured):
    assert add_given_curves(measured, None)["duration_curves"].equals(measured)
    assert add_given_curves(None, given())["duration_curves"].equals(DURATION_CURVES.empty())


def test_a_repeated_value_and_an_odd_sum_are_reported():
    tables = add_given_curves(None, given(("a", 1, 0.2), ("a", 1, 0.2), ("a", 2, 0.4)))
    assert tables["duration_curves"]["probability"].to_list() == [0.25, 0.25, 0.5]
    assert tables["findings"].filter(code="curve_repeated_value")["line"].item() == 3
    assert "sum to 0.8" in message(tables, "curve_scaled")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (("b", 1, 0), 'row 3, column "probability": The probabilities of "b" sum to 0'),
        (("m", 1, 1), 'row 3, column "series": "m" is also a series in inputs/monitoring'),
        (("a", math.nan, 1), 'row 3, column "value"'),
        (("a", 2, -1), 'row 3, column "probability"'),
    ],
)
def test_an_unusable_curve_is_refused(measured, row, expected):
    with pytest.raises(InputError, match=f"inputs/curves.csv, {expected}"):
        add_given_curves(measured, given(("a", 1, 1), row))
