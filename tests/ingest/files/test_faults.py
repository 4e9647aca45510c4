"""Bad rows and bad files: each is named with its place."""

import tomllib
import zipfile

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.tables import INVENTORY, STATISTICS
from tests.helpers import read


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("31.02.2023 14:10;1;20", "Beginn", "31.02.2023 14:10 is not a date"),
        ("1.1.2023 24:01;1;20", "Beginn", "is not a date"),
        ("1.1.2023 13:00 PM;1;20", "Beginn", "is not a date"),
        ("34927,5;1;20", "Beginn", "is not a date"),
        (";1;20", "Beginn", "every row needs start"),
        ("1.1.2023;viele;20", "Kunden", "viele is not a number"),
        ("1.1.2023;3-;20", "Kunden", "is not a number"),
        ("1.1.2023;-3;20", "Kunden", "is negative"),
        ("1.1.2023;2,5;20", "Kunden", "not a whole number"),
        ("1.1.2023;inf;20", "Kunden", "is not a number"),
        ("1.1.2023;1;20000", "Spannung", "`units`"),
        ("1.1.2023;1;20 km", "Spannung", "is not a number"),
        ("1.1.2023;1;0;4", None, "4 cells under 3 headers"),
    ],
)
def test_a_bad_row_is_rejected_and_the_others_stay(row, column, words, tmp_path):
    result = read(tmp_path / "log.csv", f"Titel\n\nBeginn;Kunden;Spannung\n1.1.2023;1;20\n{row}\n2.1.2023;2;20\n")
    assert result.rows["line"].to_list() == [4, 6]
    (finding,) = result.findings.rows(named=True)
    assert (finding["severity"], finding["file"], finding["line"], finding["column"]) == (
        "rejected",
        "log.csv",
        5,
        column,
    )
    assert words in finding["message"]
    assert result.input_files.select("rows_read", "rows_rejected").row(0) == (3, 1)


def test_lines_are_counted_as_an_editor_does(tmp_path):
    result = read(tmp_path / "log.csv", 'start,zone\n2023-01-01,"two\nlines"\n\nnever,x\n2023-01-02,y\n')
    assert result.rows.select("line", "zone").rows() == [(2, "two\nlines"), (6, "y")]
    assert result.findings["line"].to_list() == [5]


def test_a_file_that_was_cut_off_loses_only_its_last_row(tmp_path):
    result = read(tmp_path / "log.csv", "start,customers,kva\n2023-01-01,1200,5\n2023-01-02,12")
    assert result.rows["customers"].to_list() == [1200]
    assert result.findings.select("code", "line").rows() == [("cut_off", 3)]


def test_an_unknown_term_comes_with_its_count_and_the_nearest(tmp_path):
    result = read(tmp_path / "inventory.csv", "voltage_kv,component,length_km\n20,Kabl,1\n10,Kabl,2\n", INVENTORY)
    assert result.findings["message"][0].startswith(
        'Kabl (2 rows) is not a known term. The nearest is "Kabel" (cable).'
    )


@pytest.mark.parametrize(
    ("column", "word"),
    [("cause", "Feuchtigkeit"), ("cause", "extern"), ("cause", "unscheduled"), ("component", "Connector")],
)
def test_a_term_is_not_offered_for_its_likeness(tmp_path, column, word):
    result = read(tmp_path / "log.csv", f"start,{column}\n2023-01-01,{word}\n")
    assert result.findings["message"][0].startswith(f"{word} (1 row) is not a known term. Correct it")


@pytest.mark.parametrize(
    ("row", "is_remark"),
    [
        ("#REF!;;40", False),
        ("#BEZUG!;;", False),
        ("#DIV/0!;;", False),
        ("#N/A;;40", False),
        ("* ohne Hausanschlüsse;;", True),
        ("# exported;;", True),
    ],
)
def test_an_excel_error_is_no_remark(tmp_path, row, is_remark):
    result = read(tmp_path / "a.csv", f"Betriebsmittel;Spannung;Länge [km]\nKabel;20;60\n{row}\n", INVENTORY)
    assert result.findings["severity"].to_list() == ["warning" if is_remark else "rejected"]


def test_equipment_out_of_service_does_not_count_unasked(tmp_path):
    stock = "Spannung;Betriebsmittel;Länge [km];Status\n20;Kabel;100;in Betrieb\n20;Kabel;40;Stillgelegt\n"
    with pytest.raises(InputError) as stop:
        read(tmp_path / "a.csv", stock, INVENTORY)
    block = tomllib.loads(str(stop.value).split("gridrel.toml:")[1])["inputs"]["inventory"]
    assert read(tmp_path / "a.csv", None, INVENTORY, **block).rows["length_km"].to_list() == [100]


def test_rows_of_gas_do_not_count_unasked(tmp_path):
    log = "Beginn;Sparte\n13.01.2024;Strom\n14.01.2024;GAS\n"
    with pytest.raises(InputError, match=r'\[outages.keep\]\s+"Sparte" = \["Strom"\]'):
        read(tmp_path / "log.csv", log)
    assert read(tmp_path / "log.csv", keep={"Sparte": ["Strom"]}).rows.height == 1
    assert read(tmp_path / "log.csv", ignore=["Sparte"]).rows.height == 2


