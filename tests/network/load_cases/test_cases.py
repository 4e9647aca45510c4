"""Named and derived load cases, and forecast years, against sums by hand.

In the small grid LA is off for 2.3 h a year, and LC for 6 h.
"""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import gridrel
from gridrel.core.table import violations
from gridrel.publish.results import RESULTS
from tests.helpers import found, one
from tests.network.grid.small import small_grid, small_parameters, table

HOURS = {"LA": 2.3, "LC": 6.0}
CASES = [
    {"name": "winter", "weight": 1, "load_factor": 1.0, "generation_factor": 0, "heat_pump_factor": 1},
    {"name": "summer", "weight": 3, "load_factor": 0.4, "heat_pump_factor": 0, "zones": {"hill": {"load_factor": 2}}},
    {"name": "extreme", "weight": 0, "load_factor": 3},
]


def analyse(settings, **inputs):
    grid = small_grid() | {"loads": small_grid()["loads"].with_columns(zone=pl.Series(["town", "hill"]))}
    settings |= {"timezone": "UTC", "uncertainty": {"chance_years": []}}
    tables = gridrel.analyse(**grid | inputs, parameters=small_parameters(), settings=settings)
    assert [fault for name, rows in tables.items() for fault in violations(RESULTS[name], rows)] == []
    return tables


def test_results_come_per_case_and_weighted():
    tables = analyse({"load_cases": CASES}, generators=table("generator,node,p_mw G,A,0.3"))
    powers = {"winter": (0.5, 0.1), "summer": (0.2, 0.2), "extreme": (1.5, 0.3), "weighted": (0.275, 0.175)}
    for case, (at_a, at_c) in powers.items():
        energy = at_a * HOURS["LA"] + at_c * HOURS["LC"]
        assert one(tables["system_indices"], case=case, zone="all")["ens_mwh_per_a"] == pytest.approx(energy)
        assert one(tables["load_points"], case=case, load="LA")["interrupted_mw_per_a"] == pytest.approx(0.5 * at_a)
        assert one(tables["element_contributions"], case=case, element="T")["ens_mwh_per_a"] == pytest.approx(at_c)
    assert tables["load_points"]["case"][0] == "weighted"
    assert tables["load_cases"].select("weight", "generation_mw").rows() == [(0.25, 0), (0.75, 0.3), (0, 0.3)]
    verdicts = tables["zollenkopf"].filter(criterion="extended", load="LA")
    assert dict(verdicts.select("case", "verdict").rows()) == {
        "weighted": "ok",
        "winter": "violated",
        "summer": "ok",
        "extreme": "violated",
    }


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"load_cases": [{"name": "a", "zones": {"Hil": {}}}]}, 'zone "Hil". The nearest is "hill"'),
        ({"load_cases": [{"name": "a"}, {"name": "a"}]}, "of one name"),
        ({"load_cases": [{"name": "weighted"}]}, "Choose another"),
        ({"load_cases": [{"name": "a", "weight": 0}]}, "Give one a weight"),
        ({"load_cases": [{"name": "a"}], "derived_cases": {}}, "weight = 0"),
        ({"derived_cases": {}}, "Fill in `series`"),
    ],
)
def test_cases_that_cannot_be_meant_are_refused(settings, says):
    with pytest.raises(gridrel.InputError, match=says):
        analyse(settings)


def measured(**series):
    start = datetime(2024, 1, 1, tzinfo=UTC)
    return pl.concat(
        pl.DataFrame({"time": [start + timedelta(minutes=30 * at) for at in range(2 * len(hourly))]}).with_columns(
            series=pl.lit(name), value=np.repeat(hourly, 2) + np.tile([-0.01, 0.01], len(hourly))
        )
        for name, hourly in series.items()
    )


def with_series(*names):
    return small_grid()["loads"].with_columns(series=pl.Series(names))


