import io
import json
import re
import shutil
import subprocess
from datetime import date

import jsonschema
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.settings import FileFormat, TableMapping
from gridrel.publish.exports.reading import read_parameters
from tests.helpers import one, write
from tests.network.grid.small import changed, small_grid, small_parameters
from tests.publish.exports.setups import ODD_NAMES, export, odd_grid, run_workspace

FORMATS = ["xlsx", "csv", "json"]
CHOSEN = f"[exports]\nparameter_set = {FORMATS}\n"
HEADER = "voltage_kv,component,forced_rate_per_a,forced_duration_h"


def write_grid(folder):
    grid = small_grid()
    grid["branches"] = changed(grid["branches"], 0, subtype="=Paper")
    for name, table in grid.items():
        write(folder / f"inputs/grid/{name}.csv", table.write_csv())
    write(folder / "inputs/curves.csv", "series,value,probability\nload,1,0.25\nload,2,0.75\n")


@pytest.fixture(scope="module")
def estimated(tmp_path_factory):
    """Three years of a log, with split and deferred outages, subtypes, and a class without events."""
    folder = tmp_path_factory.mktemp("estimated")
    write_grid(folder)
    write(
        folder / "inputs/outages/log.csv",
        """
        start,voltage_kv,component,subtype,model,down_h
        2021-02-01 10:00,20,cable,=Paper,forced,0.1
        2021-03-01 10:00,20,cable,=Paper,forced,0.2
        2022-04-01 10:00,20,cable,XLPE,forced,30
        2022-05-01 10:00,20,cable,=Paper,deferred,7
        2023-06-01 10:00,20,transformer,,forced,50
        2023-07-01 10:00,,cable,,forced,5
        """,
    )
    write(
        folder / "inputs/inventory.csv",
        "voltage_kv,component,subtype,length_km,units\n20,cable,=Paper,7,\n20,cable,XLPE,10,\n20,transformer,,,11\n",
    )
    window = "[estimation]\nfrom = 2021-01-01\nto = 2023-12-31\nlong_after_h = 4\nby_subtype = true\n"
    return run_workspace(folder, CHOSEN + window)


def read(path, content=None, defaults=None, **mapping):
    if content is not None:
        write(path, content)
    return read_parameters(InputFile(path, path.name), TableMapping(**mapping), defaults or FileFormat())


