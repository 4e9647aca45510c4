"""The inputs as they stood when a run began, archived by content. A run reads only these copies."""

import hashlib
import json
import os
import shutil
import sys
import time
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from gridrel.core.errors import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.files.source import InputFile
from gridrel.workspace import disk
from gridrel.workspace.databases import database_blocks, fetch_databases
from gridrel.workspace.discovery import is_read, list_inputs, sort_inputs
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.secrets import without_secrets
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import parse_settings, settings_file

_SETTLED_NS = 3 * 10**9
"""A file changed more recently could change again within its time stamp's resolution."""


class Snapshot(BaseModel, frozen=True):
    as_of: date
    inputs: dict[str, str | None]
    """Each file's SHA-256, gridrel.toml first; None for a file that is not read."""


def today(settings: Settings) -> date:
    return datetime.now(ZoneInfo(settings.timezone)).date()


def take_snapshot(workspace: Workspace, as_of: date | None) -> Snapshot:
    memory = workspace.state / "hashes.json"
    try:
        known = dict(json.loads(memory.read_bytes()))
    except (OSError, ValueError, TypeError):
        known = {}
    seen: dict[str, str] = {}
    toml = settings_file(workspace)
    limits.enforce_size(toml)
    content = toml.path.read_bytes()
    settings = parse_settings(content)
    disk.write_whole(workspace.archive / settings_sha(content), without_secrets(content))
    hashes: dict[str, str | None] = {SETTINGS_FILE: settings_sha(content)}
    files = list_inputs(workspace, settings)
    databases = [InputFile(Path(), name) for name in database_blocks(settings)]
    sort_inputs([*files, *databases], settings)  # to stop before anything large is copied
    hashes |= {file.name: _archive(file, workspace.archive, known, seen) if is_read(file) else None for file in files}
    if databases:
        hashes |= _archive_databases(workspace, settings)
    disk.write_whole(memory, json.dumps(seen).encode())
    return Snapshot(as_of=as_of or today(settings), inputs=hashes)


def settings_sha(content: bytes) -> str:
    """The name of this gridrel.toml in the archive."""
    return hashlib.sha256(without_secrets(content)).hexdigest()


def stamp(path: Path) -> str:
    """Changes whenever the file does. Unlike the time of modification, that of change cannot be set back."""
    status = path.stat()
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _archive(file: InputFile, archive: Path, known: dict[str, str], seen: dict[str, str]) -> str:
    try:
        status, before = file.path.stat(), stamp(file.path)
        if not file.path.is_file():
            raise InputError(f"{file.name}: this is not a regular file. Remove it, or list it in `ignore_files`.")
        limits.enforce_size(file)
        os.close(os.open(file.path, os.O_RDONLY))
    except OSError as error:
        raise InputError(
            f"{file.name}: cannot be read ({error.strerror}). Check that it is there and readable."
        ) from None
    key = f"{file.name} {before}"
    sha = known.get(key)
    if sha is None or not _holds(archive / sha, status.st_size):
        with disk.scratch(archive) as copy:
            shutil.copyfile(file.path, copy)
            if stamp(file.path) != before:
                raise InputError(f"{file.name}: the file changed while it was read. Run again when it is complete.")
            sha = disk.sha256_of(copy)
            disk.flush(copy)
            copy.replace(archive / sha)
    # Windows keeps no time of change, so there every file is read every time.
    if sys.platform != "win32" and time.time_ns() - status.st_ctime_ns > _SETTLED_NS:
        seen[key] = sha
    return sha


def _archive_databases(workspace: Workspace, settings: Settings) -> dict[str, str]:
    hashes = {}
    with disk.scratch(workspace.archive) as folder:
        folder.mkdir()
        for file in fetch_databases(settings, workspace.root, folder):
            hashes[file.name] = disk.sha256_of(file.path)
            disk.flush(file.path)
            file.path.replace(workspace.archive / hashes[file.name])
    return hashes


def _holds(path: Path, size: int) -> bool:
    return path.is_file() and path.stat().st_size == size
