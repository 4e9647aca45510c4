"""Cells that stand for several rows: merged ones, and the empty ones of restoration steps below their event."""

import re
from collections.abc import Iterable

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.terms import MARKED_CAUSES
from gridrel.core.words import TOTAL, fold, is_blank, trim, trimmed
from gridrel.ingest.files.columns import Columns
from gridrel.ingest.files.headers import Match, locate, unused
from gridrel.ingest.files.sheet import AmbiguousCellError, Sheet
from gridrel.ingest.files.times import parse_times

SHARED_NUMBERS = ("year", "voltage_kv", "installation_year", "rate_per_a", "duration_h", "switching_min")
"""These hold for each row. Other numbers are amounts, which would count once per row."""
_AMOUNTS = ("customers", "kva")
_PRODUCTS = ("customer_minutes", "kva_minutes")
_WHAT_FAILED = ("component", "subtype", "model", "cause", "asset_id", *MARKED_CAUSES)
_WHERE = ("voltage_kv", "level", "zone")
_OF_THE_EVENT = ("event_id", "start", *_WHAT_FAILED, *_WHERE, "installation_year", "cancelled", "revised_at")
A_NUMBER = re.compile(
    r"(?:lfd|laufende|stoerungs?|ereignis|vorgangs?|event|fault|outage|incident)?(?:nr|nummer|no|number|id|pos)"
)
STEPS = "merged rows"
"""The header of the ids that are given to events with steps, where the log has none."""


def fill_shared_cells(columns: Columns) -> None:
    sheet, table = columns.sheet, columns.table
    if table.name == "outages":
        _fill_steps(columns)
    elif table.name != "monitoring":
        amounts = [name for name in columns.matches if table[name].kind in ("number", "whole")]
        own = _positions(columns, (name for name in amounts if name not in SHARED_NUMBERS))
        fill_merged(sheet, set(range(len(sheet.cells))) - own)


def fill_merged(sheet: Sheet, positions: Iterable[int]) -> None:
    merged = _merged(sheet)
    for position in merged.keys() & positions:
        _fill(sheet, position, merged[position])
        _settle(sheet, position)


def _merged(sheet: Sheet) -> dict[int, pl.Series]:
    """By position, which rows are merged with the one above."""
    lines: dict[int, list[int]] = {}
    for fault in sheet.faults:
        if fault.code == "merged_cell" and fault.position is not None:
            lines.setdefault(fault.position, []).append(fault.line)
    return {position: sheet.lines.is_in(listed) for position, listed in lines.items()}


def _settle(sheet: Sheet, position: int) -> None:
    sheet.faults = [fault for fault in sheet.faults if (fault.code, fault.position) != ("merged_cell", position)]


def _heads(follows: pl.Series) -> pl.Series:
    """For each row, the nearest at or above it that does not follow another."""
    return pl.int_range(follows.len(), eager=True).set(follows, None).forward_fill().fill_null(0)


def _fill(sheet: Sheet, position: int, rows: pl.Series) -> None:
    heads = _heads(rows)
    sheet.cells[position] = sheet.cells[position].gather(heads)
    if position in sheet.numbers:
        sheet.numbers[position] = sheet.numbers[position].gather(heads)


def _positions(columns: Columns, names: Iterable[str]) -> set[int]:
    positions = {position for name in names if name in columns.matches for position in columns.matches[name].positions}
    return positions - columns.sheet.made


def _blank(sheet: Sheet, position: int) -> pl.Series:
    cells = sheet.cells[position]
    return is_blank(cells) if cells.dtype == pl.String else cells.is_null()


def _all(sheet: Sheet, masks: Iterable[pl.Series]) -> pl.Series:
    found = pl.repeat(True, sheet.lines.len(), eager=True)
    for mask in masks:
        found &= mask
    return found


def _fill_steps(columns: Columns) -> None:
    sheet, merged = columns.sheet, _merged(columns.sheet)
    start, ids = _positions(columns, ["start"]), _positions(columns, ["event_id"])
    telling = start | (ids or _numbered(columns))
    if not start or not (merged or any(sheet.cells[at].has_nulls() or _is_padded(sheet, at) for at in telling)):
        return
    nowhere = pl.repeat(False, sheet.lines.len(), eager=True)
    steps = _all(sheet, (merged.get(position, nowhere) for position in start))
    for position in _numbered(columns) & merged.keys():
        steps |= merged[position]
    steps &= _all(sheet, (_blank(sheet, position) for position in (*ids, *_positions(columns, ["component"]))))
    amounts = _positions(columns, _AMOUNTS) if getattr(columns.mapping, "steps", "groups") == "groups" else set()
    for position in merged.keys() & _positions(columns, _PRODUCTS):
        _refuse_merged(sheet, position, merged[position])
    fill_merged(sheet, merged.keys() - amounts)
    steps |= _unmerged_steps(columns)
    if steps.any():
        sieves = {locate(sheet, header, "keep") for header in (*columns.mapping.keep, *columns.mapping.drop)}
        own = _positions(columns, columns.matches.keys() - _OF_THE_EVENT)
        for position in _positions(columns, _OF_THE_EVENT) | (sieves - own):
            _fill(sheet, position, steps & _blank(sheet, position))
        _name_events(columns, steps)
    for position in merged.keys() & amounts:
        _count_once(columns, position, merged[position])


