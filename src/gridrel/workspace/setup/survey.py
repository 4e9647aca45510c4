"""Telling what each file of a folder is, and each sheet of a workbook."""

import filecmp
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gridrel.core.errors import InputError
from gridrel.core.findings import place
from gridrel.core.terms import LINES
from gridrel.core.words import first_few
from gridrel.ingest.files.packed import LITTER, members
from gridrel.ingest.files.sheet import Sheet
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.files.stated_units import heads_units
from gridrel.ingest.settings import FileFormat, TableMapping
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.setup import moments
from gridrel.workspace.setup.matching import Matching, amounts_in, match
from gridrel.workspace.setup.sample import TABLES, Sample, samples_of, turned
from gridrel.workspace.setup.vocabulary import meaning_of, rank_of, topics_of
from gridrel.workspace.setup.wide_stock import stocks_in

FAMILIES = ("outages", "monitoring")
"""The inputs that may be many files."""


_OF_A_LOG = {"customers", "cause", "planned", "customer_minutes"}
_COUNTS = ("inventory", "statistics")
_FEWEST_CLOCKS = 12


@dataclass(eq=False)
class Part:
    """A file, or those sheets of a workbook that have the same headers."""

    file: InputFile
    sample: Sample | None
    table: str | None
    why_not: str = ""
    """Why it is not understood."""
    sheet: str | None = None
    constants: tuple[tuple[str, str], ...] = ()
    """What the name of a log's file or sheets says of all its rows."""
    has_siblings: bool = False
    """The workbook has sheets with other headers."""

    @property
    def sheets(self) -> list[str]:
        return list({sheet.name: 0 for sheet in self.sample.sheets if sheet.name}) if self.sample else []

    @property
    def place(self) -> str:
        if len(self.sheets) > 1:
            return f"{self.file.name}, sheets {first_few(self.sheets, 5)}"
        return place(self.file.name, self.sheet or next(iter(self.sheets), None))


def survey(source: Path, directory: Path, formats: FileFormat) -> list[Part]:
    """Every file is in one part at least. A single file that is nothing else is taken for a log."""
    parts, seen = [], dict[int, list[InputFile]]()
    for file in (waiting := list(_files(source, directory))):
        try:
            if file.suffix == ".zip":
                waiting += members(file)
                continue
            alike = seen.setdefault(file.path.stat().st_size, []) if file.member is None else []
            if twin := next((one for one in alike if filecmp.cmp(one.path, file.path, shallow=False)), None):
                parts.append(Part(file, None, None, f"It is a copy of {twin.name}."))
                continue
            alike.append(file)
            samples, skipped = samples_of(file, TableMapping().over(formats))
        except (InputError, OSError) as error:
            parts.append(Part(file, None, None, str(error).removeprefix(f"{file.name}: ")))
            continue
        own = [part for sample in samples for part in _parts_of(file, sample, formats)]
        for part in own:
            part.has_siblings = len({id(other.sample and other.sample.sheets[0]) for other in own}) + len(skipped) > 1
        parts += own
        parts += [Part(file, None, None, "It is hidden, or shows no header.", sheet) for sheet in skipped]
    if source.is_file() and not any(part.table for part in parts):
        if parts[0].sample is None:
            raise InputError(f"{source}: {parts[0].why_not}")
        parts[0].table = "outages"
    return parts


def _parts_of(file: InputFile, sample: Sample, formats: FileFormat) -> list[Part]:
    table = kind_of(sample, file)
    if table == "outages":
        alike: dict[tuple[tuple[str, str], ...], list[Sheet]] = {}
        found = match(sample, TABLES[table], {})
        for sheet in sample.sheets:
            alike.setdefault(_said_by_name(found, sheet, file), []).append(sheet)
        return [
            Part(file, Sample(its) if len(alike) > 1 else sample, table, constants=said) for said, its in alike.items()
        ]
    parts = [Part(file, turned(file, sample, table, TableMapping().over(formats)), table)] if table else []
    if table in (None, "served") and stocks_in(sample):
        parts.append(Part(file, sample, "inventory"))
    headers = first_few([f'"{header}"' for header in sample.headers if header], 6)
    why = f"Its headers do not tell which input it is: {headers}." if sample.height else "It has no rows."
    return parts or [Part(file, sample, None, why)]


def _said_by_name(found: Matching, sheet: Sheet, file: InputFile) -> tuple[tuple[str, str], ...]:
    """As in "Geplante Abschaltungen" or "Störungen MS", where no column says it."""
    has, said = found.columns.keys() | found.rivals.keys(), dict[str, str]()
    for name in (sheet.name or "", PurePosixPath(file.name).stem):
        if re.search(r"(?i)\b(?:und|and|inkl|incl|mit|with)\b|[&+]", name.replace("_", " ")):
            continue
        if not has & {"voltage_kv", "level"} and (level := meaning_of(name, "level")):
            said.setdefault("level", level)
        if "planned" not in has and meaning_of(name, "cause") == "planned":
            own = Sample([sheet])
            causes = [
                own.meanings(own.place_of(found.sample.headers[p]), "cause") for p in found.columns.get("cause", ())
            ]
            if not any({"weather", "third_party", "internal"}.intersection(named) for named in causes):
                said["planned"] = "yes"
    return tuple(said.items())