def test_series_with_three_states_give_these_as_cases_and_each_load_follows_its_own():
    """Of ten hours, one is high, three are middle and six are low. LC peaks when LA does not."""
    a, c = (np.tile(np.repeat(levels, [1, 3, 6]), 10) for levels in ([10.0, 6, 2], [1.0, 4, 2]))
    settings = {"derived_cases": {"count": 3, "peak_share": 0.1, "ambient_series": "air"}}
    tables = analyse(settings, loads=with_series("a", "c"), monitoring=measured(a=a, c=c, air=20 - a))
    cases = tables["load_cases"]
    assert cases["weight"].to_list() == pytest.approx([0.1, 0.3, 0.6])
    assert cases["ambient_c"].to_list() == pytest.approx([10, 14, 18])
    assert tables["load_points"]["p_mw"].to_list()[2:] == pytest.approx([0.5, 0.025, 0.3, 0.1, 0.1, 0.05])
    assert tables["case_reduction"]["rms_error_mw"].to_list() == pytest.approx([0, 0, 0], abs=1e-12)
    assert found(tables, "cases_from_few_hours").height == 1


def test_the_reduction_keeps_the_energy_and_states_its_error():
    a = np.random.default_rng(1).uniform(0.2, 1, 200)
    tables = analyse(
        {"derived_cases": {"count": 1, "series_unit": "mw"}}, loads=with_series("a", None), monitoring=measured(a=a)
    )
    total = a + 0.1 * a / a.max()
    whole = one(tables["case_reduction"], series=None)
    assert (whole["mean_mw"], whole["rms_error_mw"]) == pytest.approx((total.mean(), total.std()))
    assert (whole["peak_mw"], whole["above_cases_share"]) == pytest.approx((total.max(), (a > a.mean()).mean()))
    assert one(tables["load_points"], load="LA")["ens_mwh_per_a"] == pytest.approx(a.mean() * HOURS["LA"])
    assert found(tables, "loads_without_series").height == 1
    with pytest.raises(gridrel.InputError, match='needs the series "b"'):
        analyse({"derived_cases": {}}, loads=with_series("a", "b"), monitoring=measured(a=a))


def test_a_forecast_adds_up_its_steps_and_names_the_first_violation():
    steps = table("load,year,pv_mw,heat_pump_mw,charging_mw LC,2030,,0.03,0.02 LC,2035,0.26,0.03, LC,2040,,,0.25")
    tables = analyse({"load_cases": CASES[:1]}, forecast=steps)
    loads = tables["forecast_loads"].filter(load="LC")
    assert loads["p_mw"].to_list() == pytest.approx([0.15, 0.18, 0.43])
    assert found(tables, "forecast_pv_unused").height == 1
    assert loads["kva"].to_list() == [200, 400, 630]
    assert loads["extended_verdict"].to_list() == ["critical", "violated", "violated"]
    first = tables["first_violations"].filter(criterion="extended")
    assert first.select("load", "violated_today", "first_year").rows() == [("LA", True, None), ("LC", False, 2035)]
    last = one(tables["forecast_indices"], year=2040)
    assert last["asidi_min"] == pytest.approx(60 * (600 * HOURS["LA"] + 630 * HOURS["LC"]) / 1230)
    assert (last["larger_transformers"], last["violated_extended"]) == (1, 2)


def test_forecast_power_takes_each_cases_factors():
    steps = table("load,year,pv_mw,heat_pump_mw,charging_mw LA,2030,0.3,0.2,0.1")
    tables = analyse({"load_cases": CASES[:2]}, forecast=steps)
    rows = tables["forecast_indices"].filter(year=2030)
    assert rows["case"].to_list() == ["weighted", "winter", "summer"]
    assert rows["load_mw"].to_list() == pytest.approx([0.555, 0.9, 0.44])
    assert rows["generation_mw"].to_list() == pytest.approx([0.225, 0, 0.3])
    with pytest.raises(gridrel.InputError, match=r'forecast\.parquet, row 1, column "load": "LB" is not in'):
        analyse({}, forecast=steps.with_columns(load=pl.lit("LB")))
