"""Tables as operators lay them out, read without touching the file."""

import re
import tomllib
from datetime import date, datetime, time

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from gridrel.core.errors import InputError
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import FORECAST, INVENTORY, NODES, OUTAGES, SERVED, STAFF, STATISTICS
from tests import helpers
from tests.helpers import computed, one, read, write
from tests.ingest.files.test_workbooks import workbook


@pytest.fixture
def csv(tmp_path):
    return lambda text, table=OUTAGES, **mapping: read(
        tmp_path / "t.csv", text.replace("|", "\n") + "\n", table, **mapping
    )


def cells(result, *names):
    assert result.findings.filter(severity="rejected")["message"].to_list() == []
    return result.rows.select(names).rows()


def rejected(result):
    return result.findings.filter(severity="rejected")["line"].to_list()


def merging(*ranges):
    return lambda book: [book.worksheets[0].merge_cells(cells) for cells in ranges]


def at(hour, minute=0, day=1):
    return datetime(2024, 3, day, hour, minute)


RECORD = "01.03.2024;08:00;01.03.2024;09:00;5"
SPLIT = {"start": ["Aus Datum", "Aus Zeit"], "end": ["Ein Datum", "Ein Zeit"], "customers": "Abn."}


@pytest.mark.parametrize(
    ("header", "mapping"),
    [
        ("Beginn;;Ende;;Kunden|Datum;Uhrzeit;Datum;Uhrzeit;", {}),
        ("Liste;;;;|Beginn;;Ende;;|Datum;Uhrzeit;Datum;Uhrzeit;Kunden", {}),
        ("START;START;END;END;AFFECTED|DATE;TIME;DATE;TIME;CUSTOMERS", {}),
        ("Störung;;;;Betroffen|Beginn;;Ende;;Kunden|Datum;Zeit;Datum;Zeit;", {}),
        ("Beginn;;Ende;;Kunden|Datum;Uhrzeit;Datum;Uhrzeit;", {"columns": {"start": "Beginn", "end": "Ende"}}),
        ("Aus;;Ein;;Abn.|Datum;Zeit;Datum;Zeit;", {"columns": SPLIT}),
        ("Liste;;;;|Aus;;Ein;;Abn.|Datum;Zeit;Datum;Zeit;", {"columns": SPLIT, "header_rows": 2}),
    ],
)
def test_header_rows_are_joined_and_may_stand_on_each_page(header, mapping, csv):
    height = header.count("|") + 1
    result = csv(f"{header}|{RECORD}|{header}|{RECORD}", **mapping)
    lines = (height + 1, 2 * height + 2)
    assert cells(result, "start", "end", "customers", "line") == [(at(8), at(9), 5, line) for line in lines]


@pytest.mark.parametrize("columns", [{}, {"kva": "Leistung", "duration_min": "Dauer"}])
@pytest.mark.parametrize(("units", "row"), [("|;h;MVA;Anzahl", "2;3"), ("|;[min];[kVA];", "120;3000"), ("", "2;3")])
def test_a_row_of_units_holds_until_the_next(units, row, columns, csv):
    header = "Beginn;Dauer;Leistung;Kunden"
    result = csv(f"{header}|;h;MVA;Anzahl|1.3.2024;2;3;4|{header}{units}|2.3.2024;{row};4", columns=columns)
    assert cells(result, "duration_min", "kva", "customers") == [(120, 3000, 4)] * 2


def test_a_first_row_of_words_is_no_header(csv):
    assert cells(csv("Mitarbeiter;Wohnort;|A;Dorf;neu|B;Stadt;", STAFF), "person") == [("A",), ("B",)]


def test_a_group_keeps_its_unit(csv):
    result = csv("Betriebsmittel;Spannung;Länge|;;[m]|Kabel;20;500", INVENTORY, header_rows=2)
    assert cells(result, "length_km") == [(0.5,)]


@pytest.mark.parametrize(
    ("second", "row"),
    [("Beginn;Trafoleistung;Kunden;Netz", "2.3.2024;7;5;N"), ("Netz;kva;start;customers", "N;7;2.3.2024;5")],
)
@pytest.mark.parametrize("keep", [{}, {"Netz": "N"}])
def test_a_second_header_is_read_by(second, row, keep, csv):
    result = csv(f"start;customers;kva;Netz|1.3.2024;1;2;N|{second}|{row}", keep=keep)
    assert cells(result, "customers", "kva", "line") == [(1, 2, 2), (5, 7, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "start;customers;kva|1.3.2024;1;2|Beginn;Kunden|2.3.2024;5",
        "start;customers|1.3.2024;1|Beginn;kva;Kunden|2.3.2024;7;5",
        "start;customers;kva|1.3.2024;1;2|1.3.2024;1;2|Wann;Trafos;Abnehmer|2.3.2024;7;5",
    ],
)
def test_a_second_header_that_cannot_be_followed_stops(text, csv):
    with pytest.raises(InputError, match=r"row [34]: .*another header"):
        csv(text)


