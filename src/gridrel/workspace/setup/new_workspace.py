"""Writing a new workspace, with a gridrel.toml from the settings' own descriptions. No file that exists is touched."""

import filecmp
import shutil
import textwrap
import typing
from pathlib import Path

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridrel.core.block import descriptions_of
from gridrel.core.errors import GridrelError
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.tables import OUTAGES, SINGLE_TABLES
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import block_of
from gridrel.workspace.setup.proposal import propose_mapping

_EXAMPLES = {
    "name": '"Our grid"',
    "from": "2015-01-01",
    "to": "2024-12-31",
    "long_after_h": "12",
    "decimal": '","',
    "date_order": '"DMY"',
    "encoding": '"cp850"',
    "separator": '";"',
    "stale_after_days": "14",
    "command": '["mail", "-s", "gridrel failed", "root"]',
    "url": '"https://alerts.example/hook"',
}
_INTRODUCTION = """\
# gridrel's settings. A line that starts with # does nothing. Each setting is shown with its default or, where it has
# none, with an example. Remove the # to set it. docs/settings.md lists them all.
"""
_OUTAGES = """\
# An outage log with other headers or words than gridrel's own, or the usual German ones, needs a mapping.
# `gridrel init DIR --from FILE` proposes one.
# [[outages]]
# files = "*.csv"
# columns = { start = ["Tag", "Uhr"], end = "Wieder ein", customers = "Abnehmer" }
# values = { cause = { Sturm = "weather", Bagger = "third_party" } }
# units = { voltage_kv = "V" }
"""
_OTHER_MAPPINGS = """\
# Monitoring files are long (time, series, value) or wide (a time, and a column per series).
# [[monitoring]]
# files = "weather*.csv"
# columns = { time = "Messzeit" }
# series = { ambient = "Lufttemperatur" }
# valid = [-50, 60]

# Each other input takes a mapping under its own name.
# [inputs.inventory]
# units = { length_km = "m" }
"""
_MAPPINGS = ("outages", "monitoring", "inputs")


def set_up(directory: Path, log: Path | None) -> list[str]:
    """Returns what to tell the user."""
    block, doubts = propose_mapping(InputFile(log, log.name)) if log else ("", [])
    said = [_copy_log(log, directory / "inputs" / "outages" / log.name)] if log else []
    toml = directory / SETTINGS_FILE
    if toml.exists():
        said.append(f"{toml} exists, and stays as it is." + (" Add this block to it:" if block else ""))
    else:
        directory.mkdir(parents=True, exist_ok=True)
        toml.write_text(settings_template(block), encoding="utf-8")
        said.append(f"Wrote {toml}." + (" It has this block, for you to check:" if block else ""))
    said += ["", block] if block else []

    templates = {stem: ",".join(table.dtypes) for stem, table in SINGLE_TABLES.items()}
    templates |= {"inputs/outages/log": ",".join(OUTAGES.dtypes), "inputs/monitoring/series": "time,series,value"}
    written = 0
    for stem, header in templates.items():
        path = directory / f"{stem}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not any(path.parent.glob(f"{path.stem}.*" if stem in SINGLE_TABLES else "*")):
            path.write_text(header + "\n", encoding="utf-8")
            written += 1
    if written:
        said.append(f"Wrote {written} empty templates under {directory / 'inputs'}. Fill in or replace those you need.")
    return [*said, *(f"Still to decide: {doubt}" for doubt in doubts), f"Next: gridrel check {directory}"]


def _copy_log(log: Path, target: Path) -> str:
    if target.exists():
        if not filecmp.cmp(log, target, shallow=False):
            raise GridrelError(f"{target} exists and differs from {log}. Nothing is overwritten: rename one.")
        return f"{target} is there already."
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(log, target)
    return f"Copied the log to {target}."


def settings_template(outages_block: str = "") -> str:
    parts = [_INTRODUCTION, _settings_of(Settings), outages_block or _OUTAGES, _OTHER_MAPPINGS]
    for name, field in Settings.model_fields.items():
        block = block_of(field.annotation)
        if block and name not in _MAPPINGS and typing.get_origin(field.annotation) is not dict:
            parts += _blocks(name, field, block)
    return "\n".join(parts)


def header_of(path: str, field: FieldInfo) -> str:
    """A block's header; in double brackets if it can be repeated."""
    return f"[[{path}]]" if typing.get_origin(field.annotation) is tuple else f"[{path}]"


def _blocks(path: str, field: FieldInfo, block: type[BaseModel], *, live: bool = True) -> list[str]:
    """A block that switches a study on by being there has a # before its header too, and so have those within it."""
    live &= isinstance(field.default, BaseModel)
    header = ("" if live else "# ") + header_of(path, field)
    parts = [f"{_comment(block.__doc__ or '')}{header}\n{_settings_of(block)}"]
    for name, inner in block.model_fields.items():
        if (nested := block_of(inner.annotation)) and typing.get_origin(inner.annotation) is not dict:
            parts += _blocks(f"{path}.{name}", inner, nested, live=live)
    return parts


def default_of(field: FieldInfo) -> str | None:
    """As TOML; None where the setting has no default."""
    if field.is_required() or field.default is None:
        return None
    if isinstance(field.default, dict):
        return "{}"
    return str(tomlkit.item(list(field.default) if isinstance(field.default, tuple) else field.default).as_string())


def _settings_of(block: type[BaseModel]) -> str:
    lines = []
    for name, field in block.model_fields.items():
        name, about = field.alias or name, descriptions_of(block).get(name, "")
        if block_of(field.annotation) is None and (value := default_of(field) or _example_of(name, field)):
            lines.append(f"{_comment(about)}{'' if name == 'timezone' else '# '}{name} = {value}\n")
    return "".join(lines)


def _example_of(name: str, field: FieldInfo) -> str | None:
    return str(tomlkit.item(field.examples[0]).as_string()) if field.examples else _EXAMPLES.get(name)


def _comment(text: str) -> str:
    return "".join(f"## {line}\n" for line in textwrap.wrap(" ".join(text.split()), 115))
