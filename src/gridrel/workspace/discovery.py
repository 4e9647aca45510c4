"""Which file under inputs/ is which input. No file is passed over without a word."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import NoReturn, TypeVar

import polars as pl

from gridrel.core import findings
from gridrel.core.errors import InputError
from gridrel.core.words import nearest
from gridrel.ingest.files.reader import SUFFIXES
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.settings import FileFamily, OutageMapping
from gridrel.ingest.tables import SINGLE_TABLES
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.settings import Settings

Family = TypeVar("Family", bound=FileFamily)

_LITTER = re.compile(r"[.~].*|thumbs\.db|desktop\.ini", re.IGNORECASE)
"""Hidden files, and the lock files of Excel (~$) and LibreOffice (.~lock)."""
_OTHER_TABLES = (".xls", ".xlsb", ".ods", ".zip", ".gz", ".7z", ".json", ".xml", ".dat", ".mdb", ".accdb", ".pq")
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
        subfolders[:] = [name for name in subfolders if not _LITTER.fullmatch(name)]
        for path in (Path(folder, name) for name in names if not _LITTER.fullmatch(name)):
            name = os.fsencode(path.relative_to(top).as_posix()).decode(errors="backslashreplace")
            if not any(_matches(name, pattern) for pattern in settings.ignore_files):
                files.append(InputFile(path, f"inputs/{name}"))
    return sorted(files, key=lambda file: (_natural(file.name), file.name))


def is_read(file: InputFile) -> bool:
    if file.name.lower().startswith(("inputs/parameters.json", "inputs/models/")):  # for `[exports]`, and from there
        return True
    return file.suffix in SUFFIXES and (file.name.lower().startswith(_FOLDERS) or _stem(file) in SINGLE_TABLES)


def sort_inputs(files: Sequence[InputFile], settings: Settings) -> Inputs:
    notes = [_passed_over(file) for file in files if not is_read(file)]
    files = list(filter(is_read, files))
    singles: dict[str, InputFile] = {}
    for file in files:
        if (table := SINGLE_TABLES.get(_stem(file))) and (rival := singles.setdefault(table.name, file)) is not file:
            if _is_template(rival):
                singles[table.name] = file
            elif not _is_template(file):
                raise InputError(f"{rival.name} and {file.name} are both the {table.name}. Keep one.")
    files = [file for file in files if not (_stem(file) in _FOLDER_TEMPLATES and _is_template(file))]
    outages = _pair(files, "outages", settings.outages, OutageMapping(), notes)
    monitoring = _pair(files, "monitoring", settings.monitoring, MonitoringMapping(), notes)
    for (file, one), (other_file, other) in zip(outages, outages[1:], strict=False):  # noqa: RUF007
        if file is other_file:
            raise InputError(
                f'{file.name} matches two [[outages]] blocks in {SETTINGS_FILE}, files = "{one.files}" and '
                f'"{other.files}", and would count twice. Narrow one of them.'
            )
    return Inputs(
        [(file, mapping.over(settings.files)) for file, mapping in outages],
        [(file, mapping.over(settings.files)) for file, mapping in monitoring],
        singles,
        [file for file in files if file.name.lower().startswith("inputs/models/")],
        findings.gather(notes),
    )


def _is_template(file: InputFile) -> bool:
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
    pairs = []
    for file in (file for file in files if file.name.lower().startswith(folder)):
        matching = [block for block in blocks if _matches(file.name[len(folder) :], block.files)]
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
    in_place = file.name.lower().startswith(_FOLDERS) or _stem(file) in SINGLE_TABLES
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
    why = "Only .csv, .txt, .xlsx and .parquet are" if in_place else f"It is not one of the inputs; {hint}"
    return findings.note(
        "file_not_read", f"Not read. {why}. List it in `ignore_files` if that is as meant.", file=file.name
    )


def _stem(file: InputFile) -> str:
    return str(PurePosixPath(file.name.lower()).with_suffix(""))


def _matches(name: str, pattern: str) -> bool:
    """Case does not matter, as on Windows, and `*` also crosses folders."""
    name, pattern = name.lower(), pattern.lower().replace("\\", "/")
    return name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, pattern.replace("**/", ""))


def _natural(name: str) -> list[str | int]:
    """The name without its ending, so that log.csv comes before log-corrected.csv. 31.01.2024 is a date."""
    stem = str(PurePosixPath(name.casefold()).with_suffix(""))
    parts = re.split(r"([0-9]+)", re.sub(r"(?<!\d)(\d\d?)\.(\d\d?)\.(\d{4})(?!\d)", r"\3-\2-\1", stem))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _unreadable(error: OSError) -> NoReturn:
    raise InputError(f"{error.filename}: this folder cannot be read ({error.strerror}). Check its permissions.")
