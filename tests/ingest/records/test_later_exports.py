"""Exports that are cut off, in another zone, or at odds with an earlier one."""

from datetime import date

import polars as pl
import pytest

from gridrel import InputError
from tests.helpers import analyse, found

HEADER = "id,start,duration_min,storniert,customers\n"


def test_a_cancelled_event_replaces_its_earlier_version_and_counts_nowhere(tmp_path):
    logs = {
        "1.csv": HEADER + "A,2021-01-01,60,,100\nB,2021-01-02,60,,5\n",
        "2.csv": HEADER + "A,2021-01-01,60,ja,100\nC,2021-01-03,60,,7\nC,2021-01-03,90,storniert,9\n",
    }
    tables = analyse(tmp_path, outages=logs)
    assert tables["records"].select("event_id", "customers").rows() == [("B", 5), ("C", 7)]
    assert found(tables, "row_cancelled")["line"].to_list() == [2, 4]
    assert found(tables, "cancelled_in_part")["line"].to_list() == [4]


def test_a_log_of_cancelled_rows_alone_has_no_records(tmp_path):
    assert analyse(tmp_path, outages=HEADER + "A,2021-01-01,60,ja,100\n")["records"].is_empty()


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        ("17,2020-12-28,60,,80\n", ["id_lost_zeros"]),
        ("0017,2021-01-03,60,,80\n", ["replaced_across_years", "event_replaced"]),
        ("0017,2020-12-29,60,,80\n", ["event_replaced"]),
        ("", ["no_records"]),
        ("1,2020-12-29,1,,100\n2,2020-12-29,2,,1250\n3,2020-12-29,3,,630\n4,2020-12-29,4,,12", ["maybe_cut_off"]),
        ("1,2020-12-29,1,,100\n2,2020-12-29,2,,1250\n3,2020-12-29,3,,630\n4,2020-12-29,4,,120", []),
    ],
)
def test_a_doubtful_later_export_is_named(later, codes, tmp_path):
    logs = {"1.csv": HEADER + "0017,2020-12-28,60,,100\n", "2.csv": HEADER + later}
    told = analyse(tmp_path, outages=logs)["findings"].filter(pl.col("code") != "events_without_class")
    assert told["code"].to_list() == codes


def test_times_in_utc_need_the_zone_and_then_fall_on_the_local_day(tmp_path):
    log = "Beginn (UTC),Ende (UTC)\n31.12.2020 23:30,31.12.2020 23:40\n28.03.2021 00:30,28.03.2021 03:30\n"
    block = {"columns": {"start": "Beginn (UTC)", "end": "Ende (UTC)"}}
    with pytest.raises(InputError, match='Set timezone = "UTC"'):
        analyse(tmp_path, {"outages": [block]}, outages=log)
    records = analyse(tmp_path, {"outages": [block | {"timezone": "UTC"}]}, outages=log)["records"]
    assert records.select("day", "duration_min").rows() == [(date(2021, 1, 1), 10), (date(2021, 3, 28), 180)]


def test_one_date_for_both_times_in_the_hour_that_autumn_repeats(tmp_path):
    log = "Datum;von;bis\n27.10.2024;02:40;02:10\n27.10.2024;23:40;00:10\n"
    assert analyse(tmp_path, outages=log)["records"]["duration_min"].to_list() == [30, 30]


@pytest.mark.parametrize("header", ["Dauer [min]", "Dauer in Sekunden"])
def test_clock_time_under_minutes_is_asked_about(header, tmp_path):
    log = f"start,{header}\n2021-01-01,2:30\n"
    with pytest.raises(InputError, match=r"row 2.*2:30 could be hours and minutes"):
        analyse(tmp_path, outages=log)
    told = analyse(tmp_path, {"outages": [{"units": {"duration_min": "h"}}]}, outages=log)
    assert told["records"]["duration_min"].to_list() == [150]