@pytest.mark.parametrize(
    ("events", "duration", "says"),
    [
        ("Störungen je 100 km", "Zeit [h]", "is a rate"),
        ("Faults/km", "Zeit [h]", "is a rate"),
        ("Fälle", "Ausfalldauer (Summe) [h]", "is a sum"),
        ("Störungen pro Jahr", "mittlere Gesamtdauer [h]", None),
    ],
)
def test_statistics_take_no_rate_for_a_count_and_no_sum_for_a_mean(tmp_path, events, duration, says):
    text = f"Jahr;Betriebsmittel;Spannung;{events};{duration}\n2020;Kabel;20;3;6\n"
    columns = {"events": events, "duration_h": duration}
    if says:
        with pytest.raises(InputError, match=says):
            read(tmp_path / "a.csv", text, STATISTICS, columns=columns)
    else:
        rows = read(tmp_path / "a.csv", text, STATISTICS, columns=columns).rows
        assert rows.select("events", "duration_h").row(0) == (3, 6)


@pytest.mark.parametrize("count", ["1.179", "1,179"])
def test_the_remedy_for_a_doubtful_count_makes_it_whole(tmp_path, count):
    with pytest.raises(InputError) as stop:
        read(tmp_path / "log.csv", f"Beginn;Kunden\n13.01.2024;{count}\n")
    mark = tomllib.loads(str(stop.value).splitlines()[-1])["decimal"]
    assert read(tmp_path / "log.csv", decimal=mark).rows["customers"][0] == 1179


def test_an_unread_header_is_named_with_the_column_it_resembles(tmp_path):
    result = read(tmp_path / "log.csv", "start,custmers,remark\n2023-01-01,5,x\n", ignore=["remark"])
    assert result.findings["message"].to_list() == [
        'Not read: "custmers" (is it customers?). If one is needed, map it in `columns`; else list it in `ignore`.'
    ]


@pytest.mark.parametrize(
    ("name", "content", "mapping", "words"),
    [
        ("a.csv", b"", {}, "the file is empty"),
        ("a.csv", b"when,who\n1,2\n", {}, 'row 1: no column "start". The headers are "when", "who"'),
        ("a.csv", b"Beginn,Anfang\n1,2\n", {}, '"Beginn" and "Anfang" could each be start'),
        ("a.csv", b"start,start\n1,2\n", {}, "could each be start"),
        ("a.csv", b"Tag\n1\n", {"columns": {"start": "Tage"}}, 'The nearest is "Tag"'),
        ("a.csv", b"start\n1\n", {"columns": {"strat": "x"}}, 'Did you mean "start"'),
        ("a.csv", b"start\n1\n", {"units": {"kva": "kW"}}, "Use one of VA, kVA, MVA"),
        ("a.csv", b"start\n1\n", {"time_format": "%Q"}, "not a usable pattern"),
        ("a.csv", b'start,zone\n2023-01-01,"open\n2023-01-02,x\n', {}, "row 2: a quote is never closed"),
        ("a.csv", b"start,zone\n2023-01-01,S\xc3\xbcd\n2023-01-01,S\xfcd\n", {}, "row 3: this row is not UTF-8"),
        ("a.csv", b"start,zone\n2023-01-01,S\x81d\n", {}, "row 2: this is not cp1252 text"),
        ("a.csv", b"start\n2023-01-01\n\0\0\0", {}, "row 3: a zero byte"),
        ("a.xlsx", b"start\n2023-01-01\n", {}, "not a readable workbook"),
        ("a.parquet", b"PAR1 and no more", {}, "not a readable Parquet file"),
        ("a.csv", b"start" + b",x" * limits.COLUMNS + b"\n", {}, "2,001 columns, above the limit"),
        ("a.csv", b"start,zone\n2023-01-01," + b"x" * 40_000 + b"\n", {}, 'row 2, column "zone": 40,000 characters'),
    ],
    ids=range(16),
)
def test_a_file_that_cannot_be_understood_says_why(name, content, mapping, words, tmp_path):
    with pytest.raises(InputError) as error:
        read(tmp_path / name, content, **mapping)
    assert name in str(error.value)
    assert words in str(error.value)


def test_a_named_code_page(tmp_path):
    assert read(tmp_path / "a.csv", b"start,zone\n2023-01-01,S\x81d\n", encoding="cp850").rows["zone"][0] == "Süd"


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.TEXT_BYTES + 1)
    with pytest.raises(InputError, match="bytes, above the limit"):
        read(tmp_path / "a.csv")


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (limits.RATIO_FROM_BYTES + 1))
    with pytest.raises(InputError, match="bytes once unpacked, above the limit"):
        read(tmp_path / "a.xlsx")


def test_a_parquet_file_with_too_many_columns_is_refused(tmp_path):
    pl.DataFrame({f"c{i}": [1] for i in range(limits.COLUMNS + 1)}).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(InputError, match="columns, above the limit"):
        read(tmp_path / "a.parquet")


MANY_ROWS = b"start;kva;zone\n" + b"2023-01-01;7;x\n" * 40_000


@pytest.mark.parametrize(
    ("tail", "last"),
    [
        (b"2023-01-01;1,5;S\xc3\xbcd\n", (1.5, "Süd")),
        (b"2023-01-01;1.5;S\xfcd\n", (1.5, "Süd")),
        (b"2023-01-01;1;y\r2023-01-01;2;z\r", (2, "z")),
        (b"2023-01-01;3;y\n\x1a", (3, "y")),
    ],
)
def test_what_shows_only_at_the_end_of_a_long_file_is_seen(tail, last, tmp_path):
    result = read(tmp_path / "log.csv", MANY_ROWS + tail)
    assert result.rows.select("kva", "zone").row(-1) == last
    assert result.findings.is_empty()


@pytest.mark.parametrize("cell", [b"1.234", b"-999.999", b"12,345"])
def test_an_ambiguous_number_at_the_end_of_a_long_file_stops_it(cell, tmp_path):
    with pytest.raises(InputError, match=r"row 40002.*Set decimal"):
        read(tmp_path / "log.csv", MANY_ROWS + b"2023-01-01;" + cell + b";x\n")
