"""Causes that a log gives outside its column of causes."""

import polars as pl

from gridrel import findings
from gridrel.files import Read
from gridrel.files.refining import sample
from gridrel.files.words import fold, trim
from gridrel.schema.common import ORIGIN
from gridrel.schema.terms import CAUSES, MARKED_CAUSES, PLANNED_CAUSES
from gridrel.settings.mapping import OutageMapping

_TELLING = {fold(word): code for code in MARKED_CAUSES for word in (code, *CAUSES[code]) if len(word) > 2}
_TELLING |= dict.fromkeys(("unplanned", "ungeplant"), "planned")


def apply_marks(rows: pl.DataFrame, read: Read) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A yes under `planned`, `exceptional` or `upstream` is the row's cause. Of several, the first in this order is."""
    marks, notes = [name for name in MARKED_CAUSES if name in read.present], []
    if marks:
        cause = pl.col("cause")
        same = {name: cause.is_in(PLANNED_CAUSES if name == "planned" else (name,)).fill_null(False) for name in marks}
        for name in marks:
            message = pl.format("This says no, but the cause is {}, which counts. Correct one of them.", cause)
            denied = rows.select(*ORIGIN, "cause", name).filter(~pl.col(name) & same[name])
            notes.append(findings.for_rows(denied, "cause_contradicted", message, column=read.header(name)))
        marked = (pl.when(name).then(pl.when(same[name]).then(cause).otherwise(pl.lit(name))) for name in marks)
        rows = rows.with_columns(cause=pl.coalesce(*marked, cause))
    return rows.drop(MARKED_CAUSES), notes


def warn_of_unread_causes(read: Read, mapping: OutageMapping) -> list[pl.DataFrame]:
    """Columns that are not read, although their header or cells name a cause that rates and regulators leave out."""
    used = {part for header in read.headers.values() for part in (header, *header.split(" + "))}
    settled, notes = set(map(fold, (*used, *mapping.ignore, *mapping.keep))), []
    for sheet in read.sheets:
        for position, header in enumerate(map(trim, sheet.headers)):
            words = () if fold(header) in settled else (header, *sample(sheet, position).unique(maintain_order=True))
            if word := next((word for word in words if len(word) < 50 and fold(word) in _TELLING), None):
                message = (
                    f'This column is not read, but says "{word}". Only the cause keeps a row out of rates and '
                    f"reports. Map it to `{_TELLING[fold(word)]}` or `cause` in `columns`, or list it in `ignore`."
                )
                place = {"file": sheet.file, "sheet": sheet.name, "column": header, "value": word}
                notes.append(findings.note("cause_not_read", message, line=sheet.header_line, **place))  # type: ignore[arg-type]
    return notes