def _numbered(columns: Columns) -> set[int]:
    """Unread columns that number the events."""
    return {at for at, header in unused(columns.sheet, columns.matches).items() if A_NUMBER.fullmatch(fold(header))}


def _is_padded(sheet: Sheet, position: int) -> bool:
    cells = sheet.cells[position]
    return cells.dtype == pl.String and (cells < "!").any()


def _unmerged_steps(columns: Columns) -> pl.Series:
    """Rows with an end and an amount of their own that leave out what the row above says of the event.

    A row that names a fault, or has nothing to leave out but its start, may as well be a record with a gap.
    """
    sheet = columns.sheet
    start, ids = _positions(columns, ["start"]), _positions(columns, ["event_id"]) or _numbered(columns)
    what, where = _positions(columns, _WHAT_FAILED), _positions(columns, _WHERE)
    blank = {position: _blank(sheet, position) for position in start | ids}
    no_start = _all(sheet, (blank[at] for at in start))
    same_start = _all(sheet, (sheet.cells[at].eq_missing(sheet.cells[at].shift()) for at in start))
    no_id = _all(sheet, (blank[at] for at in ids))
    same_id = _all(sheet, (sheet.cells[at].eq_missing(sheet.cells[at].shift()) for at in ids))
    steps = (no_start & (no_id | same_id)) | (no_id & bool(ids))
    if not steps.any():
        return steps
    blank |= {position: _blank(sheet, position) for position in what | where}
    steps &= _all(sheet, (blank[at] for at in what))
    for names in (["end"] if "end" in columns.matches else ["duration_min", *_PRODUCTS], _AMOUNTS):
        steps &= ~_all(sheet, (_blank(sheet, at) for at in _positions(columns, names) - start))
    steps &= _all(sheet, (~trimmed(sheet.text(at)).str.contains(TOTAL).fill_null(False) for at in unused(sheet, {})))
    if "end" not in columns.matches:  # the last row may be a total without a label
        for position in _positions(columns, _AMOUNTS):
            amounts = sheet.text(position).str.replace_all("[^0-9]", "").cast(pl.Float64, strict=False)
            steps &= ~((amounts == amounts.fill_null(0).cum_sum().shift()) & (amounts.cum_count() > 2)).fill_null(False)
    steps &= no_start | same_start | _starts_within(columns, steps & ~no_start & ~same_start)
    heads = _heads(steps)

    def left_out(positions: set[int]) -> pl.Series:
        return ~_all(sheet, (~blank[at] | blank[at].gather(heads) for at in positions))

    shown = (no_start & left_out(ids | what | where)) | (left_out(ids) & left_out(what))
    sound = steps & shown & ~no_start.gather(heads)
    broken = (steps & ~sound).cum_sum()  # a row below one that is no step has lost its event
    return sound & (broken == broken.gather(heads))


def _starts_within(columns: Columns, rows: pl.Series) -> pl.Series:
    """Which of these rows start while the row above is off, or as it ends."""
    at = rows.arg_true()
    at = at.filter(at > 0)
    found = pl.repeat(False, rows.len(), eager=True)
    if at.is_empty() or "end" not in columns.matches:
        return found
    start, mapping = columns.text("start"), columns.mapping
    texts = {
        "own": start.gather(at),
        "from": start.forward_fill().gather(at - 1),
        "to": columns.text("end").gather(at - 1),
    }
    try:
        times, _ = parse_times(texts, mapping.date_order, mapping.time_format, mapping.days_from)
    except AmbiguousCellError:
        return found
    own, first, last = (times[name].values for name in texts)
    return found.scatter(at, ((own >= first) & (own <= last)).fill_null(False))


def _name_events(columns: Columns, steps: pl.Series) -> None:
    """Without an id each step would be an event. The one given is the same in every export that has the event."""
    sheet = columns.sheet
    events = pl.DataFrame({"start": trimmed(columns.text("start")), "head": _heads(steps)})
    name = pl.format("{} #{}", "start", pl.col("head").rank("dense").over("start"))
    names = events.select(pl.when(pl.len().over("head") > 1).then(name)).to_series().gather(events["head"])
    if "event_id" not in columns.matches:
        columns.matches["event_id"] = Match((sheet.add(STEPS, names),), None, mapped=True)
    elif (is_unnamed := trimmed(columns.text("event_id")).is_null() & names.is_not_null()).any():
        position = columns.matches["event_id"].positions[0]
        sheet.cells[position] = names.zip_with(is_unnamed, sheet.text(position))


def _count_once(columns: Columns, position: int, rows: pl.Series) -> None:
    """An amount merged over rows that were off for the same time counts in the first."""
    sheet = columns.sheet
    times = [sheet.cells[at] for at in _positions(columns, ["start", "end", "duration_min", *_PRODUCTS])]
    _refuse_merged(sheet, position, rows & ~_all(sheet, (cells.eq_missing(cells.shift()) for cells in times)))
    sheet.cells[position] = sheet.cells[position].set(rows, "0")
    _settle(sheet, position)


def _refuse_merged(sheet: Sheet, position: int, rows: pl.Series) -> None:
    if rows.any():
        raise InputError(
            f"{sheet.place(sheet.lines.filter(rows)[0], trim(sheet.headers[position]))}: one amount is merged over "
            "rows that may differ in their times, so it is not known who was off for how long. Unmerge it, and give "
            "each row its share."
        )
