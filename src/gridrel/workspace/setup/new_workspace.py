"""Writing a new workspace. No file that exists is touched."""

import filecmp
import shutil
from pathlib import Path

from gridrel.core.errors import GridrelError
from gridrel.ingest.files.source import InputFile
from gridrel.ingest.tables import OUTAGES, SINGLE_TABLES
from gridrel.workspace.layout import SETTINGS_FILE
from gridrel.workspace.setup.proposal import propose_mapping
from gridrel.workspace.setup.template import settings_template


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
