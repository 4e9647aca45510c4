"""A unit in a header, a column or a cell is understood, or the run stops."""

import subprocess
import sys

import polars as pl
import pytest

from gridrel.core.errors import InputError
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import BRANCHES, CURVES, GIVEN_PARAMETERS, INVENTORY, LOAD_RESULTS, LOADS, SERVED
from tests import helpers

LINE = {"branch": "L", "from_node": "A", "to_node": "B", "component": "cable"}
RESULT = {"load": "A", "frequency_per_a": "1"}
OTHERS = {
    "rate_per_a": (GIVEN_PARAMETERS, {"voltage_kv": "20", "component": "cable", "duration_h": "4"}),
    "p_mw": (LOADS, {"load": "X", "node": "A", "customers": "1"}),
    "probability": (CURVES, {"series": "s", "value": "1"}),
    "ens_mwh_per_a": (LOAD_RESULTS, RESULT),
    "unavailability_min_per_a": (LOAD_RESULTS, RESULT),
    "customers": (SERVED, {"year": "2020"}),
    "kva": (SERVED, {"year": "2020"}),
}


def value(tmp_path, name, header, cell="2", mapped=True, suffix=".csv", **mapping):
    table, others = OTHERS.get(name, (BRANCHES, LINE))
    frame, path = pl.DataFrame(others | {header: [cell]}), tmp_path / f"t{suffix}"
    frame.write_csv(path, separator=";") if suffix == ".csv" else frame.write_parquet(path)
    read = read_table(
        InputFile(path, path.name), table, TableMapping(columns={name: header} if mapped else {}, **mapping)
    )
    return read.rows[name].item() if read.rows.height else read.findings["message"].item()


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [
        ("rate_per_a", "Ausfallrate [%/a]", 0.02),
        ("rate_per_a", "Ausfallrate in % p.a.", 0.02),
        ("rate_per_a", "Ausfallrate [1/(100 km·a)]", 0.02),
        ("rate_per_a", "Ausfallrate (1/(km a))", 2),
        ("rate_per_a", "Ausfallrate pro 100 km und Jahr", 0.02),
        ("rate_per_a", "Ausfallrate je 100 km", 0.02),
        ("rate_per_a", "FAILURE RATE (FAULTS/100KM/YEAR)", 0.02),
        ("rate_per_a", "failure rate [f/mi/yr]", 2 / 1.609344),
        ("rate_per_a", "rate [km⁻¹ a⁻¹]", 2),
        ("rate_per_a", "rate [1/h]", 17520),
        ("r_ohm_per_km", "R [Ω/km]", 2),
        ("r_ohm_per_km", "R' [mΩ/m]", 2),
        ("r_ohm_per_km", "R [Ohm/m]", 2000),
        ("x_ohm_per_km", "X (Ω/mi)", 2 / 1.609344),
        ("c_nf_per_km", "C [µF/km]", 2000),
        ("vk_percent", "vk [p.u.]", 200),
        ("length_km", "Länge/m", 0.002),
        ("length_km", "Länge [100 m]", 0.2),
        ("p_mw", "P [KW]", 0.002),
        ("p_mw", "p_mw", 2),
        ("p_mw", "Wirkleistung/kW", 0.002),
        ("probability", "Anteil [%]", 0.02),
        ("ens_mwh_per_a", "W [kWh/a]", 0.002),
        ("unavailability_min_per_a", "Q [h/a]", 120),
    ],
)
def test_a_header_gives_its_unit_mapped_or_not(tmp_path, name, header, expected):
    found = [value(tmp_path, name, header), value(tmp_path, name, header, 2, mapped=False, suffix=".parquet")]
    assert found == pytest.approx([expected] * 2, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "header", "unit"),
    [
        ("p_mw", "P [mW]", "MW"),
        ("p_mw", "Last mW", "MW"),
        ("p_mw", "Last [kWh]", "MW"),
        ("kva", "Leistung (mVA)", "kVA"),
        ("kva", "Leistung kW", "kVA"),
        ("r_ohm_per_km", "R [MΩ/m]", "ohm/km"),
        ("r_ohm_per_km", "R [Ω]", "ohm/km"),
        ("length_km", "Länge [Ellen]", "km"),
        ("length_km", "Length (furlongs)", "km"),
        ("duration_h", "Dauer in Viertelstunden", "h"),
        ("rate_per_a", "Ausfälle pro Monat", "1/a"),
        ("rate_per_a", "Rate je 100 Trafos [1/a]", "1/a"),
    ],
)
def test_another_unit_stops_the_run_until_the_remedy_is_pasted(tmp_path, name, header, unit):
    with pytest.raises(InputError, match=f'row 1, column .*units = {{ {name} = "{unit}" }}'):
        value(tmp_path, name, header)
    assert value(tmp_path, name, header, units={name: unit}) == 2


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("customers", "Kunden (gesamt)"),
        ("customers", "Kunden [Anzahl]"),
        ("length_km", "Länge [gesamt]"),
        ("length_km", "Länge (20 kV)"),
        ("length_km", "Kabel 10 kV"),
        ("length_km", "Länge (berechnet)"),
        ("duration_h", "Dauer (MS)"),
        ("p_mw", "Last (min)"),
    ],
)
def test_a_remark_is_no_unit(tmp_path, name, header):
    assert value(tmp_path, name, header) == 2


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("probability", "25%", 0.25),
        ("vk_percent", "6,5 %", 6.5),
        ("rate_per_a", "3 %/a", 0.03),
        ("p_mw", "400 kW", 0.4),
    ],
)
def test_a_cell_gives_its_unit(tmp_path, name, cell, expected):
    assert value(tmp_path, name, name, cell) == expected


@pytest.mark.parametrize("cell", ["4 mW", "4 kV", "4 %"])
def test_a_cell_of_another_kind_is_rejected(tmp_path, cell):
    assert "is not a number" in value(tmp_path, "p_mw", "p_mw", cell)


def test_gridrels_own_units_do_not_load_pint():
    program = (
        "import sys; from gridrel.ingest.files.units import factor;"
        "assert factor('KM', 'km') == factor('1/(km a)', '1/a') == factor('Ω/km', 'ohm/km') == 1;"
        "assert 'pint' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("header", "units", "mapping"),
    [
        ("Jahr;Spannung;Betriebsmittel;Länge", ";;;m", {}),
        ("year;voltage_kv;component;length_km", ";kV;;m", {}),
        ("Jahr;Spannung;Betriebsmittel;L", "-;[kV];-;[m]", {"columns": {"length_km": "L"}}),
        ("Jahr;Spannung;Betriebsmittel;Länge", "Einheit;kV;;(m)", {"header_rows": 1}),
    ],
)
def test_a_row_of_units_holds_for_its_columns(header, units, mapping, tmp_path):
    found = helpers.read(tmp_path / "i.csv", f"{header}\n{units}\n2023;20;Kabel;1200\n", INVENTORY, **mapping)
    assert (found.rows.select("length_km", "line").rows(), found.input_files["rows_rejected"].sum()) == ([(1.2, 3)], 0)


def test_a_logs_row_of_units_is_no_rejected_record(tmp_path):
    text = "Beginn;Ende;Kunden;Trafoleistung\nTT.MM.JJJJ hh:mm;;;MVA\n13.01.2024 08:00;13.01.2024 09:00;5;0,4\n"
    assert helpers.read(tmp_path / "log.csv", text).rows["kva"].to_list() == [400]
    with pytest.raises(InputError, match="MWh"):
        helpers.read(tmp_path / "log.csv", text.replace("MVA", "MWh"))
