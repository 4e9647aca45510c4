from datetime import date

import pytest
from scipy import stats

from gridrel.estimate.parameters.groups import group_estimates
from gridrel.estimate.settings import Estimation
from tests.estimate.parameters.logs import estimated, events, faults, spread, stock, window
from tests.helpers import found, one


def grouped(rows, inventory, days=(), **settings):
    estimates = estimated(rows, inventory, days, **settings)["estimates"]
    listed = None if inventory is None else stock(*inventory)
    return group_estimates(events(rows), listed, estimates, window(*days), Estimation(**settings))


def figures(tables, grouping, **key):
    rows = tables["parameter_groups"].filter(grouping=grouping, **key)
    return rows.select("group", "events", "exposure", "rate_per_a").rows()


def test_a_zone_has_its_own_exposure_and_a_cause_the_whole():
    rows = (
        spread(1, zone="north", cause="weather", down_h=2)
        + faults(3, 2018, zone="north", cause="internal", down_h=8)[1:]
    )
    rows += faults(5, zone="south", cause="planned")
    tables = grouped(rows, [{"zone": "north", "length_km": 30}, {"zone": "south", "length_km": 70}])
    assert figures(tables, "zone") == [("north", 12, 300, 0.04), ("south", 0, 700, 0)]
    assert figures(tables, "cause") == [("internal", 2, 1000, 0.002), ("weather", 10, 1000, 0.01)]
    assert figures(tables, "age_band") == []
    assert one(tables["parameter_groups"], group="north")["duration_h"] == 3
    south = one(tables["parameter_groups"], group="south")
    assert (south["duration_h"], south["rate_wide_high_per_a"]) == (None, pytest.approx(stats.expon.ppf(0.975) / 700))
    assert tables["findings"].is_empty()


def test_stock_moves_through_the_age_bands():
    inventory = [{"installation_year": 2005, "length_km": 10}, {"installation_year": 2019, "length_km": 1}]
    rows = faults(1, 2014, installation_year=2005) + faults(2, 2015, installation_year=2005)
    tables = grouped(rows, inventory, (date(2011, 1, 1), date(2020, 7, 1)), age_bands_a=(5, 10))
    # 2020 is half inside the window. The newer km counts from 2019 on.
    assert figures(tables, "age_band") == [
        ("0 to 4", 0, 1.5, 0),
        ("5 to 9", 1, 40, 0.025),
        ("10 or more", 2, 55, 2 / 55),
    ]
    assert found(tables, "age_from_one_inventory").height == 1


@pytest.mark.parametrize(("zone", "count", "rate"), [(None, 1, 0.01), ("typo", 1, 0.01), (None, 4, None)])
def test_events_that_fit_no_zone_are_reported(zone, count, rate):
    tables = grouped(spread(1, zone="a") + faults(count, 2016, zone=zone), [{"zone": "a"}])
    assert figures(tables, "zone") == [("a", 10, 1000, rate), (zone, count, None, None)]
    assert one(tables["parameter_groups"], group="a")["unplaced_share"] == pytest.approx(count / (10 + count))
    assert found(tables, "group_incomplete")["column"].to_list() == ["zone"]


def test_stock_without_a_zone_gives_no_rates_that_are_too_high():
    tables = grouped(spread(1, zone="a"), [{"zone": "a", "length_km": 10}, {"length_km": 90}])
    assert figures(tables, "zone") == [("a", 10, 100, None), (None, 0, 900, None)]


def test_without_an_inventory_there_are_counts():
    assert figures(grouped(faults(2, zone="a"), None), "zone") == [("a", 2, None, None)]


def test_subtypes_are_grouped_on_their_own():
    inventory = [{"zone": "a", "subtype": "paper", "length_km": 20}, {"zone": "a", "subtype": "xlpe"}]
    tables = grouped(faults(2, zone="a", subtype="paper"), inventory, by_subtype=True)
    assert figures(tables, "zone") == [("a", 2, 1200, 2 / 1200), ("a", 2, 200, 0.01), ("a", 0, 1000, 0)]
