"""A report as a workbook. Each total is a formula over the sheet of records, and holds gridrel's own value too."""

import io
from datetime import date, datetime
from functools import cache
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range, xl_range_abs, xl_rowcol_to_cell

from gridrel.publish.regulator.blocks import Block, Cell, Document
from gridrel.publish.regulator.lists import PRODUCTS
from gridrel.publish.regulator.words import Words

MOST_ROWS = 1_048_575

_A4 = 9
_TONES = {"good": "#1b6e3c", "bad": "#b3261e", "doubt": "#9a5b00"}
_WIDTHS = {"file": 34, "message": 90, "cause": 25, "fate": 32, "start": 16, "end": 16, "event_id": 15, "value": 20}
_NOTE_CHARACTERS = 120


def render_workbook(document: Document, lists: dict[str, pl.DataFrame], say: Words, created: date) -> bytes:
    """`lists` are the further sheets; the formulas refer to `ledger`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": document.heading, "created": datetime(created.year, created.month, created.day)})
        writer = _Writer(book, say)
        writer.report(document)
        for name, rows in lists.items():
            writer.long_table(name, rows)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any, say: Words) -> None:
        self.book, self.say = book, say
        self.style = cache(lambda **properties: book.add_format(properties))

    def report(self, document: Document) -> None:
        sheet = self._sheet("report")
        width = max(len(block.header) for block in document.blocks)
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 50)
        sheet.set_column(1, width, 17)
        sheet.write_string(0, 0, document.heading, self.style(bold=True, font_size=16))
        sheet.write_string(1, 0, document.subheading, self.style(font_size=12))
        row = self._notes(sheet, 2, width, document.warnings, _TONES["doubt"])
        for block in document.blocks:
            row = self._notes(sheet, self._block(sheet, row + 1, block), width, block.notes, "#555555")
        self._notes(sheet, row + 1, width, [document.footer], "#555555")

    def long_table(self, name: str, rows: pl.DataFrame) -> None:
        sheet = self._sheet(name)
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, 32)
        sheet.autofilter(0, 0, rows.height, rows.width - 1)
        letters = {column: xl_col_to_name(position) for position, column in enumerate(rows.columns)}
        for position, cells in enumerate(rows):
            sheet.set_column(position, position, _WIDTHS.get(cells.name, 14))
            sheet.write_string(
                0, position, self.say(cells.name), self._header("right" if cells.dtype.is_numeric() else "left")
            )
            factors = PRODUCTS.get(cells.name) if name == "ledger" else None
            if name == "ledger":
                span = xl_range_abs(1, position, max(rows.height, 1), position)
                self.book.define_name(f"rows_{cells.name}", f"='{sheet.name}'!{span}")
            for row, value in enumerate(cells, 1):
                if factors:
                    sheet.write_formula(row, position, "*".join(f"{letters[f]}{row + 1}" for f in factors), None, value)
                elif value is not None:
                    self._value(sheet, row, position, value, {})

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(self.say(name))
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&F, &A&R&P / &N")
        return sheet

    def _header(self, align: str) -> Any:
        return self.style(bold=True, bg_color="#e8edf2", bottom=1, text_wrap=True, valign="top", align=align)

    def _block(self, sheet: Any, top: int, block: Block) -> int:
        sheet.write_string(top, 0, block.title, self.style(bold=True, font_size=12, font_color="#1f5a8a"))
        if not block.rows:
            sheet.write_string(top + 1, 0, self.say("none"))
            return top + 2
        sheet.set_row(top + 1, 32 if max(map(len, block.header[1:])) > 16 else None)
        for column, text in enumerate(block.header):
            sheet.write_string(top + 1, column, text, self._header("right" if column else "left"))
        for number, cells in enumerate(block.rows):
            for column, cell in enumerate(cells):
                style = {"align": "right" if column else "left", "bold": number >= len(block.rows) - block.sums}
                style |= {"shrink": True} if column else {}
                self._cell(sheet, top + 2 + number, column, top + 2, cell, style)
        return top + 2 + len(block.rows)

    def _cell(self, sheet: Any, row: int, column: int, first_row: int, cell: Cell, style: dict[str, Any]) -> None:
        if cell.tone:
            style |= {"font_color": _TONES[cell.tone], "bold": True}
        if cell.places is not None:
            style |= {"num_format": "#,##0" + ("." + "0" * cell.places) * bool(cell.places) + "%" * cell.percent}
        if cell.name:
            self.book.define_name(cell.name, f"='{sheet.name}'!{xl_rowcol_to_cell(row, column, True, True)}")
        if cell.formula and cell.value is not None:
            formula = cell.formula.replace("{above}", xl_range(first_row, column, row - 1, column))
            sheet.write_formula(row, column, formula, self.style(**style), cell.value)
        elif cell.value != "":
            self._value(sheet, row, column, "–" if cell.value is None else cell.value, style)

    def _value(self, sheet: Any, row: int, column: int, value: str | float | date, style: dict[str, Any]) -> None:
        if isinstance(value, str):
            sheet.write_string(row, column, value, self.style(**style))
        elif isinstance(value, date):
            pattern = ("dd.mm.yyyy" if self.say.language == "de" else "yyyy-mm-dd") + " hh:mm" * isinstance(
                value, datetime
            )
            sheet.write_datetime(row, column, value, self.style(**style, num_format=pattern))
        else:
            sheet.write_number(row, column, value, self.style(**style))

    def _notes(self, sheet: Any, row: int, width: int, notes: list[str], colour: str) -> int:
        style = self.style(font_color=colour, text_wrap=True, valign="top")
        for at, text in enumerate(notes, row):
            sheet.merge_range(at, 0, at, width - 1, "", style)
            sheet.write_string(at, 0, text, style)
            sheet.set_row(at, 15 * (1 + len(text) // _NOTE_CHARACTERS))
        return row + len(notes)
