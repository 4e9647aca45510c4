"""An [[outages]] block, guessed from a log's headers and cells. Only ever proposed, for the user to check."""

import glob
import json
import re
from collections import Counter
from dataclasses import replace

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import describe
from gridrel.core.words import count_rows, fold, nearest, shorten, tokens, trim
from gridrel.ingest.files.codes import spellings
from gridrel.ingest.files.headers import Headers, locate, unused
from gridrel.ingest.files.reader import Read, open_sheets, read_table
from gridrel.ingest.files.refining import CLOCK, DATE, DATE_ALONE, looks_like, refine, sample
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.records.log_file import warn_of_unread_causes
from gridrel.ingest.settings import OutageMapping
from gridrel.ingest.tables import OUTAGES

_NOTHING_REQUIRED = replace(OUTAGES, columns=tuple(replace(column, required=False) for column in OUTAGES.columns))
_WORDS_LISTED = 40
_USUAL = ("start", "end", "customers", "voltage_kv", "component", "cause")
_HIGHEST_KV = 150
_NUMBER = r"[0-9][0-9.,' ]*(?:k?V|[kM]VA)?"
_END_WORDS = {"end", "ende", "in", "ein", "bis", "restored", "restoration", "wieder", "on"}

_NEVER = ("kundenminuten", "customermin", "erfasst", "angelegt", "erstellt", "created", "exportiert")

_HINTS = {
    "event_id": (("ereignis", "event", "incident", "stoerungsn", "ticket", "meldung", "lfdnr", "vorgang"), None),
    "customers": (("kunde", "customer", "verbraucher", "abnehmer", "netzbenutzer"), _NUMBER),
    "kva": (("kva", "mva", "scheinleistung", "trafoleistung"), _NUMBER),
    "voltage_kv": (("spannung", "voltage"), None),
    "component": (("betriebsmittel", "komponente", "component", "equipment", "fehlerort"), None),
    "cause": (("ursache", "anlass", "grund", "cause", "reason"), None),
    "down_h": (("ausdauer", "reparatur", "repair", "downtime"), f"{_NUMBER}|{CLOCK}"),
    "zone": (("gebiet", "bezirk", "region", "district", "zone"), None),
}
"""Per column: parts of a header that suggest it, and what its cells must look like."""


def propose_mapping(file: InputFile) -> tuple[str, list[str]]:
    """The block as TOML, and what the user must still decide. What is unsure stands in it as a comment."""
    sheet = open_sheets(file, Headers(OUTAGES, OutageMapping()))[0][0]
    try:
        matches = refine(sheet, OUTAGES, Headers(_NOTHING_REQUIRED, OutageMapping()).match(sheet))
    except InputError:  # two headers compete for one column
        matches = {}
    known = {name: [trim(sheet.headers[position]) for position in match.positions] for name, match in matches.items()}
    if "duration_min" in matches and matches["duration_min"].unit is None:
        del known["duration_min"]  # understood unmapped, and then the reader asks for its unit
    guessed, rivals = guess_columns(sheet, unused(sheet, matches), set(matches))
    repeated = {header for header, count in Counter(map(trim, sheet.headers)).items() if count > 1 or not header}
    known = {name: headers for name, headers in known.items() if not repeated & set(headers)}  # found without a mapping
    columns = {name: headers for name in OUTAGES.dtypes if (headers := known.get(name) or guessed.get(name))}
    units = {"voltage_kv": "V"} if _in_volts(sheet, columns.get("voltage_kv")) else {}
    mapping = OutageMapping.model_validate({"columns": columns, "units": units})

    lines = ["[[outages]]", f"files = {_quoted(_family(file.name))}"]
    lines += ['units = { voltage_kv = "V" }  # guessed from the values'] if units else []
    doubts, words = [], {}
    try:
        read = read_table(file, OUTAGES, mapping, keep_unknown_terms=True)
        doubts += [describe(note) for note in warn_of_unread_causes(read, mapping)]
        words = _unknown_words(file, mapping, read)
    except InputError as error:
        doubts.append(str(error))
        lines += [f"# {choice}" for choice in _choices(str(error))]
    lines += ["", "[outages.columns]"]
    for name, headers in columns.items():
        value = _quoted(headers[0]) if len(headers) == 1 else f"[{', '.join(map(_quoted, headers))}]"
        lines.append(f"{name} = {value}" + ("  # guessed: check it" if name in guessed else ""))
    for name in (name for name in dict.fromkeys((*_USUAL, *rivals)) if name not in {*columns, *matches}):
        lines.append(f"# {name} = " + (" or ".join(map(_quoted, rivals[name])) if name in rivals else '"?"'))
    used = {header for headers in columns.values() for header in headers}
    lines += [
        f"# Not read: {_quoted(header)}, such as {_quoted(shorten(next(iter(sample(sheet, position)), ''), 40))}"
        for position, header in enumerate(map(trim, sheet.headers))
        if header and header not in used
    ]
    for name, counts in words.items():
        lines += ["", *_values_block(name, counts)]
        doubts.append(f"{counts.height} of the words for {name} are not known. Map them under [outages.values.{name}].")
    return "\n".join(lines) + "\n", doubts


