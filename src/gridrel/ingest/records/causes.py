"""Causes that a log gives outside its column of causes."""

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.terms import CANCELLED, CAUSES, MARKED_CAUSES, PLANNED_CAUSES
from gridrel.core.words import fold, tokens, trim
from gridrel.ingest.files.reader import Read
from gridrel.ingest.files.refining import sample
from gridrel.ingest.settings import OutageMapping

_TELLING = {fold(word): code for code in MARKED_CAUSES for word in (code, *CAUSES[code]) if len(word) > 2}
_UNPLANNED = ("unplanned", "ungeplant")
_TELLING |= dict.fromkeys(_UNPLANNED, "planned") | dict.fromkeys(map(fold, CANCELLED), "cancelled")
_TURN_ROUND = 'Turn it round in the mapping block: values = { planned = { ja = "no", nein = "yes" } }.'


def apply_marks(rows: pl.DataFrame, read: Read, mapping: OutageMapping) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """A yes under `planned`, `exceptional` or `upstream` is the row's cause. Of several, the first in this order is."""
    marks, notes = [name for name in MARKED_CAUSES if name in read.present], []
    if "planned" in marks and _is_negated(read.header("planned")) and "planned" not in mapping.values:
        where = findings.place(read.sheets[0].file, column=read.header("planned"))
        raise InputError(f"{where}: a yes here means the opposite of `planned`. {_TURN_ROUND}")
    if marks:
        cause = pl.col("cause")
        same = {name: cause.is_in(PLANNED_CAUSES if name == "planned" else (name,)).fill_null(False) for name in marks}
        for name in marks:
            message = pl.format("This says no, but the cause is {}, which counts. Correct one of them.", cause)
            denied = rows.select(*ORIGIN, "cause", name).filter(~pl.col(name) & same[name])
            notes.append(findings.for_rows(denied, "cause_contradicted", message, column=read.header(name)))
        marked = (pl.when(name).then(pl.when(same[name]).then(cause).otherwise(pl.lit(name))) for name in marks)
        rows = rows.with_columns(cause=pl.coalesce(*marked, cause))
        # A blank cause is later filled from the event's other rows, which must not undo a written no.
        refused = pl.any_horizontal(~pl.col(name) & same[name].any().over("event_id") for name in marks)
        unknown = pl.when(refused, pl.col("event_id").is_not_null()).then(pl.lit("unknown"))
        rows = rows.with_columns(cause.fill_null(unknown))
    return rows.drop(MARKED_CAUSES), notes


def _is_negated(header: str) -> bool:
    words = set(tokens(header))
    return bool(words & set(_UNPLANNED) and not words & {"planned", "geplant"}) or "nichtgeplant" in fold(header)


def warn_of_unread_causes(read: Read, mapping: OutageMapping) -> list[pl.DataFrame]:
    """Columns that are not read, although their header or cells name a reason to leave a row out."""
    used = {part for header in read.headers.values() for part in (header, *header.split(" + "))}
    settled, notes = set(map(fold, (*used, *mapping.ignore, *mapping.keep))), []
    for sheet in read.sheets:
        for position, header in enumerate(map(trim, sheet.headers)):
            words = () if fold(header) in settled else (header, *sample(sheet, position).unique(maintain_order=True))
            if word := next((word for word in words if len(word) < 50 and fold(word) in _TELLING), None):
                message = (
                    f'This column is not read, but says "{word}". Such rows count like any other, unless their cause '
                    f"says so too. Map it to `{_TELLING[fold(word)]}` in `columns`, or list it in `ignore`."
                ) + (f" {_TURN_ROUND}" if _is_negated(header) else "")
                place = {"file": sheet.file, "sheet": sheet.name, "column": header, "value": word}
                notes.append(findings.note("cause_not_read", message, line=sheet.header_line, **place))  # type: ignore[arg-type]
    return notes