def test_steps_with_empty_cells_belong_to_the_event_above(csv):
    result = csv(
        "Beginn;Ende;Betriebsmittel;Kunden;kva|1.3.2024 8:00;1.3.2024 9:00;Kabel;5;100|;1.3.2024 10:00;;3;"
        "|1.3.2024 8:00;1.3.2024 9:00;Trafo;2;50"
    )
    first, step, other = cells(result, "event_id", "start", "component", "end", "customers", "kva")
    assert step == (*first[:3], at(10), 3, None)
    assert first[0] is not None
    assert other[0] is None


@pytest.mark.parametrize(
    "text",
    [
        "Beginn;Ende;Kunden|1.3.2024 8:00;1.3.2024 9:00;5|;1.3.2024 10:00;3",
        "Beginn;Ende;Ursache;Kunden|1.3.2024 8:00;1.3.2024 9:00;Wetter;5|;1.3.2024 10:00;Dritte;3",
        "id;Beginn;Ende;Kunden|a;1.3.2024 8:00;1.3.2024 9:00;5|b;;1.3.2024 10:00;3",
        "id;Beginn;Ende;Kunden|a;1.3.2024 8:00;1.3.2024 9:00;5|;;;5",
    ],
)
def test_a_record_that_may_only_lack_its_start_is_no_step(text, csv):
    assert rejected(csv(text)) == [3]


def test_a_step_may_have_its_own_start_within_its_event(csv):
    result = csv(
        "id;Beginn;Ende;Ursache;Kunden|a;1.3.2024 8:00;1.3.2024 9:00;geplant;5|;1.3.2024 8:30;1.3.2024 10:00;;3"
        "|;1.3.2024 11:00;1.3.2024 12:00;;3"
    )
    expected = [("a", at(8), "planned"), ("a", at(8, 30), "planned"), (None, at(11), None)]
    assert cells(result, "event_id", "start", "cause") == expected


def test_the_first_part_of_a_group_does_not_pass_for_all(csv):
    text = "Beginn;Kunden;|;NS;MS|1.3.2024;5;2"
    assert cells(csv(text), "customers") == [(None,)]
    assert cells(csv(text, columns={"customers": {"sum": ["Kunden NS", "MS"]}}), "customers") == [(7,)]


def test_a_mapping_may_give_the_joined_name(csv):
    text = "Störung;;Betroffen|Beginn;Ende;Kunden|1.3.2024;;5"
    assert cells(csv(text, columns={"customers": "Betroffen Kunden"}), "customers") == [(5,)]


def test_amounts_that_look_like_years_are_no_header(csv):
    assert cells(csv("Jahr;Kunden|2023;2024|2024;2025", SERVED), "customers") == [(2024,), (2025,)]


def test_quantities_in_rows_are_not_added_up(csv):
    text = "Betriebsmittel;Spannung;Größe;2023.0;2024.0|Trafo;20;Anzahl;3;4|Trafo;20;Leistung MVA;40;50"
    assert cells(csv(text, INVENTORY), "year", "units") == [(2023, 3), (2024, 4)]


def test_a_merged_amount_counts_once(tmp_path):
    rows = [["id", "start", "end", "customers", "kva"], ["a", at(8), at(9), 50, 100], [None, None, None, None, 400]]
    result = read(workbook(tmp_path / "t.xlsx", change=merging("A2:A3", "B2:B3", "C2:C3", "D2:D3"), Log=rows))
    assert cells(result, "event_id", "end", "customers", "kva") == [("a", at(9), 50, 100), ("a", at(9), 0, 400)]
    rows[2][2] = at(10)
    with pytest.raises(InputError, match=r'row 3, column "customers": one amount is merged'):
        read(workbook(tmp_path / "t.xlsx", change=merging("A2:A3", "B2:B3", "D2:D3"), Log=rows))


def test_a_merged_class_holds_for_each_row_but_a_merged_length_does_not(tmp_path):
    rows = [["Spannung", "Betriebsmittel", "Länge"], [20, "Kabel", 9], [None, "Freileitung", None]]
    result = read(workbook(tmp_path / "t.xlsx", change=merging("A2:A3", "C2:C3"), Stock=rows), table=INVENTORY)
    assert result.findings.select("line", "column", "code").rows() == [(3, "Länge", "merged_cell")]


