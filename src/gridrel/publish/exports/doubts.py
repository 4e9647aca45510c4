"""Puts the open doubts at the head of the exports, which leave the workspace without its report."""

import json
from collections.abc import Sequence

from gridrel.publish.exports.written import File

_HEAD = "OPEN DOUBTS: the input may be misread or incomplete. See report.html before using these values."
_COMMENTS = {".dss": "!", ".py": "#"}


def led_by_doubts(files: Sequence[File], doubts: Sequence[str]) -> list[File]:
    """Each tool's folder starts with a list of them, and a file that can hold a comment or a member has them too."""
    if not doubts:
        return list(files)
    lines = [_HEAD, *(" ".join(doubt.split()) for doubt in doubts)]
    text = "".join(f"{line}\n" for line in lines).encode()
    folders = dict.fromkeys(file.path.partition("/")[0] for file in files)
    lists = [File(f"{folder}/00_OPEN_DOUBTS.txt", text, "The open doubts", "Plain text") for folder in folders]
    return [*lists, *(file._replace(content=_led(file, lines)) for file in files)]


def _led(file: File, lines: list[str]) -> bytes:
    if file.path == "parameters/parameters.json":
        return file.content.replace(b"{", f'{{\n"open_doubts": {json.dumps(lines[1:])},'.encode(), 1)
    mark = next((mark for suffix, mark in _COMMENTS.items() if file.path.lower().endswith(suffix)), None)
    if mark is None or file.content.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        return file.content
    return "".join(f"{mark} {line}\n" for line in lines).encode("ascii", "replace") + file.content
