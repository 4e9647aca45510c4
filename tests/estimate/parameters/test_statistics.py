"""Yearly counts, alone and beside a log. The expected values are worked out by hand."""

from datetime import date

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.estimate.parameters.statistics import estimate_with_statistics
from gridrel.estimate.settings import Estimation
from gridrel.estimate.window import find_window
from gridrel.ingest.statistics import check_statistics
from gridrel.ingest.tables import STATISTICS
from tests.estimate.parameters.logs import CABLE, events, faults, stock, window
from tests.helpers import analyse, call, copy_case, found, one, run

TODAY = date(2030, 1, 1)
IN_2020 = window(date(2020, 1, 1), date(2020, 12, 31))


def counts(*rows):
    usual = CABLE | {"year": 2018, "events": 4, "length_km": 50.0}
    frame = pl.DataFrame([usual | row for row in rows], STATISTICS.dtypes)
    placed = frame.with_columns(
        file=pl.lit("s.csv"), sheet=pl.lit(None, pl.String), line=pl.int_range(2, len(rows) + 2)
    )
    return check_statistics(placed)["statistics"]


def estimated(statistics, log=(), inventory=None, as_of=TODAY, **settings):
    days = IN_2020 if log else None
    return estimate_with_statistics(statistics, events(log), inventory, days, Estimation(**settings), as_of)


def figures(tables, **key):
    row = one(tables["estimates"], **CABLE | {"model": "forced", "subtype": None} | key)
    return row["events"], row["exposure"]


def test_causes_share_one_stock_and_weigh_the_duration():
    rows = counts(
        {"cause": "weather", "events": 1, "duration_h": 10},
        {"cause": "internal", "events": 3, "duration_h": 2},
        {"cause": "planned", "events": 9, "duration_h": 50},
        {"year": 2019, "events": 2, "length_km": None},
    )
    tables = estimated(rows)
    assert figures(tables) == (6, 100)
    assert tables["estimates"]["duration_h"].item() == 4
    assert tables["estimation_window"].row(0)[:5] == (date(2018, 1, 1), date(2019, 12, 31), 15, 0, 9)


@pytest.mark.parametrize(("year", "exposure"), [(None, 200), (2019, 150), (2024, 100)])
def test_the_inventory_wins_for_its_own_years(year, exposure):
    assert figures(estimated(counts({}, {"year": 2019}), inventory=stock({"year": year}))) == (8, exposure)


def test_years_count_whole_once_they_have_ended():
    rows = counts({"year": 2017}, {}, {"year": 2019})
    tables = estimated(rows, as_of=date(2019, 6, 1), first_day=date(2018, 7, 1))
    assert figures(tables) == (4, 50)
    assert found(tables, "after_as_of")["line"].to_list() == [4]


def test_each_class_has_only_the_years_that_counted_it():
    inventory = stock({}, {"component": "overhead_line"}, {"voltage_kv": 0.4})
    rows = counts({"length_km": None}, {"voltage_kv": 0.4, "length_km": None})
    tables = estimated(rows, faults(3, 2020) + faults(2, 2020, component="overhead_line"), inventory)
    assert figures(tables) == (7, 200)
    assert figures(tables, component="overhead_line") == (2, 100)
    assert figures(tables, voltage_kv=0.4) == (4, 100)


def test_the_log_borrows_the_nearest_stock():
    assert figures(estimated(counts({}, {"year": 2019, "length_km": 60}), faults(3, 2020))) == (11, 170)


def test_a_year_in_both_needs_a_choice():
    rows, log = counts({}, {"year": 2020}), faults(3, 2020)
    with pytest.raises(InputError, match=r's\.csv, row 3.*20 kV cable, forced in 2020.*prefer = "log"'):
        estimated(rows, log)
    assert figures(estimated(rows, log, prefer="log")) == (7, 100)
    assert figures(estimated(rows, log, prefer="statistics")) == (8, 100)
    assert figures(estimated(rows, log, gaps=[{"from": "2020-01-01", "to": "2020-12-31"}])) == (8, 100)


