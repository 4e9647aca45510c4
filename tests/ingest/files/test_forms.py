"""One table, written in the ways that operators write it."""

from datetime import datetime

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.tables import INVENTORY, LOADS, SERVED, SWITCHES
from tests.helpers import read

HEADER = ["event_id", "start", "end", "customers", "kva", "voltage_kv", "component", "cause", "zone"]
ROWS = [
    ["007", "2021-02-13 08:00", "2021-02-13 20:45", "1800", "4000.5", "20", "cable", "third_party", "Süd"],
    ["008", "2021-03-01 00:30", "2021-03-02 00:00", "12", "", "0.4", "overhead_line", "weather", "Görz, Ost"],
]
EXPECTED = [
    ("007", datetime(2021, 2, 13, 8), datetime(2021, 2, 13, 20, 45), 1800, 4000.5, 20, "cable", "third_party", "Süd"),
    ("008", datetime(2021, 3, 1, 0, 30), datetime(2021, 3, 2), 12, None, 0.4, "overhead_line", "weather", "Görz, Ost"),
]


def text(separator=",", header=HEADER, newline="\n", **columns):
    rows = [
        [columns[name][i] if name in columns else cell for name, cell in zip(HEADER, row, strict=True)]
        for i, row in enumerate(ROWS)
    ]
    lines = [separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in [header, *rows]]
    return newline.join(lines) + newline


GERMAN = [
    "Störungs-Nr.",
    "Beginn",
    "ENDE",
    " Kunden ",
    "Leistung [kVA]",
    "Spannung (kV)",
    "Betriebsmittel",
    "Störungsanlass",
    "Gebiet",
]
FORMS = {
    **{
        codec: text().encode(codec)
        for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "latin-1")
    },
    "semicolon": text(";"),
    "tab": text("\t"),
    "crlf": text(newline="\r\n"),
    "cr": text(newline="\r"),
    "no last newline": text().rstrip(),
    "separator hint": "sep=;\n" + text(";"),
    "decimal comma": text(";", kva=["4000,5", ""], voltage_kv=["20", "0,4"]),
    "quoted decimal comma": text(kva=["4000,5", ""], voltage_kv=["20", "0,4"]),
    "german thousands": text(";", customers=["1.800", "12"], kva=["4.000,5", ""], voltage_kv=["20", "0,4"]),
    "english thousands": text(customers=["1,800", "12"], kva=["4,000.5", ""]),
    "spaced thousands": text(";", customers=["1\u00a0800", "12"], kva=["4'000.5", ""]),
    "titles": "Störungsliste 2021;;\nStand: 1.1.2022, Seite 1\n\n" + text(";"),
    "empty rows": text().replace("\n", "\n\n,,,,,,,,\n  \n"),
    "totals": text(";") + "Summe;;;1812;4000.5;;;;\n",
    "header again": text().replace("008", ",".join(HEADER) + "\n008"),
    "case and padding": text(
        header=[f" {h.upper()} " for h in HEADER], component=[" CABLE ", "Overhead Line"], customers=[" 1800", "12 "]
    ),
    "padded quotes": text().replace('"Görz, Ost"', ' "Görz, Ost" '),
    "german": text(
        ";", GERMAN, component=["Kabel", "Freileitung"], cause=["Einwirkung Dritter", "atmosphärische Einwirkung"]
    ),
    "german dates": text(start=["13.02.2021 08:00", "1.3.21 0:30"], end=["13.02.2021 20:45:00", "01.03.2021 24:00"]),
    "am and pm": text(
        start=["2/13/2021 8:00 AM", "3/1/2021 12:30 am"], end=["2/13/2021 8:45:00 PM", "3/2/2021 12:00 AM"]
    ),
    "day first": text(start=["13/02/2021 08:00", "01/03/2021 00:30"], end=["13/02/2021 20:45", "02/03/2021 00:00"]),
    "iso with t": text(start=["2021-02-13T08:00:00.000", "2021-03-01T00:30"]),
    "month names": text(
        start=["13-Feb-2021 08:00", "1. März 2021 00:30 Uhr"], end=["Feb 13, 2021 8:45 PM", "2 Mar 2021 0:00"]
    ),
    "units in cells": text(voltage_kv=["20 kV", "400 V"], kva=["4000500 VA", ""]),
    "unit in header": text(
        header=[h.replace("voltage_kv", "Spannung in V") for h in HEADER], voltage_kv=["20000", "400"]
    ),
    **{f"{word} for empty": text(kva=["4000.5", word]) for word in ("NA", "-", "n/a", "k.A.", " ")},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(form, tmp_path):
    content = FORMS[form]
    result = read(tmp_path / "log.txt", content if isinstance(content, bytes) else content.encode())
    assert result.rows.select(HEADER).rows() == EXPECTED
    assert set(result.findings["code"]) <= {"row_skipped"}


