"""Which file under inputs/ is which input. No file is passed over without a word."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import NoReturn, TypeVar

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.table import Table
from gridrel.core.words import nearest
from gridrel.ingest.files.packed import LITTER, members
from gridrel.ingest.files.source import SUFFIXES, InputFile
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.settings import FileFamily, OutageMapping
from gridrel.ingest.tables import SINGLE_TABLES
from gridrel.workspace.databases import FOLDER, database_blocks
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.settings import Settings

Family = TypeVar("Family", bound=FileFamily)

_OTHER_TABLES = (".7z", ".rar", ".tar", ".tgz", ".bz2", ".xz", ".xml", ".dat", ".mdb", ".accdb", ".duckdb", ".pq")
_BESIDE_SQLITE = re.compile(r"(.*\.(?:sqlite3?|db))-(wal|shm|journal)", re.IGNORECASE)
_FOLDERS = ("inputs/outages/", "inputs/monitoring/")
_FOLDER_TEMPLATES = ("inputs/outages/log", "inputs/monitoring/series")
_HEADER = re.compile(rb"[a-z_,]+\r?\n")


@dataclass(frozen=True)
class Inputs:
    outages: list[tuple[InputFile, OutageMapping]]
    monitoring: list[tuple[InputFile, MonitoringMapping]]
    singles: dict[str, InputFile]
    """By the name of the table."""
    models: list[InputFile]
    """Other tools' models, for `[exports]`."""
    findings: pl.DataFrame

    def single(self, name: str) -> InputFile | None:
        return self.singles.get(name)

    def has(self, *names: str) -> bool:
        """Whether there is a file for one of these tables, or in one of the folders `outages` and `monitoring`."""
        return any(name in self.singles or vars(self).get(name) for name in names)


def list_inputs(workspace: Workspace, settings: Settings) -> list[InputFile]:
    """Every file under inputs/, in natural order: export_2 comes before export_10."""
    top = workspace.root / "inputs"
    files = []
    for folder, subfolders, names in os.walk(top, followlinks=True, onerror=_unreadable) if top.is_dir() else ():
        subfolders[:] = [name for name in subfolders if not LITTER.fullmatch(name)]
        for path in (Path(folder, name) for name in names if not LITTER.fullmatch(name)):
            name = os.fsencode(path.relative_to(top).as_posix()).decode(errors="backslashreplace")
            files.append(InputFile(path, f"inputs/{name}"))
    return [file for file in _in_order(files, settings) if not _is_beside_sqlite(file, settings)]


def _in_order(files: Iterable[InputFile], settings: Settings) -> list[InputFile]:
    wanted = (file for file in files if not _is_ignored(file.name, settings))
    return sorted(wanted, key=lambda file: (_natural(_stem(file)), file.name))


def _is_ignored(name: str, settings: Settings) -> bool:
    return any(_matches(name.removeprefix("inputs/"), pattern) for pattern in settings.ignore_files)


def _is_beside_sqlite(file: InputFile, settings: Settings) -> bool:
    """Whether SQLite keeps this file beside a database. One with changes in it stops the run."""
    if not (match := _BESIDE_SQLITE.fullmatch(file.name)):
        return False
    if match[2] != "shm" and is_read(InputFile(file.path, match[1])) and not _is_ignored(match[1], settings):
        with suppress(FileNotFoundError), file.path.open("rb") as stream:
            if any(stream.read(8)):
                raise InputError(
                    f"{match[1]}: a program has this database open, and its latest changes are still in {file.name}. "
                    "Close that program, or keep the database outside inputs/ and read it with `url` and `query`."
                )
    return True


def is_read(file: InputFile) -> bool:
    if file.name.lower().startswith(("inputs/parameters.json", "inputs/models/")):  # for `[exports]`, and from there
        return True
    return file.suffix in SUFFIXES and (file.name.lower().startswith(_FOLDERS) or _table_of(file) is not None)


def sort_inputs(files: Sequence[InputFile], settings: Settings) -> Inputs:
    """`files` includes those of `fetch_databases`, unless `check` goes on after that has failed."""
    blocks = database_blocks(settings)
    databases = [(file, *blocks[file.name]) for file in files if file.name in blocks]
    files = [member for file in files if not file.name.startswith(FOLDER) for member in _opened(file, settings)]
    notes = [_passed_over(file) for file in files if not is_read(file)]
    files = list(filter(is_read, files))
    singles: dict[str, InputFile] = {}
    for file in files:
        if (table := _table_of(file)) and (rival := singles.setdefault(table.name, file)) is not file:
            if is_template(rival):
                singles[table.name] = file
            elif not is_template(file):
                raise InputError(
                    f"{rival.name} and {file.name} are both the {table.name}. "
                    "Keep one, or list the other in `ignore_files`."
                )
    files = [file for file in files if not (_stem(file) in _FOLDER_TEMPLATES and is_template(file))]
    outages = _pair(files, "outages", settings.outages, OutageMapping(), notes)
    monitoring = _pair(files, "monitoring", settings.monitoring, MonitoringMapping(), notes)
    for (file, one), (other_file, other) in zip(outages, outages[1:], strict=False):  # noqa: RUF007
        if file is other_file:
            raise InputError(
                f'{file.name} matches two [[outages]] blocks in {SETTINGS_FILE}, files = "{one.files}" and '
                f'"{other.files}", and would count twice. Narrow one of them.'
            )
    for file, kind, block in databases:
        if isinstance(block, OutageMapping):
            outages.append((file, block))
        elif isinstance(block, MonitoringMapping):
            monitoring.append((file, block))
        elif kind in singles and not is_template(singles[kind]):
            raise InputError(
                f"{singles[kind].name} and the `url` under [inputs.{kind}] are both the {kind}. "
                "Keep one, or list the file in `ignore_files`."
            )
        else:
            singles[kind] = file
    return Inputs(
        [(file, mapping.over(settings.files)) for file, mapping in outages],
        [(file, mapping.over(settings.files)) for file, mapping in monitoring],
        singles,
        [file for file in files if file.name.lower().startswith("inputs/models/")],
        findings.gather(notes),
    )


