"""Rebuilding an earlier run from the archive."""

import shutil
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import polars as pl

from gridrel.core.errors import GridrelError
from gridrel.publish.history.tables import OF_HISTORY
from gridrel.workspace import disk
from gridrel.workspace.databases import FOLDER, RESTORED
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.manifest import Manifest, Run
from gridrel.workspace.secrets import without_secrets

_PROSE = {
    "findings": ("message",),
    "left_out": ("reason",),
    "doubts": ("message", "remedy"),
    "exports": ("content", "tried"),
}
"""The columns that a later release may word otherwise."""


def restore_inputs(workspace: Workspace, manifest: Manifest, target: Workspace) -> None:
    """Write the run's gridrel.toml and inputs into a new folder."""
    if target.root.exists() and any(target.root.iterdir()):
        raise GridrelError(f"{target.root} is not empty, and nothing in it is overwritten. Name a new folder.")
    for name, sha in manifest.inputs.items():
        path = target.root / (RESTORED if name.startswith(FOLDER) else "") / name
        if not path.resolve().is_relative_to(target.root.resolve()):
            raise GridrelError(f"The manifest of run {manifest.run} is damaged: {name} lies outside the workspace.")
        path.parent.mkdir(parents=True, exist_ok=True)
        if sha is None:  # it was not read, but its name is in the findings
            path.touch()
        elif (workspace.archive / sha).is_file() and disk.sha256_of(workspace.archive / sha) == sha:
            shutil.copyfile(workspace.archive / sha, path)
            if name == SETTINGS_FILE:  # release 0.1.0 archived it with its secrets
                path.write_bytes(without_secrets(path.read_bytes()))
        else:
            raise GridrelError(
                f"{workspace.archive / sha}: the copy of {name} is missing or damaged. Restore it from a backup."
            )


@dataclass
class Comparison:
    """A stored run against its rebuilt self, by the tables and columns that the stored run has."""

    tables: int = 0
    differences: list[str] = field(default_factory=list)
    """A line for each table that differs, and then what may explain it."""
    added: list[str] = field(default_factory=list)
    """The tables and columns that only the rebuilt run has."""
    reworded: list[str] = field(default_factory=list)
    """The columns of prose that differ."""


def compare_runs(original: Run, rebuilt: Run) -> Comparison:
    then, now = original.manifest, rebuilt.manifest
    found, added = Comparison(), sorted(_tables(now).keys() - _tables(then).keys())
    for name, path in _tables(then).items():
        found.tables += 1
        if path not in now.outputs:
            found.differences.append(f"{path} is no longer made.")
        elif then.outputs[path] != now.outputs[path]:
            _compare_columns(name, _cells(original, path), _cells(rebuilt, path), found)
    found.added += added
    versions, current = ({"gridrel": manifest.version, **manifest.libraries} for manifest in (then, now))
    if found.differences:
        found.differences += [
            f"It was made with {name} {version}, and this is {current.get(name)}."
            for name, version in versions.items()
            if version != current.get(name)
        ]
    return found


def _tables(manifest: Manifest) -> dict[str, str]:
    paths = map(PurePosixPath, manifest.outputs)
    return {path.stem: str(path) for path in paths if path.match("tables/*.csv") and path.stem not in OF_HISTORY}


def _cells(run: Run, path: str) -> pl.DataFrame | None:
    """The table as its file spells it; None unless that file is as the run wrote it."""
    file = run.folder / path
    is_whole = file.is_file() and disk.sha256_of(file) == run.manifest.outputs[path]
    return pl.read_csv(file.read_bytes(), infer_schema=False) if is_whole else None


def _compare_columns(name: str, then: pl.DataFrame | None, now: pl.DataFrame | None, found: Comparison) -> None:
    if then is None or now is None:
        found.differences.append(f"tables/{name}.csv differs, and its stored file is missing or changed.")
    elif then.height != now.height:
        found.differences.append(f"tables/{name}.csv differs: it had {then.height:,} rows, and has {now.height:,}.")
    else:
        differing = [column.name for column in then if column.name not in now or not column.equals(now[column.name])]
        prose = [column for column in differing if column in now and column in _PROSE.get(name, ())]
        if figures := [column for column in differing if column not in prose]:
            found.differences.append(f"tables/{name}.csv differs in {', '.join(figures)}.")
        found.reworded += [f"{name}.{column}" for column in prose]
        found.added += [f"{name}.{column}" for column in now.columns if column not in then]
