"""One outage log: its times resolved, its causes settled, its unknown words named, its repeats removed."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial

import polars as pl

from gridrel.core import findings
from gridrel.core.columns import ORIGIN
from gridrel.core.errors import InputError
from gridrel.core.table import Tables
from gridrel.core.terms import CANCELLED, CAUSES, MARKED_CAUSES, PLANNED_CAUSES
from gridrel.core.threads import side_by_side
from gridrel.core.words import count_rows, fold, shorten, tokens, trim
from gridrel.ingest.files.codes import explain_unknown
from gridrel.ingest.files.reader import Read, read_table
from gridrel.ingest.files.refining import sample
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.zones import instants, require_zone
from gridrel.ingest.records.identity import share_a_hash
from gridrel.ingest.records.stated import (
    SIZES,
    STATED_MIN,
    differ,
    duration_without_unit,
    ends_from_products,
    settle_repeated_hour,
)
from gridrel.ingest.settings import OutageMapping
from gridrel.ingest.tables import OUTAGES

_TIMES = ("start", "end", "repaired_at", "revised_at")
_MINUTE_US = 60_000_000
_LONGEST_MIN = 100 * 525_600
_DAY_MIN, _CLOCK_CHANGE_MIN = 1440, 61
_UNKNOWN_WORDS_NAMED = 50
_TELLING = {fold(word): code for code in MARKED_CAUSES for word in (code, *CAUSES[code]) if len(word) > 2}
_UNPLANNED = ("unplanned", "ungeplant")
_TELLING |= dict.fromkeys(_UNPLANNED, "planned") | dict.fromkeys(map(fold, CANCELLED), "cancelled")
_PLANNED_WORK = {fold(w) for w in ("Wartung", "Wartungsarbeiten", "Instandhaltung", "maintenance", "pre-arranged")}
_VOID = {fold(w) for w in ("gelöscht", "ungültig", "Dublette", "Duplikat", "deleted", "duplicate", "void", "invalid")}
_TURN_ROUND = 'Turn it round in the mapping block: values = { planned = { ja = "no", nein = "yes" } }.'


def read_log_file(file: InputFile, mapping: OutageMapping, timezone: str) -> Tables:
    """The file's usable `rows`, with `findings`, `input_files` and `sieved`."""
    read = read_table(file, OUTAGES, mapping, keep_unknown_terms=True)
    for name in (name for name in _TIMES if name in read.present):
        if not (read.rows[f"{name}_is_utc"] | read.rows[name].is_null()).all():
            require_zone(file.name, read.header(name), mapping.timezone, timezone)
    timezone = mapping.timezone or timezone
    notes = warn_of_unread_causes(read, mapping)
    rows, repeats = _drop_repeats(read)
    rows, marks = apply_marks(rows, read, mapping)
    rows, unknown = _name_unknown_terms(rows, read)
    rows, overnight = _past_midnight(rows, timezone, read)
    rows, clock_changes = _resolve_times(rows, timezone, read, partial(duration_without_unit, file, mapping, read))
    rows, unusable = _settle_ends(rows, timezone, read)
    rows, products = ends_from_products(rows, read)
    notes += [*repeats, *marks, *unknown, *overnight, *clock_changes, *unusable, *products]
    customers, kva = pl.col("customers"), pl.col("kva")
    timed = pl.col("end") > pl.col("start") if not read.present & {"customers", "kva"} else pl.lit(False)
    for name, other in (("customers_unknown", kva), ("kva_unknown", customers)):
        # Beside a 0, "n/a" says only that there is nothing to count.
        timed |= pl.col(name).is_not_null() & (pl.col(name) | other.ne_missing(0))
    rows = rows.with_columns(
        event_id=mapping.id_prefix + pl.col("event_id") if mapping.id_prefix else pl.col("event_id"),
        subtype=pl.col("subtype").str.to_lowercase(),
        reinterruption=pl.col("reinterruption").fill_null(False),
        cancelled=pl.col("cancelled").fill_null(False),
        customers_missing=(
            customers.is_null() & ((kva > 0) | timed | ((kva == 0) & (pl.col("end") > pl.col("start"))))
        ).fill_null(False),
        kva_missing=(kva.is_null() & ((customers > 0) | timed)).fill_null(False),
        staged=pl.lit(mapping.steps == "remaining"),
    )
    if mapping.steps == "remaining" and "event_id" not in read.present:
        raise InputError(
            f'{file.name}: steps = "remaining" needs an event_id to join the stages. Map one in `columns`.'
        )
    if mapping.steps == "remaining" and rows["kva_end"].count():
        raise InputError(
            f'{file.name}: with steps = "remaining" a stage has one end, but customer-minutes and kVA-minutes give '
            "two. List one of these columns in `ignore`."
        )
    if not read.input_files["rows_read"].sum():
        notes.append(findings.note("no_records", "The file has a header, but no records.", file=file.name))
    return {
        "rows": rows.drop("duration_min", *SIZES, "customers_unknown", "kva_unknown"),
        "findings": findings.gather([read.findings, *notes]),
        "input_files": read.input_files,
        "sieved": read.sieved.drop_nulls("event_id"),
    }


