"""Guessing columns from their headers' words and their cells. Only ever proposed, for the user to check."""

import polars as pl

from gridrel.core.words import fold, tokens, trim
from gridrel.ingest.files.refining import CLOCK, DATE, DATE_ALONE, looks_like, sample
from gridrel.ingest.files.sheet import Sheet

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


def guess_columns(sheet: Sheet, taken: set[int], known: set[str]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The headers for columns not yet `known`, and the rivals where several headers would fit."""
    free = {p: sample(sheet, p) for p, header in enumerate(sheet.headers) if p not in taken and trim(header)}
    free = {p: cells for p, cells in free.items() if not any(word in fold(sheet.headers[p]) for word in _NEVER)}
    guessed: dict[str, list[str]] = {}
    for name, positions in _guess_times(sheet, free, known).items():
        guessed[name] = [trim(sheet.headers[position]) for position in positions]
        free = {position: cells for position, cells in free.items() if position not in positions}
    rivals = {}
    for name, (words, pattern) in _HINTS.items():
        fitting = [
            position
            for position, cells in free.items()
            if name not in known
            and any(word in fold(sheet.headers[position]) for word in words)
            and (pattern is None or looks_like(cells, pattern))
        ]
        if len(fitting) == 1:
            guessed[name] = [trim(sheet.headers[fitting[0]])]
            del free[fitting[0]]
        elif fitting:
            rivals[name] = [trim(sheet.headers[position]) for position in fitting]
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
