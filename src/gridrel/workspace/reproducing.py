"""Rebuilding an earlier run from the archive."""

import shutil
from pathlib import PurePosixPath

from gridrel.core.errors import GridrelError
from gridrel.publish.history.tables import OF_HISTORY
from gridrel.workspace import disk
from gridrel.workspace.layout import SETTINGS_FILE, Workspace
from gridrel.workspace.manifest import Manifest
from gridrel.workspace.secrets import without_secrets


def restore_inputs(workspace: Workspace, manifest: Manifest, target: Workspace) -> None:
    """Write the run's gridrel.toml and inputs into a new folder."""
    if target.root.exists() and any(target.root.iterdir()):
        raise GridrelError(f"{target.root} is not empty, and nothing in it is overwritten. Name a new folder.")
    for name, sha in manifest.inputs.items():
        path = target.root / name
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


def differences(original: Manifest, rebuilt: Manifest) -> tuple[int, list[str]]:
    """How many tables were compared, and a line for each that differs, with what may explain it."""
    paths = map(PurePosixPath, original.outputs)
    tables = [str(path) for path in paths if path.match("tables/*.csv") and path.stem not in OF_HISTORY]
    found = [f"{name} differs." for name in tables if original.outputs[name] != rebuilt.outputs.get(name)]
    then, now = ({"gridrel": manifest.version, **manifest.libraries} for manifest in (original, rebuilt))
    if found:
        found += [
            f"It was made with {name} {then[name]}, and this is {now.get(name)}."
            for name in then
            if then[name] != now.get(name)
        ]
    return len(tables), found
