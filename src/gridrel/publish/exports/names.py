"""Names in formats that cannot hold every character, and in CSV files that a spreadsheet may open."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

_GUARDED = re.compile(r"(^|[;\t\r\n])(?= *[=+\-@'])")
"""Where a spreadsheet could see the start of a formula, whichever separator it expects. An apostrophe goes there."""
GUARD = r"(^|[;\t\r\n])'( *[=+\-@'])"
"""Such an apostrophe, between two groups that stay."""

_PLAIN = re.compile(r"\w[\w ./-]*")
_QUOTED = re.compile(r'[,;"\t\r\n]')
_GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss"})


def csv_file(
    header: Sequence[str], rows: Iterable[Iterable[object]], same: Mapping[str, object] | None = None
) -> bytes:
    """UTF-8 with commas, decimal points and full precision. `same` are last columns, with one value for all rows."""
    text = cache(_text)

    def line(row: Iterable[object]) -> str:
        return ",".join(
            ["" if cell is None else text(cell) if type(cell) is str else str(cell).lower() for cell in row]
        )

    end = f",{line(same.values())}\n" if same else "\n"
    return "".join([line([*header, *(same or ())]), "\n", *(line(row) + end for row in rows)]).encode()


def _text(value: str) -> str:
    if _PLAIN.fullmatch(value):
        return value
    text = _GUARDED.sub(r"\1'", value)
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


def plain_names(wanted: Sequence[str], forbidden: str, longest: int) -> list[str]:
    """A name for each of `wanted`, and no two alike in any letter case. One that is fit for use stays as it is.

    `forbidden` matches what becomes an underscore. Of two that would be alike, the later gets a number.
    """
    pattern = re.compile(forbidden)
    cleaned = [pattern.sub("_", name.translate(_GERMAN))[:longest].rstrip() or "_" for name in wanted]
    names, taken, numbers = list(cleaned), set(), dict[str, int]()
    for at in sorted(range(len(wanted)), key=lambda at: cleaned[at] != wanted[at]):
        if cleaned[at].lower() in taken:
            names[at] = ""
        taken.add(cleaned[at].lower())
    for at in (at for at, name in enumerate(names) if not name):
        stem = cleaned[at][: longest - 8]
        while not names[at] or names[at].lower() in taken:
            numbers[stem] = numbers.get(stem, 1) + 1
            names[at] = f"{stem}_{numbers[stem]}"
        taken.add(names[at].lower())
    return names
