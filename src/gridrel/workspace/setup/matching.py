"""Which header is which column. The vocabulary proposes, and the cells must bear it out."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import takewhile

import polars as pl

from gridrel.core.errors import InputError
from gridrel.core.table import Table
from gridrel.core.terms import LINES, MARKED_CAUSES
from gridrel.core.words import fold
from gridrel.ingest.files.headers import Headers
from gridrel.ingest.files.refining import CLOCK, refine
from gridrel.ingest.files.stated_units import heads_units
from gridrel.ingest.settings import TableMapping
from gridrel.workspace.setup import moments
from gridrel.workspace.setup.sample import MOST, Sample
from gridrel.workspace.setup.vocabulary import meaning_of, rank_of, topics_of

Positions = tuple[int, ...]

SUMMED = ("customers", "kva")
_WORDED = {"component": "component", "kind": "component", "cause": "cause", "model": "model"}
_BOUNDS = {"customers": 1e8, "kva": 1e9, "length_km": 1e9, "units": 1e8, "events": 1e7, "duration_h": 1e5}
_WHOLE = ("customers", "units", "events")
_TIMES = ("start", "end", "repaired_at")
_VOLTAGE = ("voltage_kv", "level")
_SURE = 0.8
_KV = r"(?i).*\d ?k?V\b.*"


@dataclass
class Matching:
    """A table's columns in a sample."""

    sample: Sample
    table: Table
    columns: dict[str, Positions] = field(default_factory=dict)
    known: set[str] = field(default_factory=set)
    """The columns that the reader finds without a mapping."""
    rivals: dict[str, list[Positions]] = field(default_factory=dict)
    """Where the data does not decide."""
    refuted: dict[int, str] = field(default_factory=dict)
    """Headers that the reader would take, and why their cells say otherwise."""
    ignored: Collection[str] = ()

    def free(self) -> list[int]:
        taken = {position for positions in self.columns.values() for position in positions}
        return [
            position
            for position, header in enumerate(self.sample.headers)
            if position not in taken and fold(header) not in self.ignored and position not in self.sample.years
        ]

    def lacks(self, name: str) -> bool:
        return name in self.table.dtypes and name not in self.columns

    def named(self, name: str) -> list[int]:
        """The free columns whose headers may mean this one, the likeliest first."""
        ranks = {position: rank_of(self.sample.headers[position], name) for position in self.free()}
        return sorted((position for position, rank in ranks.items() if rank is not None), key=lambda p: ranks[p] or 0)

    def choose(self, name: str, candidates: list[Positions]) -> None:
        if len(candidates) == 1:
            self.columns[name] = candidates[0]
        elif candidates:
            self.rivals[name] = candidates

    def likeliest(self, name: str, positions: list[int]) -> list[Positions]:
        ranks = [rank_of(self.sample.headers[position], name) for position in positions]
        return [(position,) for position, rank in zip(positions, ranks, strict=True) if rank == ranks[0]]


def match(sample: Sample, table: Table, given: dict[str, Positions], ignore: Collection[str] = ()) -> Matching:
    """`given` are the columns that are settled; an empty tuple stands for one that has no header."""
    found = Matching(sample, table, dict(given), ignored=set(map(fold, ignore)))
    _take_known(found, ignore)
    if "start" in table.dtypes:
        _find_times(found)
        _find_event_id(found)
    _find_voltage(found)
    _find_words(found)
    for name in table.dtypes:
        if found.lacks(name) and name not in (*_WORDED, "event_id", "voltage_kv"):
            fitting = [position for position in found.named(name) if _fits(found, name, position)]
            found.choose(name, _totals(found, fitting) if name in SUMMED else found.likeliest(name, fitting))
    return found


def amounts_in(found: Matching) -> list[int]:
    """The free columns of numbers that are called a quantity, or have a column of units beside them."""
    sample = found.sample
    has_units = any(heads_units(header, found.table) for header in sample.headers)
    return [p for p in found.free() if sample.is_numeric(p) and (has_units or "amount" in topics_of(sample.headers[p]))]


