"""A mapping's `query`, and what it cannot reach."""

import socket
from datetime import datetime

import openpyxl
import polars as pl
import pytest

from gridrel import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.tables import INVENTORY
from tests.helpers import analyse, computed, contents, one, read, write

LOG = "Buch\n\nWann;NS;MS;Art\n01.03.2024 08:00;100;1;echt\n02.03.2024 08:00;5;0;Test\n03.03.2024 08:00;7;2;echt\n"
PLAIN = "SELECT Wann AS start, NS::INT + MS::INT AS customers FROM file WHERE Art = 'echt'"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("query", "meant"),
    [
        (PLAIN, [(101, None, 4), (9, None, 6)]),
        (f"{PLAIN} ORDER BY 2;", [(9, None, 6), (101, None, 4)]),
        (f"{PLAIN} UNION ALL SELECT Wann, 0 FROM file WHERE NS = '5'", [(101, None, 4), (9, None, 6), (0, None, 5)]),
        ("WITH a AS (FROM file) SELECT line, Wann AS start, NS AS Kunden FROM a LIMIT 1", [(100, None, 4)]),
        ("SELECT c1 AS start, c2 AS customers FROM cells WHERE line > 5", [(7, None, 6)]),
        ("SELECT min(Wann) AS start, sum(NS::INT) AS customers FROM file", [(112, "query result", 1)]),
        ("SELECT DISTINCT '2024-01-01' AS start, 3 AS customers FROM file", [(3, "query result", 1)]),
        (
            "SELECT Wann AS start, unnest([NS, MS]) AS customers FROM file WHERE line = 4",
            [(100, "query result", 1), (1, "query result", 2)],
        ),
        (f"{PLAIN} AND false", []),
    ],
)
def test_rows_keep_their_line_wherever_the_query_allows(query, meant, tmp_path):
    assert read(tmp_path / "log.csv", LOG, query=query).rows.select("customers", "sheet", "line").rows() == meant


def test_sheets_are_one_table_and_their_number_cells_stay_exact(tmp_path):
    first, second = datetime(2023, 5, 1, 8), datetime(2024, 5, 1, 8)
    sheets = {"Info": [["Stand 2024"]], "a": [["Wann", "S"], [first, 1.234]], "b": [["S", "wann"], ["2,5", second]]}
    sheets["b"].append(["#REF!", second])
    found = read(workbook(tmp_path / "l.xlsx", **sheets), query="SELECT Wann AS start, S AS kva FROM file", decimal=",")
    assert found.rows.select("start", "kva", "sheet", "line").rows() == [(first, 1.234, "a", 2), (second, 2.5, "b", 2)]
    assert set(found.findings.select("code", "sheet", "line").rows()) == {
        ("sheet_skipped", "Info", None),
        ("bad_value", "b", 3),
    }


def test_a_files_own_line_column_keeps_its_name(tmp_path):
    query = "SELECT 20 AS voltage_kv, 'cable' AS component, line AS subtype, km AS length_km FROM file"
    found = read(tmp_path / "i.csv", "line,km\nL7,2.5\n", INVENTORY, query=query)
    assert found.rows.select("subtype", "length_km", "line").rows() == [("L7", 2.5, 2)]


def test_a_row_whose_cells_may_have_slipped_stops_the_query_but_is_among_the_cells(tmp_path):
    with pytest.raises(InputError, match=r"row 7: 5 cells under 4 headers.*FROM cells"):
        read(tmp_path / "log.csv", LOG + "04.03.2024 08:00;;3;0;echt\n", query=PLAIN)
    found = read(tmp_path / "log.csv", query="SELECT c1 AS start, c3 AS customers FROM cells WHERE c5 = 'echt'")
    assert found.rows.select("customers", "line").rows() == [(3, 7)]


