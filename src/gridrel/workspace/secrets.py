"""Secrets in gridrel.toml: taking them from the environment, and keeping them out of every copy of the file."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from gridrel.core.errors import InputError
from gridrel.ingest.files.decoding import to_utf8
from gridrel.workspace.layout import SETTINGS_FILE

_SECRET = {("on_failure", "url"), ("on_failure", "command")}
"""Block and name of each setting that may hold one. None of them may bear on a result."""
_EXAMPLES = r"""("https://alerts\.example/hook"|\["mail", "-s", "gridrel failed", "root"])\s*$"""
"""Those that `gridrel init` writes as comments."""
_COMMENTED_OUT = re.compile(rf"""\s*#[#\s]*(on_failure\.)?(url|command)\s*=\s*(?!{_EXAMPLES})["'\[]""")
_LEFT_OUT = "# Left out of this copy, since it may hold a secret."


def url_from_environment(url: str, setting: str) -> str:
    """Put the environment variable in place of each ${NAME}. Within user:password it is percent-encoded."""
    credentials = re.match(r"[\w+]+://[^/?#]*@", url)

    def value(match: re.Match[str]) -> str:
        if not (found := os.environ.get(match[1])):
            raise InputError(
                f"{SETTINGS_FILE}: `{setting}` needs the environment variable {match[1]}. Set it where gridrel starts."
            )
        return quote(found, safe=":") if credentials and match.end() < credentials.end() else found.strip()

    return re.sub(r"\$\{(\w+)\}", value, url)


def without_secrets(content: bytes) -> bytes:
    """gridrel.toml with a comment in place of each line that may hold a secret. Without any, the same bytes."""
    text = to_utf8(content, SETTINGS_FILE, None)[0].decode()
    if "on_failure" not in text and not re.search(r"#.*url.*://", text):
        return content
    lines = text.split("\n")
    for numbers, settings in statements(text):
        secret = any(isinstance(settings.get(block), dict) and name in settings[block] for block, name in _SECRET)
        if secret or _COMMENTED_OUT.match(lines[numbers[0]]):
            lines[numbers.start : numbers.stop] = [_LEFT_OUT] * len(numbers)
    return content if lines == text.split("\n") else "\n".join(lines).encode()


def statements(text: str) -> Iterator[tuple[range, dict[str, Any]]]:
    """The lines of each TOML statement, counted from 0, and what it sets. Lines that are not TOML are passed over."""
    lines, header, start = text.split("\n"), "", 0
    while start < len(lines):
        is_header = lines[start].lstrip().startswith("[")
        if is_header:
            header = lines[start]
        closing = (end for end in range(start, len(lines)) if end == start or re.search("]|'''|\"\"\"", lines[end]))
        for end in closing:
            with suppress(tomllib.TOMLDecodeError):
                settings = tomllib.loads("\n".join(["" if is_header else header, *lines[start : end + 1], ""]))
                yield range(start, end + 1), settings
                start = end
                break
        start += 1
