"""Settings as the text of a gridrel.toml."""

import json
import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from gridrel.core.words import shorten
from gridrel.workspace.setup.proposal import Key, Proposal, Question
from gridrel.workspace.setup.survey import FAMILIES

_WIDTH, _OPEN_WORDS = 120, 40


def value_text(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(name, each) for name, each in value.items()) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")  # also a TOML string


def key_text(*names: str) -> str:
    return ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value_text(name) for name in names)


def _line(name: str, value: object) -> str:
    if name == "query" and isinstance(value, str) and not re.search(r"'''|[\x00-\x09\x0b-\x1f\x7f]", value):
        return f"query = '''\n{value}\n'''"
    line = f"{key_text(name)} = {value_text(value)}"
    if len(line) <= _WIDTH or name != "headers" or not isinstance(value, list | tuple):
        return line
    lines = ["   "]
    for text in map(value_text, value):
        lines += ["   "] * (len(lines[-1]) + len(text) + 2 > _WIDTH)
        lines[-1] += f" {text},"
    return "\n".join([f"{name} = [", *lines, "]"])


def comment(text: str) -> str:
    return "# " + re.sub(r"[\s\x00-\x1f\x7f]+", " ", text)


def settings_text(settings: Mapping[str, Any]) -> tuple[str, str]:
    """What must stand above the first block, and the blocks."""
    top, blocks = [], []
    for name, value in settings.items():
        if isinstance(value, dict):
            blocks += ["", f"[{key_text(name)}]", *(_line(*item) for item in value.items())]
        else:
            top.append(_line(name, value))
    return "\n".join(top), "\n".join(blocks)


def path_of(proposal: Proposal) -> str:
    return proposal.table if proposal.table in FAMILIES else f"inputs.{proposal.table}"


def block_text(proposal: Proposal, *, taken: bool) -> str:
    """What is open stands in it as a comment. Unless the proposals are `taken`, so do the proposed words."""
    path = path_of(proposal)
    tables: dict[Key, list[str]] = {(): []}
    place: Key
    for name, value in sorted(proposal.block.items(), key=lambda item: item[0] != "files"):
        if name not in ("columns", "values", "series", "keep"):
            chosen = (question for key, question in proposal.chosen.items() if key[0] == name)
            tables[()].append(_line(name, value) + "".join(map(_other_choices, chosen)))
            continue
        for place, entries in (
            {(name, c): words for c, words in value.items()} if name == "values" else {(name,): value}
        ).items():
            for key, each in entries.items():
                line = _line(key, each) + _other_choices(proposal.chosen.get((*place, key)))
                if not taken and (*place, key) in proposal.proposed:
                    line = f"# {line}" if name == "values" and key != "*" else f"{line}  # proposed: check it"
                tables.setdefault(place, []).append(line)
    for question in proposal.questions:
        place = question.key[:-1] if question.key[0] != "units" else ()
        lines = tables.setdefault(place, [])
        if sum(line.startswith("#") for line in lines) < _OPEN_WORDS or not taken:
            lines.append(_open_line(question, question.key[len(place) :], "units" in proposal.block))
    parts = [f"[[{path}]]" if proposal.table in FAMILIES else f"[{path}]", *tables.pop(())]
    for place in sorted(tables, key=lambda place: place[0] == "values"):
        parts += ["", f"[{path}.{key_text(*place)}]"]
        if asked := next((q for q in proposal.questions if q.key[:-1] == place and place[0] == "values"), None):
            parts.append(
                comment(f"Each ? to {'one of ' + ', '.join(map(str, asked.choices)) if asked.choices else 'a number'}.")
            )
        parts += tables[place]
    return "\n".join(parts) + "\n"


def _open_line(question: Question, key: Key, has_units: bool) -> str:
    if question.key[0] == "values":
        return f'# {key_text(*key)} = "?"'
    if question.key[0] == "columns" and len(question.choices) > 1:
        return f'# {key_text(*key)} = "?"  # {shorten(" or ".join(map(value_text, question.choices)), 200)}'
    rest = _other_choices(question) + ": add it to `units`" * (has_units and key[0] == "units")
    return f"# {key_text(*key)} = {value_text(question.choices[0])}{rest}"


def _other_choices(question: Question | None) -> str:
    others = shorten(", ".join(map(value_text, question.choices[1:])), 150) if question else ""
    return f"  # or {others}: the file does not show which" if others else ""