@pytest.mark.slow
def test_every_input_takes_a_query(tmp_path):
    write(tmp_path / "inputs/outages/log.csv", LOG)
    write(tmp_path / "inputs/served.csv", "Ort;n\nA;400\nB;600\n")
    (tmp_path / "inputs/monitoring").mkdir()
    samples = {"time": [datetime(2024, 1, 1, hour) for hour in (0, 1)], "T1": [1.0, 3.0]}
    pl.DataFrame(samples).write_parquet(tmp_path / "inputs/monitoring/load.parquet")
    settings = f"""
        outages = [{{ query = "{PLAIN.replace("SELECT", "SELECT 60 AS duration_min,")}" }}]
        monitoring = [{{ query = "SELECT time, 10 * T1 AS T1 FROM file" }}]
        inputs.served.query = "SELECT sum(n::INT) AS customers FROM file"
    """
    write(tmp_path / "gridrel.toml", settings)
    tables = computed(tmp_path)
    assert one(tables["observed_indices"], rules="all", level="all")["saidi_min"] == pytest.approx(110 * 60 / 1000)
    assert one(tables["series_quality"], series="T1")["mean"] == 20


def test_an_error_names_the_block_and_the_columns(tmp_path):
    with pytest.raises(InputError, match=r'\[\[outages]] with files = "l\*".*Binder Error.*"Wan".*Wann, NS, MS, Art'):
        analyse(tmp_path, {"outages": [{"files": "l*", "query": "SELECT Wan, NS FROM file"}]}, outages=LOG)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT * FROM file, read_csv('{folder}/other.csv')", "Permission Error"),
        ("SELECT * FROM file, '{folder}/other.csv'", "Permission Error|does not exist"),
        ("SELECT * FROM file, read_text('{folder}/other.csv')", "Permission Error"),
        ("SELECT * FROM file, glob('{folder}/*')", "Permission Error"),
        ("SELECT * FROM file, query('FROM read_blob(''{folder}/other.csv'')')", "Permission Error"),
        ("SELECT * FROM file, read_csv('http://127.0.0.1:{port}/other.csv')", "Permission Error|xtension"),
        ("SELECT * FROM file, sqlite_scan('{folder}/other.csv', 'a')", "xtension"),
        ("SELECT * FROM file, rows", "does not exist"),
        ("COPY file TO '{folder}/out.csv'", "one SELECT"),
        ("ATTACH '{folder}/out.db'", "one SELECT"),
        ("INSTALL httpfs FROM 'http://127.0.0.1:{port}'", "one SELECT"),
        ("SET enable_external_access = true; SELECT * FROM file", "one SELECT"),
        ("SELECT 1 AS start", "does not read the file"),
        ("SELECT now() AS start FROM file", "differs from run to run"),
        ("SELECT current_date AS start FROM file", "differs from run to run"),
        ("SELECT NS AS a, MS AS a FROM file", '"a" twice'),
        ("SELECT to_minutes(NS::INT) AS a FROM file", "INTERVAL"),
        ("SELEC 1", "Parser Error"),
    ],
)
def test_a_query_reaches_nothing_but_its_file(query, words, tmp_path):
    write(tmp_path / "log.csv", LOG)
    write(tmp_path / "other.csv", "start\n2024-01-01\n")
    before = contents(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        with pytest.raises(InputError, match=words):
            read(tmp_path / "log.csv", query=query.format(folder=tmp_path, port=listener.getsockname()[1]))
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("limit", "value", "query", "words"),
    [
        ("QUERY_SECONDS", 0.1, "SELECT sum(hash(range)) FROM file, range(1000000000000)", "takes longer"),
        ("QUERY_BYTES", 2**24, "SELECT list(range) FROM file, range(100000000)", "Out of Memory"),
        ("QUERY_BYTES", 2**24, "SELECT range FROM file, range(100000000)", "result is above the limit"),
    ],
)
def test_time_and_memory_are_bounded(limit, value, query, words, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "log.csv", LOG, query=query)