def test_subtypes_add_up_to_their_class():
    rows = counts({"subtype": "XLPE", "events": 1}, {"subtype": "paper", "length_km": 20}, {"year": 2019})
    tables = estimated(rows, by_subtype=True)
    assert [figures(tables, subtype=each) for each in (None, "xlpe", "paper")] == [(9, 120), (1, 50), (4, 20)]
    assert tables["estimates"].height == 3


def test_a_year_without_a_row_is_named():
    tables = estimated(counts({"year": 2016}, {}))
    assert figures(tables) == (8, 100)
    assert "no row for 2017" in found(tables, "statistics_lack_row")["message"].item()


def test_a_count_cannot_be_split_by_duration():
    with pytest.raises(InputError, match="long_after_h"):
        estimated(counts({}), long_after_h=3)
    assert figures(estimated(counts({"model": "forced_short"}, {"model": "forced_long"}))) == (8, 50)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([{}, {}], "same year"),
        ([{"cause": "weather"}, {"cause": "internal"}, {"events": 8}], "total"),
        ([{"subtype": "XLPE"}, {"subtype": "Gesamt"}], "total"),
        ([{"cause": "weather"}, {"cause": "internal", "length_km": 60}], "another stock"),
        ([{"zone": "N"}, {"zone": "S", "length_km": None}], "has none"),
    ],
)
def test_rows_that_would_count_wrongly_are_refused(rows, says):
    with pytest.raises(InputError, match=says):
        counts(*rows)


def test_from_and_to_do_not_stretch_the_log_over_the_statistics():
    settings = Estimation(first_day=date(2010, 1, 1), last_day=date(2020, 12, 31))
    log = events(faults(3, 2020))
    assert find_window(log, settings, TODAY, counted_years=range(2010, 2020))["window"].equals(IN_2020)


def test_the_indices_know_only_the_log(tmp_path):
    tables = analyse(
        tmp_path,
        {"voltages": {"MV": 20}, "estimation": {"from": date(2019, 1, 1), "to": date(2020, 12, 31)}},
        statistics="Jahr;Netzebene;Betriebsmittel;Störungen;Länge [km]\n2019;MS;Kabel;5;100\n",
        outages="start,duration_min,customers,level,component\n2020-03-01 10:00,60,10,MS,cable\n",
        served="customers\n100\n",
        priors="level,component,rate_per_a,duration_h,weight_events\nMV,cable,0.02,5,4\n",
    )
    assert set(tables["observed_indices"]["year"]) == {2020}
    assert tables["parameters"]["rate_per_a"].item() == pytest.approx((4 + 6) / (200 + 200))


@pytest.mark.slow
def test_a_run_reports_and_explains_them(tmp_path):
    workspace = copy_case("input-yearly-statistics", tmp_path / "w")
    assert "estimates" not in " ".join(run(workspace)["left_out"]["result"])
    assert "counts for 10 years, from 2006 to 2015" in (workspace / "results/latest/report.html").read_text()
    assert "inputs/statistics.csv" in call("explain", workspace, "parameters", "component=cable").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "inventory", "doubts"),
    [
        ("2010,20,cable,5,100\n2011,20,cable,0,100", "2024,20,cable,300", []),
        ("2010,20,cable,5,100\n2012,20,cable,4,100", "2024,20,cable,300", ["statistics_lack_row"]),
        ("2010,20,cable,5,100", "2010,20,cable,300", ["stock_differs"]),
        ("2010,20,cable,5,100\n2010,20,unknown,5,", "2010,20,cable,100", ["counts_without_class"]),
    ],
)
def test_doubts_about_the_statistics(tmp_path, rows, inventory, doubts):
    statistics = f"year,voltage_kv,component,events,length_km\n{rows}\n"
    tables = analyse(tmp_path, statistics=statistics, inventory=f"year,voltage_kv,component,length_km\n{inventory}\n")
    assert tables["doubts"]["doubt"].to_list() == doubts
