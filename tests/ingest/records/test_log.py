from datetime import UTC, date, datetime

import pytest

from gridrel import InputError
from tests.helpers import analyse, found, one

SERVED = "customers,kva\n1000,5000\n"


def test_durations_are_elapsed_time_across_clock_changes(tmp_path):
    log = """
        start,end,customers
        2021-03-28 01:30,2021-03-28 03:30,1
        2021-03-28 02:30,2021-03-28 04:00,1
        2021-10-31 01:30,2021-10-31 03:30,1
        2021-10-31 02:10,2021-10-31 02:40,1
        2021-10-31 02:40,2021-10-31 02:10,1
        2021-10-31 02:10+01:00,2021-10-31 02:40,1
    """
    tables = analyse(tmp_path, outages=log)
    assert tables["records"]["duration_min"].to_list() == [60, 30, 180, 30, 30, 30]
    assert found(tables, "skipped_time")["line"].to_list() == [3]
    assert sorted(found(tables, "ambiguous_time")["line"]) == [5, 5, 6, 6, 7]


def test_a_record_belongs_to_the_local_day_of_its_start(tmp_path):
    record = analyse(tmp_path, outages="start,duration_min\n2021-12-31T23:30Z,90\n")["records"].row(0, named=True)
    assert (record["day"], record["year"], record["end"]) == (
        date(2022, 1, 1),
        2022,
        datetime(2022, 1, 1, 1, tzinfo=UTC),
    )


def test_levels(tmp_path):
    log = "start,voltage_kv\n" + "".join(f"2021-01-01,{kv}\n" for kv in (1, 1.1, 36, 37, ""))
    assert analyse(tmp_path, outages=log)["records"]["level"].to_list() == ["LV", "MV", "MV", "HV", "unknown"]


def test_only_a_row_with_an_id_that_repeats_in_every_column_counts_once(tmp_path):
    log = """
        id,start,customers,cause,street
        a,2021-01-01,5,Sturm,x
        a,2021-01-01,5,Sturm, x
        a,2021-01-01,5,Sturm,y
        a,2021-01-01,5,Blitz,x
        ,2021-01-02,5,Sturm,x
        ,2021-01-02,5,Sturm,x
    """
    tables = analyse(
        tmp_path, {"outages": [{"values": {"cause": {"Sturm": "weather", "Blitz": "weather"}}}]}, outages=log
    )
    assert tables["records"]["line"].to_list() == [2, 4, 5, 6, 7]
    assert tables["events"].height == 3
    assert found(tables, "repeated_row")["line"].to_list() == [3]
    assert found(tables, "repeated_row_without_id")["line"].to_list() == [7]


def test_an_event_takes_its_class_from_its_first_record_that_has_one(tmp_path):
    log = """
        id,start,end,customers,voltage_kv,component,cause,repaired_at
        a,2021-01-01 09:00,2021-01-01 12:00,1,,transformer,,
        a,2021-01-01 08:00,2021-01-01 08:30,9,20,cable,,2021-01-02 08:00
        a,2021-01-01 08:00,2021-01-01 09:00,4,,,weather,
    """
    tables = analyse(tmp_path, outages=log)
    event = tables["events"].select("line", "component", "cause", "model", "records", "down_h", "longest_step_h")
    assert event.rows() == [(3, "cable", "weather", "forced", 3, 24, 3)]
    assert tables["records"].select("level", "cause").unique().rows() == [("MV", "weather")]
    assert found(tables, "steps_disagree")["line"].to_list() == [2]


def test_an_unknown_word_is_reported_and_its_rows_still_count(tmp_path):
    log = "start,duration_min,customers,cause\n2021-01-01,10,100,Wetterr\n2021-01-02,10,100,Wetterr\n"
    tables = analyse(tmp_path, outages=log, served=SERVED)
    assert found(tables, "unknown_term")["message"][0].startswith(
        'Wetterr (2 rows) is not a known term. The nearest is "Wetter" (weather)'
    )
    assert one(tables["observed_indices"], level="all")["saidi_min"] == 2


