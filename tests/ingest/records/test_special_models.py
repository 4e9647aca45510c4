"""Events that are more than a single outage: each counts once, and in the right place."""

import pytest

from gridrel.assets.invariants import every_event_is_accounted_for
from tests.helpers import analyse, found, one

HEAD = "event_id,start,duration_min,customers,voltage_kv,component,model,asset_id\n"
GROUPS = [
    {"name": "tower", "branches": ["L1", "L2"], "rate_per_a": 1, "duration_h": 1},
    {"name": "trench", "branches": ["L2", "L3"], "rate_per_a": 1, "duration_h": 1},
]
LOG = """\
1,2020-01-01 10:00,10,10,20,cable,Erdschluss,
1,2020-01-01 10:00,10,10,20,cable,Doppelerdschluss,
2,2020-01-02 10:00,10,10,20,cable,multiple earth fault,
3,2020-01-03 10:00,10,10,20,cable,,
3,2020-01-03 10:00,10,10,20,,Schutzversager,
4,2020-01-04 10:00,10,10,20,cable,Schalterversager,
5,2020-01-05 10:00,10,10,20,cable,Schutzüberfunktion,
6,2020-01-06 10:00,10,10,20,breaker,spontane Schutzüberfunktion,
7,2020-01-07 10:00,10,10,20,cable,Common-Mode,L1
8,2020-01-08 10:00,10,10,20,cable,common mode,trench
9,2020-01-09 10:00,10,10,20,cable,Common-Mode-Ausfall,L2
9,2020-01-09 10:00,10,10,20,cable,,L3
10,2020-01-10 10:00,10,10,20,cable,common_mode,L2
11,2020-01-11 10:00,10,10,20,cable,common_mode,L9
12,2020-01-12 10:00,10,10,20,cable,forced,L1
"""


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    settings = {"outage_models": {"common_mode": GROUPS}}
    return analyse(tmp_path_factory.mktemp("log"), settings, outages=HEAD + LOG, served="customers\n100\n")


def test_each_word_gives_its_model_and_group(tables):
    assert tables["events"].select("model", "special_model", "group").rows() == [
        *[("earth_fault", "double_earth_fault", None)] * 2,
        ("forced", "protection_failure", None),
        ("forced", "stuck_breaker", None),
        ("forced", "unwanted_trip", None),
        ("spontaneous_trip", "spontaneous_trip", None),
        ("common_mode", "common_mode", "tower"),
        *[("common_mode", "common_mode", "trench")] * 2,
        *[("forced", "common_mode", None)] * 2,
        ("forced", None, None),
    ]
    assert found(tables, "steps_disagree").is_empty()


def test_the_classes_keep_their_models_and_the_indices_count_all(tables):
    assert tables["estimates"].select("component", "model", "events").rows() == [
        ("cable", "earth_fault", 2),
        ("cable", "forced", 6),
    ]
    assert tables["estimation_window"]["events_of_no_class"].item() == 4
    assert every_event_is_accounted_for(tables) == []
    assert one(tables["observed_indices"], level="all")["saifi"] == 1.5


def test_a_group_is_never_guessed(tables):
    several, none = found(tables, "common_mode_without_group").sort("line").to_dicts()
    assert (several["line"], none["line"]) == (14, 15)
    assert "tower and trench" in several["message"]


def test_doubtful_records_are_named(tmp_path):
    log = """\
1,2020-01-01 10:00,10,10,20,cable,Doppelerdschluss,
2,2020-01-01 10:00,10,10,20,cable,Erdschluss,
3,2020-01-03 10:00,10,10,20,breaker,stuck breaker,
4,2020-01-04 10:00,10,10,20,cable,protection failure,
4,2020-01-04 10:00,10,10,20,cable,unwanted trip,
"""
    tables = analyse(tmp_path, outages=HEAD + log)
    lines = [
        found(tables, code)["line"].to_list() for code in ("possible_split_event", "breaker_as_fault", "steps_disagree")
    ]
    assert lines == [[2], [4], [6]]
