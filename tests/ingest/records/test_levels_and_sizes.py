"""Levels in place of voltages, sizes that are unknown, and numbers that start anew in each sheet."""

import polars as pl
import pytest
import xlsxwriter
from pydantic import ValidationError

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.log import combine_logs
from gridrel.ingest.records.log_file import read_log_file
from gridrel.ingest.settings import Events, OutageMapping, TableMapping
from gridrel.ingest.single_tables import read_single_table
from gridrel.ingest.voltages import Voltages
from tests.helpers import write

BOTH = Voltages(LV=0.4, MV=20)


def log_of(*paths, voltages=BOTH, **mapping):
    logs = [read_log_file(InputFile(path, path.name), OutageMapping(**mapping), "Europe/Vienna") for path in paths]
    return combine_logs(logs, "Europe/Vienna", Events(), 0, None, voltages)


def table(folder, name, text, voltages=BOTH):
    path = write(folder / f"{name}.csv", text)
    return read_single_table(InputFile(path, path.name), name, TableMapping(), voltages)[name]


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate([("id", "start", "duration_min", "customers"), *rows]):
                sheet.write_row(at, 0, row)
    return path


def test_a_level_gives_the_voltage_unless_the_event_has_one(tmp_path):
    text = "id,start,voltage_kv,level\na,2024-01-01,10,MS\na,2024-01-01,,MS\nb,2024-01-02,,NS\nc,2024-01-03,,HS\n"
    log = log_of(write(tmp_path / "log.csv", text))
    assert log["records"]["voltage_kv"].to_list() == [10, 10, 0.4, None]
    assert log["events"]["voltage_kv"].to_list() == [10, 0.4, None]


@pytest.mark.parametrize("header", ["level", "Netzebene", "Spannungsebene"])
def test_an_inventory_by_level(tmp_path, header):
    text = f"{header};Betriebsmittel;Länge [km]\nMS;Kabel;9\nNiederspannung;Kabel;60\n"
    assert table(tmp_path, "inventory", text)["voltage_kv"].to_list() == [20, 0.4]
    with pytest.raises(InputError, match=rf'(?s)row 3, column "{header}".*\[voltages\]\nLV = 0.4$'):
        table(tmp_path, "inventory", text, Voltages(MV=20))


def test_only_a_grid_is_mv_without_saying_so(tmp_path):
    assert table(tmp_path, "nodes", "node,source\nA,1\n")["voltage_kv"].to_list() == [20]
    with pytest.raises(InputError, match="MV = 20"):
        table(tmp_path, "nodes", "node,source\nA,1\n", Voltages())
    with pytest.raises(InputError, match="row 3"):
        table(tmp_path, "nodes", "node,voltage_kv\nA,10\nB,\n")
    with pytest.raises(InputError, match='no column "voltage_kv"'):
        table(tmp_path, "inventory", "component,length_km\ncable,1\n")


def test_a_sheet_without_voltages_is_not_taken_for_nodes(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "nodes.xlsx") as book:
        for rows in ([("node", "voltage_kv"), ("A", 10)], [("node", "remark"), ("B", "planned")]):
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    nodes = read_single_table(InputFile(path, path.name), "nodes", TableMapping(), BOTH)["nodes"]
    assert nodes.select("node", "voltage_kv").rows() == [("A", 10)]


def test_a_voltage_must_lie_in_its_level():
    assert Voltages.model_validate({"ms": 10}).MV == 10
    with pytest.raises(ValidationError):
        Voltages(LV=400)


def test_unknown_sizes(tmp_path):
    cells = ["Unknown,", " unbekannt ,", "?,", "k.A.,", ",N/A", "0,unknown", "0,n/a", ",", "5,100"]
    text = "start,customers,kva\n" + "".join(f"2024-01-01 10:00,{each}\n" for each in cells)
    records = log_of(write(tmp_path / "log.csv", text))["records"]
    assert records["customers_missing"].to_list() == [True] * 5 + [False] * 4
    assert records["kva_missing"].to_list() == [True] * 6 + [False] * 3
    assert records["open"].to_list() == [True] * 6 + [False, False, True]


def test_a_number_that_starts_anew_is_an_id_within_its_sheet(tmp_path):
    north = [(1, "2024-01-03 10:00", 60, 5), (1, "2024-01-03 10:00", 90, 2), (2, "2024-01-09 10:00", 60, 7)]
    south = [(1, "2024-01-04 11:00", 30, 9), (2, "2024-01-08 10:00", 60, 3)]
    later = workbook(tmp_path / "2.xlsx", Nord=north, Sued=south)
    earlier = write(tmp_path / "1.csv", "id,start,duration_min,customers\n1,2024-01-04 11:00,30,1000\n")
    log = log_of(earlier, later)
    assert sorted(log["events"]["records"]) == [1, 1, 1, 2]
    assert log["records"].select(pl.col("customers").sum()).item() == 26


def test_numbers_that_run_on_join_steps_across_sheets(tmp_path):
    january = [(1, "2024-01-03 10:00", 60, 5), (2, "2024-01-31 23:50", 60, 7)]
    february = [(2, "2024-02-01 00:10", 30, 9), (3, "2024-02-08 10:00", 60, 3)]
    assert log_of(workbook(tmp_path / "log.xlsx", Jan=january, Feb=february))["events"].height == 3
