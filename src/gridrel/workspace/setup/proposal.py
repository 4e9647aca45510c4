"""A mapping block for some files, tried by reading them, and the questions that the data leaves open."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.findings import describe
from gridrel.core.words import count_rows, fold, shorten, tokens, trim
from gridrel.ingest.files import units
from gridrel.ingest.files.headers import year_in
from gridrel.ingest.files.reader import Read, read_table
from gridrel.ingest.files.refining import CLOCK
from gridrel.ingest.files.stated_units import heads_units, in_header
from gridrel.ingest.records.log_file import warn_of_unread_causes
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.series.sources import index_file
from gridrel.ingest.settings import OutageMapping, TableMapping
from gridrel.workspace.settings import Settings
from gridrel.workspace.setup import moments
from gridrel.workspace.setup.matching import SUMMED, Matching, Positions, find_amounts, match
from gridrel.workspace.setup.sample import MOST, TABLES, Sample
from gridrel.workspace.setup.survey import FAMILIES, Part
from gridrel.workspace.setup.vocabulary import meaning_of, topics_of
from gridrel.workspace.setup.wide_stock import query_for, stocks_in
from gridrel.workspace.setup.wording import words_of

Block = dict[str, Any]
Key = tuple[str, ...]

_USUAL = {
    "end": ("end", "duration_min", "customer_minutes", "kva_minutes"),
    "customers": ("customers", "kva"),
    "voltage_kv": ("voltage_kv", "level"),
    "component": ("component",),
    "cause": ("cause", "planned"),
}
"""What a log is asked for, unless it has one of these."""
_STOPS = {
    "date_order": ("Is 01/02/2024 the 1st of February (DMY) or January 2nd (MDY)?", ("DMY", "MDY", "YMD")),
    "decimal": ("Which is the decimal mark?", (",", ".")),
}
_MAPPINGS: dict[str, type[TableMapping]] = {"outages": OutageMapping, "monitoring": MonitoringMapping}
_MOST_OWNERS = 20
_TRANSMISSION_KV = {110, 132, 150, 220, 275, 380}


@dataclass(frozen=True)
class Question:
    text: str
    key: Key
    """The setting that answers it, within the block."""
    choices: Sequence[object]
    """Empty where the answer is a number."""
    example: tuple[int, str] | None = None
    """The column and the word that it is about."""
    is_needed: bool = False
    """The reader stops without an answer."""


@dataclass(eq=False)
class Proposal:
    """For the parts that one block reads."""

    parts: list[Part]
    sample: Sample
    given: Block = field(default_factory=dict)
    """What the user has said, which wins."""
    declined: set[Key] = field(default_factory=set)
    block: Block = field(default_factory=dict)
    proposed: list[Key] = field(default_factory=list)
    """The columns and words in `block` that come from the vocabulary."""
    questions: list[Question] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    stop: str | None = None
    """Why a file cannot be read by this block."""
    chosen: dict[Key, Question] = field(default_factory=dict)
    """Settings in `given` that are only the first of several choices."""
    levels: set[str] = field(default_factory=set)
    """Those of rows without a voltage."""

    @property
    def table(self) -> str:
        return self.parts[0].table or ""

    def put(self, key: Key, value: object, *, is_proposed: bool = False) -> None:
        if lookup(self.block, key) is None and key not in self.declined:
            assign(self.block, key, value)
            self.proposed += [key] * is_proposed

    def spelled(self, positions: Positions, name: str = "") -> object:
        """As `columns` names these."""
        headers = [self.sample.headers[position] for position in positions]
        folded = [fold(header) for header in self.sample.headers]
        named = [
            header if header and folded.count(fold(header)) == 1 else {"position": position + 1, "header": header}
            for position, header in zip(positions, headers, strict=True)
        ]
        return named[0] if len(named) == 1 else {"sum": named} if name in SUMMED else named


def lookup(block: Mapping[str, Any], key: Key) -> Any:
    return block.get(key[0]) if len(key) == 1 else lookup(block.get(key[0], {}), key[1:])


def assign(block: Block, key: Key, value: object) -> None:
    for name in key[:-1]:
        block = block.setdefault(name, {})
    block[key[-1]] = value


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Block:
    """A copy of both, table by table."""
    both = {**under, **over}
    for name, value in both.items():
        if isinstance(value, dict):
            both[name] = merged(below if isinstance(below := under.get(name), dict) else {}, value)
    return both


def propose(proposal: Proposal, settings: Settings) -> None:
    """Works it out anew from what is `given`."""
    proposal.block = merged({}, proposal.given)
    proposal.proposed, proposal.questions, proposal.problems, proposal.levels = [], [], [], set()
    proposal.stop = None
    if proposal.table == "monitoring":
        _propose_series(proposal, settings)
        return
    if proposal.table == "inventory" and "query" not in proposal.given and (stocks := stocks_in(proposal.sample)):
        proposal.put(("query",), query_for(proposal.sample, [stock for stock in stocks if stock.is_clear]))
        proposal.problems += [
            f'{proposal.parts[0].place}: "{stock.header}" is not read, as it names no voltage or unit, or may count '
            "what another column counts. Add it to `query` if it is needed."
            for stock in stocks
            if not stock.is_clear
        ]
    if "query" in proposal.block:
        _try_reading(proposal, settings)
        return
    for name, constant in proposal.parts[0].constants:
        proposal.put(("columns", name), {"constant": constant}, is_proposed=True)
    given = {
        name: positions_of(proposal.sample, named) or () for name, named in proposal.block.get("columns", {}).items()
    }
    given |= {key[1]: () for key in proposal.declined if key[0] == "columns"}
    table = TABLES[proposal.table]
    found = match(
        proposal.sample, table, {n: p for n, p in given.items() if n in table.dtypes}, proposal.given.get("ignore", ())
    )
    find_amounts(found)
    _settle_units(proposal, found)
    _put_columns(proposal, found)
    _choose_rows(proposal, found)
    for name, word, rows, meaning in words_of(found, proposal.given.get("values", {})):
        level = meaning_of(word, "level") if name == "voltage_kv" else None  # as "LV" beside "11kV"
        if (value := getattr(settings.voltages, level, None) if level and meaning is None else meaning) is not None:
            proposal.put(("values", name, word), value, is_proposed=True)
            continue
        choices = ("yes", "no") if table[name].kind == "flag" else tuple(table[name].terms or ())
        text = f'Which {name} is "{shorten(word)}" ({count_rows(rows)})?'
        proposal.questions.append(Question(text, ("values", name, word), choices, (found.columns[name][0], word)))
    _try_reading(proposal, settings)


def positions_of(sample: Sample, named: Any) -> Positions | None:
    """Of an entry in `columns`. None if the sample lacks one of its headers."""
    if isinstance(named, dict):
        at = named.get("position")
        return (
            (at - 1,)
            if isinstance(at, int) and 0 < at <= len(sample.headers)
            else positions_of(sample, named.get("sum", []))
        )
    if isinstance(named, list | tuple):
        each = [positions_of(sample, one) for one in named]
        return None if None in each else tuple(position for positions in each for position in positions or ())
    folded = [fold(header) for header in sample.headers]
    return (folded.index(fold(str(named))),) if fold(str(named)) in folded else None


def _settle_units(proposal: Proposal, found: Matching) -> None:
    sample = found.sample
    for name, positions in found.columns.items():
        own, headers = found.table[name].unit, [sample.headers[position] for position in positions]
        if own and name not in found.known and not any(map(in_header, headers)):  # as in "Hours off"
            named = {word for header in headers for word in re.findall(r"[A-Z]?[a-z]+|\w+", header) + tokens(header)}
            stated = {
                units.symbol(word.lower()) for word in named if len(word) > 1 and word.lower() in units.spellings(own)
            }
            if len(stated) == 1 and own not in stated:
                proposal.put(("units", name), stated.pop())
    for name in ("duration_min", "duration_h", "length_km", "voltage_kv"):
        if len(found.columns.get(name, ())) != 1 or lookup(proposal.block, ("units", name)):
            continue
        (position,) = found.columns[name]
        header, numbers = sample.headers[position], sample.numbers(position).drop_nulls()
        if in_header(header) or any(heads_units(other, found.table) for other in sample.headers):
            continue
        if sample.share(position, rf"{CLOCK}|[0-9.,]+ ?\pL+") > 0.5 or numbers.is_empty():
            continue
        if name == "voltage_kv":
            if (numbers >= 100).all() and not set(numbers) <= _TRANSMISSION_KV:
                proposal.put(("units", name), "V")
        elif name == "length_km":
            if (numbers > (20_000 if found.table.name != "branches" else 100)).any():
                proposal.questions.append(Question(f'In which unit is "{header}"?', ("units", name), ("m", "km")))
        elif not topics_of(header) & {"minutes", "hours"} and lookup(proposal.given, ("columns", name)) is None:
            if name == "duration_h" and name in found.known:
                continue
            del found.columns[name]
            if "end" not in found.columns:
                proposal.questions.append(Question(f'In which unit is "{header}"?', ("units", name), ("min", "h", "s")))


def _put_columns(proposal: Proposal, found: Matching) -> None:
    sample, table = found.sample, found.table
    for name in (name for name in table.dtypes if found.columns.get(name)):
        named = proposal.spelled(found.columns[name], name)
        if name not in found.known or (table.name == "outages" and named != name and "'position'" not in str(named)):
            proposal.put(("columns", name), named, is_proposed=name not in found.known)
    taken = {position for positions in found.columns.values() for position in positions}
    if refuted := [sample.headers[position] for position in found.refuted if position not in taken]:
        proposal.block["ignore"] = [*proposal.block.get("ignore", ()), *refuted]
        proposal.problems += [
            f'"{sample.headers[p]}" {why}. It is listed in `ignore`.'
            for p, why in found.refuted.items()
            if p not in taken
        ]
    start = found.columns.get("start", ())
    if len(start) == 1 and (pattern := moments.compact_format(sample, start[0])):
        proposal.put(("time_format",), pattern)

    asked = {question.key[-1] for question in proposal.questions}
    wanted: dict[str, Key] = {
        column.name: (column.name,) for column in table.columns if column.required and not sample.years
    }
    if table.name == "outages":
        wanted |= _USUAL
    elif "level" in table.dtypes and table.name not in ("nodes", "served"):
        wanted["voltage_kv"] = _USUAL["voltage_kv"]
    if table.name == "inventory" and not sample.years:
        wanted["length_km"] = ("length_km", "units")
    elif table.name == "served":
        wanted["customers"] = SUMMED
    times = moments.moments_in(sample)
    lacking = [name for name, any_of in wanted.items() if not (found.columns.keys() | asked) & set(any_of)]
    for name in dict.fromkeys((*found.rivals, *lacking)):
        kind = table[name].kind
        free = [p for p in found.free() if sample.filled(p).len() and sample.is_numeric(p) == (kind != "text")]
        free = [p for p in free if "duration" in name or "duration" not in topics_of(sample.headers[p])]
        others = (
            [m for m in times if m != start]
            if kind == "time"
            else [(p,) for p in free if not any(p in m for m in times)]
        )
        if choices := [proposal.spelled(positions, name) for positions in found.rivals.get(name, others)]:
            proposal.questions.append(
                Question(f"Which column is {name}? {table[name].about}.", ("columns", name), choices)
            )


def _choose_rows(proposal: Proposal, found: Matching) -> None:
    """A file may also hold the rows of gas and water, or of another operator."""
    sample = found.sample
    for position in found.free():
        header = sample.headers[position]
        if not header or sample.filled(position).n_unique() > _MOST_OWNERS or header in proposal.block.get("keep", ()):
            continue
        if sample.understood(position, "sector") >= MOST:
            power = [word for word in sample.words(position) if meaning_of(word, "sector") == "power"]
            if 0 < len(power) < len(sample.words(position)):
                proposal.put(("keep", header), power, is_proposed=True)
        elif "company" in topics_of(header) and len(sample.words(position)) > 1:
            text = f'Whose rows count, by "{header}"? Left open, all do.'
            proposal.questions.append(Question(text, ("keep", header), list(sample.words(position))))


def mapping_of(proposal: Proposal, settings: Settings) -> Any:
    kind = _MAPPINGS.get(proposal.table, TableMapping)
    return kind.model_validate(proposal.block).over(settings.files)


def _try_reading(proposal: Proposal, settings: Settings) -> None:
    """A log's sheets are named only where they must be, so that next year's is read too."""
    first = proposal.parts[0]
    can_name = first.has_siblings and bool(first.sheets) and all(part.sheets == first.sheets for part in proposal.parts)
    if can_name and proposal.table not in FAMILIES:
        proposal.put(("sheet",), first.sheets)
    written = proposal.sample.sheets[0].written
    for part in proposal.parts:
        read = _read(proposal, part, settings)
        is_whole = isinstance(read, Read) and {sheet.name for sheet in read.sheets if sheet.name} == set(part.sheets)
        if not is_whole and can_name and "sheet" not in proposal.block:
            proposal.put(("sheet",), first.sheets)
            if not isinstance(again := _read(proposal, part, settings), Read) and str(again) == str(read):
                del proposal.block["sheet"]
            read = again
        if isinstance(read, InputError):
            _note_stop(proposal, str(read))
        else:
            _note_read(proposal, read, settings)
            written = written if "query" in proposal.block else read.sheets[0].written
    headers = [trim(header) for header in written or () if trim(header) and (year_in(header) or ("", header))[1]]
    if not set(headers) <= set(TABLES[proposal.table].dtypes):
        proposal.put(("headers",), headers)


def _read(proposal: Proposal, part: Part, settings: Settings) -> Read | InputError:
    try:
        return read_table(part.file, TABLES[proposal.table], mapping_of(proposal, settings), keep_unknown_terms=True)
    except InputError as error:
        return error


def _note_stop(proposal: Proposal, message: str) -> None:
    proposal.stop, questions = message, proposal.questions
    setting = next((name for name in _STOPS if f"{name} = " in message), None)
    if setting and lookup(proposal.block, (setting,)) is None:
        if all(question.key != (setting,) for question in questions):
            text, choices = _STOPS[setting]
            likeliest = re.findall(f'Set {setting} = "([^"]*)"', message)[:1]
            ordered = tuple(sorted(choices, key=lambda choice: choice not in likeliest))
            questions.insert(0, Question(text, (setting,), ordered, is_needed=True))
    elif meant := [n for n, one in enumerate(questions) if not one.example and f"{one.key[-1]} = " in message]:
        questions[meant[0]] = replace(questions[meant[0]], is_needed=True)
    else:
        proposal.problems.append(message)


def _note_read(proposal: Proposal, read: Read, settings: Settings) -> None:
    open_words = [question.key[-1] for question in proposal.questions]
    rejected = read.findings.filter(~pl.col("value").is_in(open_words).fill_null(False), severity="rejected")
    if rejected.height:
        proposal.problems.append(
            f"{count_rows(rejected.height)} cannot be used. {describe(rejected, 1).splitlines()[0]}"
        )
    if proposal.table == "outages":
        proposal.problems += map(describe, warn_of_unread_causes(read, mapping_of(proposal, settings)))
    if {"level", "voltage_kv"} <= set(read.rows.columns):
        proposal.levels |= set(read.rows.filter(pl.col("voltage_kv").is_null())["level"].drop_nulls().unique())
    order = re.search(r"dates (DMY|MDY)", " ".join(read.input_files["format"]))
    if order and len(proposal.parts) == 1 and not settings.files.date_order:  # a short export may not show it
        proposal.put(("date_order",), order[1])


def _propose_series(proposal: Proposal, settings: Settings) -> None:
    """Only if the files cannot be read as they are."""
    if proposal.parts[0].has_siblings and proposal.parts[0].sheets:
        proposal.put(("sheet",), proposal.parts[0].sheets)
    stop = _series_stop(proposal, settings)
    sample = proposal.sample
    if stop and not any(f"{name} = " in stop for name in _STOPS) and (times := moments.moments_in(sample)):
        time = next((moment for moment in times if moments.side_of(sample, moment) != "end"), times[0])
        proposal.put(("columns", "time"), proposal.spelled(time), is_proposed=True)
        if len(time) == 1 and (pattern := moments.compact_format(sample, time[0])):
            proposal.put(("time_format",), pattern)
        if moments.side_of(sample, time) == "end":
            proposal.put(("stamps",), "end")
        if "series" not in proposal.given:
            _find_series(proposal, time, {position for moment in times for position in moment})
        proposal.stop = stop = stop if proposal.questions else _series_stop(proposal, settings)
    if stop and not proposal.questions:
        _note_stop(proposal, stop)


def _find_series(proposal: Proposal, time: Positions, of_times: set[int]) -> None:
    sample = proposal.sample
    others = [position for position, header in enumerate(sample.headers) if header and position not in of_times]
    values = [p for p in others if sample.is_numeric(p) and "id" not in topics_of(sample.headers[p])]
    stamps = pl.DataFrame({"time": moments.times_of(sample, time)})
    names = [
        p
        for p in others
        if p not in values
        and sample.filled(p).len()
        and (1 < len(sample.words(p)) <= sample.height / 2)
        and stamps.with_columns(sample.rows[str(p)]).is_duplicated().sum() < 0.1 * stamps.height
    ]
    repeats = 2 * pl.DataFrame({str(p): sample.column(p) for p in time}).n_unique() <= sample.height * 1.5
    if not (names and repeats):
        for position in values:
            proposal.put(("series", sample.headers[position]), sample.headers[position])
        return
    for name, positions in (("series", names), ("value", values)):
        choices = [sample.headers[position] for position in positions]
        if len(choices) == 1:
            proposal.put(("columns", name), choices[0], is_proposed=True)
        elif lookup(proposal.block, ("columns", name)) is None:
            proposal.questions.append(
                Question(f"Which column is the {name}?", ("columns", name), choices, is_needed=True)
            )


def _series_stop(proposal: Proposal, settings: Settings) -> str | None:
    """The first file stands for all, since they may be large."""
    try:
        tables = index_file(proposal.parts[0].file, mapping_of(proposal, settings), settings.timezone)
    except InputError as error:
        return str(error)
    rejected = tables["findings"].filter(severity="rejected") if "findings" in tables else pl.DataFrame()
    too_many = rejected.height > settings.max_rejected_share * int(tables["input_files"]["rows_read"].sum())
    return describe(rejected, 1).splitlines()[0] if too_many else None