def test_too_many_rejected_rows_stop_the_run(tmp_path):
    log = "start,end\n" + "2021-01-01,2021-01-02\n" * 48 + "2021-01-02,2021-01-01\n"
    assert found(analyse(tmp_path, outages=log + "2021-01-03,\n"), "ends_before_start")["line"].to_list() == [50]
    with pytest.raises(InputError, match=r"(?s)1 of 49 rows.*max_rejected_share.*row 50, column \"end\""):
        analyse(tmp_path, outages=log)


def test_a_file_of_which_nothing_is_usable_stops_the_run_however_long_the_others_are(tmp_path):
    logs = {"1.csv": "start\n" + "2021-01-01\n" * 1000, "2.csv": "start\n1\n2\n3\n"}
    with pytest.raises(InputError, match=r"2\.csv: 3 of 3 rows"):
        analyse(tmp_path, outages=logs)


@pytest.mark.parametrize(
    ("code", "rows", "line"),
    [
        ("open_record", "a,2021-01-01 08:00,,5,,", 2),
        ("duration_differs", "a,2021-01-01 08:00,2021-01-01 09:00,5,1,", 2),
        ("very_long_interruption", "a,2021-01-01 08:00,2022-01-01 09:00,5,,", 2),
        (
            "more_off_than_served",
            "a,2021-01-01 08:00,2021-01-01 09:00,600,,\na,2021-01-01 08:00,2021-01-01 10:00,600,,",
            2,
        ),
        ("overlapping_steps", "a,2021-01-01 08:00,2021-01-01 09:00,5,,\na,2021-01-01 08:30,2021-01-01 10:00,5,,ja", 3),
        (
            "steps_look_like_stages",
            "a,2021-01-01 08:00,2021-01-01 09:00,5,,\na,2021-01-01 09:00,2021-01-01 10:00,2,,",
            3,
        ),
        ("after_as_of", "a,2021-01-01 08:00,,,,\nb,2031-01-01 08:00,,,,", 3),
    ],
)
def test_warnings(code, rows, line, tmp_path):
    header = "id,start,end,customers,duration_min,reinterruption\n"
    assert found(analyse(tmp_path, outages=f"{header}{rows}\n", served=SERVED), code)["line"].to_list() == [line]
    sound = f"{header}a,2021-01-01 08:00,2021-01-01 09:00,1000,60,\na,2021-01-01 09:30,2021-01-01 10:00,5,,ja\n"
    assert found(analyse(tmp_path, outages=sound, served=SERVED), code).is_empty()


def test_a_gap_of_months_is_reported_where_the_log_is_usually_dense(tmp_path):
    def gaps(months, days):
        log = "start\n" + "".join(f"2021-{month:02}-{day:02}\n" for month in months for day in days)
        return found(analyse(tmp_path, outages=log), "gap_in_log")["message"].to_list()

    (message,) = gaps([1, 2, 3, 4, 8, 9, 10], [1, 10, 20, 28])
    assert "94 days between 2021-04-28 and 2021-08-01" in message
    assert gaps([1, 3, 4, 8, 11], [15]) == []


@pytest.mark.parametrize("blank", ["", "cable"])
def test_the_order_of_the_rows_changes_no_event(blank, tmp_path):
    """A log in order takes short cuts. E10 comes back after another id, and its earliest row stands last."""
    rows = [
        "E8,2021-01-01 10:00,60,5,cable,weather",
        f"E8,2021-01-01 11:00,60,5,{blank},weather",
        "E9,2021-01-02 10:00,,5,,",
        "E9,2021-01-02 11:00,30,5,,",
        "E10,2021-01-03 10:00,90,5,overhead,internal",
        "E10,2021-01-03 12:00,30,5,overhead,internal",
    ]
    expected = [
        ("E8", 9, 2, "cable", "weather", 1),
        ("E9", 9, 2, "unknown", "unknown", 0.5),
        ("E10", 9, 2, "overhead_line", "internal", 1.5),
    ]
    for order in ((0, 1, 2, 3, 4, 5), (1, 0, 3, 2, 5, 4), (5, 0, 2, 1, 3, 4)):
        log = "\n".join(["event_id,start,duration_min,customers,component,cause", *(rows[at] for at in order), ""])
        events = analyse(tmp_path, outages=log)["events"].sort("start")
        shown = "event_id", events["start"].dt.hour(), "records", "component", "cause", "longest_step_h"
        assert events.select(*shown).rows() == expected
