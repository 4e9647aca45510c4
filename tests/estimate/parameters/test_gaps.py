"""Spans that were not logged. The expected values are worked out by hand."""

from datetime import date

import pytest

from gridrel.core.errors import InputError
from gridrel.estimate.outage_models.from_log import estimate_models
from gridrel.estimate.parameters.groups import group_estimates
from gridrel.estimate.parameters.trends import describe_trends
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import find_window, window_years
from gridrel.ingest.records.tables import RECORDS
from gridrel.studies.uncertainty.backtest import years_to_predict
from gridrel.studies.uncertainty.settings import Uncertainty
from tests.estimate.parameters.logs import estimated, events, faults, spread, stock, window
from tests.helpers import analyse, found, one

YEAR = {"from": "2015-01-01", "to": "2015-12-31"}
ZONES = {"zone": "North", "length_km": 30.0}, {"zone": "South", "length_km": 70.0}


def test_gaps_that_overlap_count_once():
    spans = [("2015-01-01", "2015-01-20"), ("2015-01-11", "2015-01-31"), ("2015-01-02", "2015-01-03")]
    gaps = Estimation(gaps=[{"from": first, "to": last} for first, last in spans]).gaps
    assert one(window_years(window(), gaps), year=2015)["coverage_share"] == 334 / 365


def test_a_gap_takes_its_events_with_it():
    tables = estimated(spread(2), gaps=[YEAR])
    assert tables["estimates"].select("events", "exposure").row(0) == (18, 900)
    trends = describe_trends(tables["class_years"], tables["class_tests"], tables["estimates"])["parameter_trends"]
    assert trends.select("whole_years", "mean_events_per_a").row(0) == (9, 2)


def test_a_zones_gap_leaves_the_other_zones():
    log, gaps = spread(1, zone="North") + spread(2, zone="South"), [YEAR | {"zone": "NORTH"}]
    estimates = estimated(log, ZONES, gaps=gaps)["estimates"]
    assert estimates.select("events", "exposure").row(0) == (29, 970)
    groups = group_estimates(events(log), stock(*ZONES), estimates, window(), Estimation(gaps=gaps))["parameter_groups"]
    by_zone = groups.filter(grouping="zone").select("group", "events", "exposure")
    assert by_zone.rows() == [("North", 9, 270), ("South", 20, 700)]


@pytest.mark.parametrize(("inventory", "says"), [((), "has no zone"), (ZONES, 'nearest is "North"')])
def test_a_zones_gap_needs_that_zones_stock(inventory, says):
    with pytest.raises(InputError, match=says):
        estimated(spread(1), inventory, gaps=[YEAR | {"zone": "Nord"}])


def test_the_outage_models_lose_the_gap_too():
    log = events(spread(1, cause="planned", down_h=4.0) + spread(1, model="common_mode", group="g"))
    values = estimate_models(log, RECORDS.empty(), stock(), window(), Estimation(gaps=[YEAR]))
    assert one(values, parameter="maintenance_rate_per_a")["basis"] == "9 in 900.0 km-years"
    assert one(values, parameter="common_mode_rate_per_a")["basis"] == "9 in 9.0 years"


def test_the_back_test_predicts_no_gap():
    gaps = Estimation(gaps=[{"from": "2018-03-01", "to": "2018-03-31"}]).gaps
    assert years_to_predict(window(), Uncertainty(), gaps) == [2019, 2020]


def test_a_stated_gap_is_no_surprise():
    log = events(faults(365, 2014) + faults(366, 2016))
    assert found(find_window(log, Estimation(), date(2030, 1, 1)), "gap_in_log").height == 1
    assert find_window(log, Estimation(gaps=[YEAR]), date(2030, 1, 1))["findings"].is_empty()


def test_a_limit_over_a_gap_has_no_verdict_unless_broken(tmp_path):
    spans = [("2021-06-01", "2021-06-30"), ("2022-06-01", "2022-06-30"), ("2023-01-01", "2023-12-31")]
    gaps = [{"from": first, "to": last} for first, last in spans]
    minutes = {2021: 10, 2022: 200, 2023: 10, 2024: 10}
    tables = analyse(
        tmp_path,
        {
            "estimation": {"from": "2021-01-01", "to": "2024-12-31", "gaps": gaps},
            "reporting": {"rules": ["own"]},
            "rule_sets": {"own": {"limits": {"saidi_min": 100}, "mean_of_years": 1}},
        },
        outages="start,duration_min,customers,voltage_kv\n"
        + "".join(f"{year}-03-01 10:00,{each},100,20\n" for year, each in minutes.items()),
        served="customers\n100\n",
    )
    years = tables["observed_indices"].filter(rules="all", level="all")
    assert years.select("saidi_min", "coverage_share").rows() == [(10, 335 / 365), (200, 335 / 365), (None, 0), (10, 1)]
    assert tables["compliance"]["passed"].to_list() == [None, False, None, True]
    assert found(tables, "record_in_gap")["line"].to_list() == [4]
