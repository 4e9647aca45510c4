"""Writes frames to worksheets by type, so that Excel reinterprets nothing.

XlsxWriter writes the workbook with its styles, headers and texts. It takes ten seconds for a million cells, so Polars
writes the rows below the headers (SpreadsheetML, ECMA-376), and they are put into the finished file.
"""

import io
import math
import re
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range

from gridrel.core.arrays import Floats
from gridrel.core.words import shorten

_ROW = "row of the sheet"
_DAY_ZERO = datetime(1899, 12, 30)
"""Excel counts days from here, for any day after February 1900."""
_LONGEST_TEXT, _LONGEST_HINT = 32_767, 255
_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#1f5a8a"}
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"num_format": "@", "indent": 1},
    "title": {"bold": True, "font_size": 16, "font_color": "#1c2733"},
    "label": {"font_color": "#5b6775"},
    "header": _HEADER | {"indent": 1},
    "number_header": _HEADER | {"align": "right", "indent": 2},  # clear of the filter's button
    "notice": {"bold": True, "font_color": "#b45309"},
    "link": {"font_color": "#1f5a8a", "underline": 1, "indent": 1},
    "count": {"num_format": "#,##0", "align": "left", "indent": 1},
    "whole": {"num_format": "0"},
    "plain": {"num_format": "General"},
    "tiny": {"num_format": "0.000E+00"},
    "day": {"num_format": "yyyy-mm-dd"},
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    **{f"places_{places}": {"num_format": "#,##0." + "0" * places} for places in range(1, 9)},
}


