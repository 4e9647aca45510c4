"""Fills the marked regions of the docs from the settings and the table dictionary. `make docs` runs it."""

import re
import typing
from collections.abc import Iterable
from pathlib import Path

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridrel.core import terms
from gridrel.core.block import descriptions_of
from gridrel.ingest import tables as inputs
from gridrel.ingest.files import limits
from gridrel.ingest.series.settings import MonitoringMapping
from gridrel.ingest.settings import FileFamily, FileFormat, OutageMapping
from gridrel.publish.results import RESULTS
from gridrel.workspace.settings import Settings
from gridrel.workspace.settings_file import block_of

DOCS = Path(__file__).parent
_REGION = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def header_of(path: str, field: FieldInfo) -> str:
    """A block's header; in double brackets if it can be repeated."""
    return f"[[{path}]]" if typing.get_origin(field.annotation) is tuple else f"[{path}]"


def default_of(field: FieldInfo) -> str | None:
    """As TOML; None where the setting has no default."""
    if field.is_required() or field.default is None:
        return None
    if isinstance(field.default, dict):
        return "{}"
    return str(tomlkit.item(list(field.default) if isinstance(field.default, tuple) else field.default).as_string())


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    header = list(header)
    lines = [" | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) for row in (header, *rows)]
    lines.insert(1, " | ".join("---" for _ in header))
    return "".join(f"| {line} |\n" for line in lines)


def _block(title: str, model: type[BaseModel], inherited: type[BaseModel] = BaseModel, about: str = "") -> str:
    rows = [
        (
            f"`{field.alias or name}`",
            f"`{default}`" if (default := default_of(field)) else "",
            descriptions_of(model).get(name, ""),
        )
        for name, field in model.model_fields.items()
        if block_of(field.annotation) is None and (inherited is BaseModel or name not in inherited.model_fields)
    ]
    about = about or (model.__doc__ or "").splitlines()[0]
    return f"## {title}\n\n{about}\n\n{_table(('Setting', 'Default', 'Meaning'), rows)}"


def _blocks(model: type[BaseModel], prefix: str = "") -> Iterable[str]:
    for name, field in model.model_fields.items():
        if (block := block_of(field.annotation)) and name not in ("files", "outages", "monitoring", "inputs"):
            path = prefix + name + (".NAME" if typing.get_origin(field.annotation) is dict else "")
            yield _block(f"`{header_of(path, field)}`", block)
            yield from _blocks(block, f"{path}.")


def settings() -> str:
    shared = "`[[outages]]`, `[[monitoring]]` and `[inputs.TABLE]` all take these, and those of `[files]`."
    parts = [
        _block("Top level", Settings, about="These stand above the first block."),
        _block("`[files]`", FileFormat),
        _block("Mapping blocks", FileFamily, FileFormat, f"{shared} `[inputs.TABLE]` has no `files`."),
        _block("`[[outages]]`", OutageMapping, FileFamily),
        _block("`[[monitoring]]`", MonitoringMapping, FileFamily),
    ]
    return "\n".join([*parts, *_blocks(Settings)])


def input_tables() -> str:
    parts = []
    for stem, table in {"inputs/outages/*": inputs.OUTAGES, **inputs.SINGLE_TABLES}.items():
        rows = [
            (f"**`{c.name}`**" if c.required else f"`{c.name}`", c.about, ", ".join(c.aliases)) for c in table.columns
        ]
        parts.append(f"### `{stem}`\n\n{table.about}.\n\n{_table(('Column', 'Meaning', 'Also understood'), rows)}")
    return "\n".join(parts)


def words() -> str:
    lists = {
        "component, kind": terms.COMPONENTS,
        "model": terms.MODELS,
        "cause": terms.CAUSES,
        "yes or no": terms.FLAGS,
    }
    rows = [(name, f"`{code}`", ", ".join(others)) for name, codes in lists.items() for code, others in codes.items()]
    return _table(("Column", "Code", "Also understood"), rows)


def input_limits() -> str:
    rows = {
        "A text, SQLite, zip or gz file": f"{limits.TEXT_BYTES / limits.GIB:g} GiB",
        "A Parquet file": f"{limits.PARQUET_BYTES / limits.GIB:g} GiB, and {limits.PARQUET_CELLS:,} cells read at once",
        "A workbook": f"{limits.WORKBOOK_BYTES / limits.GIB:g} GiB",
        "A JSON file": f"{limits.JSON_BYTES / limits.GIB:g} GiB",
        "Files in a zip archive": f"{limits.MEMBERS:,}",
        "A workbook, zip or gz file, unpacked": f"{limits.UNPACKED_BYTES / limits.GIB:g} GiB, and "
        f"{limits.UNPACKED_RATIO} times its size once above {limits.RATIO_FROM_BYTES // 2**20} MiB",
        "A sheet up to its last filled cell, or a table from JSON or a database": f"{limits.SHEET_CELLS:,} cells",
        "A `query` over a file": f"{limits.QUERY_SECONDS} s, and {limits.QUERY_BYTES / limits.GIB:g} GiB each of "
        "working memory and of result",
        "Columns": f"{limits.COLUMNS:,}",
        "A cell": f"{limits.CELL_CHARACTERS:,} characters",
    }
    return _table(("What", "At most"), rows.items())


def result_tables() -> str:
    parts = []
    for table in RESULTS.values():
        rows = [(f"**`{c.name}`**" if c.name in table.key else f"`{c.name}`", c.about) for c in table.columns]
        parts.append(f"### `{table.name}`\n\n{table.about}.\n\n{_table(('Column', 'Meaning'), rows)}")
    return "\n".join(parts)


def filled(text: str) -> str:
    regions = {region.__name__: region for region in (settings, input_tables, words, input_limits, result_tables)}
    return _REGION.sub(lambda found: found[1] + regions[found[2]]() + found[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