def _drop_repeats(read: Read) -> findings.Noted:
    """A row with an id that equals another in every column of the file counts once. Without an id, each counts."""
    rows = read.rows
    compared = [name for name in ("event_id", "start", "end", "duration_min", "customers") if name in read.present]
    alike = share_a_hash(rows.select(compared).hash_rows())
    if not alike.any():
        return rows, []
    suspects = rows.select(*ORIGIN, "event_id").with_row_index("row").filter(alike)
    repeats = (
        suspects.with_columns(text=read.whole_rows(suspects))
        .with_columns(first=pl.col("line").first().over("text"))
        .filter(~pl.col("text").is_first_distinct())
    )
    dropped = repeats.drop_nulls("event_id")
    notes = [
        findings.for_rows(
            dropped,
            "repeated_row",
            pl.format("Repeats row {} in every column, and counts once.", "first"),
            value=pl.col("event_id"),
        ),
        findings.for_rows(
            repeats.filter(pl.col("event_id").is_null()),
            "repeated_row_without_id",
            pl.format("Repeats row {} in every column. Without an id both count: remove one if it is a copy.", "first"),
        ),
    ]
    return rows.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(dropped["row"].implode())), notes


def _name_unknown_terms(rows: pl.DataFrame, read: Read) -> findings.Noted:
    """The row still counts in the indices, so it is kept, as `unknown`."""
    notes = []
    for column in OUTAGES.columns:
        if column.terms is None or column.name not in read.with_unknown_terms:
            continue
        is_unknown = ~pl.col(column.name).is_in(list(column.terms))
        unknown = rows.select(*ORIGIN, column.name).filter(is_unknown)
        counts = unknown.group_by(column.name, maintain_order=True).agg(pl.col(ORIGIN).first(), count=pl.len())
        counts = counts.sort("count", descending=True, maintain_order=True)
        for word, file, sheet, line, count in counts.head(_UNKNOWN_WORDS_NAMED).iter_rows():
            why = explain_unknown(word, column.terms)
            message = f"{shorten(word)} ({count_rows(count)}) {why} Until then it counts as unknown."
            notes.append(
                findings.note(
                    "unknown_term", message, file=file, sheet=sheet, line=line, column=column.name, value=word
                )
            )
            if column.name == "cause" and fold(word) in _PLANNED_WORK and "planned" not in read.present:
                message = f'"{word}" counts as a fault. Map it in `values`: to "planned", or else to "unknown".'
                notes.append(
                    findings.note("cause_not_read", message, file=file, sheet=sheet, line=line, column=column.name)
                )
        if rest := counts.slice(_UNKNOWN_WORDS_NAMED)["count"].to_list():
            message = f"{len(rest):,} rarer words in {sum(rest):,} rows are not known either, and count as unknown."
            notes.append(findings.note("unknown_term", message, file=counts["file"][0], column=column.name))
        rows = rows.with_columns(pl.when(is_unknown).then(pl.lit("unknown")).otherwise(column.name).alias(column.name))
    return rows, notes


def _share_a_date(read: Read) -> bool:
    start, end = (read.header(name).split(" + ") for name in ("start", "end"))
    return len(end) > 1 and start[0] == end[0]


def _past_midnight(rows: pl.DataFrame, timezone: str, read: Read) -> findings.Noted:
    """With one date for both times, an end before the start is on the next day, unless the clocks went back."""
    if not _share_a_date(read):
        return rows, []
    first, last = (instants(rows[name], rows[f"{name}_is_utc"], timezone) for name in ("start", "end"))
    earlier = (rows["end"] < rows["start"]) & ((last["later"] < first["earlier"]) | last["skipped"])
    message = "The end has no date of its own and is before the start, so it is taken to be on the next day."
    note = findings.for_rows(
        rows.filter(earlier), "end_on_next_day", message, column=read.header("end").split(" + ")[-1]
    )
    return rows.with_columns(end=pl.when(earlier).then(pl.col("end") + timedelta(days=1)).otherwise("end")), [note]


def _resolve_times(
    rows: pl.DataFrame, timezone: str, read: Read, unread_duration: Callable[[pl.DataFrame], pl.Series | None]
) -> findings.Noted:
    notes = []
    resolved: dict[str, pl.Series] = {}
    filled = [name for name in _TIMES if name in read.present]
    found = side_by_side(lambda name: instants(rows[name], rows[f"{name}_is_utc"], timezone), filled)
    for name, times in zip(filled, found, strict=True):
        earlier, later = times["earlier"], times["later"]
        too_early = (earlier < resolved["start"]).fill_null(False) if name in ("end", "repaired_at") else None
        resolved[name] = earlier if too_early is None else later.zip_with(too_early, earlier)
        if name == "end" and any((each["earlier"] != each["later"]).any() for each in found[:2]):
            stated = rows.select(STATED_MIN).to_series()
            if (minutes := stated if stated.count() else unread_duration(rows)) is not None:
                resolved |= settle_repeated_hour(found[0], times, minutes, pl.DataFrame(resolved)).to_dict()
    for name, times in zip(filled, found, strict=True):
        if name == "revised_at":
            continue
        earlier, later = times["earlier"], times["later"]
        wall = pl.col(name).dt.strftime("%Y-%m-%d %H:%M")
        marked = rows.select(*ORIGIN, name, taken=resolved[name])
        taken = pl.col("taken").dt.convert_time_zone(timezone).dt.strftime("%H:%M %:z")
        for code, which, what in (
            ("ambiguous_time", earlier != later, "came twice, as the clocks went back"),
            ("skipped_time", times["skipped"], "did not exist, as the clocks went forward"),
        ):
            message = pl.format(
                "{} " + what + ". It is taken as {}. Write it with its offset to say otherwise.", wall, taken
            )
            notes.append(findings.for_rows(marked.filter(which), code, message, column=read.header(name), value=wall))
    empty = (pl.lit(None, OUTAGES[name].dtype).alias(name) for name in _TIMES if name not in filled)
    return rows.with_columns(*empty, **resolved).drop(f"{name}_is_utc" for name in _TIMES), notes


