"""Limit curves given as points and per zone, against values worked out by hand."""

import numpy as np
import polars as pl
import pytest

import gridrel
from gridrel.studies.criteria.curves import allowed_duration_h
from gridrel.studies.criteria.settings import Zollenkopf
from gridrel.workspace.settings_file import validate_settings
from tests.helpers import one
from tests.network.grid.small import small_grid, small_parameters, table


def test_a_curve_is_straight_on_log_scales_and_may_step():
    limits = Zollenkopf(points=[[0.1, 16], [10, 1], [10, 0.5], [20, 0.5]])
    expected = {0: 16, 0.1: 16, 1: 4, 10: 1, 10 + 1e-14: 1, 10.001: 0.5, 20: 0.5, 80: 0.125}
    allowed = allowed_duration_h(limits, np.array(list(expected), float), pl.Series([None] * len(expected)))
    assert allowed == pytest.approx(list(expected.values()))


def test_a_zone_takes_the_limit_that_it_does_not_give_from_the_general_curve():
    limits = Zollenkopf(max_energy_mwh=2, zones={"town": {"max_duration_h": 3}, "hill": {"points": [[1, 24]]}})
    zones = pl.Series(["town", "town", "hill", "other", None])
    assert allowed_duration_h(limits, np.array([0.1, 1, 2, 0.1, 1]), zones) == pytest.approx([3, 2, 12, 10, 2])


@pytest.mark.parametrize(
    ("block", "says"),
    [
        ({"points": []}, "pairs of MW and hours"),
        ({"points": [0.1, 10]}, "pairs of MW and hours"),
        ({"points": [[0, 10]]}, "all above 0"),
        ({"points": [[1, True]]}, "pairs of MW and hours"),
        ({"points": [[1, float("inf")]]}, "finite"),
        ({"points": [[10, 0.1], [2, 1]]}, "from low to high MW"),
        ({"points": [[1, 1], [2, 2]]}, "must not rise"),
        ({"points": [[1, 1]], "max_duration_h": 10}, "both points and max_duration_h. Remove one"),
        ({"points": [[1, 1]], "zones": {"a": {"max_duration_h": 4}}}, 'no whole curve for zone "a"'),
        ({"zones": {"a": {}}}, 'no whole curve for zone "a"'),
        ({"zones": {"a": {"point": [[1, 1]]}}}, "Did you mean `points`"),
    ],
)
def test_curves_that_cannot_be_meant_are_refused(block, says):
    with pytest.raises(gridrel.InputError, match=says):
        validate_settings({"zollenkopf": block})


def analyse(zones, **inputs):
    """LA, with 0.5 MW, is off for 2.3 h a year. LC, with 0.1 MW, is off for 6 h."""
    grid = small_grid() | {"loads": small_grid()["loads"].with_columns(zone=pl.Series(["town", "hill"]))}
    settings = {"zollenkopf": {"zones": zones}, "uncertainty": {"chance_years": []}}
    return gridrel.analyse(**grid, **inputs, settings=settings)


def test_zones_curves_hold_for_verdicts_probabilities_and_the_forecast():
    tables = analyse(
        {"town": {"points": [[0.5, 4.6], [2, 1.15]]}, "hill": {"points": [[1, 3]]}},
        priors=small_parameters().with_columns(weight_events=10_000),
        forecast=table("load,year,heat_pump_mw LA,2030,0.4 LA,2040,0.2"),
    )
    extended = tables["zollenkopf"].filter(criterion="extended")
    assert extended["limit_share"].to_list() == pytest.approx([0.5, 2])
    assert tables["load_intervals"]["extended_violation_probability"].to_list() == [0, 1]
    assert one(tables["first_violations"], criterion="extended", load="LA")["first_year"] == 2040


def test_a_misspelt_zone_is_refused():
    with pytest.raises(gridrel.InputError, match=r'no load is in zone "Town". The nearest is "town"'):
        analyse({"Town": {"max_duration_h": 4}}, parameters=small_parameters())
