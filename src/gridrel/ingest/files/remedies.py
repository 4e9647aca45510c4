"""The lines of gridrel.toml that mend an error, with their block, ready to be pasted."""

import glob
import json

from gridrel.ingest.settings import FileFormat, TableMapping

_FAMILIES = ("outages", "monitoring")


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def remedy(table: str, mapping: TableMapping, file: str, line: str, within: str = "") -> str:
    """The end of a sentence, as in `If it is "Nr.", ` + this. `within` is a part of the block, such as `columns`."""
    has_block = bool(mapping.model_fields_set - FileFormat.model_fields.keys())
    part = f".{within}" if within else ""
    if table not in _FAMILIES:
        lines = [f"[inputs.{table}{part}]", line]
    else:
        name = glob.escape(file.removeprefix(f"inputs/{table}/"))
        files = getattr(mapping, "files", name) if has_block else name
        lines = [f"[[{table}]]", f"files = {quoted(files)}", *([f"[{table}{part}]"] if within else []), line]
    where = "add to this block of gridrel.toml" if has_block else "add to gridrel.toml"
    return "\n  ".join([f"{where}:", *lines])
