"""What is not read: columns that would change the meaning of the others, and rows that are no data at all."""

import re

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.words import TOTAL, fold, says_empty, trim, trimmed
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import unused
from gridrel.ingest.files.merged import A_NUMBER
from gridrel.ingest.files.refining import DATE_ALONE, looks_like, sample
from gridrel.ingest.files.remedies import quoted
from gridrel.ingest.files.sheet import VALUE

_OF_A_COUNT = r"stichtag|stand|datum|date|asof|periode?|zeitraum|quartal|quarter|monat|month"
_OF_THE_ASSET = r"betrieb|bau|verleg|erricht|install|commission|laid|built"
_STOCK = ("year", "voltage_kv", "component", "subtype", "zone", "installation_year")
_REMARK = r"^(?:stand|quelle|erstellt|exportiert|gedruckt|seite|hinweis|source|generated|created|page|note)\b"
_EXCEL_ERROR = r"^#(?:[\pL/0_]+[!?]|nv)$"
_OF_SEVERAL_SECTORS = ("outages", "inventory", "served", "statistics")
_OUT_OF_SERVICE = (
    r"(?i)^(?:stillgelegt|au(?:ß|ss)er betrieb|r(?:ü|ue)ckgebaut|abgebaut|demontiert|geplant|in planung|i[mn] bau"
    r"|decommissioned|abandoned|retired|removed|out of service|not in service|planned|proposed|under construction)$"
)
_POWER = ("strom", "elektrizität", "power", "electric", "electricity")
_OTHER_SECTORS = ("gas", "erdgas", "wasser", "trinkwasser", "abwasser", "wärme", "fernwärme", "water", "heat")


def check_unread(columns: Columns) -> list[pl.DataFrame]:
    """Raises an `InputError` where such a column plainly matters, and gives warnings where it may."""
    notes = []
    for position, header in unused(columns.sheet, columns.matches).items():
        if columns.mapping.ignores(header):
            continue
        if columns.table.name in _OF_SEVERAL_SECTORS:
            _refuse_other_sectors(columns, position, header)
        if columns.table.name == "inventory":
            _refuse_stock_out_of_service(columns, position, header)
            notes += _doubt_years(columns, position, header)
        elif columns.table.name == "outages" and "event_id" not in columns.matches and A_NUMBER.fullmatch(fold(header)):
            _refuse_steps_without_id(columns, position, header)
    return notes


def _refuse_other_sectors(columns: Columns, position: int, header: str) -> None:
    """A municipal utility keeps its gas and water in the same lists."""
    if not header or fold(header) in map(fold, columns.mapping.keep):
        return
    words = sample(columns.sheet, position).unique(maintain_order=True)
    power, others = (words.filter(words.str.to_lowercase().is_in(known)) for known in (_POWER, _OTHER_SECTORS))
    if power.len() and others.len():
        line = f"{quoted(header)} = [{', '.join(map(quoted, power))}]"
        raise columns.sheet.header_error(
            f'this column is not read, but tells rows of "{power[0]}" from rows of "{others[0]}". If all of them are '
            f"to count, list it in `ignore`. Else {columns.remedy(line, 'keep')}",
            header,
        )


def _refuse_stock_out_of_service(columns: Columns, position: int, header: str) -> None:
    """What is not in service cannot fail, and would make the rates too low."""
    if not header or fold(header) in map(fold, columns.mapping.keep):
        return
    words = trimmed(columns.sheet.text(position).unique(maintain_order=True)).unique(maintain_order=True)
    if (idle := words.filter(words.str.contains(_OUT_OF_SERVICE))).len():
        line = f"{quoted(header)} = [{', '.join(map(quoted, idle))}]"
        raise columns.sheet.header_error(
            f'this column is not read, but says "{idle[0]}" of some equipment. If that was in service while the log '
            f"was kept, list the column in `ignore`. Else {columns.remedy(line, 'drop')}",
            header,
        )


