"""A workbook's numbers are read with the unit that their format shows."""

import io
import struct
import zipfile

import openpyxl
import pytest
import xlwt

from gridrel import InputError
from gridrel.ingest.files.number_formats import shown_by
from gridrel.ingest.files.reader import read_table
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.workbook import read_workbook
from gridrel.ingest.settings import TableMapping
from gridrel.ingest.tables import GIVEN_PARAMETERS
from tests.ingest.files.test_formats import ods, xlsb, zipped


def rate(path, header, number, code):
    rows = [["Spannung", "Betriebsmittel", "duration_h", header], [20, "Kabel", 10, number]]
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Raten")
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell, xlwt.easyxf(num_format_str=code if at == 3 else "General"))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.active["D2"].number_format = code
    book.save(path)
    return read_table(InputFile(path, path.name), GIVEN_PARAMETERS, TableMapping()).rows["rate_per_a"].item()


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("header", "number", "code", "per_km_and_year"),
    [
        ("Ausfallrate [%/a]", 0.002, "0.00%", 0.002),
        ("Ausfallrate [%/a]", 0.01234, "0.0%;[Red]-0.0%", 0.01234),
        ("Ausfallrate [%/a]", 2, '0" %"', 0.02),
        ("Ausfallrate [%/a]", 2, "0.00", 0.02),
        ("Ausfallrate", 0.02, "0%", 0.02),
        ("Ausfallrate", 2.5, '#,##0.0\\ "%/a"', 0.025),
        ("Ausfallrate [%/(100 km a)]", 0.5, "0%", 0.005),
    ],
)
def test_a_rate_is_read_as_it_is_shown(tmp_path, suffix, header, number, code, per_km_and_year):
    assert rate(tmp_path / f"rates.{suffix}", header, number, code) == pytest.approx(per_km_and_year)


def test_a_rate_times_a_thousand_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="not understood as a unit"):
        rate(tmp_path / "rates.xlsx", "Ausfallrate (x 1000)", 20, "0")


@pytest.mark.parametrize("code", ["General", "h:mm", "[h]", '0 "Stk."', '#,##0, "km"', '0 "kV"', '0.00 "€"', "0.0E+00"])
def test_other_formats_state_no_unit(code):
    assert shown_by(code) is None


def test_percentages_in_ods_and_xlsb(tmp_path):
    def members(content):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    rows = [["A", "B", "C", 0.25]]
    opened, binary = members(ods(rows)), members(xlsb(rows))
    opened["content.xml"] = opened["content.xml"].replace(b'"float"', b'"percentage"')
    binary["xl/styles.bin"] = b"\xe9\x04\x04" + struct.pack("<I", 1) + b"\x2f\x10" + struct.pack("<2H12x", 0, 9)
    for name, content in (("a.ods", opened), ("a.xlsb", binary)):
        (tmp_path / name).write_bytes(zipped(content))
        (sheet,), _ = read_workbook(InputFile(tmp_path / name, name), None, lambda row: "kVA" in row)
        assert sheet.cells[3].to_list() == ["25 %"]