def find_amounts(found: Matching) -> None:
    """For a table that is known to be of counts: the one column that holds both lengths and numbers, or the faults."""
    amounts = amounts_in(found)
    if found.table.name == "inventory" and not found.columns.keys() & {"length_km", "units"} and len(amounts) == 1:
        found.columns |= dict.fromkeys(("length_km", "units"), (amounts[0],))
    length = found.columns.get("length_km", ())
    if found.table.name == "inventory" and found.lacks("units") and len(length) == 1:
        kinds = {kind for p in found.columns.get("component", ()) for kind in found.sample.meanings(p, "component")}
        if kinds - {*LINES, None} and "length" not in topics_of(found.sample.headers[length[0]]):
            found.columns["units"] = length
    if found.lacks("events") and "events" not in found.rivals and "units" in found.columns:
        found.columns["events"] = found.columns["units"]
        _release(found, "units")


def _take_known(found: Matching, ignore: Collection[str]) -> None:
    sheet = found.sample.sheets[0]
    table = replace(found.table, columns=tuple(replace(column, required=False) for column in found.table.columns))
    try:
        matches = refine(sheet, table, Headers(table, TableMapping(ignore=tuple(ignore))).match(sheet))
    except InputError:  # such as two headers for one column, between which the cells may decide
        matches = {}
        for column in table.columns:
            alone = replace(table, columns=(column,))
            try:
                matches |= refine(sheet, alone, Headers(alone, TableMapping(ignore=tuple(ignore))).match(sheet))
            except InputError:
                continue
    for name, known in matches.items():
        if found.lacks(name) and (set(known.positions) <= set(found.free()) or name in _TIMES):
            found.columns[name] = tuple(known.positions)
            found.known.add(name)
    for name in found.known & set(SUMMED):
        if any(meaning_of(found.sample.headers[position], "level") for position in found.named(name)):
            _release(found, name)


def _release(found: Matching, name: str, why: str | None = None) -> None:
    positions = found.columns.pop(name)
    found.known.discard(name)
    found.refuted |= {positions[0]: why} if why else {}


def _find_times(found: Matching) -> None:
    sample = found.sample
    every = [m for m in moments.moments_in(sample) if not any(fold(sample.headers[p]) in found.ignored for p in m)]
    for name in found.known & set(_TIMES):  # the reader may know a date's header, and not that of its time
        if any(len(moment) > len(found.columns[name]) and set(found.columns[name]) < set(moment) for moment in every):
            _release(found, name)
    sides = {moment: moments.side_of(sample, moment) for moment in every if moment not in found.columns.values()}
    unsided = [moment for moment, side in sides.items() if side is None]
    if found.lacks("start"):
        named = [moment for moment, side in sides.items() if side == "start"]
        dated = [moment for moment in unsided if any(topics_of(sample.headers[position]) for position in moment)]
        first = [] if named else list({start: 0 for start, _ in moments.spans_in(sample) if start in unsided})
        found.choose("start", named or first or dated or unsided)
    start = found.columns.get("start")
    if not start:
        return
    for name in filter(found.lacks, ("end", "repaired_at")):
        named = [moment for moment, side in sides.items() if side == name and moment != start]
        following = [moment for moment in named if moments.elapsed(sample, start, moment) is not None]
        if name == "end" and not following:
            named += [moment for moment in unsided if moment != start]
            following = [moment for moment in named if _has_duration(found, start, moment)]
        found.choose(name, following)
        if named and not following and name == "end":
            found.rivals[name] = named


def _has_duration(found: Matching, start: Positions, end: Positions, among: list[int] | None = None) -> bool:
    """Whether a column holds the time from one to the other."""
    if (spans := moments.elapsed(found.sample, start, end)) is None:
        return False
    minutes = spans.dt.total_seconds() / 60
    headers = enumerate(found.sample.headers)
    for position in among or [p for p, header in headers if rank_of(header, "duration_min") is not None]:
        for factor in (1, 60):
            close = ((found.sample.numbers(position) * factor - minutes).abs() <= 1).drop_nulls()
            if close.len() and close.sum() >= MOST * close.len():
                return True
    return False


