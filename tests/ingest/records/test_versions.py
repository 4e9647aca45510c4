"""Overlapping exports, and restoration logged in stages."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import analyse, found, one

HEADER = "id,start,end,customers,revised_at\n"
STAGED = {"outages": [{"steps": "remaining"}]}


def test_a_later_file_replaces_the_whole_event_and_says_what_changed(tmp_path):
    earlier = (
        HEADER
        + "a,2021-01-01 08:00,,100,\nb,2021-01-02 08:00,2021-01-02 09:00,7,\n"
        + "c,2021-01-03 08:00,2021-01-03 09:00,1,\nc,2021-01-03 08:00,2021-01-03 10:00,2,\n"
    )
    later = (
        HEADER
        + "a,2021-01-01 08:00,2021-01-01 09:00,80,\nb,2021-01-02 08:00,2021-01-02 09:00,7,\n"
        + "c,2021-01-03 08:00,2021-01-03 09:00,3,\n"
    )
    tables = analyse(tmp_path, outages={"1.csv": earlier, "2.csv": later})
    assert tables["records"].select("file", "customers").rows() == [("inputs/outages/2.csv", n) for n in (80, 7, 3)]
    assert found(tables, "event_replaced")["message"].to_list() == [
        "Replaced by the version in inputs/outages/2.csv, row 2: end empty → 2021-01-01 08:00 UTC; customers 100 → 80.",
        "Replaced by the version in inputs/outages/2.csv, row 4: rows 2 → 1.",
    ]
    assert found(tables, "event_repeated")["message"][0].startswith("1 of its events")


def test_an_event_that_keep_drops_from_a_later_file_is_named(tmp_path):
    header = "event_id,start,customers,state\n"
    logs = {
        "1.csv": header + "a,2021-01-01 08:00,1,valid\nb,2021-01-02 08:00,2,valid\nc,2021-01-03 08:00,4,void\n",
        "2.csv": header + "a,2021-01-01 08:00,1,void\nb,2022-01-02 08:00,8,void\nc,2021-01-03 08:00,4,valid\n",
    }
    tables = analyse(tmp_path, {"outages": [{"files": "*.csv", "keep": {"state": ["valid"]}}]}, outages=logs)
    assert tables["records"]["customers"].sum() == 7
    (warning,) = found(tables, "event_withdrawn").to_dicts()
    assert (warning["file"], warning["line"], warning["value"]) == ("inputs/outages/1.csv", 2, "a")
    assert "2.csv, row 2" in warning["message"]


def test_revised_at_wins_over_the_file_name(tmp_path):
    logs = {"1.csv": HEADER + "a,2021-01-01,,1,2021-03-01\n", "2.csv": HEADER + "a,2021-01-01,,2,2021-02-01\n"}
    assert analyse(tmp_path, outages=logs)["records"]["customers"].to_list() == [1]


def test_an_id_reused_months_later_is_another_event(tmp_path):
    logs = {
        "1.csv": HEADER + "a,2021-01-01,2021-03-01,1,\na,2021-03-05,,2,\na,2021-06-01,,3,\n",
        "2.csv": HEADER + "a,2021-09-01,,4,\n",
    }
    tables = analyse(tmp_path, outages=logs)
    assert tables["records"].select("event", "customers").rows() == [(1, 1), (1, 2), (2, 3), (3, 4)]
    assert found(tables, "id_reused")["line"].to_list() == [4]


def test_a_prefix_keeps_two_logs_apart(tmp_path):
    logs = dict.fromkeys(["lv.csv", "mv.csv"], HEADER + "1,2021-01-01,,1,\n")
    tables = analyse(tmp_path, {"outages": [{"files": "lv*", "id_prefix": "LV-"}, {"files": "mv*"}]}, outages=logs)
    assert tables["events"]["event_id"].to_list() == ["LV-1", "1"]


def test_rows_without_id_in_two_files_both_count_with_a_warning(tmp_path):
    tables = analyse(tmp_path, outages=dict.fromkeys(["1.csv", "2.csv"], "start,customers\n2021-01-01,1\n"))
    assert tables["records"].height == 2
    assert found(tables, "possible_copy")["file"].to_list() == ["inputs/outages/2.csv"]


@pytest.mark.parametrize(
    "stages",
    [
        [("08:00", "08:45", 1000), ("08:45", "10:00", 200)],
        [("08:45", "10:00", 200), ("08:00", "08:45", 1000)],
        [("08:00", "08:45", 1000), ("08:00", "10:00", 200)],
        [("08:00", None, 1000), ("08:45", None, 200), ("10:00", None, 0)],
    ],
)
def test_stages_become_the_groups_that_a_clean_log_has(stages, tmp_path):
    rows = [f"a,2021-01-01 {start},{f'2021-01-01 {end}' if end else ''},{off},\n" for start, end, off in stages]
    tables = analyse(tmp_path, STAGED, outages=HEADER + "".join(rows))
    groups = tables["records"].select("customers", "duration_min").rows()
    assert sorted(group for group in groups if group[0]) == [(200, 120), (800, 45)]
    assert found(tables, "overlapping_steps").is_empty()


def test_overlapping_stages_are_reported_and_no_minute_counts_twice(tmp_path):
    log = HEADER + "a,2021-01-01 08:00,2021-01-01 09:00,10,\na,2021-01-01 08:30,2021-01-01 10:00,4,\n"
    tables = analyse(tmp_path, STAGED, outages=log, served="customers\n10\n")
    assert one(tables["observed_indices"], level="all")["saidi_min"] == 84
    assert found(tables, "overlapping_steps")["line"].to_list() == [3]


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=6))
@pytest.mark.slow
def test_stages_keep_their_area_and_count_each_rise_once(tmp_path_factory, stages):
    log, minute, area, risen, before = "id,start,end,customers,kva\n", 0, [0, 0], [0, 0], [0, 0]
    for length, *off in stages:
        log += f"a,2021-01-01 08:{minute:02},2021-01-01 08:{minute + length:02},{off[0]},{off[1]}\n"
        area = [total + amount * length for total, amount in zip(area, off, strict=True)]
        risen = [total + max(amount - last, 0) for total, amount, last in zip(risen, off, before, strict=True)]
        minute, before = minute + length, off
    tables = analyse(tmp_path_factory.mktemp("stages"), STAGED, outages=log, served="customers,kva\n1,1\n")
    indices = one(tables["observed_indices"], level="all")
    assert [indices[name] for name in ("saidi_min", "asidi_min", "saifi", "asifi")] == pytest.approx(area + risen)


@pytest.mark.parametrize("steps", ["groups", "remaining"])
def test_a_reinterruption_adds_minutes_but_no_customers(steps, tmp_path):
    log = (
        "id,start,duration_min,customers,reinterruption\na,2021-01-01 08:00,30,100,nein\na,2021-01-01 09:00,10,50,ja\n"
    )
    tables = analyse(tmp_path, {"outages": [{"steps": steps}]}, outages=log, served="customers\n100\n")
    indices = one(tables["observed_indices"], level="all")
    assert (indices["saidi_min"], indices["saifi"]) == (35, 1)