@pytest.mark.parametrize(
    "header", ["Datum;Uhrzeit", "Beginn Datum;Beginn Uhrzeit", "start_date;start_time", "Beginn;Beginn (Zeit)"]
)
def test_split_date_and_time(header, tmp_path):
    result = read(tmp_path / "log.csv", f"{header}\n13.02.2021;8:05\n13.02.2021;24:00\n14.02.2021;\n")
    assert result.rows["start"].to_list() == [datetime(2021, 2, 13, 8, 5), datetime(2021, 2, 14)]
    assert result.findings.select("line", "value").rows() == [(4, "14.02.2021 (no time)")]


def test_offsets_give_utc(tmp_path):
    rows = read(
        tmp_path / "log.csv",
        "start\n2021-07-01 12:00:00+02:00\n2021-07-01T12:00Z\n1.7.2021 12:00 MESZ\n2021-07-01 12:00\n",
    ).rows
    assert [(time.hour, utc) for time, utc in rows.select("start", "start_is_utc").rows()] == [
        (10, True),
        (12, True),
        (10, True),
        (12, False),
    ]


def test_durations_as_clock_time_or_with_a_unit(tmp_path):
    rows = read(
        tmp_path / "log.csv", "Beginn;Dauer;Aus-Dauer\n1.1.2021;1:30;26:15\n1.1.2021;2 h;0,5\n1.1.2021;0:00:30;90 min\n"
    ).rows
    assert rows.select("duration_min", "down_h").rows() == [(90, 26.25), (120, 0.5), (0.5, 1.5)]


def test_a_converted_value_is_the_one_that_would_have_been_typed(tmp_path):
    volts = range(100, 40_000, 7)
    rows = read(tmp_path / "log.csv", "start,Spannung [V]\n" + "".join(f"2021-01-01,{v}\n" for v in volts)).rows
    assert rows["voltage_kv"].to_list() == [float(f"{v}e-3") for v in volts]


def test_flags(tmp_path):
    table = "Schalter;Knoten;Art;offen;ferngesteuert\na;NA;Trenner;ja;nein\nb;n;LS;FALSCH;WAHR\nc;n;fuse;0;x\n"
    rows = read(tmp_path / "switches.csv", table, SWITCHES).rows
    assert rows.select("node", "kind", "open", "remote").rows() == [
        ("NA", "disconnector", True, False),
        ("n", "breaker", False, True),
        ("n", "fuse", False, True),
    ]


def test_a_load_may_be_called_total(tmp_path):
    result = read(tmp_path / "loads.csv", "load,node,customers,p_mw\nTotal,n1,1,0.2\nTotal,,1,0.2\n", LOADS)
    assert result.rows["line"].to_list() == [2]
    assert result.findings.select("code", "line").rows() == [("row_skipped", 3)]