class Sheets:
    def __init__(self, title: str, created: date, timezone: str) -> None:
        self.file, self.timezone = io.BytesIO(), timezone
        self.book = xlsxwriter.Workbook(self.file, {"in_memory": True})
        self.book.set_properties({"title": title, "created": datetime.combine(created, time())})
        self.styles = {name: self.book.add_format(style) for name, style in _STYLES.items()}
        self.bodies: dict[str, tuple[str, pl.LazyFrame]] = {}
        """By a sheet's path in the file: the range of its cells, and the XML of each row below the header."""

    def add(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def text(self, sheet: Any, row: int, column: int, value: str, style: str = "text") -> None:
        sheet.write_string(row, column, _fitted(value), self.styles[style])

    def link(self, sheet: Any, row: int, name: str) -> None:
        sheet.write_url(row, 0, f"internal:'{name}'!A1", self.styles["link"], name)

    def table(
        self, name: str, frame: pl.DataFrame, notice: str | None = None, meanings: Mapping[str, str] | None = None
    ) -> None:
        """A sheet with a frozen header and a filter. A notice stands above; a selected header shows its meaning."""
        sheet, header = self.add(name), 1 if notice else 0
        if notice:
            self.text(sheet, 0, 0, notice, "notice")
        cells, row = [], pl.col(_ROW)
        for column, values in enumerate(frame):
            self.text(sheet, header, column, values.name, "number_header" if values.dtype.is_numeric() else "header")
            if meanings and (meaning := meanings.get(values.name)):
                hint = {"validate": "any", "input_message": shorten(meaning, _LONGEST_HINT)}
                sheet.data_validation(header, column, header, column, hint)
            cell, width = self._cells(values)
            cells.append(pl.concat_str(pl.lit(f'<c r="{xl_col_to_name(column)}'), row, cell, pl.lit("</v></c>")))
            sheet.set_column(column, column, min(max(width + 3, len(values.name) + 5), 100))
        sheet.freeze_panes(header + 1, 0)
        sheet.repeat_rows(header)
        sheet.autofilter(header, 0, header + frame.height, frame.width - 1)
        if frame.height:
            xml = pl.concat_str(pl.lit('<row r="'), row, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
            rows = frame.lazy().with_row_index(_ROW, header + 2).cast({_ROW: pl.String}).select(xml)
            whole = xl_range(0, 0, header + frame.height, frame.width - 1)
            self.bodies[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = whole, rows

    def to_bytes(self) -> bytes:
        self.book.close()
        file = io.BytesIO()
        with ZipFile(self.file) as skeleton, ZipFile(file, "w") as filled:
            for part in skeleton.infolist():
                xml = skeleton.read(part)
                if part.filename in self.bodies:
                    whole, rows = self.bodies[part.filename]
                    xml = re.sub(b'(?<=<dimension ref=")[^"]*', whole.encode(), xml, count=1)
                    body = rows.collect(engine="in-memory").to_series().str.join().cast(pl.Binary).item()
                    xml = xml.replace(b"</sheetData>", body + b"</sheetData>")
                filled.writestr(part, xml, ZIP_DEFLATED, compresslevel=1)
        return file.getvalue()

    def _cells(self, values: pl.Series) -> tuple[pl.Expr, int]:
        """A column's XML between address and end of a cell, null where unknown, and the width that it needs."""
        value = pl.col(values.name)
        if values.dtype == pl.Boolean:
            return '" t="b"><v>' + value.cast(pl.Int8).cast(pl.String), 4 if values.all() else 5
        if values.dtype.is_numeric():
            sizes = np.abs(values.drop_nulls().to_numpy())
            style, smallest = _number_style(values, sizes[np.isfinite(sizes) & (sizes > 0)])
            cell = self._numbers(value, style)
            if (sizes[sizes > 0] < smallest).any():
                is_tiny = value.abs().is_between(0, smallest, "none")
                cell = pl.when(is_tiny).then(self._numbers(value, "tiny")).otherwise(cell)
            if not np.isfinite(sizes).all():
                infinite, _ = self._texts(value.cast(pl.String), pl.Series(["inf", "-inf"]))
                cell = pl.when(value.is_finite()).then(cell).otherwise(infinite)
            return cell, max(10, len(f"{np.nanmax(sizes, initial=0):,.1f}"))
        if not values.dtype.is_temporal():
            return self._texts(value.cast(pl.String), values.cast(pl.String))
        style, pattern = ("day", "%F") if values.dtype == pl.Date else ("time", "%F %T%.6f")
        if style == "time":  # Excel has no zones, so times are local, as the overview says.
            values = values.dt.convert_time_zone(self.timezone).dt.replace_time_zone(None)
        days = (values.cast(pl.Datetime("us")) - _DAY_ZERO).dt.total_microseconds() / 86_400_000_000
        written, is_early = values.dt.to_string(pattern).str.strip_suffix(".000000"), values.dt.year() <= 1900
        early, _ = self._texts(pl.lit(written), written.filter(is_early))
        return early.fill_null(self._numbers(pl.lit(days), style)), max(map(len, written.drop_nulls()), default=0)

    def _numbers(self, value: pl.Expr, style: str) -> pl.Expr:
        return f'" s="{self.styles[style]._get_xf_index()}"><v>' + value.cast(pl.String).str.strip_suffix(".0")

    def _texts(self, value: pl.Expr, known: pl.Series) -> tuple[pl.Expr, int]:
        """A cell holds only the number of its text, which XlsxWriter escapes and stores once. Null if not `known`."""
        texts, shared = known.drop_nulls().unique(maintain_order=True), self.book.str_table
        start = f'" s="{self.styles["text"]._get_xf_index()}" t="s"><v>'
        cells = [f"{start}{shared._get_shared_string_index(_fitted(text))}" for text in texts]
        shared.count += known.count() - len(texts)
        cell = value.replace_strict(texts, pl.Series(cells, dtype=pl.String), default=None)
        return cell, max(map(len, texts), default=0)


def _fitted(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def _number_style(values: pl.Series, sizes: Floats) -> tuple[str, float]:
    """A column's format, and the size below which it would hide a value's digits. Cells hold the unrounded value."""
    if values.dtype.is_integer():
        return "whole", 0
    if values.name in ("voltage_kv", "kva"):
        return "plain", 0
    places = min(max(3 - math.floor(math.log10(np.sort(sizes)[len(sizes) // 2])), 1), 6) if len(sizes) else 1
    places = 8 if values.name == "asai" else places
    return f"places_{places}", 10.0**-places
