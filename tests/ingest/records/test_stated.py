"""Customer-minutes in place of an end, and a duration beside one."""

import polars as pl
import pytest

from gridrel.core.errors import InputError
from tests.helpers import analyse, found, write
from tests.ingest.records.test_levels_and_sizes import log_of


def read(folder, text, **mapping):
    return log_of(write(folder / "log.csv", text), **mapping)


def test_minutes_in_place_of_an_end(tmp_path):
    log = read(
        tmp_path,
        """
        Beginn;Kunden;kVA;Kundenminuten;kVA-Minuten
        13.01.2024 10:00;7;;1000;
        14.01.2024 10:00;;400;;12000
        15.01.2024 10:00;100;500;6000;20000
        16.01.2024 10:00;;;900;
        """,
    )
    records = log["records"]
    sums = records.select((pl.col("customers", "kva") * pl.col("duration_min")).sum()).row(0)
    assert sums == pytest.approx((7000, 32000))
    assert records.select(pl.col("customers", "kva").sum()).row(0) == (107, 900)
    assert log["events"].height == 4
    assert records.filter("customers_missing", "open")["line"].to_list() == [5]


def test_minutes_that_contradict_the_end_stop_until_one_is_chosen(tmp_path):
    text = "start,end,customers,CML\n2024-01-10 10:00,2024-01-10 12:00,100,9000\n"
    with pytest.raises(InputError, match=r'row 2, column "CML".*ignore = \["end"\].*ignore = \["CML"\]'):
        read(tmp_path, text)
    assert read(tmp_path, text, ignore=["end"])["records"]["duration_min"].item() == 90
    assert read(tmp_path, text, ignore=["CML"])["records"]["duration_min"].item() == 120
    among_many = read(tmp_path, text + "2024-02-10 10:00,2024-02-10 12:00,100,12000\n" * 60)
    assert found(among_many, "duration_differs")["line"].to_list() == [2]


@pytest.mark.parametrize(("header", "per_min"), [("duration_min", 1), ("Dauer", 1), ("Dauer", 1 / 60), ("CML", 10)])
def test_a_duration_settles_the_repeated_hour(tmp_path, header, per_min):
    times = [("01:30", "02:30", 120), ("01:30", "02:30", 60), ("02:10", "02:40", 90), ("02:45", "03:15", 30)]
    rows = "".join(f"2024-10-27 {start},2024-10-27 {end},10,{each * per_min}\n" for start, end, each in times)
    log = read(tmp_path, f"start,end,customers,{header}\n{rows}")
    assert log["records"]["duration_min"].to_list() == [120, 60, 90, 30]
    assert found(log, "duration_differs").is_empty()


def test_a_duration_gives_the_day_of_an_end_without_a_date(tmp_path):
    log = read(tmp_path, "Datum;von;bis;Dauer [min]\n13.01.2024;10:00;11:00;1500\n14.01.2024;10:00;11:00;600\n")
    assert log["records"]["duration_min"].to_list() == [1500, 60]
    assert found(log, "duration_differs")["line"].to_list() == [3]


def test_a_duration_that_is_rounded_or_by_the_clock_is_no_contradiction(tmp_path):
    rows = "2024-03-31 01:00,2024-03-31 04:00,180\n2024-04-01 01:00,2024-04-01 01:20,18\n"
    log = read(tmp_path, f"start,end,duration_min\n{rows}")
    assert log["records"]["duration_min"].to_list() == [120, 20]
    assert log["findings"]["code"].to_list() == ["duration_inexact"] * 2


def test_events_that_give_no_duration(tmp_path):
    rows = ["a,0,0", "b,0,5", "c,30,0", "d,30,5", "d,,5"]
    log = read(tmp_path, "start,id,duration_min,customers\n" + "".join(f"2024-01-10 10:00,{row}\n" for row in rows))
    assert log["events"]["longest_step_h"].to_list() == [None, 0, 0.5, 0.5]
    assert log["events"]["open"].to_list() == [False, False, False, True]


def test_a_duration_that_contradicts_the_end_is_a_doubt(tmp_path):
    log = "start,end,duration_min,customers\n2024-01-10 10:00,2024-01-10 11:00,600,5\n"
    doubts = analyse(tmp_path, outages=log, served="customers\n100\n")["doubts"]
    assert doubts.select("doubt", "subject").rows() == [("duration_differs", "inputs/outages/log.csv")]