def sheet_rows(content, name):
    header, *rows = openpyxl.load_workbook(io.BytesIO(content))[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_every_format_holds_the_values_window_and_counts(estimated):
    whole = json.loads(estimated.files["parameters/parameters.json"])
    book = estimated.files["parameters/parameters.xlsx"]
    for classes in (whole["classes"], estimated.rows("parameters/parameters.csv"), sheet_rows(book, "Classes")):
        (paper,) = (row for row in classes if (row.get("subtype") or "").endswith("=paper"))
        figures = ("forced_short_rate_per_a", "forced_short_duration_h", "forced_short_events", "deferred_duration_h")
        assert [float(paper[name]) for name in figures] == pytest.approx([2 / (7 * 3), 0.15, 2, 7])
        assert paper["rate_unit"] == "1/(km*a)"
    for elements in (whole["elements"], estimated.rows("parameters/elements.csv"), sheet_rows(book, "Elements")):
        assert elements[0]["element"] == "K1"
        assert float(elements[0]["forced_short_rate_per_a"]) == pytest.approx(2 * 2 / (7 * 3))
        assert float(elements[0]["forced_short_events"]) == 2
    for curves in (whole["curves"], estimated.rows("parameters/curves.csv"), sheet_rows(book, "Curves")):
        assert [float(row["probability"]) for row in curves] == [0.25, 0.75]
    for stamp in (whole, estimated.rows("parameters/parameters.csv")[0]):
        assert (stamp["first_day"], stamp["last_day"], int(stamp["events_counted"])) == ("2021-01-01", "2023-12-31", 6)
    about = dict(openpyxl.load_workbook(io.BytesIO(book))["About"].values)
    assert about["Window"] == "2021-01-01 to 2023-12-31"
    assert about["Version"].endswith(f"format 1, values {whole['digest']}")


def test_json_fits_its_schema_and_a_wrong_one_does_not(estimated):
    whole, schema = (json.loads(estimated.files[f"parameters/parameters.{end}"]) for end in ("json", "schema.json"))
    jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(whole, schema)
    whole["classes"][0]["forced_rate_per_a"] = -1
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(whole, schema)


@pytest.mark.parametrize("suffix", FORMATS)
def test_reading_back_gives_the_same_results_bit_for_bit(estimated, tmp_path, suffix):
    write_grid(tmp_path)
    write(tmp_path / f"inputs/parameters.{suffix}", estimated.files[f"parameters/parameters.{suffix}"])
    again = run_workspace(tmp_path, CHOSEN)
    assert any(float(f"{rate:.16G}") != rate for rate in again.tables["parameters"]["rate_per_a"])
    for name in ("load_points", "system_indices", "element_contributions"):
        assert_frame_equal(again.tables[name], estimated.tables[name], check_exact=True)
    assert again.tables["exports"]["version"][0] == estimated.tables["exports"]["version"][0]
    assert "forced_short_rate_per_a" in again.tables["findings"].filter(code="class_without_events")["column"]
    assert "unread_columns" not in again.tables["findings"]["code"]


def test_the_digest_follows_the_values_and_nothing_else_moves():
    chosen = {"parameter_set": FORMATS, "opendss": True, "powerfactory": True}
    first, second = export(**chosen), export(**chosen)
    assert first.files == second.files
    other = export(parameters=changed(small_parameters(), 0, duration_h=10.000000000000002), **chosen)
    assert other.tables["exports"]["version"][0] != first.tables["exports"]["version"][0]
    book = openpyxl.load_workbook(io.BytesIO(first.files["parameters/parameters.xlsx"]))
    assert book.properties.created.date() < date(2020, 1, 1)


def test_a_workbook_edited_in_another_program(estimated, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(estimated.files["parameters/parameters.xlsx"]))
    book["Classes"].append([0.4, "Kabel", None, None, "0,05", "1:30"])
    book["Classes"].insert_rows(1, 2)
    book["Classes"]["A1"] = "Agreed with planning"
    book["Classes"].title = "Klassen"
    book.save(tmp_path / "parameters.xlsx")
    tables = read(tmp_path / "parameters.xlsx")
    added = one(tables["given_parameters"], voltage_kv=0.4)
    assert [added[name] for name in ("component", "model", "rate_per_a", "duration_h")] == [
        "cable",
        "forced_short",
        0.05,
        1.5,
    ]
    assert tables["findings"].filter(code="sheet_skipped")["sheet"].to_list() == ["Elements", "Curves"]


def test_decimal_marks(tmp_path):
    german = f"{HEADER.replace(',', ';')}\n20;Kabel;0,012;1,125\n"
    exported = f"{HEADER}\n20,cable,0.012,1.125\n"
    for text, defaults in ((german, None), (exported, FileFormat(decimal=",", separator=";"))):
        rows = read(tmp_path / "parameters.csv", text, defaults)["given_parameters"]
        assert rows.select("rate_per_a", "duration_h").rows() == [(0.012, 1.125)]


def test_own_headers_can_be_mapped(tmp_path):
    columns = {"deferred_rate_per_a": "H", "deferred_duration_h": "T"}
    rows = read(tmp_path / "p.csv", "kV,Komponente,H,T\n20,Trafo,0.5,3\n", columns=columns)["given_parameters"]
    assert rows.select("component", "model", "rate_per_a", "duration_h").rows() == [("transformer", "deferred", 0.5, 3)]


def as_json(*classes, **members):
    return json.dumps({"format": "gridrel.parameter_set", "format_version": 1, "classes": classes} | members)


CABLE = {"voltage_kv": 20, "component": "cable", "forced_rate_per_a": 0.1, "forced_duration_h": 2}


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("csv", f"{HEADER}\n20,cable,0.1,\n", 'row 2, column "forced_duration_h": The cell is empty'),
        ("csv", f"{HEADER}\n20,cable,,3\n", 'row 2, column "forced_rate_per_a": The cell is empty'),
        ("csv", f"{HEADER}\n20,cable,-1,3\n", 'row 2, column "forced_rate_per_a": -1 is negative'),
        ("csv", f"{HEADER},rate_unit\n20,cable,1,3,1/(100km*a)\n", 'column "rate_unit": The rates of this component'),
        ("csv", f"{HEADER},deferred_rate,deferred_duration_h\n20,cable,1,3,1,1\n", 'no column "deferred_rate_per_a"'),
        ("csv", f"{HEADER},format_version\n20,cable,1,3,2\n", "format_version is 2, and this gridrel reads up to 1"),
        ("csv", f"element,{HEADER}\nK1,20,cable,1,3\n", "there is no table of classes"),
        ("json", "{\n nope", "row 2, character 2: not valid JSON"),
        ("json", "[]", "not a parameter set"),
        ("json", '{"a": 1, "a": 2}', '"a" stands twice'),
        ("json", as_json(CABLE, format_version=2), "format_version is 2"),
        (
            "json",
            as_json(CABLE, CABLE | {"forced_rate_per_a": "0,1"}),
            'row 2, column "forced_rate_per_a": "0,1" is not',
        ),
        ("json", as_json(CABLE | {"forced_rate_per_a": float("nan")}), "NaN is not between"),
        ("json", as_json(CABLE | {"forced_rate_per_a": True}), "true is not a number"),
        ("json", as_json(CABLE | {"deferred_rate": 1}), 'The nearest is "deferred_rate_per_a"'),
        ("json", as_json(CABLE | {"component": "wire"}), '"wire" is unknown'),
        ("json", as_json({"component": "cable"}), 'column "voltage_kv": Every class needs this'),
    ],
)
def test_faults_are_named(tmp_path, suffix, text, message):
    with pytest.raises(InputError, match=f"parameters.{suffix}.*{re.escape(message)}"):
        read(tmp_path / f"parameters.{suffix}", text)


