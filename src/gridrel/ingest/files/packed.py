"""zip and gz files. What they hold is unpacked to a temporary file, never to a path that they name."""

import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

from gridrel.core.errors import InputError
from gridrel.ingest.files import limits
from gridrel.ingest.files.source import InputFile

LITTER = re.compile(r"[.~].*|thumbs\.db|desktop\.ini|__MACOSX", re.IGNORECASE)
"""Hidden files, the lock files of Excel (~$) and LibreOffice (.~lock), and what macOS adds to an archive."""
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)
_REMEDY = "Unpack it, and put the files in its place."


def members(file: InputFile) -> list[InputFile]:
    """The files in a zip archive, without hidden ones. Any other file stands for itself."""
    if file.suffix != ".zip":
        return [file]
    if file.is_packed:
        raise InputError(f"{file.name}: an archive within an archive is not read. {_REMEDY}")
    with _readable(file), zipfile.ZipFile(file.path) as archive:
        limits.enforce_size(file)
        entries = archive.infolist()
        limits.enforce(file.name, "files", len(entries), limits.MEMBERS, "Split it.")
        limits.enforce_unpacked(file, sum(entry.file_size for entry in entries), _REMEDY)
    found = []
    for entry in entries:
        path = entry.filename.replace("\\", "/")
        parts = [part for part in path.split("/") if part not in ("", ".")]
        if ".." in parts or re.match(r"/|[A-Za-z]:/", path):
            raise InputError(f'{file.name}: the path "{path}" leads out of the archive. Pack the files again.')
        if parts and not path.endswith("/") and not any(map(LITTER.fullmatch, parts)):
            found.append(replace(file, name="/".join([file.name, *parts]), member=entry.filename))
    for name, count in Counter(member.name for member in found).items():
        if count > 1:
            raise InputError(f"{name}: the archive holds {count} files of this name. Pack the files again.")
    if not found:
        raise InputError(f"{file.name}: the archive is empty. Export it again, or remove it.")
    return found


@contextmanager
def unpacked(file: InputFile) -> Iterator[InputFile]:
    """The file under the same name, with its plain content at `path`. A zip archive stands for its only file."""
    file, *others = members(file)
    if others:
        raise InputError(f"{file.name}: the archive holds {len(others)} more files, and one is wanted. {_REMEDY}")
    if not file.is_packed:
        yield file
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "unpacked")
        with _readable(file), ExitStack() as stack, path.open("wb") as target:
            packed: IO[bytes] = stack.enter_context(file.path.open("rb"))
            if file.member is not None:
                packed = stack.enter_context(stack.enter_context(zipfile.ZipFile(packed)).open(file.member))
            stream = stack.enter_context(gzip.open(packed)) if file.name.lower().endswith(".gz") else packed
            while block := stream.read(2**22):
                limits.enforce_unpacked(file, target.tell() + len(block), _REMEDY)
                target.write(block)
        yield replace(file, path=path, is_unpacked=True)


@contextmanager
def _readable(file: InputFile) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        why = "it is protected by a password" if "password" in str(error) else getattr(error, "strerror", None) or error
        raise InputError(
            f"{file.name}: cannot be unpacked ({why}). Copy or pack it again, or put its files in its place."
        ) from None