def _opened(file: InputFile, settings: Settings) -> list[InputFile]:
    """A zip archive counts as a folder of that name."""
    if file.suffix != ".zip" or not is_read(file) or file.name.lower().startswith("inputs/models/"):
        return [file]
    found = _in_order(members(file), settings)
    for member in (member for member in found if member.suffix == ".zip"):
        members(member)  # refuses it
    return found


def _table_of(file: InputFile) -> Table | None:
    """The single table that the file, or its archive, is named after."""
    return SINGLE_TABLES.get(_stem(file) if file.member is None else file.name.lower().partition(".zip/")[0])


def is_template(file: InputFile) -> bool:
    """Whether it is still a header alone, as `gridrel init` wrote it."""
    try:
        return (
            file.suffix == ".csv"
            and file.path.stat().st_size < 1000
            and _HEADER.fullmatch(file.path.read_bytes()) is not None
        )
    except OSError:  # whoever reads it says why
        return False


def _pair(
    files: list[InputFile], kind: str, blocks: Sequence[Family], default: Family, notes: list[pl.DataFrame]
) -> list[tuple[InputFile, Family]]:
    folder = f"inputs/{kind}/"
    blocks, pairs = [block for block in blocks if not block.url], []
    for file in (file for file in files if file.name.lower().startswith(folder)):
        names = [file.name[len(folder) :]]
        if file.member is not None:  # the archive's name, and the member's own
            names += re.split(r"(?<=\.zip)/", names[0], flags=re.IGNORECASE)
        matching = [block for block in blocks if any(_matches(name, block.files) for name in names)]
        if kind == "outages":  # a log counts once, so a block that names it wins over one with a pattern
            matching = [block for block in matching if block.files == names[0]] or matching
        if blocks and not matching:
            message = (
                f"No [[{kind}]] block matches this file, so it is read by the usual headers. "
                "Add one, or list the file in `ignore_files`."
            )
            notes.append(findings.note("file_without_block", message, file=file.name))
        pairs += [(file, block) for block in matching or [default]]
    for block in blocks:
        if not any(block is used for _, used in pairs):
            message = f'The [[{kind}]] block with files = "{block.files}" matches no file in {folder}.'
            notes.append(findings.note("block_without_file", message, file=SETTINGS_FILE))
    return pairs


def _passed_over(file: InputFile) -> pl.DataFrame:
    in_place = file.name.lower().startswith(_FOLDERS) or _table_of(file) is not None
    if in_place and file.suffix in _OTHER_TABLES:
        raise InputError(
            f"{file.name}: this kind of file is not read, and the results would lack it. "
            "Save it as .csv, .xlsx or .parquet, or list it in `ignore_files`."
        )
    known = {PurePosixPath(path).name: path for path in (*_FOLDERS, *SINGLE_TABLES)}
    like = nearest(PurePosixPath(_stem(file)).name, known, 0.7) or nearest(
        PurePosixPath(file.name).parent.name, known, 0.7
    )
    hint = (
        f"the nearest is {known[like]}"
        if like
        else f"their names are {', '.join(path.removeprefix('inputs/') for path in known.values())}"
    )
    why = f"Only {', '.join(SUFFIXES)} are" if in_place else f"It is not one of the inputs; {hint}"
    return findings.note(
        "file_not_read", f"Not read. {why}. List it in `ignore_files` if that is as meant.", file=file.name
    )


def _stem(file: InputFile) -> str:
    return file.name.removesuffix(file.ending).lower()


def _matches(name: str, pattern: str) -> bool:
    """Case does not matter, as on Windows, and `*` also crosses folders."""
    name, pattern = name.lower(), pattern.lower().replace("\\", "/")
    return name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, pattern.replace("**/", ""))


def _natural(stem: str) -> list[str | int]:
    """Of a name without its ending, so that log.csv comes before log-corrected.csv. 31.01.2024 is a date."""
    parts = re.split(r"([0-9]+)", re.sub(r"(?<!\d)(\d\d?)\.(\d\d?)\.(\d{4})(?!\d)", r"\3-\2-\1", stem.casefold()))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _unreadable(error: OSError) -> NoReturn:
    raise InputError(f"{error.filename}: this folder cannot be read ({error.strerror}). Check its permissions.")
