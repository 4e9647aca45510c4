import pytest

from gridrel.core.report.formats import digits, fixed, percent


@pytest.mark.parametrize("write", [fixed, digits, percent])
@pytest.mark.parametrize("value", [None, float("nan"), float("inf")])
def test_unknown_is_a_dash(write, value):
    assert write(value) == "–"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (fixed(0.0, 2), "0"),
        (fixed(0.004, 2), "<0.01"),
        (fixed(1234567.891, 1), "1 234 567.9"),
        (digits(0.00009), "0.0000900"),
        (digits(9.996), "10.0"),
        (digits(12345.6), "12 346"),
        (digits(-3.14159), "−3.14"),
        (digits(2.5e-12), "2.50e−12"),
        (percent(1.0), "100 %"),
        (percent(0.9973), ">99 %"),
        (percent(1.004), ">100 %"),
        (percent(0.0002, 1), "<0.1 %"),
    ],
)
def test_rounding_hides_no_difference_that_matters(written, expected):
    assert " ".join(written.split()) == expected
