import io
from datetime import UTC, date, datetime

import openpyxl
import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from gridrel.publish.report import workbook
from gridrel.publish.report.sheets import Sheets
from gridrel.publish.report.workbook import render_workbook
from gridrel.publish.results import RESULTS
from gridrel.workspace.settings import Settings
from tests.publish.report.samples import AS_OF, everything, judged, table


def opened(tables, **settings):
    return openpyxl.load_workbook(io.BytesIO(render_workbook(tables, Settings(**settings), AS_OF)))


def column(sheet, name, header=1):
    at = [cell.value for cell in sheet[header]].index(name)
    return [row[at] for row in sheet.iter_rows(min_row=header + 1)]


def test_every_table_has_a_sheet_and_its_columns_are_explained():
    tables = {name: schema.empty() for name, schema in RESULTS.items()} | everything()
    book = opened(tables, name="Test grid", generated=True)
    assert book.sheetnames == ["Overview", *RESULTS, "Columns"]
    overview = [cell for row in book["Overview"].values for cell in row]
    assert {"Test grid", "2024-03-05", *(schema.about for schema in RESULTS.values())} <= set(overview)
    assert book["Overview"]["A2"].value.startswith("Generated data")
    explained = {row[:2] for row in book["Columns"].values}
    for name, rows in tables.items():
        sheet = book[name]
        assert (list(next(sheet.values)), sheet.max_row) == (rows.columns, rows.height + 1)
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert {(name, header) for header in rows.columns} <= explained
    hints = {str(hint.sqref): hint.prompt for hint in book["series_quality"].data_validations.dataValidation}
    assert (
        hints[column(book["series_quality"], "samples_used")[0].offset(-1).coordinate] == "Samples left after cleaning"
    )


def test_users_text_stays_text():
    ids = [
        "007",
        "1e5",
        "=1+1",
        "{=A1}",
        "+43",
        "@x",
        "http://127.0.0.1/",
        "1.2.2020",
        " a ",
        "<r><t>x</t></r>",
        "<r>&</r>",
    ]
    book = opened({"load_points": table("load_points", *({"load": name} for name in ids))}, name="=1+1")
    cells = [*column(book["load_points"], "load"), book["Overview"]["A1"]]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (name, "s", None) for name in [*ids, "=1+1"]
    ]


def written(**columns):
    sheets = Sheets("Test", AS_OF, "UTC")
    sheets.table("rows", pl.DataFrame(columns))
    return io.BytesIO(sheets.to_bytes())


def test_text_that_xml_cannot_hold_comes_back_whole():
    texts = ["a\x00\x1bb", "_x0041_", "two\r\nlines", "\t tab ", "</v></c></sheetData>", "\\1 {} ä€😀", "x" * 40_000]
    rows = CalamineWorkbook.from_filelike(written(text=texts)).get_sheet_by_name("rows").to_python()
    assert [text for (text,) in rows[1:]] == [*texts[:-1], "x" * 32_766 + "…"]


def test_each_kind_of_value_has_its_type_and_what_excel_cannot_hold_is_text():
    columns = {
        "flag": [True, None, False, None],
        "whole": [-3, 2**40, None, None],
        "number": [0.1 + 0.2, float("inf"), -float("inf"), -1e300],
        "day": [date(2024, 2, 29), date(1900, 1, 1), None, date(1901, 1, 1)],
        "time": [None, datetime(1899, 5, 1, 12, tzinfo=UTC), datetime(2024, 1, 1, 6, 0, 1, tzinfo=UTC), None],
    }
    sheet = openpyxl.load_workbook(written(**columns))["rows"]
    assert list(sheet.values)[1:] == [
        (True, -3, 0.1 + 0.2, datetime(2024, 2, 29), None),
        (None, 2**40, "inf", "1900-01-01", "1899-05-01 12:00:00"),
        (False, None, "-inf", None, datetime(2024, 1, 1, 6, 0, 1)),
        (None, None, -1e300, datetime(1901, 1, 1), None),
    ]
    assert [cell.data_type for cell in sheet[2]] == ["b", "n", "n", "d", "n"]
    assert openpyxl.load_workbook(written(**columns), read_only=True)["rows"].calculate_dimension() == "A1:E5"


def test_numbers_are_unrounded_and_unknown_is_empty():
    durations = [1 / 3, 2.5, 1.2345678e-9, 0.0, None, float("nan")]
    book = opened({"load_points": table("load_points", *({"duration_h": value} for value in durations))})
    cells = column(book["load_points"], "duration_h")
    assert [cell.value for cell in cells[:4]] == pytest.approx(durations[:4], rel=1e-15, abs=0)
    assert [cell.value for cell in cells[4:]] == [None, None]
    assert "E+" in cells[2].number_format


def test_times_are_local():
    row = {"first_time": datetime(2023, 12, 31, 23, 30, tzinfo=UTC), "last_time": datetime(2024, 7, 1, tzinfo=UTC)}
    sheet = opened({"series_quality": table("series_quality", row)}, timezone="Europe/Berlin")["series_quality"]
    assert column(sheet, "first_time")[0].value == datetime(2024, 1, 1, 0, 30)
    assert column(sheet, "last_time")[0].value == datetime(2024, 7, 1, 2)


def test_a_large_table_is_cut_openly_and_keeps_the_worst(monkeypatch):
    loads = judged(*((f"L{hours}", 1, hours, "violated") for hours in range(2, 12)), criteria=["simple"])
    monkeypatch.setattr(workbook, "MOST_CELLS", 3 * loads.width)
    book = opened({"zollenkopf": loads})
    notice = "Cut to 3 of 10 rows, highest limit_share first. All rows are in tables/zollenkopf.csv."
    assert book["zollenkopf"]["A1"].value == notice
    assert notice in [cell for row in book["Overview"].values for cell in row]
    assert [cell.value for cell in column(book["zollenkopf"], "load", header=2)] == ["L11", "L10", "L9"]


def test_equal_input_gives_equal_bytes():
    assert render_workbook(everything(), Settings(), AS_OF) == render_workbook(everything(), Settings(), AS_OF)
    assert opened({}).properties.created == datetime(2024, 3, 5)
