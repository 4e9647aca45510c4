from datetime import date

import pytest

from tests.helpers import analyse, found, one

HEADER = "start,duration_min,customers,kva,voltage_kv\n"
SERVED = "year,customers,kva\n2020,100,1000\n2022,200,2000\n"
INDICES = ("saidi_min", "saifi", "caidi_min", "asidi_min", "asifi")


def test_every_level_has_a_row_each_year_and_the_same_denominator(tmp_path):
    log = (
        HEADER + "2019-07-01,30,10,100,20\n2021-01-01,60,20,0,0.4\n2021-05-01,10,40,500,20\n2023-01-31,10,100,1000,20\n"
    )
    table = analyse(tmp_path, outages=log, served=SERVED)["observed_indices"]
    assert table.height == 5 * 3
    assert table.filter(year=2021).select("level", *INDICES).rows() == [
        pytest.approx(("all", 16, 0.6, 1600 / 60, 5, 0.5)),
        ("LV", 12, 0.2, 60, 0, 0),
        ("MV", 4, 0.4, 10, 5, 0.5),
    ]
    years = table.filter(level="all")
    assert years["saidi_min"].to_list() == [3, 0, 16, 0, 5]
    assert years["coverage_share"].to_list() == pytest.approx([184 / 365, 1, 1, 1, 31 / 365])
    assert one(years, year=2020)["caidi_min"] is None


def test_an_open_record_counts_in_the_frequencies_only(tmp_path):
    row = one(
        analyse(tmp_path, outages=HEADER + "2020-01-01,30,10,0,20\n2020-01-02,,20,0,20\n", served=SERVED)[
            "observed_indices"
        ],
        level="all",
    )
    assert (row["saidi_min"], row["saifi"], row["open_records"]) == (3, 0.3, 1)


def test_an_amount_that_is_not_given_is_unknown_or_marks_the_index_incomplete(tmp_path):
    tables = analyse(tmp_path, outages=HEADER + "2020-01-01,30,10,,0.4\n2020-01-02,10,10,100,20\n", served=SERVED)
    assert tables["observed_indices"].select("level", "asidi_min", "records_without_kva").rows() == [
        ("all", 1, 1),
        ("LV", None, 1),
        ("MV", 1, 0),
    ]
    assert found(tables, "amount_missing")["line"].to_list() == [2]


def test_a_log_without_customers_gives_no_saidi(tmp_path):
    row = one(analyse(tmp_path, outages="start\n2020-01-01\n", served=SERVED)["observed_indices"], level="all")
    assert [row[name] for name in INDICES] == [None] * 5


def test_records_after_the_day_of_the_run_are_left_out(tmp_path):
    log = HEADER + "2020-01-01,30,10,0,20\n2020-06-30 23:59,30,10,0,20\n2020-07-01,30,10,0,20\n"
    row = one(analyse(tmp_path, as_of=date(2020, 6, 30), outages=log, served=SERVED)["observed_indices"], level="all")
    assert (row["saidi_min"], row["coverage_share"]) == (6, pytest.approx(182 / 366))


def test_the_window_for_rates_does_not_cut_the_indices(tmp_path):
    log = HEADER + "2020-01-01,30,10,0,20\n2022-01-01,30,10,0,20\n"
    table = analyse(tmp_path, {"estimation": {"from": date(2022, 1, 1)}}, outages=log, served=SERVED)[
        "observed_indices"
    ]
    assert table.filter(level="all").select("year", "saidi_min").rows() == [(2020, 3), (2022, 1.5)]