def _settle_ends(rows: pl.DataFrame, timezone: str, read: Read) -> findings.Noted:
    start, end, given = pl.col("start"), pl.col("end"), pl.col("duration_min")
    elapsed = (end - start).dt.total_microseconds() / _MINUTE_US
    backwards, endless = (end < start).fill_null(False), (given > _LONGEST_MIN).fill_null(False)
    differs = differ(elapsed, given) & ~backwards
    if _share_a_date(read):  # the end has no date, so the duration says how many days later it is
        days = pl.when(~endless).then((given - elapsed) / _DAY_MIN).round().fill_null(0).clip(0).cast(pl.Int64)
        later = pl.when((elapsed + days * _DAY_MIN - given).abs() <= _CLOCK_CHANGE_MIN, days > 0)
        rows = rows.with_columns(end=later.then(None).otherwise(end))
    slim = rows.select(*ORIGIN, "start", "end", "duration_min")
    if not rows["duration_min"].count():
        differs = endless = pl.lit(False)
    too_early = pl.format("The record ends {} min before it starts. Correct its start or end.", (-elapsed).round(2))
    differing = slim.filter(differs & ~endless)
    on_the_clock = pl.col("start", "end").dt.convert_time_zone(timezone).dt.replace_time_zone(None)
    by_the_clock = ~differing.with_columns(on_the_clock).select(differ(elapsed, given)).to_series()
    # To a tenth of an hour, or to a quarter where that is a small part of it.
    rounded = differing.select((elapsed - given).abs() <= (given / 10).clip(3, 7.5)).to_series()
    says = pl.format("{} min, but start and end are {} min apart. The end counts.", given.round(2), elapsed.round(2))
    notes = [
        findings.reject(slim.filter(backwards), "ends_before_start", too_early, read.header("end")),
        findings.for_rows(
            slim.filter(endless & ~backwards),
            "bad_value",
            "The duration is more than 100 years. Correct it.",
            severity="rejected",
            column=read.header("duration_min"),
            value=given,
        ),
        findings.for_rows(
            differing.filter(~by_the_clock & ~rounded),
            "duration_differs",
            says,
            column=read.header("duration_min"),
            value=given,
        ),
        findings.for_rows(
            differing.filter(by_the_clock | rounded),
            "duration_inexact",
            pl.format("{} The duration is rounded, or overlooks that the clocks changed.", says),
            column=read.header("duration_min"),
            value=given,
        ),
    ]
    # To the millisecond, or the 3.00000001 minutes of a spreadsheet's formula would be longer than 3.
    from_duration = start + ((given * 60_000).round() * 1000).cast(pl.Int64).cast(pl.Duration("us"))
    return rows.filter(~backwards & ~endless).with_columns(end=end.fill_null(from_duration)), notes


def apply_marks(rows: pl.DataFrame, read: Read, mapping: OutageMapping) -> findings.Noted:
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
    others = _VOID if read.present & {"cause", "planned"} else _VOID | _PLANNED_WORK
    for sheet in read.sheets:
        for position, header in enumerate(map(trim, sheet.headers)):
            words = () if fold(header) in settled else (header, *sample(sheet, position).unique(maintain_order=True))
            if word := next((word for word in words if len(word) < 50 and fold(word) in _TELLING), None):
                message = (
                    f'This column is not read, but says "{word}". Such rows count like any other, unless their cause '
                    f"says so too. Map it to `{_TELLING[fold(word)]}` in `columns`, or list it in `ignore`."
                ) + (f" {_TURN_ROUND}" if _is_negated(header) else "")
                notes.append(sheet.warning("cause_not_read", message, sheet.header_line, header, word))
            elif word := next((word for word in words[1:] if len(word) < 50 and fold(word) in others), None):
                how = "Leave them out with `drop`" if fold(word) in _VOID else "Map it to `cause` in `columns`"
                message = (
                    f'This column is not read, but says "{word}". Such rows count like any other. {how}, or list it '
                    "in `ignore`."
                )
                notes.append(sheet.warning("cause_not_read", message, sheet.header_line, header, word))
    return notes
