"""From a text file's bytes to UTF-8 in which every line ends with LF or CRLF."""

import codecs
import re
from mmap import ACCESS_READ, mmap

import numpy as np

from gridrel.core.errors import InputError
from gridrel.ingest.files.source import InputFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_PIECE_BYTES = 2**18
_OTHER_FORMATS = {b"PK\x03\x04": ".xlsx", b"PAR1": ".parquet"}
_SET_ENCODING = 'Save the file as UTF-8, or name its code page in gridrel.toml, such as encoding = "cp850".'


def text_of(file: InputFile, encoding: str | None) -> tuple[bytes | mmap, str]:
    """As `to_utf8`. A file that needs no change is mapped, which is several times faster than reading it."""
    with file.path.open("rb") as stream:
        try:
            mapped = mmap(stream.fileno(), 0, access=ACCESS_READ)
        except (OSError, ValueError):  # empty, or on storage that cannot map
            return to_utf8(stream.read(), file.name, encoding)
        if _needs_no_change(mapped):
            return mapped, "utf-8"
        mapped.close()
        return to_utf8(stream.read(), file.name, encoding)


def _needs_no_change(data: mmap) -> bool:
    """Goes through whole lines, in pieces that fit the processor's cache."""
    at = 0
    while at < len(data):
        piece = data[at : data.find(b"\n", at + _PIECE_BYTES) + 1 or len(data)]
        if b"\0" in piece or not _is_utf8(piece) or _has_lone_return(piece):
            return False
        at += len(piece)
    return data[:3] != codecs.BOM_UTF8 and data[-1:] != b"\x1a"


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str]:
    """The text and the encoding that it had. A byte-order mark wins over the setting."""
    for magic, suffix in _OTHER_FORMATS.items():
        if data.startswith(magic) and b"\0" in data[:4096]:
            raise InputError(f"{name}: this is not a text file. If it is a {suffix} file, give it that ending.")
    found = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if found is None and _is_utf8(data):
        found = "utf-8"
    else:
        if found is None and encoding is None:
            _refuse_mixed(data, name)
        found = found or encoding or "cp1252"
        try:
            data = data.decode(found).encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{name}, row {line}: this is not {found} text. {_SET_ENCODING}") from None
    if _has_lone_return(data):
        data = _LONE_RETURN.sub(b"\n", data)
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(f"{name}, row {line}: a zero byte, so the file is damaged or not text. Export it again.")
    return data.rstrip(b"\x1a"), found


def _has_lone_return(data: bytes) -> bool:
    """Several times faster than the pattern, in a file whose lines end with CRLF."""
    if b"\r" not in data:
        return False
    codes = np.frombuffer(data, np.uint8)
    pieces = (codes[at : at + _PIECE_BYTES + 1] for at in range(0, len(codes), _PIECE_BYTES))
    return data.endswith(b"\r") or any(((piece[:-1] == 13) & (piece[1:] != 10)).any() for piece in pieces)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return codec
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _refuse_mixed(data: bytes, name: str) -> None:
    """UTF-8 with a few foreign bytes would turn into other words if it were read as cp1252."""
    if _UTF8_LETTER.search(data):
        try:
            data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}, row {line}: this row is not UTF-8, though others are. {_SET_ENCODING}") from None