@pytest.mark.parametrize(
    "text",
    [
        "Betriebsmittel;Spannung;2023;2024|Kabel;20;9;10|Trafo;20;3;4",
        "Betriebsmittel;Spannung;Einheit;31.12.2023;31.12.2024|Kabel;20;m;9000;10000|Trafo;20;Stk.;3;4",
        "Längen in m|Betriebsmittel;Spannung;Bestand 2024;Bestand 2023;2025|Kabel;20;10000;9000;|Trafo;20;4;3;",
        ";;2023;;2024;|Betriebsmittel;Spannung;Länge [m];Anzahl;Länge [m];Anzahl|Kabel;20;9000;;10000;|Trafo;20;;3;;4",
        "Komponente;Spannung;Länge [km];;Anzahl;|;;2023;2024;2023;2024|Kabel;20;9;10;;|Trafo;20;;;3;4|Summe;;9;10;3;4",
    ],
)
def test_inventory_with_years_as_columns(text, csv):
    rows = sorted(cells(csv(text, INVENTORY), "year", "length_km", "units"), key=str)
    assert rows == [(2023, 9, None), (2023, None, 3), (2024, 10, None), (2024, None, 4)]


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("Kennzahl;2023;2024|Kunden;10;11|Trafoleistung [MVA];2;3", {}),
        ("Jahr;2023;2024|Kunden;10;11|Trafoleistung [MVA];2;3", {}),
        (";Einheit;2023;2024|Kunden;Anzahl;10;11|Trafoleistung;MVA;2;3|Fläche;km²;5;5", {}),
        (";2023;2024|NS;9;11|MS;1;|kva;2000;3000", {"columns": {"customers": {"sum": ["NS", "MS"]}}}),
    ],
)
def test_served_with_quantities_in_rows(text, mapping, csv):
    assert cells(csv(text, SERVED, **mapping), "year", "customers", "kva") == [(2023, 10, 2000), (2024, 11, 3000)]


def test_statistics_and_forecast_with_years_as_columns(csv):
    counts = csv("Betriebsmittel;Spannung;2023;2024|Kabel;20;3;4", STATISTICS)
    assert cells(counts, "year", "events", "line") == [(2023, 3, 2), (2024, 4, 2)]
    added = csv("Last;Art;2030;2035|a;PV;1;2|a;WP;3;4", FORECAST)
    assert cells(added, "year", "pv_mw", "heat_pump_mw") == [(2030, 1, 3), (2035, 2, 4)]


def test_a_gap_in_a_row_of_years_needs_a_meaning(csv):
    text = "Betriebsmittel;Spannung;2023;2024|Kabel;20;-;10"
    pasted = tomllib.loads(csv(text, INVENTORY).findings["message"][0].split("gridrel.toml:")[1])
    assert cells(csv(text, INVENTORY, **pasted["inputs"]["inventory"]), "length_km") == [(0,), (10,)]


def test_a_mapping_that_names_one_year_reads_that_column_alone(csv):
    result = csv("Betriebsmittel;Spannung;2023;2024|Kabel;20;9;10", INVENTORY, columns={"length_km": "2024"})
    assert cells(result, "year", "length_km") == [(None, 10)]


def test_no_header(csv, tmp_path):
    mapping = {"header_rows": 0, "columns": {"start": [{"position": 1}, {"position": 2}], "kva": {"position": 3}}}
    result = csv("1.3.2024;8:00;1,5|1.3.2024;9:00;2,5|1.3.2024;9:00", **mapping)
    assert result.rows.select("start", "kva", "line").rows() == [(at(8), 1.5, 1), (at(9), 2.5, 2)]
    assert rejected(result) == [3]
    book = workbook(tmp_path / "t.xlsx", Log=[[date(2024, 3, 1), time(8), 1.234]])
    assert cells(read(book, **mapping), "start", "kva", "line") == [(at(8), 1.234, 1)]


@pytest.mark.parametrize(
    "mapping",
    [
        {"columns": {"customers": {"position": 2}}},
        {"columns": {"customers": {"position": 4, "header": "Abnehmer"}}},
        {"columns": {"customers": {"position": 5}}},
        {"columns": {"customers": {"sum": ["Kunden", "Kunden MS"]}}},
        {"column_count": 3},
        {"header_rows": 2},
        {"drop": {"Status": "Test"}},
    ],
)
def test_a_mapping_that_no_longer_fits_stops(mapping, csv):
    with pytest.raises(InputError, match=r"t\.csv, row 1: .*gridrel\.toml"):
        csv("Beginn;kva;Kunden;Nr|1.3.2024;1;2;3", **mapping)


