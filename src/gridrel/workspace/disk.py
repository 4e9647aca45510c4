"""Changes to the disk that happen whole or not at all."""

import ctypes
import hashlib
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

UNFINISHED = ".unfinished-"
"""Starts the name of whatever is being written or removed. A killed run leaves only these behind."""

_AT_FDCWD = -100
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def scratch(parent: Path) -> Iterator[Path]:
    """A free name in `parent` to build something under. What still has that name afterwards is removed."""
    parent.mkdir(parents=True, exist_ok=True)
    path = parent / f"{UNFINISHED}{uuid.uuid4().hex}"
    try:
        yield path
    finally:
        _discard(path)


def write_whole(path: Path, content: bytes) -> None:
    with scratch(path.parent) as draft:
        draft.write_bytes(content)
        flush(draft)
        draft.replace(path)


def remove_whole(path: Path) -> None:
    """Remove a file or folder so that no half of it is ever left under its name."""
    with scratch(path.parent) as doomed, suppress(FileNotFoundError):
        path.rename(doomed)


def sweep(parent: Path) -> None:
    """Remove what killed runs left in a folder."""
    for path in parent.glob(f"{UNFINISHED}*"):
        _discard(path)


def flush(path: Path) -> None:
    """Get a file, or every file in a folder, onto the disk. A full disk shows here at the latest."""
    with ThreadPoolExecutor(8) as pool:  # each mostly waits for the disk
        list(pool.map(_sync, filter(Path.is_file, [path, *path.rglob("*")])))


def _sync(file: Path) -> None:
    with file.open("r+b") as stream:
        os.fsync(stream.fileno())


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False where the system or the file system cannot."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    names = os.fsencode(one), os.fsencode(other)
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _EXCHANGE) == 0)
    return hasattr(libc, "renamex_np") and bool(libc.renamex_np(*names, _EXCHANGE) == 0)


def _discard(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