def _find_event_id(found: Matching) -> None:
    sample, start = found.sample, found.columns.get("start")
    if not start:
        return
    if "event_id" in found.known:
        position = found.columns["event_id"][0]
        is_own = sample.headers[position] == "event_id" and sample.filled(position).n_unique() > 1
        if sample.filled(position).len() and not is_own and not moments.names_events(sample, position, start):
            _release(found, "event_id", "is no event id: its cells do not tell events apart")
    if found.lacks("event_id"):
        fitting = [position for position in found.named("event_id") if moments.names_events(sample, position, start)]
        fitting = [position for position in fitting if position not in found.refuted]
        found.choose("event_id", found.likeliest("event_id", fitting))


def _find_voltage(found: Matching) -> None:
    sample = found.sample
    for name in found.known & {"voltage_kv", "level"}:
        position = found.columns[name][0]
        in_words = sample.understood(position, "level") >= _SURE and not sample.share(position, _KV)
        if in_words if name == "voltage_kv" else sample.share(position, _KV) >= MOST:
            _release(found, name)
    if "voltage_kv" not in found.table.dtypes or found.columns.keys() & {"voltage_kv", "level"}:
        return
    named = found.named("voltage_kv")
    levels = [position for position in named or _unheaded(found) if sample.understood(position, "level") >= _SURE]
    volts = [
        position
        for position in named
        if sample.share(position, _KV) >= MOST
        or ("voltage" in topics_of(sample.headers[position]) and sample.share(position, "[0-9][0-9.,/ ]*") >= 0.3)
    ]
    if not volts and not named:  # cells such as "20 kV" speak for themselves
        volts = [position for position in _unheaded(found) if sample.share(position, r"(?i)[\d.,/]+ ?kV") >= _SURE]
    if volts:
        found.choose("voltage_kv", [(position,) for position in volts])
    elif "level" in found.table.dtypes:
        pure = [position for position in levels if sample.understood(position, "component") < 0.5]
        found.choose("level", [(position,) for position in pure or levels])
        if levels and not pure and "level" in found.columns and found.lacks("component"):  # as in "NS-Kabel"
            found.columns["component"] = found.columns["level"]


def _unheaded(found: Matching) -> list[int]:
    """The free columns whose cells may speak for them: no remarks, and no places."""
    return [p for p in found.free() if not topics_of(found.sample.headers[p]) & {"remark", "place", "id", "node"}]


def _find_words(found: Matching) -> None:
    sample = found.sample
    if "component" in found.known and not sample.understood(found.columns["component"][0], "component"):
        better = [
            p for p in (*found.named("component"), *_unheaded(found)) if sample.understood(p, "component") >= _SURE
        ]
        if better:
            _release(found, "component", "names no equipment")
    for name in filter(found.lacks, (*MARKED_CAUSES, "cancelled")):
        topics = {name, "unplanned"} if name == "planned" else {name}
        marks = [
            p for p in found.free() if topics_of(sample.headers[p]) & topics and sample.understood(p, "flag") >= MOST
        ]
        # Under "ungeplant", an empty cell need not mean planned.
        marks = [p for p in marks if name in topics_of(sample.headers[p]) or "false" in sample.meanings(p, "flag")]
        found.choose(name, [(position,) for position in marks])
    if found.lacks("cancelled"):
        states = [p for p in found.free() if sample.understood(p, "status") >= 0.5]
        found.choose(
            "cancelled", [(p,) for p in states if any("cancelled" in topics_of(word) for word in sample.words(p))]
        )
    for name, topic in _WORDED.items():
        if not found.lacks(name) or (name == "kind" and not found.table[name].terms):
            continue
        named = [p for p in found.named(name) if sample.filled(p).len() and not sample.is_numeric(p)]
        telling = [position for position in named if sample.understood(position, topic) >= 0.3]
        by_cells = [position for position in _unheaded(found) if sample.understood(position, topic) >= _SURE]
        if name == "cause":
            by_cells = [p for p in by_cells if not _is_type(sample, p)] or ([] if named else by_cells)
        if name == "model":
            by_cells = [p for p in by_cells if {"deferred", "earth_fault"} & set(sample.meanings(p, topic))]
        found.choose(name, found.likeliest(name, telling) or [(p,) for p in by_cells] or found.likeliest(name, named))
    if found.table.name == "outages":
        types = [position for position in _unheaded(found) if _is_type(sample, position)]
        for name in filter(found.lacks, MARKED_CAUSES):
            having = [p for p in types if any(meaning_of(word, "cause") == name for word in sample.words(p))]
            found.choose(name, [(position,) for position in having or (types if name == "planned" else ())])
    component = found.columns.get("component", ())
    elsewhere = any(found.columns.get(name, component) != component or name in found.rivals for name in _VOLTAGE)
    for position in () if elsewhere else component[:1]:  # as in "NS-Kabel" or "Freileitung 20 kV"
        if found.lacks("level") and sample.understood(position, "level"):
            found.columns["level"] = (position,)
        if found.lacks("voltage_kv") and sample.share(position, _KV):
            found.columns["voltage_kv"] = (position,)


