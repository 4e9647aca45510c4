"""Logs that could give a wrong number without a word."""

from datetime import date

import pytest

from gridrel import InputError
from tests.helpers import analyse, found, one

SERVED = "customers,kva\n1000,10000\n"
AT = {"reporting": {"rules": ["at"]}, "estimation": {"from": date(2023, 1, 1), "to": date(2025, 12, 31)}}


@pytest.mark.parametrize(
    ("log", "minutes"),
    [
        ("Beginn;Uhrzeit;Ende;Uhrzeit\n13.02.2024;08:00;13.02.2024;09:30\n", [90]),
        ("Beginn;;Ende;\n13.02.2024;08:00;13.02.2024;09:30\n", [90]),
        ("Datum;von;bis\n13.02.2024;08:00;09:30\n13.02.2024;23:00;00:30\n13.02.2024;08:00;\n", [90, 90, None]),
        ("Beginn;Ende;Dauer [hh:mm]\n13.02.2024 08.00;;1:30\n", [90]),
        ("Beginn;Dauer\n13.02.2024 08:00;1900-01-01 02:00:00\n", [26 * 60]),
        ("start,duration_min\n2024-02-13 08:07,3.000000009778887\n", [3]),
        ('Beginn;Dauer min;Ort\n13.02.2024 08:00;5;"Alte Post" Kabel\nStand: 1.3.2024;;\n', [5]),
    ],
)
def test_durations(log, minutes, tmp_path):
    assert analyse(tmp_path, outages=log)["records"]["duration_min"].to_list() == minutes


def test_a_unit_anywhere_in_a_mapped_header(tmp_path):
    mapping = {"outages": [{"columns": {"duration_min": "Std. ohne Strom"}}]}
    assert (
        analyse(tmp_path, mapping, outages="Beginn;Std. ohne Strom\n13.02.2024;2,5\n")["records"]["duration_min"][0]
        == 150
    )


@pytest.mark.parametrize("cells", [("NS", "MS"), ("7", "5")])
def test_a_level_in_place_of_a_voltage(cells, tmp_path):
    records = analyse(tmp_path, outages="Beginn;Spannungsebene\n" + "".join(f"1.1.2024;{cell}\n" for cell in cells))[
        "records"
    ]
    assert records.select("level", "voltage_kv").rows() == [("LV", None), ("MV", None)]


@pytest.mark.parametrize(
    ("code", "log"),
    [
        ("time_missing", "Beginn;Ende\n14.02.2024;14.02.2024 15:00\n"),
        ("cell_ignored", "Beginn;Baujahr\n14.02.2024;unbekannt\n"),
        ("unusual_voltage", "Beginn;Spannung\n14.02.2024;400\n"),
        ("nobody_off", "Beginn;Dauer min;Kunden\n14.02.2024;120;\n"),
        ("rows_joined", 'Beginn;Kunden;Bemerkung\n14.02.2024;1;"\n15.02.2024;2;"\n'),
        ("possible_copy", "id;Beginn;Kunden;geändert am\n1;14.02.2024;100;1.3.2024\n1;14.02.2024;120;2.3.2024\n"),
        (
            "possible_copy",
            {"a.csv": "id;Beginn;Kunden\n007;14.02.2024;5\n", "b.csv": "id;Beginn;Kunden\n7;14.02.2024;5\n"},
        ),
    ],
)
def test_doubts_are_reported_and_no_row_is_rejected(code, log, tmp_path):
    tables = analyse(tmp_path, outages=log)
    assert (found(tables, code).height, "rejected" in tables["findings"]["severity"]) == (1, False)


def test_a_gap_between_stages_is_reported(tmp_path):
    log = "id;Beginn;Dauer min;Kunden\n1;1.1.2024 08:00;44;100\n1;1.1.2024 08:45;60;20\n"
    assert found(analyse(tmp_path, {"outages": [{"steps": "remaining"}]}, outages=log), "stage_adds_customers")[
        "line"
    ].to_list() == [3]


def test_a_zone_in_any_case_is_one_zone(tmp_path):
    assert (
        analyse(tmp_path, outages="start,zone\n2024-01-01,NORD\n2024-01-02,Nord\n")["records"]["zone"].to_list()
        == ["Nord"] * 2
    )


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"served": "Jahr;Kunden;Leistung [MVA]\n2024;75.000;312.5\n"}, "decimal = "),
        ({"inventory": "Spannung;Betriebsmittel;Länge\n0.4 kV;Kabel;850\n20 kV;Kabel;1.250\n"}, "decimal = "),
        ({"inventory": "Gebiet;Spannung;Betriebsmittel;Länge\nNord;20;Kabel;100\nSumme;20;Kabel;150\n"}, "not the sum"),
        ({"outages": "Beginn;Dauer [mm:ss]\n1.1.2024;02:30\n"}, "minutes and seconds"),
    ],
)
def test_what_stops_the_run(inputs, words, tmp_path):
    with pytest.raises(InputError, match=words):
        analyse(tmp_path, **inputs)


def test_a_totals_row_that_fills_every_column_is_not_added(tmp_path):
    inventory = (
        "Gebiet;Spannung;Betriebsmittel;Länge\nNord;20;Kabel;100\nSüd;20;Kabel;50\nSumme;20;Kabel;150\n;;Summe;150\n"
    )
    tables = analyse(tmp_path, AT, outages="start,voltage_kv,component\n2024-01-01,20,cable\n", inventory=inventory)
    assert one(tables["parameters"])["exposure"] == 450


def test_years_that_are_missing_from_a_dense_log_give_no_pass(tmp_path):
    log = "start,duration_min,customers,kva\n" + "".join(
        f"2025-{month:02}-{day:02},100,100,0\n" for month in range(1, 13) for day in (1, 15)
    )
    tables = analyse(tmp_path, AT, outages=log, served=SERVED)
    assert one(tables["compliance"], year=2025, index="saidi_min")["passed"] is None
    assert "731 days between 2022-12-31 and 2025-01-01" in one(found(tables, "gap_in_log"))["message"]


def test_an_incomplete_year_still_uses_up_the_limit(tmp_path):
    log = "start,duration_min,customers,kva\n2023-05-01,480,1000,0\n2023-06-01,,1,0\n"
    log += "2024-05-01,20,1000,0\n2025-01-02,20,1000,0\n"
    row = one(analyse(tmp_path, AT, date(2025, 3, 1), outages=log, served=SERVED)["outlook"], index="saidi_min")
    assert (row["left"], row["exceed_share"], row["incomplete"]) == (-10, 1, True)