def test_a_sum_takes_each_part_in_its_unit(csv):
    columns = {"kva": {"sum": ["A [kVA]", "B [MVA]"]}}
    result = csv(
        "Beginn;A [kVA];B [MVA]|1.3.2024;100;0,5|1.3.2024;;2|1.3.2024;;|1.3.2024;1;x|1.3.2024;1;k.A.", columns=columns
    )
    assert result.rows["kva"].to_list()[:3] == [600, 2000, None]
    assert result.rows["kva"].count() == 2
    assert 5 in rejected(result)


def test_constants_do_not_make_a_total_a_row(csv):
    columns = {"component": {"constant": "cable"}, "voltage_kv": {"constant": 0.4}}
    result = csv("Straße;Länge|A;1,5|;|B;2|Summe;3,5", INVENTORY, columns=columns, decimal=",")
    assert cells(result, "component", "voltage_kv", "length_km") == [("cable", 0.4, 1.5), ("cable", 0.4, 2)]


def test_patterns_default_and_drop(csv):
    words = {"*": "other", "*kabel*": "cable", "*schrank": "station", "Kabelschrank": "busbar"}
    listed = ["MS-KABEL", "Kabelschrank", "Kabelverteilerschrank", "Mast", "", "Test"]
    text = "Beginn;Betriebsmittel|" + "|".join(f"1.3.2024;{word}" for word in listed)
    result = csv(text, values={"component": words}, drop={"Betriebsmittel": "test"})
    assert result.rows["component"].to_list() == ["cable", "busbar", "cable", "other", None]


def test_an_asterisk_that_is_a_mark_stays_one(csv):
    result = csv("Beginn;geplant|1.3.2024;*|1.3.2024;nein|1.3.2024;", values={"planned": {"*": "yes"}})
    assert result.rows["planned"].to_list() == [True, False, None]


def test_the_forms_of_a_mapping_survive_being_stored():
    forms = {"a": {"constant": 0.4}, "b": {"sum": ["x", {"position": 2, "header": "y"}]}, "c": "z"}
    stored = TableMapping.model_validate_json(TableMapping(columns=forms).model_dump_json())
    assert stored.model_dump(mode="json")["columns"] == {name: [form] for name, form in forms.items()}


def test_hours_2a_2b_and_24(csv):
    result = csv("Datum;von;bis|27.10.2024;2A:30;2B:15|27.10.2024;23:00;24:00|20.10.2024;2A:30;3:00")
    assert result.rows.select("start", "end", "end_is_utc").rows() == [
        (datetime(2024, 10, 27, 0, 30), datetime(2024, 10, 27, 1, 15), True),
        (datetime(2024, 10, 27, 23), datetime(2024, 10, 28), False),
    ]
    assert rejected(result) == [4]


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("Beginn;Kunden|45352,3333333333;1", {}),
        ("start,customers|45352.3333,1", {}),
        ("Beginn;Kunden|43890,33333;1", {"days_from": 1904}),
        ("Beginn;Uhrzeit|45352;08:00", {}),
        ("Beginn Datum;Beginn Zeit|45352;0,333333", {}),
        ("Datum;von|01.03.2024;0,333333", {}),
    ],
)
def test_day_numbers(text, mapping, csv):
    assert cells(csv(text, **mapping), "start") == [(at(8),)]


def test_day_numbers_in_a_workbook_count_from_its_own_epoch(tmp_path):
    book = workbook(tmp_path / "t.xlsx", CALENDAR_MAC_1904, Log=[["start"], [43890.375]])
    assert cells(read(book), "start") == [(at(9),)]


def test_other_numbers_are_no_day_numbers(csv):
    assert rejected(csv("Beginn;Kunden|40324;1|50324;1|130324;1")) == [2, 3, 4]
    assert rejected(csv("Beginn;Kunden|1.3.2024 8:00;1|2.3.2024 8:00;1|35000;1")) == [4]
    with pytest.raises(InputError, match="too few decimals"):
        csv("Beginn;Kunden|45352,33;1")


def test_a_transformer_has_its_higher_voltage(csv):
    pairs = ["20/0,4 kV", "0.4/20", "20 kV / 400 V", "20.000/400 V", "110/20/10", "20/400", "20/x"]
    text = "Spannung;Betriebsmittel|" + "|".join(f"{pair};Trafo" for pair in pairs) + "|230/400 V;Kabel|10/20 kV;Kabel"
    result = csv(text, INVENTORY)
    assert result.rows["voltage_kv"].to_list() == [20, 20, 20, 20, 110, 0.4]
    assert rejected(result) == [7, 8, 10]


