"""What the words in a file's columns mean. Each is written down in full, so that no later word is classed by guess."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

import polars as pl

from gridrel.core.terms import FLAGS, MARKED_CAUSES, PLANNED_CAUSES
from gridrel.core.words import TOTAL, fold, trimmed
from gridrel.ingest.files.codes import spellings
from gridrel.workspace.setup.matching import Matching
from gridrel.workspace.setup.vocabulary import is_accessory, kilovolts_in, meaning_of, topics_of

_MOST_WORDS = 300
_TOPICS = {"component": "component", "kind": "component", "cause": "cause", "level": "level", "model": "model"}


class Word(NamedTuple):
    column: str
    word: str
    rows: int
    meaning: str | float | None
    """None where the user has to say."""


def words_of(found: Matching, given: Mapping[str, Mapping[str, object]]) -> Iterator[Word]:
    """The words that neither the reader knows nor `given` maps, the most frequent of each column first."""
    for name, positions in found.columns.items():
        column = found.table[name]
        if len(positions) != 1 or not (column.terms or column.kind == "flag" or name == "voltage_kv"):
            continue
        header = found.sample.headers[positions[0]]
        is_turned = name == "planned" and topics_of(header) & {"planned", "unplanned"} == {"unplanned"}
        known = set() if is_turned else set(map(fold, spellings(column.terms or FLAGS)))
        is_borrowed = name == "voltage_kv" and positions == found.columns.get("component")
        own = [key for key in given.get(name, ()) if key != "*" or not is_borrowed]
        listed = [key.casefold().replace("[", "[[]").replace("?", "[?]") for key in own]
        marked, unmarked = _by_mark(found) if name == "cause" else (set(), set())
        for word, rows in list(found.sample.words(positions[0]).items())[:_MOST_WORDS]:
            if re.match(TOTAL, word) or any(fnmatchcase(word.casefold(), key) for key in listed):
                continue
            if is_borrowed:
                yield from [Word(name, word, rows, kv)] if (kv := kilovolts_in(word)) and "*" not in word else ()
            elif name == "voltage_kv":
                if not re.fullmatch(r"[0-9][0-9.,/ ]*(?i:k?V)?", word):
                    yield Word(name, word, rows, kilovolts_in(word))
            elif fold(word) not in known:
                meaning = _mark(word, name, is_turned) if column.kind == "flag" else _code(found, name, word)
                if meaning in PLANNED_CAUSES and word in unmarked:
                    meaning = None
                if meaning is not None or word not in marked - unmarked:
                    yield Word(name, word, rows, None if "*" in word else meaning)
        if is_borrowed:
            yield Word(name, "*", 0, "")


def _code(found: Matching, name: str, word: str) -> str | None:
    if name not in _TOPICS:
        return None
    meaning = meaning_of(word, _TOPICS[name])
    if name == "level" and found.columns["level"] == found.columns.get("component"):
        return meaning or ("MV" if meaning_of(word, "component") == "station" else "")
    if name == "component" and found.table.name != "outages":
        if topics_of(word) & {"total", "part"}:  # it may count what other rows count too
            return None
        if meaning and found.table.name != "statistics" and is_accessory(word):
            return "other"
    return meaning if meaning in (found.table[name].terms or ()) else None


def _mark(word: str, name: str, is_turned: bool) -> str | None:
    if flag := meaning_of(word, "flag"):
        return "yes" if (flag == "true") != is_turned else "no"
    if name == "cancelled":
        return "yes" if name in topics_of(word) else "no" if meaning_of(word, "status") else None
    cause = meaning_of(word, "cause") if name in MARKED_CAUSES else None
    return cause and ("yes" if cause == name or (name == "planned" and cause in PLANNED_CAUSES) else "no")


def _by_mark(found: Matching) -> tuple[set[str], set[str]]:
    """The causes of the rows that another column marks as planned, and of those that it says are not."""
    if len(found.columns.get("planned", ())) != 1:
        return set(), set()
    (cause,), (mark,) = found.columns["cause"], found.columns["planned"]
    is_turned = topics_of(found.sample.headers[mark]) & {"planned", "unplanned"} == {"unplanned"}
    pairs = pl.DataFrame({"cause": found.sample.column(cause), "mark": found.sample.column(mark)}).unique()
    said = [
        (word, _mark(flag, "planned", is_turned) if flag else "no")
        for word, flag in zip(trimmed(pairs["cause"]), trimmed(pairs["mark"]), strict=True)
    ]
    return {word for word, says in said if says == "yes"}, {word for word, says in said if says != "yes"}
