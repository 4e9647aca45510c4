"""Writes frames to worksheets, cell by cell and by type, so that Excel reinterprets nothing."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from gridrel.core.words import shorten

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
    def __init__(self, book: Any, timezone: str) -> None:
        self.book, self.timezone = book, timezone
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}

    def add(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def text(self, sheet: Any, row: int, column: int, value: str, style: str = "text") -> None:
        if len(value) > _LONGEST_TEXT:
            value = value[: _LONGEST_TEXT - 1] + "…"
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy this into the file as rich-text markup. In pieces, it is escaped.
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], self.styles[style])
        else:
            sheet.write_string(row, column, value, self.styles[style])

    def link(self, sheet: Any, row: int, name: str) -> None:
        sheet.write_url(row, 0, f"internal:'{name}'!A1", self.styles["link"], name)

    def table(
        self, name: str, frame: pl.DataFrame, notice: str | None = None, meanings: Mapping[str, str] | None = None
    ) -> None:
        """A sheet with a frozen header and a filter. A notice stands above; a selected header shows its meaning."""
        sheet, header = self.add(name), 1 if notice else 0
        if notice:
            self.text(sheet, 0, 0, notice, "notice")
        for column, values in enumerate(frame):
            self.text(sheet, header, column, values.name, "number_header" if values.dtype.is_numeric() else "header")
            if meanings and (meaning := meanings.get(values.name)):
                hint = {"validate": "any", "input_message": shorten(meaning, _LONGEST_HINT)}
                sheet.data_validation(header, column, header, column, hint)
            width = self._fill(sheet, header + 1, column, values)
            sheet.set_column(column, column, min(max(width + 3, len(values.name) + 5), 100))
        sheet.freeze_panes(header + 1, 0)
        sheet.repeat_rows(header)
        sheet.autofilter(header, 0, header + frame.height, frame.width - 1)

    def _fill(self, sheet: Any, first_row: int, column: int, values: pl.Series) -> int:
        """Writes one column, leaves unknown values empty, and gives the width that it needs."""
        if isinstance(values.dtype, pl.Datetime):
            # Excel has no zones, so times are local, as the overview says.
            values = values.dt.convert_time_zone(self.timezone).dt.replace_time_zone(None)
        cells = [(row, value) for row, value in enumerate(values.to_list(), first_row) if value is not None]
        if values.dtype.is_numeric():
            style, smallest = _number_style(values)
            for row, number in cells:
                if math.isfinite(number):
                    sheet.write_number(
                        row, column, number, self.styles["tiny" if 0 < abs(number) < smallest else style]
                    )
                elif not math.isnan(number):
                    self.text(sheet, row, column, str(number))
            return max(10, len(f"{max((abs(number) for _, number in cells), default=0):,.1f}"))
        for row, value in cells:
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, date) and value.year > 1900:
                sheet.write_datetime(row, column, value, self.styles["day" if values.dtype == pl.Date else "time"])
            else:
                self.text(sheet, row, column, str(value))
        return max((len(str(value)) for _, value in cells), default=0)


def _number_style(values: pl.Series) -> tuple[str, float]:
    """A column's format, and the size below which it would hide a value's digits. Cells hold the unrounded value."""
    if values.dtype.is_integer():
        return "whole", 0
    if values.name in ("voltage_kv", "kva"):
        return "plain", 0
    sizes = values.filter(values.is_finite() & (values != 0)).abs().sort()
    places = min(max(3 - math.floor(math.log10(sizes[len(sizes) // 2])), 1), 6) if len(sizes) else 1
    places = 8 if values.name == "asai" else places
    return f"places_{places}", 10.0**-places