@pytest.mark.parametrize(
    ("table", "text", "column", "value"),
    [
        (NODES, "Stations-Nr.;Spannung|S1;20", "node", "S1"),
        (OUTAGES, "Ausfallbeginn am;Kunden|1.3.2024 8:00;5", "start", at(8)),
        (OUTAGES, "Beginn;Kunden;Kunden|1.3.2024 8:00;5;6", "customers", 5),
        (OUTAGES, "Beginn;Dauer|1.3.2024 8:00;5", "duration_min", 5),
        (OUTAGES, "Beginn;Kunden|01/03/2024 8:00;5", "start", at(8)),
        (OUTAGES, "Beginn;kva|1.3.2024 8:00;1.250", "kva", 1.25),
        (OUTAGES, "Beginn;Ende|43890,375;1.3.2024 10:00", "start", at(9)),
        (OUTAGES, "7;1.3.2024 8:00;5", "start", at(8)),
        (FORECAST, "Last;2030;2035|a;1;2", "pv_mw", 1),
        (INVENTORY, "Stichtag;Betriebsmittel;Spannung|31.12.2023;Kabel;20|31.12.2024;Kabel;20", "year", 2023),
    ],
)
def test_a_remedy_works_when_pasted(table, text, column, value, csv):
    with pytest.raises(InputError) as error:
        csv(text, table)
    pasted = tomllib.loads(re.split(r"add to gridrel\.toml:\n", str(error.value))[1])
    block = pasted["outages"][0] if table is OUTAGES else pasted["inputs"][table.name]
    assert table is not OUTAGES or block.pop("files") == "t.csv"
    assert cells(csv(text, table, **block), column)[0] == (value,)


def test_a_small_utility_s_workbooks(tmp_path):
    (tmp_path / "inputs/outages").mkdir(parents=True)
    day = date(2024, 3, 1)
    log = [
        ["Störungsliste"],
        ["Lfd. Nr.", "Beginn", None, "Ende", None, "Netzebene", "Betriebsmittel", "Betroffen", None],
        [None, "Datum", "Uhrzeit", "Datum", "Uhrzeit", None, None, "Kunden", "Trafoleistung [kVA]"],
        [1, day, time(8), day, time(9), "MS", "MS-Kabel NA2XS2Y", 600, 1000],
        [None, None, None, day, time(10), None, None, 200, 400],
    ]
    merged = merging("B2:C2", "D2:E2", "H2:I2", "A4:A5", "B4:B5", "C4:C5", "F4:F5", "G4:G5")
    workbook(tmp_path / "inputs/outages/log.xlsx", change=merged, Log=log)
    stock = [["Betriebsmittel", "Spannungsebene", "Einheit", 2023, 2024], ["Kabel", "MS", "km", 8, 10]]
    workbook(tmp_path / "inputs/inventory.xlsx", Stock=stock)
    workbook(tmp_path / "inputs/served.xlsx", Served=[["Jahr", "NS", "MS"], [2024, 1998, 2]])
    settings = """
        estimation = { from = 2024-01-01, to = 2024-12-31 }
        voltages = { MV = 20 }
        outages = [{ values = { component = { "*kabel*" = "cable" } } }]
        inputs.served.columns.customers = { sum = ["NS", "MS"] }
        """
    write(tmp_path / "gridrel.toml", settings)
    tables = computed(tmp_path)
    indices = one(tables["observed_indices"], rules="all", year=2024, level="all")
    assert indices["saidi_min"] == pytest.approx((600 * 60 + 200 * 120) / 2000)
    assert one(tables["parameters"], component="cable", model="forced")["rate_per_a"] == pytest.approx(0.1, rel=0.01)


def test_rows_with_one_unread_number_and_start_are_not_taken_for_separate_faults(tmp_path):
    text = "Nr;Beginn;Dauer [min];Kunden\n1;13.01.2024 08:00;30;5\n1;13.01.2024 08:00;90;7\n"
    with pytest.raises(InputError, match='event_id = "Nr"'):
        helpers.read(tmp_path / "log.csv", text)
    assert helpers.read(tmp_path / "log.csv", columns={"event_id": "Nr"}).rows["event_id"].to_list() == ["1", "1"]
    assert helpers.read(tmp_path / "log.csv", ignore=["Nr"]).rows.height == 2
    assert helpers.read(tmp_path / "log.csv", text.replace("\n1;", "\n2;", 1)).rows.height == 2
