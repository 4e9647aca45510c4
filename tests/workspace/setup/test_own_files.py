"""`gridrel init --from FOLDER` on made-up operators' files, and the remedies of `gridrel check`."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from datetime import date, time

import pytest
from openpyxl import Workbook

from tests.helpers import GRIDREL, call, computed, contents, one, write

YEARS = ("--set", "estimation.from=2023-01-01", "--set", "estimation.to=2024-12-31")
LOG = """
    Vorgang;Ausfall ab;Wieder ein;Abnehmer NS;Anlagenteil;Grund
    V1;13.02.2023 08:00;13.02.2023 08:45;800;Massekabel;Baggerschaden
    V2;14.06.2023 09:00;14.06.2023 10:00;20;Holzmast;Hexerei
"""


def workbook(path, merged=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in dict(merged).get(name, ()):
            sheet.merge_cells(cells)
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)


def init(folder, *options):
    called = call("init", folder, "--from", folder / "files", "--yes", *options)
    assert called.status == 0, called.err
    return called.out, tomllib.loads((folder / "gridrel.toml").read_text(encoding="utf-8"))


def rate(tables, kv, component):
    return one(tables["parameters"], voltage_kv=kv, component=component, model="forced")["rate_per_a"]


def saidi(tables, year, rules="all"):
    return one(tables["observed_indices"], rules=rules, year=year, level="all")["saidi_min"]


def test_an_upper_header_in_unknown_words_and_a_total_of_customer_groups(tmp_path):
    write(
        tmp_path / "files/buch.csv",
        """
        Lfd. Nr.;Anlagenteil;Netz;Unterbrechung;;;Betroffene;;Grund
        ;;;Tag;von;bis;Kunden;Leistung [MVA];
        1;Erdkabel;20 kV;13.02.2023;08:00;09:00;100;0,5;Blitzschlag
        2;Freileitung;20 kV;14.06.2023;23:30;00:30;50;0,2;Revision
        """,
    )
    write(tmp_path / "files/zp.csv", "Jahr;Haushalte;Gewerbe;Zählpunkte gesamt\n2023;800;200;1000\n")
    _, written = init(tmp_path)
    assert written["outages"][0]["columns"]["cause"] == "Grund"
    assert written["outages"][0]["columns"]["voltage_kv"] == "Netz"
    assert saidi(computed(tmp_path), 2023) == pytest.approx(150 * 60 / 1000)


def test_times_with_points_and_a_level_among_voltages(tmp_path):
    write(
        tmp_path / "files/buch.csv",
        """
        Datum;von;bis;Spannung;Kunden
        13.02.2023;0.30;1.45;11kV;100
        14.06.2023;9.10;10.25;LV;20
        """,
    )
    write(tmp_path / "files/zp.csv", "Jahr;Kunden\n2023;1000\n")
    _, written = init(tmp_path, "--set", "voltages.LV=0.4")
    assert written["outages"][0]["values"]["voltage_kv"] == {"LV": 0.4}
    assert saidi(computed(tmp_path), 2023) == pytest.approx(120 * 75 / 1000)


def test_a_german_workbook_with_everything_in_it(tmp_path):
    head = [
        ["Störungsbuch"],
        ["Nr.", "Eintritt", None, "Wiederversorgung", None, "Ebene", "Anlagenteil", "Grund", "Typ", "Betroffene", None],
        [None, "Tag", "Uhr", "Tag", "Uhr", None, None, None, None, "Kunden NS", "Kunden MS"],
    ]
    one_day, other = date(2023, 3, 1), date(2024, 7, 9)
    workbook(
        tmp_path / "files/Netzdaten.xlsx",
        {"S23": [f"{letter}4:{letter}5" for letter in "ABCFGHI"]},
        S23=[
            *head,
            [1, one_day, time(8), one_day, time(9), "MS", "Gürtelkabel", "Tiefbauarbeiten", "nicht geplant", 98, 2],
            [None, None, None, one_day, time(10), None, None, None, None, 50, 0],
            [2, date(2023, 9, 1), time(8), date(2023, 9, 1), time(9), "NS", "NYY 4x95", "Revision", "geplant", 10, 0],
        ],
        S24=[
            *head,
            [1, other, time(8), other, time(8, 30), "NS", "Hausanschlusskabel", "Alterung", "nicht geplant", 4, 0],
            [2, other, time(12), other, time(13), "NS", "NS-Erdkabel", "Wartung", "nicht geplant", 8, 0],
        ],
        Mengen=[
            ["Anlagenart", "Netzebene", "Einheit", 2023, 2024],
            ["VPE-Kabel", "MS", "km", 10, 15],
            ["Kunststoffkabel", "NS", "km", 50, 50],
            ["Kabelmuffen", "NS", "Stück", 900, 900],
        ],
        Struktur=[["Jahr", "Zählpunkte NS", "Zählpunkte MS"], [2023, 990, 10], [2024, 1190, 10]],
        Telefon=[["Name", "Durchwahl"], ["Warte", 11]],
    )
    write(tmp_path / "files/Anschreiben.pdf", b"%PDF")
    said, toml = init(tmp_path, *YEARS, "--set", "voltages.MV=10", "--set", "voltages.LV=0.4")
    for line in (
        "sheets S23, S24: log",
        '"Mengen": inventory',
        '"Struktur": served',
        '"Telefon": not',
        ".pdf: not und",
    ):
        assert line in said
    assert "Wartung" not in toml["outages"][0]["values"]["cause"]  # its row says that it was not planned
    assert (tmp_path / "inputs/served.xlsx").read_bytes() == (tmp_path / "files/Netzdaten.xlsx").read_bytes()
    tables = computed(tmp_path)
    assert (rate(tables, 10, "cable"), rate(tables, 0.4, "cable")) == pytest.approx((1 / 25, 1 / 100))
    assert (saidi(tables, 2023), saidi(tables, 2024)) == pytest.approx(((6000 + 6000 + 600) / 1000, 600 / 1200))


@pytest.mark.slow
def test_english_exports_in_an_archive(tmp_path):
    head = "Event,Incident Ref,Logged by,Time Off,Minutes Off,No. of Customers,Customer Minutes,"
    head += "Plant Item,Reason,Unplanned\n"
    (tmp_path / "files").mkdir()
    with zipfile.ZipFile(tmp_path / "files/exports.zip", "w") as archive:
        archive.writestr("b.csv", head + "No,F7,x,2024-05-02 10:00,30,40,1200,LV underground cable,Dig-in,Y\n")
        archive.writestr(
            "a.csv",
            head + "No,F1,x,2023-01-20 10:00,90,100,9000,MV overhead conductor,Lightning,Y\n"
            "No,F2,x,2023-02-01 11:00,10,10,100,MV overhead conductor,Pole change,N\n"
            "No,F3,x,2023-02-09 12:00,20,5,100,MV connector,Corrosion,Y\n",
        )
    write(
        tmp_path / "files/x.csv",
        "Asset class,Quantity,Unit\nMV overhead lines,5000,m\nLV cables,20,km\nMV poles,80,pcs\n",
    )
    write(tmp_path / "files/y.csv", "Year,Connected customers\n2023,1000\n2024,1000\n")
    write(tmp_path / "files/y copy.csv", "Year,Connected customers\n2023,1000\n2024,1000\n")
    write(tmp_path / "files/z.csv", "Read at,T1 [kW]\n" + "".join(f"2024-01-01 0{h}:00,{h}\n" for h in range(5)))
    said, toml = init(tmp_path, *YEARS, "--set", "voltages.MV=11", "--set", "voltages.LV=0.4")
    assert "It is a copy of y.csv" in said
    assert (toml["outages"][0]["columns"]["event_id"], toml["outages"][0]["ignore"]) == ("Incident Ref", ["Event"])
    tables = computed(tmp_path)
    assert (rate(tables, 11, "overhead_line"), rate(tables, 0.4, "cable")) == pytest.approx((1 / 10, 1 / 40))
    assert (saidi(tables, 2023), tables["series_quality"]["mean"][0]) == pytest.approx((9.2, 2))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Jahr;Betriebsmittel;Spannung;Anzahl Störungen\n2020;Kabel;20;4\n", "statistics"),
        ("Jahr;Betriebsmittel;Spannung;Anzahl\n2020;Trafo;20;4\n", "inventory"),
        ("Equipment,kV,Failure frequency,MTTR [h]\nXLPE cable,20,0.02,8\n", "parameters"),
        ("Knotenname;Spannung;Einspeisung\nA;20;ja\n", "nodes"),
        ("Leitung;von;nach;Typ;Länge\nL1;A;B;NA2XS2Y;1,5\n", "branches"),
        ("Schalter;Knoten;Leitung;Art;offen\nS1;A;L1;LS;nein\n", "switches"),
        ("Last;Knoten;Abnehmer;Höchstlast [kW]\nB;B;10;200\n", "loads"),
        ("Störungsstatistik\nBetriebsmittel;Ebene;2020;2021\nKabel;MS;4;3\n", "statistics"),
        ("Mengengerüst\nBetriebsmittel;Ebene;2020;2021\nKabel;MS;4;3\n", "inventory"),
        ("Betriebsmittel;Ebene;2020;2021\nKabel;MS;4;3\n", "not understood"),
        ("Kennzahl;2020;2021\nLetztverbraucher NS;400;410\nLetztverbraucher MS;4;4\n", "served"),
        ("Station;Kunden;kVA\nA;10;400\nB;20;630\n", "not understood"),
    ],
)
def test_each_file_is_told_by_its_content(tmp_path, text, kind):
    write(tmp_path / "files/log.csv", LOG)
    write(tmp_path / "files/Mappe1.csv", text)
    assert f"Mappe1.csv: {kind}" in init(tmp_path)[0]


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("Ereignis", ("Nein", "Nein", "Nein"), "event_id"),
        ("Meldung Nr", ("4", "4", "4"), "event_id"),
        ("Wieder ein", ("01.01.2020 08:00", "01.01.2020 09:00", "01.01.2020 10:00"), "end"),
        ("Erfasst am", ("13.02.2023 09:00", "23.02.2023 10:00", "05.03.2023 11:00"), "end"),
        ("Abnehmer", ("0,25", "1,5", "2,75"), "customers"),
        ("Kundennummer", ("5", "9", "7"), "customers"),
    ],
)
def test_what_the_data_does_not_bear_out_is_not_taken(tmp_path, header, cells, column):
    starts = ("13.02.2023 08:00", "23.02.2023 09:00", "05.03.2023 10:00")
    rows = "".join(f"{start};Sturm;{cell}\n" for start, cell in zip(starts, cells, strict=True))
    write(tmp_path / "files/log.csv", f"Beginn;Ursache;{header}\n{rows}")
    assert column not in init(tmp_path)[1]["outages"][0]["columns"]
    assert computed(tmp_path)["events"].height == 3


@pytest.mark.slow
def test_a_unit_within_a_header_holds(tmp_path):
    write(tmp_path / "files/a.csv", "Time Off,Hours Off,MVA lost,Customers\n2023-01-20 10:00,1.5,0.4,100\n")
    write(tmp_path / "files/b.csv", "Asset Type,kV,Miles of line\nUG cable,11,100\n")
    init(tmp_path, *YEARS)
    tables = computed(tmp_path)
    assert tables["records"].select("duration_min", "kva").row(0) == (90, 400)
    assert one(tables["parameters"], component="cable", model="forced")["exposure"] == pytest.approx(2 * 160.9344)


@pytest.mark.slow
def test_a_column_per_kind_of_equipment_and_sheets_that_say_what_they_hold(tmp_path):
    head = ["Beginn", "Dauer [min]", "Kunden", "Betriebsmittel", "Sparte", "Status"]
    workbook(
        tmp_path / "files/Betrieb.xlsx",
        **{
            "Störungen MS": [
                head,
                ["2023-02-01 08:00", 60, 100, "Kabel", "Strom", "erledigt"],
                ["2023-03-01 08:00", 60, 300, "Kabel", "Strom", "storniert"],
                ["2023-04-01 08:00", 60, 500, None, "Wasser", "erledigt"],
            ],
            "Geplante Abschaltungen MS": [head, ["2023-05-01 08:00", 60, 10, "Kabel", "Strom", "erledigt"]],
        },
    )
    stock = "Jahr;Kunden;MS-Kabel [km];NS-Freileitung [m];Ortsnetzstationen;Kabel gesamt [km]\n"
    write(tmp_path / "files/Netz.csv", stock + "2023;1000;12,5;500;9;13\n2024;1000;7,5;500;9;8\n")
    said, _ = init(tmp_path, *YEARS, "--set", "voltages.MV=20", "--set", "voltages.LV=0.4")
    assert '"Kabel gesamt [km]" is not read' in said
    tables = computed(tmp_path)
    assert (rate(tables, 20, "cable"), saidi(tables, 2023)) == pytest.approx((1 / 20, 6.6))
    assert one(tables["parameters"], component="overhead_line", model="forced")["exposure"] == pytest.approx(1)
    write(tmp_path / "inputs/inventory.csv", stock.replace("Kunden", "NS-Kabel [km]") + "2023;9;1;1;1;1\n")
    assert 'New: "NS-Kabel [km]"' in call("check", tmp_path).err


def test_a_voltage_within_the_equipment_s_name_holds(tmp_path):
    faults = "Beginn;Anlagenteil\n2023-01-20 10:00;MS-Kabel 10 kV\n2023-02-20 10:00;MS-Kabel\n2023-03-20 10:00;Trafo\n"
    write(tmp_path / "files/Störungen.csv", faults)
    init(tmp_path, "--set", "voltages.MV=20")
    assert computed(tmp_path)["records"].sort("start")["voltage_kv"].to_list() == [10, 20, None]


def test_a_file_with_a_second_header_counts_once(tmp_path):
    write(
        tmp_path / "files/log.csv",
        "start,customers,kva\n2023-01-20 10:00,5,8\nstart,kva,customers\n2023-02-20 10:00,9,7\n",
    )
    assert init(tmp_path)[0].count("log.csv: log") == 1
    assert sorted(computed(tmp_path)["records"]["customers"]) == [5, 7]


def test_two_candidates_for_one_table_are_both_named(tmp_path):
    write(tmp_path / "files/log.csv", LOG)
    write(tmp_path / "files/a.csv", "Jahr;Kunden\n2023;10\n")
    write(tmp_path / "files/b.csv", "Jahr;Kunden\n2023;20\n")
    assert "It looks like the served, but so does b.csv" in init(tmp_path)[0]
    assert not list((tmp_path / "inputs").glob("served.*"))


def test_logs_of_two_layouts_get_a_block_each_and_a_second_call_changes_nothing(tmp_path):
    write(tmp_path / "files/log_2023.csv", LOG)
    write(tmp_path / "files/log_2024.csv", "Date off,Consumers\n2024-03-01 08:00,7\n")
    init(tmp_path)
    before = contents(tmp_path)
    init(tmp_path)
    assert contents(tmp_path) == before
    assert sorted(computed(tmp_path)["records"]["customers"]) == [7, 20, 800]


def paste(folder, said):
    """Does what the remedies say."""
    toml = folder / "gridrel.toml"
    text = toml.read_text(encoding="utf-8")
    found = re.findall(
        r"^For [^\n]*, (?:add|replace \[+([\w.]+)\])[^\n]*:\n(.*?)(?=^For |^The inputs)", said, re.M | re.S
    )
    assert found
    for replaced, block in found:
        if replaced:
            text = re.sub(rf"^\[+{replaced}[.\]][^\n]*\n(?:(?:[^\[\n][^\n]*)?\n)*", "", text, flags=re.M)
        text += block
    toml.write_text(text, encoding="utf-8")


def test_a_later_word_is_not_classed_until_its_remedy_is_pasted(tmp_path):
    write(tmp_path / "files/log.csv", LOG)
    init(tmp_path)
    write(tmp_path / "inputs/outages/later.csv", LOG.replace("2023", "2024").replace("Baggerschaden", "Baggerbiss"))
    assert computed(tmp_path)["events"]["cause"].to_list().count("third_party") == 1
    paste(tmp_path, call("check", tmp_path).out)
    assert computed(tmp_path)["events"]["cause"].to_list().count("third_party") == 2


def test_a_changed_layout_stops_until_its_remedy_is_pasted(tmp_path):
    write(tmp_path / "files/log.csv", LOG)
    init(tmp_path)
    wider = "Vorgang;Ausfall ab;Wieder ein;Abnehmer NS;Abnehmer MS;Anlagenteil;Grund\n"
    write(tmp_path / "inputs/outages/later.csv", wider + "V9;13.02.2024 08:00;13.02.2024 09:00;5;2;Kabel;Sturm\n")
    called = call("check", tmp_path)
    assert (called.status, 'later.csv, row 1: the layout has changed. New: "Abnehmer MS"' in called.err) == (1, True)
    paste(tmp_path, called.err)
    assert sorted(computed(tmp_path)["records"]["customers"]) == [7, 20, 800]


def test_one_check_names_every_problem_and_its_remedies_work(tmp_path):
    call("init", tmp_path)
    bad = {
        "outages/a.csv": LOG,
        "outages/b.csv": "start,Dauer,customers\n01/02/2024 08:00,30,5\n",
        "outages/c.csv": "start,cause\n2024-05-01 08:00,Sturmschaden\n",
        "inventory.csv": "Anlagenart;Ebene;Länge\nMassekabel;MS;10\n",
        "served.csv": "Jahr;Abnehmer\n2023;1000\n",
        "parameters.csv": "component,level,rate_per_a,duration_h\ncable,MV,0.02,8\n",
        "grid/nodes.csv": "Knotenname,voltage_kv,source\nA,20,yes\nB,20,no\n",
        "grid/branches.csv": "branch,from_node,to_node,component,length_km\nL,A,B,NA2XS2Y,1\n",
        "grid/loads.csv": "load,node,Abnehmer,p_mw\nB,B,10,0.1\n",
        "monitoring/a.csv": "Gelesen,T1\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n",
        "monitoring/b.csv": "Gelesen,T2\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n",
    }
    for name, text in bad.items():
        write(tmp_path / "inputs" / name, text)
    called = call("check", tmp_path)
    assert [name for name in bad if f"inputs/{name}" not in called.err.split("\nFor ")[0]] == []
    paste(tmp_path, called.err)
    again = call("check", tmp_path)
    assert again.status == 0, again.err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_asked_once_and_the_answers_are_written_down(tmp_path):
    write(tmp_path / "files/log.csv", LOG.replace("Massekabel", "MS-Massekabel"))
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*GRIDREL, "init", tmp_path, "--from", tmp_path / "files"], stdin=theirs, stdout=theirs
    ) as process:
        os.close(theirs)
        os.write(ours, b"\ninternal\n10\nEurope/Berlin\n")
        shown = b""
        while b"Next:" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    toml = tomllib.loads((tmp_path / "gridrel.toml").read_text(encoding="utf-8"))
    assert (process.returncode, shown.count(b'Which cause is "Hexerei"'), b"14.06.2023 09:00" in shown) == (0, 1, True)
    assert toml["outages"][0]["values"]["cause"] == {"Baggerschaden": "third_party", "Hexerei": "internal"}
    assert (toml["voltages"], toml["timezone"]) == ({"MV": 10}, "Europe/Berlin")
