from datetime import date, datetime

import polars as pl
import pytest

from gridrel.publish.history.changes import compare_runs
from gridrel.publish.history.settings import Checks
from gridrel.publish.history.warnings import warn_of_run
from tests.helpers import CASES, analyse, call, copy_case, one, run, write

LOG = "id,start,duration_min,customers,voltage_kv,component,down_h\n"
ROWS = [f"E{day},2021-01-{day:02},10,100,20,cable,5\n" for day in range(1, 11)]
OTHERS = {"inventory": "voltage_kv,component,length_km\n20,cable,100\n", "served": "customers\n1000\n"}


@pytest.mark.slow
def test_diff_names_the_figures_that_moved_and_the_records_that_moved_them(tmp_path):
    workspace = copy_case("small-log", tmp_path / "w")
    run(workspace)
    assert "is the first" in call("diff", workspace).out
    header = (CASES / "small-log/inputs/outages/log.csv").read_text().splitlines()[0]
    write(
        workspace / "inputs/outages/log_2.csv",
        f"{header}\nE12,2023-07-07 14:00,2023-07-07 16:30,129,0,0.4,cable,forced,third_party,11\n",
    )
    tables = run(workspace)
    assert tables["changed_records"].select("change", "line", "customers").rows() == [
        ("removed", 14, 25),
        ("added", 2, 129),
    ]
    saifi = one(tables["changes"], key="rules=all, year=2023, level=all", column="saifi")
    assert (saifi["before"], saifi["after"]) == ("0.065", "0.075")
    assert saifi["moved_by"] == "removed inputs/outages/log.csv, row 14; added inputs/outages/log_2.csv, row 2"
    assert not tables["changes"]["key"].str.contains("year=202[12]|voltage_kv=20").any()
    shown = call("diff", workspace).out
    assert "duration_h: 7.5 → 10.5 (+40.00%)" in shown
    assert "Inputs: inputs/outages/log_2.csv is new." in shown
    assert shown == call("diff", workspace, "--since", call("runs", workspace).out.split()[0]).out
    assert "duration_h went from 7.5 to 10.5" in one(tables["checks"], check="parameter_jump")["message"]
    assert "added inputs/outages/log_2.csv, row 2" in (workspace / "results/latest/report.html").read_text(
        encoding="utf-8"
    )


def test_rows_that_only_moved_in_their_file_change_nothing(tmp_path):
    before, after = (analyse(tmp_path, outages=LOG + "".join(rows), **OTHERS) for rows in (ROWS, ROWS[::-1]))
    assert [table.height for table in compare_runs(before, after, {}, {}).values()] == [0, 0]


def test_a_changed_denominator_is_named(tmp_path):
    before = analyse(tmp_path, outages=LOG + "".join(ROWS), **OTHERS)
    after = analyse(tmp_path, outages=LOG + "".join(ROWS), **OTHERS | {"served": "customers\n2000\n"})
    changes = compare_runs(before, after, {"inputs/served.csv": "a"}, {"inputs/served.csv": "b"})["changes"]
    assert changes.select("change_share", "moved_by").unique().rows() == [(-0.5, "inputs/served.csv changed")]


def test_stale_input_and_lost_results(tmp_path):
    tables = analyse(tmp_path, outages=LOG + "".join(ROWS), **OTHERS)

    def warnings(as_of, after=tables, **checks):
        return warn_of_run(tables, after, Checks(**checks), as_of)["check"].to_list()

    assert warnings(date(2021, 2, 9)) == []
    assert warnings(date(2021, 2, 10)) == warnings(date(2021, 1, 14), stale_after_days=3) == ["stale_input"]
    assert warnings(date(2021, 1, 10), {name: tables[name] for name in tables if name != "observed_indices"}) == [
        "result_lost"
    ]


def test_events_and_samples_that_vanish_are_told_but_corrections_are_not(tmp_path):
    def lost(rows, samples):
        quality = pl.DataFrame({"series": ["a"], "samples_read": [samples], "last_time": [datetime(2021, 1, 10)]})
        return analyse(tmp_path, outages=LOG + "".join(rows), **OTHERS) | {"series_quality": quality}

    def told(after):
        return warn_of_run(lost(ROWS, 96), after, Checks(), date(2021, 1, 11)).filter(check="input_lost")["message"]

    assert told(lost([row.replace(",100,", ",80,") for row in ROWS], 96)).is_empty()
    events, samples = told(lost(ROWS[:7], 90))
    assert "3 of the previous run's events are gone, the first from inputs/outages/log.csv, row 9" in events
    assert '"a" lost 6' in samples