def test_mapping(tmp_path):
    log = (
        "Tag,Uhr,Firma,U,Art,Dauer\n2021021308,x, A ,20000,OH,2\n2021021309,x,B,20000,OH,2\n2021021310,x,a,SY,Kabel,3\n"
    )
    rows = read(
        tmp_path / "log.csv",
        log,
        columns={"start": "Tag", "voltage_kv": "U", "component": "Art"},
        time_format="%Y%m%d%H",
        keep={"Firma": ["A"]},
        units={"voltage_kv": "V", "duration_min": "h"},
        values={"voltage_kv": {"SY": 240}, "component": {"oh": "overhead_line"}},
    ).rows
    assert rows.select("start", "voltage_kv", "component", "duration_min").rows() == [
        (datetime(2021, 2, 13, 8), 20, "overhead_line", 120),
        (datetime(2021, 2, 13, 10), 0.24, "cable", 180),
    ]


def test_parquet_keeps_its_types(tmp_path):
    frame = pl.DataFrame(
        {
            "event_id": [7, None],
            "start": pl.Series([datetime(2021, 7, 1, 12)] * 2)
            .dt.replace_time_zone("Europe/Vienna")
            .dt.cast_time_unit("ns"),
            "duration_min": pl.Series([90_000, 1], dtype=pl.Duration("ms")),
            "kva": [1.234, float("nan")],
            "voltage_kv": pl.Series([0.4, 20], dtype=pl.Float32),
            "component": pl.Series(["Kabel", None], dtype=pl.Categorical),
        }
    )
    frame.write_parquet(tmp_path / "log[1].parquet")
    rows = read(tmp_path / "log[1].parquet").rows
    assert rows.select(*frame.columns, "start_is_utc").row(0) == (
        "7",
        datetime(2021, 7, 1, 10),
        1.5,
        1.234,
        0.4,
        "cable",
        True,
    )
    assert rows["kva"][1] is None


AMBIGUOUS = [
    (SERVED, "year;customers\n2021;1.234\n", "decimal", {"decimal": ","}, ("customers", 1234)),
    (SERVED, "year,customers\n2021,10.000\n", "decimal", {"decimal": ","}, ("customers", 10000)),
    (SERVED, 'year,kva\n2021,"1,234"\n', "decimal", {"decimal": "."}, ("kva", 1234)),
    (INVENTORY, "voltage_kv;component;length_km\n20;cable;1.234\n", "decimal", {"decimal": "."}, ("length_km", 1.234)),
    (
        INVENTORY,
        "voltage_kv;component;length_km\n20;cable;1.234\n20;cable;1.5\n20;cable;2,5\n",
        "decimal",
        {"decimal": ","},
        ("length_km", 1234),
    ),
    (None, "start\n01/02/2021 08:00\n", "date_order", {"date_order": "MDY"}, ("start", datetime(2021, 1, 2, 8))),
    (None, "start\n01/13/2021\n13/01/2021\n", "date_order", {"date_order": "DMY"}, ("start", datetime(2021, 1, 13))),
    (None, "start\n21/02/13\n", "date_order", {"date_order": "YMD"}, ("start", datetime(2021, 2, 13))),
    (None, "Beginn;Dauer\n1.1.2021;2\n", "units", {"units": {"duration_min": "h"}}, ("duration_min", 120)),
]


@pytest.mark.parametrize(("table", "content", "setting", "mapping", "then"), AMBIGUOUS)
def test_an_ambiguous_file_stops_and_names_the_setting_that_decides(table, content, setting, mapping, then, tmp_path):
    arguments = (tmp_path / "t.csv", content, *([table] if table else []))
    with pytest.raises(InputError, match=rf'(?s)t\.csv, row 2, column ".*{setting}( = |\])'):
        read(*arguments)
    assert read(*arguments, **mapping).rows[then[0]][0] == then[1]


def test_a_comma_separated_file_has_decimal_points(tmp_path):
    assert (
        read(tmp_path / "t.csv", "voltage_kv,component,length_km\n20,cable,1.234\n", INVENTORY).rows["length_km"][0]
        == 1.234
    )