def _unknown_words(file: InputFile, mapping: OutageMapping, read: Read) -> dict[str, pl.DataFrame]:
    """Per column: each `value` that is not understood, with its count `len`."""
    if read.rows.is_empty() and read.findings.height:
        raise InputError(f"No row can be used yet. {describe(read.findings.filter(severity='rejected'), 1)}")
    voltages = read.findings.filter(column=read.header("voltage_kv"), code="bad_value").select("value")
    if voltages.height:  # read again without them, or the words in their rows would not be counted
        blanked = mapping.model_copy(update={"values": {"voltage_kv": dict.fromkeys(voltages["value"], "")}})
        read = read_table(file, OUTAGES, blanked, keep_unknown_terms=True)
    unknown = {
        column.name: read.rows.select(value=column.name).filter(~pl.col("value").is_in(list(column.terms)))
        for column in OUTAGES.columns
        if column.terms and column.kind == "text"
    } | {"voltage_kv": voltages}
    return {
        name: rows.group_by("value").len().sort("len", "value", descending=[True, False])
        for name, rows in unknown.items()
        if rows.height
    }


def _values_block(name: str, counts: pl.DataFrame) -> list[str]:
    terms = OUTAGES[name].terms or {}
    known = spellings(terms)
    lines = [f"[outages.values.{name}]", f"# Each to {'one of ' + ', '.join(terms) if terms else 'a number'}:"]
    for word, count in counts.head(_WORDS_LISTED).iter_rows():
        like = nearest(word, known, cutoff=0.85)
        lines.append(f'# {_quoted(word)} = "{known[like] if like else "?"}"  # {count_rows(count)}')
    return lines


def _choices(message: str) -> list[str]:
    choices = {
        "date_order": 'date_order = "DMY"  # or "MDY": the file does not show which',
        "decimal =": 'decimal = ","  # or ".": the file does not show which',
        "units =": 'units = { duration_min = "min" }  # or "h": the file does not show which',
    }
    return [choice for sign, choice in choices.items() if sign in message]


def _in_volts(sheet: Sheet, headers: list[str] | None) -> bool:
    cells = sample(sheet, locate(sheet, headers[0], "columns")) if headers else pl.Series(dtype=pl.String)
    return bool((cells.cast(pl.Float64, strict=False) > _HIGHEST_KV).any())


def _family(name: str) -> str:
    """A glob for this file and its siblings of other dates: log_2023-05.csv gives log_*.csv."""
    return re.sub(r"[0-9][0-9_.-]*[0-9]", "*", glob.escape(name))


def _quoted(text: str) -> str:
    """A JSON string is a TOML string, and never spans lines."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def guess_columns(
    sheet: Sheet, headers: dict[int, str], known: set[str]
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The headers for columns not yet `known`, and the rivals where several headers would fit."""
    free = {p: sample(sheet, p) for p, text in headers.items() if text and not any(no in fold(text) for no in _NEVER)}
    guessed: dict[str, list[str]] = {}
    for name, positions in _guess_times(sheet, free, known).items():
        guessed[name] = [headers[position] for position in positions]
        free = {position: cells for position, cells in free.items() if position not in positions}
    rivals = {}
    for name, (words, pattern) in _HINTS.items():
        fitting = [
            position
            for position, cells in free.items()
            if name not in known
            and any(word in fold(headers[position]) for word in words)
            and (pattern is None or looks_like(cells, pattern))
        ]
        if len(fitting) == 1:
            guessed[name] = [headers[fitting[0]]]
            del free[fitting[0]]
        elif fitting:
            rivals[name] = [headers[position] for position in fitting]
    return guessed, rivals


def _guess_times(sheet: Sheet, free: dict[int, pl.Series], known: set[str]) -> dict[str, tuple[int, ...]]:
    """Columns with a date and a time, or a date next to a time, in the file's order unless a header says "end"."""
    dates = [position for position, cells in free.items() if looks_like(cells, DATE_ALONE)]
    moments: list[tuple[int, ...]] = []
    for position, cells in free.items():
        if position in dates and position + 1 in free and looks_like(free[position + 1], CLOCK):
            moments.append((position, position + 1))
        elif position not in dates and looks_like(cells, f"{DATE}(?:[ T,]+{CLOCK})?"):
            moments.append((position,))
    moments = (moments or [(position,) for position in dates[:1]])[:2]
    moments.sort(key=lambda moment: bool(_END_WORDS & set(tokens(sheet.headers[moment[0]]))))
    return dict(zip((name for name in ("start", "end") if name not in known), moments, strict=False))
