"""The Excel workbook: an overview, a sheet per result table, and the meaning of each column."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from gridrel.core.doubts import in_lines
from gridrel.core.report.run import Results, largest_first
from gridrel.core.table import Column
from gridrel.publish.report.sheets import Sheets
from gridrel.publish.results import RESULTS

if TYPE_CHECKING:
    from gridrel.workspace.settings import Settings

MOST_CELLS = 200_000
"""Per sheet. It keeps the writing to seconds, and the rows far below Excel's limit."""

_RANKINGS, _MOST_RANKED_CELLS = ("failure_effects", "element_contributions"), 30_000
"""Only the top of these is read, and the whole would take half of the workbook's time."""

_WORST_FIRST = {
    "failure_effects": (pl.col("ens_mwh_per_a"), "most energy first"),
    "findings": (pl.col("severity") == "rejected", "rejected rows first"),
    "records": (pl.col("start"), "latest first"),
    "events": (pl.col("start"), "latest first"),
    "zollenkopf": (pl.col("limit_share"), "highest limit_share first"),
    "load_points": (pl.col("unavailability_min_per_a"), "highest unavailability first"),
    "load_contributions": (pl.max_horizontal("saidi_share", "asidi_share"), "largest share first"),
    "element_contributions": (pl.max_horizontal("saidi_share", "asidi_share"), "largest share first"),
    "element_outages": (pl.col("rate_per_a"), "highest rate first"),
    "system_indices": (pl.when(pl.col("zone") == "all").then(float("inf")).otherwise("saidi_min"), "worst zones first"),
}


def render_workbook(tables: Mapping[str, pl.DataFrame], settings: "Settings", as_of: date) -> bytes:
    """An XLSX file for any subset of the result tables."""
    run, sheets = Results(tables, RESULTS, settings, as_of), Sheets("Reliability results", as_of, settings.timezone)
    kept = {name: _kept(name, tables[name]) for name in RESULTS if name in tables}
    _overview(sheets, run, {name: notice for name, (_, notice) in kept.items()})
    for name, (rows, notice) in kept.items():
        sheets.table(name, rows, notice, {column.name: _meaning(column) for column in RESULTS[name].columns})
    sheets.table("Columns", _columns(list(kept), settings.timezone))
    return sheets.to_bytes()


def _kept(name: str, table: pl.DataFrame) -> tuple[pl.DataFrame, str | None]:
    """The rows that go on the sheet, and the notice if they are not all."""
    most = (min(MOST_CELLS, _MOST_RANKED_CELLS) if name in _RANKINGS else MOST_CELLS) // table.width
    if table.height <= most:
        return table, None
    order = "in the table's order"
    if name in _WORST_FIRST:
        by, order = _WORST_FIRST[name]
        table = largest_first(table, by)
    return table.head(most), f"Cut to {most} of {table.height} rows, {order}. All rows are in tables/{name}.csv."


def _overview(sheets: Sheets, run: Results, notices: Mapping[str, str | None]) -> None:
    sheet = sheets.add("Overview")
    sheet.hide_gridlines(2)
    for column, width in enumerate((24, 14, 90, 90)):
        sheet.set_column(column, column, width)
    sheets.text(sheet, 0, 0, run.settings.name or "Reliability results", "title")
    if run.settings.generated:
        sheets.text(sheet, 1, 0, "Generated data. These figures describe no real grid.", "notice")
    facts = {"As of": run.as_of.isoformat(), "gridrel version": run.version, "Times are in": run.settings.timezone}
    for row, (label, value) in enumerate((facts | {"An empty cell": "is unknown, not 0"}).items(), 2):
        sheets.text(sheet, row, 0, label, "label")
        sheets.text(sheet, row, 1, value)

    doubts = list(in_lines(run["doubts"]))
    for row, line in enumerate(doubts, 7):
        sheets.text(sheet, row, 0, f"Open doubt: {line}", "notice")
    top = 8 + len(doubts) + bool(doubts)
    for column, header in enumerate(("Sheet", "Rows", "Content")):
        sheets.text(sheet, top - 1, column, header, "header")
    for row, (name, notice) in enumerate(notices.items(), top):
        sheets.link(sheet, row, name)
        sheet.write_number(row, 1, run[name].height, sheets.styles["count"])
        sheets.text(sheet, row, 2, RESULTS[name].about)
        if notice:
            sheets.text(sheet, row, 3, notice, "notice")
    sheets.link(sheet, top + len(notices), "Columns")
    sheets.text(sheet, top + len(notices), 2, "One row per column of the sheets above, with its meaning")


def _meaning(column: Column) -> str:
    return column.about.replace("`", '"')


def _columns(names: list[str], timezone: str) -> pl.DataFrame:
    rows = [
        (
            name,
            column.name,
            f"time ({timezone})" if column.kind == "time" else column.kind,
            "yes" if column.name in RESULTS[name].key else None,
            _meaning(column),
        )
        for name in names
        for column in RESULTS[name].columns
    ]
    return pl.DataFrame(rows, dict.fromkeys(("sheet", "column", "kind", "key", "meaning"), pl.String), orient="row")
