"""manifest.json: what a published run was made from."""

import json
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel, ValidationError

from gridrel.core.errors import GridrelError
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.snapshot import Snapshot, settings_sha

FORMAT_VERSION = 1
"""Of all that results/ holds. A release that raises it must still open every earlier one."""

MANIFEST_FILE = "manifest.json"


class Manifest(BaseModel, frozen=True):
    format_version: int = FORMAT_VERSION
    run: str
    previous_run: str | None
    finished_at: datetime
    as_of: date
    version: str
    """Of gridrel."""
    libraries: dict[str, str]
    settings: dict[str, Any]
    """With the defaults filled in."""
    inputs: dict[str, str | None]
    """Each input's SHA-256, which is its name in results/archive; None for a file that was not read."""
    outputs: dict[str, str]
    """Each result file's SHA-256."""

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(as_of=self.as_of, inputs=self.inputs)


class Run:
    """A published run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        path = folder / MANIFEST_FILE
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise NewerFormatError(
                    f"{path}: written in format {content['format_version']} by a newer gridrel. Upgrade to open it."
                )
            self.manifest = Manifest.model_validate(content)
        except (OSError, ValueError, LookupError, TypeError, ValidationError):
            raise GridrelError(f"{path}: missing or damaged. Restore it from a backup, or run again.") from None

    @property
    def inputs(self) -> dict[str, str | None]:
        """The inputs' hashes as they would be taken now. Release 0.1.0 archived gridrel.toml with its secrets."""
        hashes = self.manifest.inputs
        results = self.folder.parents[1] if self.folder.parent.name == "runs" else self.folder.parent
        try:
            content = (Workspace(results.parent).archive / str(hashes.get(SETTINGS_FILE))).read_bytes()
            return hashes | {SETTINGS_FILE: settings_sha(content)}
        except (OSError, GridrelError):
            return hashes

    def has(self, table: str) -> bool:
        return f"tables/{table}.parquet" in self.manifest.outputs

    def tables(self, names: Iterable[str]) -> dict[str, pl.DataFrame]:
        """Those of the tables that the run has."""
        return {name: self.table(name) for name in names if self.has(name)}

    def table(self, name: str) -> pl.DataFrame:
        path = self.folder / "tables" / f"{name}.parquet"
        if not self.has(name):
            raise GridrelError(f"Run {self.manifest.run} has no table {name}. Its table left_out says why.")
        try:
            return pl.read_parquet(path.read_bytes())
        except (OSError, pl.exceptions.PolarsError):
            raise GridrelError(f"{path}: missing or damaged. `gridrel reproduce` rebuilds it.") from None


class NewerFormatError(GridrelError):
    """Results that this release must neither read nor prune."""
