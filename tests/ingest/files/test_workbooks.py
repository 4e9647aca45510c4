from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from gridrel.core.errors import InputError
from tests.helpers import read

START = datetime(2021, 2, 13, 8, 5, 30)


def workbook(path, epoch=CALENDAR_WINDOWS_1900, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_cells_keep_their_types(epoch, tmp_path):
    rows = [
        ["Störungen"],
        [],
        [None, "id", "Beginn", "Ende Datum", "Ende Zeit", "Aus-Dauer", "kva", "reinterruption"],
        [None, "007", START, date(2021, 2, 13), time(9, 30), timedelta(hours=26, minutes=15), 1.234, True],
        [None, 8, "14.02.2021 08:00", datetime(2021, 2, 14), time(0, 0), time(1, 30), "2,5", "nein"],
        [None, 9, date(2021, 2, 15), None, None, 0.00000000123456, None, None],
    ]
    result = read(workbook(tmp_path / "log.xlsx", epoch, Log=rows))
    assert result.rows.select("line", "event_id", "start", "end", "down_h", "kva", "reinterruption").rows() == [
        (4, "007", START, datetime(2021, 2, 13, 9, 30), 26.25, 1.234, True),
        (5, "8", datetime(2021, 2, 14, 8), datetime(2021, 2, 14), 1.5, 2.5, False),
        (6, "9", datetime(2021, 2, 15), None, 0.00000000123456, None, None),
    ]


def test_every_visible_sheet_with_the_header_is_read(tmp_path):
    log = [["start", "customers"], [START, 5]]
    path = workbook(
        tmp_path / "log.xlsx",
        change=lambda book: setattr(book["Old"], "sheet_state", "hidden"),
        Notes=[["Read me"]],
        A=log,
        Empty=[],
        B=log,
        Old=log,
    )
    result = read(path)
    assert result.rows["sheet"].to_list() == ["A", "B"]
    assert sorted(result.findings.filter(code="sheet_skipped")["sheet"]) == ["Notes", "Old"]
    assert read(path, sheet="old").rows["sheet"].to_list() == ["Old"]
    with pytest.raises(InputError, match='no sheet "C"'):
        read(path, sheet="C")


def test_sheets_with_different_columns_are_not_joined(tmp_path):
    path = workbook(
        tmp_path / "log.xlsx", A=[["start", "customers"], [START, 5]], B=[["start", "custmers"], [START, 5]]
    )
    with pytest.raises(InputError, match=r'sheet "B".*differ in their columns \(customers\)'):
        read(path)


def test_cells_that_only_look_empty_are_rejected(tmp_path):
    rows = [
        ["id", "start", "customers", "remark"],
        ["a", START, "#DIV/0!"],
        ["b", START, "=1+1"],
        ["c", START, 1, "#REF!"],
        [None, START, 2],
    ]
    result = read(workbook(tmp_path / "log.xlsx", change=lambda book: book["Log"].merge_cells("A4:A5"), Log=rows))
    assert result.rows["event_id"].to_list() == ["c", "c"]
    assert result.findings.filter(severity="rejected").select("line", "column", "code").rows() == [
        (2, "customers", "error_cell"),
        (3, "customers", "uncalculated_formula"),
    ]


def test_a_stray_cell_far_out_is_refused_before_it_fills_the_memory(tmp_path):
    path = workbook(tmp_path / "log.xlsx", change=lambda book: book["Log"].cell(1_000_000, 1_000, "x"), Log=[["start"]])
    with pytest.raises(InputError, match="cells up to the last filled one"):
        read(path)
