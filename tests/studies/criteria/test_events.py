"""Zollenkopf for logged events, by hand, at 0.5 kW per kVA and 2 kW per customer."""

import pytest

from gridrel.studies.criteria import events
from tests.helpers import analyse, found

LOG = """
event_id,start,duration_min,kva,customers,cause,zone,reinterruption
steps,2020-01-01 10:00,10,7000,,,,
steps,2020-01-01 10:00,60,600,,,,
steps,2020-01-01 10:00,180,400,,,,
first,2020-01-02 10:00,30,5000,1,,,
first,2020-01-02 10:00,120,200,1,,,
again,2020-01-03 10:00,60,1800,,,,
again,2020-01-03 12:00,30,1800,,,,true
late,2020-01-04 10:00,240,400,,,,
late,2020-01-04 11:00,120,800,,,,
street,2020-01-05 10:00,660,0,5,,,
open,2020-01-06 10:00,,100,,,,
open,2020-01-06 10:00,30,100,,,,
open but long,2020-01-07 10:00,,100,,,,
open but long,2020-01-07 10:00,120,2000,,,,
town,2020-01-08 10:00,180,100,,,town,
town,2020-01-08 10:00,300,100,,,land,
nobody off,2020-01-09 10:00,,,,,,
planned,2020-01-10 10:00,900,5000,,planned,,
future,2040-01-01 10:00,900,5000,,,,
"""


def judged(folder, zone="town", **factors):
    settings = {"criteria": factors, "zollenkopf": {"zones": {zone: {"max_duration_h": 2}}}}
    tables = analyse(folder, settings | {"uncertainty": {"backtest": False}}, outages=LOG)
    rows = tables["event_zollenkopf"].select("event_id", "power_mw", "duration_h", "limit_share", "verdict").rows()
    return {name: tuple(rest) for name, *rest in rows}, tables


def test_an_event_stands_at_its_worst_step(tmp_path, monkeypatch):
    monkeypatch.setattr(events, "_PAIRS_AT_ONCE", 3)
    rows, tables = judged(tmp_path, kw_per_kva=0.5, kw_per_customer=2)
    assert rows == {
        "steps": pytest.approx((4, 1 / 6, 2 / 3, "ok")),  # all 4 MW for the whole 3 h would violate it
        "first": pytest.approx((2.6, 0.5, 1.3, "violated")),
        "again": pytest.approx((0.9, 1, 0.9, "critical")),
        "late": pytest.approx((0.6, 2, 1.2, "violated")),
        "street": pytest.approx((0.01, 11, 1.1, "violated")),
        "open": pytest.approx((0.05, 0.5, 0.05, "unknown")),
        "open but long": pytest.approx((1, 2, 2, "violated")),
        "town": pytest.approx((0.1, 3, 1.5, "violated")),
    }
    assert found(tables, "events_without_power").height == found(tables, "zone_without_events").height == 0


def test_a_power_that_no_setting_gives_is_not_guessed(tmp_path):
    rows, tables = judged(tmp_path, zone="Town", kw_per_kva=0.5)
    assert rows["street"] == (None, None, None, "unknown")
    assert found(tables, "events_without_power")["line"].to_list() == [11]
    assert found(tables, "zone_without_events")["value"].to_list() == ["Town"]


@pytest.mark.slow
def test_a_log_in_which_nothing_can_be_judged(tmp_path):
    log = "start,duration_min,kva\n2020-01-01 10:00,30,100\n"
    assert "event_zollenkopf" not in analyse(tmp_path, outages=log)
    tables = analyse(tmp_path, {"criteria": {"kw_per_customer": 1}}, outages=log)
    assert tables["event_zollenkopf"]["verdict"].to_list() == ["unknown"]