def _files(source: Path, directory: Path) -> Iterator[InputFile]:
    """Without what gridrel itself keeps in the workspace."""
    if source.is_file():
        yield InputFile(source, source.name)
        return
    own = {directory.resolve() / name for name in ("inputs", "results", SETTINGS_FILE)}
    for folder, subfolders, names in os.walk(source):
        for listed in (subfolders, names):
            listed[:] = sorted(n for n in listed if not LITTER.fullmatch(n) and Path(folder, n).resolve() not in own)
        for path in (Path(folder, name) for name in sorted(names, key=lambda name: (len(name), name))):
            if path.is_file() or not path.exists():
                yield InputFile(path, os.fsencode(path.relative_to(source).as_posix()).decode(errors="replace"))


def kind_of(sample: Sample, file: InputFile) -> str | None:
    """The input that it is. Its name decides only between counts of equipment and counts of faults."""
    if not sample.height:
        return None
    if sum(bool(re.match(r"(?:\S+ )?\d\d?:\d\d", header)) for header in sample.headers) >= _FEWEST_CLOCKS:
        return "monitoring"
    times = moments.moments_in(sample)
    timed = (
        _timed_kind(sample, max(times, key=lambda moment: sample.filled(moment[0]).n_unique() > 1)) if times else None
    )
    if timed and any(len(moment) > 1 or sample.share(moment[0], r".*(?:[1-9]:\d\d|:[1-5]\d).*") for moment in times):
        return timed
    fits = {name: match(sample, table, {}) for name, table in TABLES.items() if name not in FAMILIES}
    scores = {name: len(found.columns | found.rivals) for name, found in fits.items() if _is_whole(found)}
    if scores.keys() & {"inventory", "statistics"}:
        counted = _counted(fits["statistics"], file)
        scores = {name: n for name, n in scores.items() if name == counted or name not in (*_COUNTS, "served")}
    if timed == "outages" and (
        len(times) > 1 or match(sample, TABLES["outages"], {}).columns.keys() & {"cause", "duration_min"}
    ):
        return timed
    return max(scores, key=lambda name: (name == _stem(file), scores[name]), default=timed)


def _stem(file: InputFile) -> str:
    return PurePosixPath(file.name).name.removesuffix(file.ending).lower()


def _counted(found: Matching, file: InputFile) -> str | None:
    """Whether a table by component counts equipment or faults: by its columns, else by its title or its name."""
    sample, sheet = found.sample, found.sample.sheets[0]
    if found.columns.keys() & {"events", "cause", "model"}:
        return "statistics"
    topics = {topic for header in sample.headers for topic in topics_of(header)}
    units = [p for p, header in enumerate(sample.headers) if heads_units(header, found.table)]
    if "event" not in topics and ("length" in topics or any(sample.share(p, "(?i)k?m|miles") for p in units)):
        return "inventory"
    above = " ".join(cell for row in sheet.above.values() for cell in row)
    for title in (" ".join(sample.headers), above, sheet.name or "", _stem(file)):
        if title in _COUNTS:
            return title
        if len(told := topics_of(title) & {"event", "amount", "length"}) == 1 or told == {"amount", "length"}:
            return "statistics" if "event" in told else "inventory"
    has_lines = any(set(LINES) & set(sample.meanings(p, "component")) for p in found.columns.get("component", ()))
    has_fractions = any((sample.numbers(position) % 1 > 0).any() for position in sample.years)
    return "inventory" if has_fractions or not (sample.years or has_lines) else None


def _timed_kind(sample: Sample, first: moments.Moment) -> str | None:
    found = match(sample, TABLES["outages"], {})
    names = found.columns.keys() | found.rivals.keys()
    has_numbers = any(sample.is_numeric(position) for position in range(len(sample.headers)) if position not in first)
    if not names & _OF_A_LOG and has_numbers and moments.is_regular(sample, first):
        return "monitoring"
    topics = {topic for header in sample.headers for topic in topics_of(header)}
    if "start" in names and (
        names & {*_OF_A_LOG, "end", "duration_min"} or ("component" in names and not has_numbers) or "event" in topics
    ):
        return "outages"
    if moments.spans_in(sample):
        return "outages"
    is_stamped = "clock" in topics_of(sample.headers[first[-1]]) and not names & _OF_A_LOG and has_numbers
    return "monitoring" if is_stamped or "value" in match(sample, TABLES["monitoring"], {}).columns else None


def _is_whole(found: Matching) -> bool:
    """Whether the sample has all that the table needs."""
    sample, name = found.sample, found.table.name
    has = found.columns.keys() | found.rivals.keys()
    topics = {topic for header in sample.headers for topic in topics_of(header)}
    if name in ("inventory", "statistics"):
        worded = any(sample.understood(position, "component") for position in found.columns.get("component", ()))
        counted = has & {"length_km", "units", "events"} or sample.years or amounts_in(found)
        if name == "statistics":
            return bool(worded and counted and ("year" in has or sample.years))
        return bool(worded and counted and not topics & {"start", "to", "cause", "rate"})
    if name == "served" and sample.years:
        labels = [*sample.headers, *(word for position in found.free() for word in sample.filled(position).head(30))]
        return any(rank_of(label, "customers") is not None and "affected" not in topics_of(label) for label in labels)
    if name == "served":
        named = {topic for p in found.free() if not sample.is_numeric(p) for topic in topics_of(sample.headers[p])}
        is_other = named & {"component", "node"} or topics & {"cause", "event", "affected"}
        return bool(has & {"customers", "kva"} and ("year" in has or sample.height == 1) and not is_other)
    if name == "nodes" and not has & {"source", "voltage_kv", "level"}:
        return False
    required = {column.name for column in found.table.columns if column.required}
    return required <= has and len(has) >= max(2, sum(map(bool, sample.headers)) / 3)