def _is_type(sample: Sample, position: int) -> bool:
    """Whether it says little more than planned or not."""
    meanings = sample.meanings(position, "cause")
    plain = sum(meaning in (*MARKED_CAUSES, "meter_change", "unknown", "internal") for meaning in meanings)
    return plain >= MOST * len(meanings) > 0 and "planned" in meanings and sample.filled(position).n_unique() <= 6


def _fits(found: Matching, name: str, position: int) -> bool:
    sample, kind = found.sample, found.table[name].kind
    topics = topics_of(sample.headers[position])
    if kind == "flag":
        return sample.understood(position, "flag") >= MOST or name == "open"
    if kind == "text":
        return sample.filled(position).len() > 0
    if name in ("year", "installation_year"):
        return sample.share(position, r"(?:\d\d?\.\d\d?\.)?(?:18|19|20)\d\d(?:-\d\d-\d\d.*)?") >= MOST
    if name in ("duration_min", "down_h", "duration_h"):
        if name == "duration_min" and (end := found.columns.get("end")):
            return bool(topics & {"minutes", "hours"}) and _has_duration(found, found.columns["start"], end, [position])
        if name == "down_h" and not topics & {"minutes", "hours"}:
            return sample.share(position, CLOCK) >= MOST
        return sample.is_numeric(position) or sample.share(position, CLOCK) >= MOST
    if not sample.is_numeric(position):
        return False
    if found.table.name == "outages" and (
        "served" in topics or (name == "customer_minutes" and "end" in found.columns)
    ):
        return False
    numbers = sample.numbers(position).drop_nulls()
    plausible = numbers.is_between(0, _BOUNDS.get(name, 1e12)) & ((numbers % 1 == 0) | (name not in _WHOLE))
    return plausible.sum() >= MOST * numbers.len()


def _totals(found: Matching, positions: list[int]) -> list[Positions]:
    """Of several columns of customers or kVA: the one that sums up the others, or the sum of one for each level."""
    sample = found.sample
    affected = [position for position in positions if "affected" in topics_of(sample.headers[position])]
    if len(positions) < 2:
        return [(position,) for position in positions]
    amounts = pl.DataFrame({str(position): sample.numbers(position) for position in positions}).fill_null(0)
    for position in positions if len(positions) > 2 else ():
        equal = (amounts[str(position)] - amounts.drop(str(position)).sum_horizontal()).abs() < 0.5
        if equal.sum() >= MOST * equal.len():
            return [(position,)]
    totals = [position for position in positions if "total" in topics_of(sample.headers[position])]
    if len(totals) == 1 and _sums_its_neighbours(sample, totals[0]):
        return [(totals[0],)]
    positions = affected or positions
    levels = {meaning_of(sample.headers[position], "level") for position in positions}
    if len(positions) == 1 or (None not in levels and len(levels) == len(positions)):
        return [tuple(positions)]
    return [*((position,) for position in positions), *([] if set(totals) & set(positions) else [tuple(positions)])]


def _sums_its_neighbours(sample: Sample, position: int) -> bool:
    """Its parts, such as "Gewerbe", need not be called customers."""
    for side in (range(position - 1, -1, -1), range(position + 1, len(sample.headers))):
        rest = sample.numbers(position)
        for count, neighbour in enumerate(takewhile(sample.is_numeric, side), 1):
            rest = rest - sample.numbers(neighbour).fill_null(0)
            if count > 1 and (rest.abs() < 0.5).sum() >= MOST * rest.len():
                return True
    return False