def test_a_class_that_stands_twice_stops_the_run(tmp_path):
    write(tmp_path / "inputs/parameters.json", as_json(CABLE, CABLE))
    with pytest.raises(InputError, match=r"inputs/parameters\.json, row 2"):
        run_workspace(tmp_path, "")


def test_half_a_pair_from_a_log_is_a_warning(tmp_path):
    tables = read(tmp_path / "p.csv", f"{HEADER},forced_source\n20,cable,,3,estimated\n20,fuse,1,3,estimated\n")
    assert tables["given_parameters"]["component"].to_list() == ["fuse"]
    assert one(tables["findings"], code="half_a_pair")["line"] == 2


def test_odd_names_stay_names(tmp_path):
    subtypes = sorted({name.lower() for name in ODD_NAMES})
    parameters = pl.DataFrame({"subtype": [None, *subtypes]}).with_columns(
        voltage_kv=20.0, component=pl.lit("cable"), rate_per_a=0.1, duration_h=2.0
    )
    written = export(odd_grid(), parameters, parameter_set=FORMATS)
    for suffix in FORMATS:
        rows = read(tmp_path / f"p.{suffix}", written.files[f"parameters/parameters.{suffix}"])["given_parameters"]
        assert rows["subtype"].to_list() == [None, *subtypes]
    book = written.files["parameters/parameters.xlsx"]
    assert [row["element"] for row in sheet_rows(book, "Elements")] == ODD_NAMES
    assert all(c.data_type != "f" for sheet in openpyxl.load_workbook(io.BytesIO(book)) for row in sheet for c in row)
    assert [row["element"] for row in json.loads(written.files["parameters/parameters.json"])["elements"]] == ODD_NAMES
    in_csv = [row["element"] for row in written.rows("parameters/elements.csv")]
    assert in_csv == ["'=1+1", "''=1+1", "x;'=2+2", *ODD_NAMES[3:9], "'" + ODD_NAMES[9], *ODD_NAMES[10:]]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_saved_again_by_libreoffice(estimated, tmp_path):
    original = write(tmp_path / "parameters.xlsx", estimated.files["parameters/parameters.xlsx"])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", original]
    subprocess.run(command, check=True, capture_output=True)
    saved = read(tmp_path / "saved/parameters.xlsx")["given_parameters"]
    assert_frame_equal(saved, read(original)["given_parameters"], rel_tol=1e-14, abs_tol=0)
