"""Reading gridrel.toml, with errors that name the line and the nearest known setting."""

import re
import tomllib
import typing
from collections.abc import Iterator, Mapping

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gridrel.core.errors import InputError
from gridrel.core.words import nearest, shorten
from gridrel.ingest.files.decoding import to_utf8
from gridrel.ingest.files.source import InputFile
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.nightly_settings import OnFailure
from gridrel.workspace.secrets import statements
from gridrel.workspace.settings import Settings

_UNION_MEMBER = r"str|bool|float|constrained-\w+|.*\[.*"
"""What pydantic adds to a setting's path for each form that it may take."""


def settings_file(workspace: Workspace) -> InputFile:
    if not (workspace.root / SETTINGS_FILE).is_file():
        raise InputError(f"{workspace.root}: there is no {SETTINGS_FILE} here. `gridrel init` writes one.")
    return InputFile(workspace.root / SETTINGS_FILE, SETTINGS_FILE)


def read_settings(file: InputFile) -> Settings:
    return parse_settings(file.path.read_bytes())


def parse_settings(content: bytes) -> Settings:
    text = to_utf8(content, SETTINGS_FILE, None)[0].decode()
    try:
        return validate_settings(tomllib.loads(text), text)
    except tomllib.TOMLDecodeError as error:
        remedy = (
            "This block or setting stands twice: move what is new under the first, and remove the second."
            if re.search("twice|overwrite|redefine|Duplicate|immutable", str(error))
            else 'Write text in "quotes", numbers with a decimal point, and dates as 2024-12-31.'
        )
        raise InputError(f"{SETTINGS_FILE}: not valid TOML: {error}. {remedy}") from None


def validate_settings(settings: Mapping[str, object], text: str = "") -> Settings:
    """`text` is what they were parsed from, for the line numbers."""
    try:
        return Settings.model_validate(settings)
    except ValidationError as error:
        problems = {_path(problem): _explain(problem, text) for problem in reversed(error.errors())}
        raise InputError("\n".join(reversed(problems.values()))) from None


def read_failure_hook(workspace: Workspace) -> tuple[OnFailure, list[str]]:
    """What is valid in `[on_failure]`, and what is wrong with the rest of it. No slip turns another line off."""
    try:
        content = (workspace.root / SETTINGS_FILE).read_bytes()
        text = to_utf8(content, SETTINGS_FILE, None)[0].decode()
    except OSError:
        return OnFailure(), []
    except InputError:
        text = content.decode(errors="replace")
    valid: dict[str, object] = {}
    mistakes = []
    for _, settings in statements(text):
        block = settings.get("on_failure")
        for name, value in block.items() if isinstance(block, dict) else ():
            try:
                OnFailure.model_validate({name: value})
                valid[name] = value
            except ValidationError as error:
                problem = error.errors()[0]
                problem["loc"] = ("on_failure", *problem["loc"])
                mistakes.append(_explain(problem, text))
    return OnFailure.model_validate(valid), mistakes


def blocks(
    model: type[BaseModel] = Settings, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], type[BaseModel]]]:
    """Every block with its path, the top level first."""
    yield path, model
    for name, field in model.model_fields.items():
        if (inner := block_of(field.annotation)) is not None:
            yield from blocks(inner, (*path, name))


def block_of(annotation: object) -> type[BaseModel] | None:
    """The block that a field holds, alone, in a list or by name."""
    for candidate in (annotation, *typing.get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def _names(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _path(problem: ErrorDetails) -> tuple[str | int, ...]:
    return tuple(part for part in problem["loc"] if not re.fullmatch(_UNION_MEMBER, str(part)))


def _explain(problem: ErrorDetails, text: str) -> str:
    path = _path(problem)
    names = tuple(part for part in path if isinstance(part, str))
    shown = "".join(f" no. {part + 1}" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    where = SETTINGS_FILE + _line_of(names, text)
    if not path:
        return f"{where}: {problem['msg'].removeprefix('Value error, ')}."
    if problem["type"] == "extra_forbidden":
        return f"{where}: `{shown}` is not a setting. {_suggest(names)}"
    if problem["type"] == "missing":
        return f"{where}: `{shown}` is missing. Add it."
    if problem["type"] == "tuple_type" and isinstance(problem["input"], dict):
        return f"{where}: write [[{names[-1]}]] with double brackets, since there can be several."
    why = re.sub(r"^(Value error, |Input |String )", "", problem["msg"]).replace(
        "a valid tuple", "a list in [brackets]"
    )
    if problem["type"].startswith("date"):
        why = "should be a date, such as 2024-12-31"
    hidden = _holds_block(problem["input"]) or names[0] == "on_failure" or "url" in names  # it may hold a secret
    value = "" if hidden else f" = {shorten(repr(problem['input']))}"
    return f"{where}: `{shown}`{value} {why}."


def _holds_block(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_holds_block, value)))


def _suggest(names: tuple[str, ...]) -> str:
    known = dict(blocks())
    here = _names(known.get(names[:-1]) or known[names[:-2]])
    if (like := nearest(names[-1], here, cutoff=0.85)) is None:
        homes = [
            f"under [{'.'.join(path)}]" if path else "above the first block"
            for path, model in known.items()
            if names[-1] in _names(model)
        ]
        if homes:
            return f"It belongs {' or '.join(homes[:3])}."
    return f"Did you mean `{like or nearest(names[-1], here)}`? Known here: {', '.join(here)}."


def _line_of(names: tuple[str, ...], text: str) -> str:
    """The line, if the setting's name stands on only one."""
    pattern = rf'(^|[\s\[{{,."]){re.escape(names[-1])}"?\s*[=\].]' if names else "$^"
    lines = [i for i, line in enumerate(text.splitlines(), 1) if re.search(pattern, line.split("#")[0])]
    return f", line {lines[0]}" if len(lines) == 1 else ""