def _refuse_steps_without_id(columns: Columns, position: int, header: str) -> None:
    """Without an id each row is an event, so rows with one number and one start would count as several faults."""
    rows = pl.DataFrame({"number": trimmed(columns.sheet.text(position)), "start": trimmed(columns.text("start"))})
    if (twice := (rows.is_duplicated() & rows["number"].is_not_null() & rows["start"].is_not_null()).arg_true()).len():
        raise InputError(
            f"{columns.sheet.place(columns.sheet.lines[twice[0]], header)}: several rows have this number and start, "
            "but the column is not read. If they are separate faults, list it in `ignore`. If they are the steps of "
            f"one event, {columns.remedy(f'event_id = {quoted(header)}', 'columns')}"
        )


def _doubt_years(columns: Columns, position: int, header: str) -> list[pl.DataFrame]:
    """Rows of one class and year add up, which is wrong if this column tells them apart by when they were counted."""
    sheet, is_plain = columns.sheet, re.fullmatch(_OF_A_COUNT, fold(header))
    if not is_plain and (
        "year" in columns.matches
        or re.search(_OF_THE_ASSET, fold(header))
        or not looks_like(sample(sheet, position), f"(?:19|20)[0-9]{{2}}(?:/[0-9]{{2,4}})?|{DATE_ALONE}")
    ):
        return []
    keys = {name: trimmed(columns.text(name)) for name in _STOCK if name in columns.matches}
    rows = pl.DataFrame(keys | {"when": trimmed(sheet.text(position))}).drop_nulls("when").unique()
    if not rows.drop("when").is_duplicated().any():
        return []
    remedy = "choose one a year with `keep`."
    if "year" not in columns.matches:
        remedy = columns.remedy(f"year = {quoted(header)}", "columns")
    message = (
        "This column holds several years or dates for one class, and is not read, so its rows add up to one stock. "
        f"If that is right, list it in `ignore`. If it says when the stock was counted, {remedy}"
    )
    if is_plain and fold(header) not in map(fold, (*columns.mapping.keep, *columns.mapping.drop)):
        raise sheet.header_error(message, header)
    return [sheet.warning("years_added_up", message, sheet.header_line, header)]


def kinds_of(columns: Columns, rows: pl.Series) -> pl.Series:
    """For each of these unusable rows, what it is if not data: a total, a remark, or the header once more."""
    sheet = columns.sheet
    cells = [trimmed(sheet.text(position).gather(rows)).str.to_lowercase() for position in range(len(sheet.cells))]
    cells = [cell.clear(len(cell)) if at in sheet.made else cell for at, cell in enumerate(cells)]
    label = pl.select(pl.coalesce(pl.when(cell.str.contains(r"^\pL|^[#*]")).then(cell) for cell in cells)).to_series()
    required = [name for name in columns.matches if columns.table[name].required] or list(columns.matches)
    unfilled = [
        says_empty(cells[position]) | (cells[position] == label)
        for name in required
        for position in columns.matches[name].positions
    ]
    is_total = label.str.contains(TOTAL) & pl.any_horizontal(unfilled)
    has_value = pl.any_horizontal(cell.str.contains(f"^{VALUE.pattern}$").fill_null(False) for cell in cells)
    is_footnote = label.str.contains("^[#*]") & ~label.str.contains(_EXCEL_ERROR) & ~has_value
    is_short = pl.sum_horizontal(cell.is_not_null() for cell in cells) <= 2
    is_remark = (label.str.contains(_REMARK) | is_footnote) & is_short
    made = {trim(sheet.headers[at]).lower() for at in sheet.made}
    named = [(cell, trim(header).lower()) for cell, header in zip(cells, sheet.headers, strict=True) if fold(header)]
    named = [pair for pair in named if pair[1] not in made] or named
    is_header = pl.all_horizontal(cell == header for cell, header in named)
    has_headers = pl.all_horizontal(cell.is_in([header for _, header in named]) for cell, _ in named)
    if (reordered := pl.select(has_headers & ~is_header).to_series().arg_true()).len():
        raise InputError(
            f"{sheet.place(sheet.lines[rows[reordered[0]]])}: the header stands here again, in another order. "
            "Put the rows from here on in a file of their own."
        )
    kinds = {"a repeated header": is_header, "a totals row": is_total, "a remark": is_remark}
    return pl.select(pl.coalesce(pl.when(holds).then(pl.lit(kind)) for kind, holds in kinds.items())).to_series()
