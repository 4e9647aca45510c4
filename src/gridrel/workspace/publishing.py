"""Making a finished run visible, whole or not at all."""

import shutil
from collections.abc import Collection
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk, runs
from gridrel.workspace.fingerprints import LIBRARIES
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import MANIFEST_FILE, Manifest
from gridrel.workspace.settings import Settings
from gridrel.workspace.snapshot import Snapshot
from gridrel.workspace.store import Entry, Store, verified

_SET_ASIDE = "latest.previous"


def publish(
    workspace: Workspace, snapshot: Snapshot, settings: Settings, files: Entry, cached: Collection[str]
) -> Manifest:
    """Keep the run under results/runs, put a copy in place of results/latest, and prune. Needs the lock."""
    previous = runs.last_run(workspace)
    finished = datetime.now(UTC)
    manifest = Manifest(
        run=_free_id(workspace, finished),
        previous_run=previous.manifest.run if previous else None,
        finished_at=finished,
        as_of=snapshot.as_of,
        version=version("gridrel"),
        libraries={name: version(name) for name in LIBRARIES},
        settings=settings.model_dump(mode="json", by_alias=True, exclude={"on_failure"}),  # its URL may be a secret
        inputs=snapshot.inputs,
        outputs={name: parts[0].sha256 for name, parts in sorted(files.outputs.items())},
    )
    with disk.scratch(workspace.runs) as kept, disk.scratch(workspace.results) as shown:
        for name, (output,) in files.outputs.items():
            (kept / name).parent.mkdir(parents=True, exist_ok=True)
            (kept / name).write_bytes(verified(output.path, output.sha256))
        (kept / MANIFEST_FILE).write_text(manifest.model_dump_json(indent=2), encoding="utf-8")
        shutil.copytree(kept, shown)
        disk.flush(kept)
        disk.flush(shown)
        kept.rename(workspace.runs / manifest.run)
        _put_in_place(shown, workspace, manifest.run)
    disk.remove_whole(workspace.failed)
    runs.prune(workspace, settings.history.keep_runs, {manifest.run, manifest.previous_run})
    Store(workspace.cache).prune(cached)
    return manifest


def recover(workspace: Workspace) -> None:
    """Clear up after a run that was killed. Needs the lock."""
    set_aside = workspace.results / _SET_ASIDE
    if set_aside.exists() and not workspace.latest.exists():
        set_aside.rename(workspace.latest)
    disk.remove_whole(set_aside)
    for folder in (
        workspace.results,
        workspace.runs,
        workspace.archive,
        workspace.submitted,
        workspace.state,
        workspace.cache,
    ):
        disk.sweep(folder)


def _put_in_place(new: Path, workspace: Workspace, run: str) -> None:
    if not workspace.latest.exists():
        new.rename(workspace.latest)
    elif not disk.exchange(new, workspace.latest):
        # Between these two renames results/latest is absent, but never partial. `recover` puts the old one back.
        try:
            workspace.latest.rename(workspace.results / _SET_ASIDE)
            new.rename(workspace.latest)
        except OSError as error:
            raise GridrelError(
                f"{workspace.latest} cannot be replaced ({error.strerror}), and stays as it was. Close any program "
                f"that has a file in it open. This run's results are in {workspace.runs / run}."
            ) from None
        finally:
            recover(workspace)


def _free_id(workspace: Workspace, finished: datetime) -> str:
    stem = finished.strftime("%Y-%m-%dT%H%M%SZ")
    return next(
        run for n in range(1, 10**6) if not (workspace.runs / (run := stem if n == 1 else f"{stem}-{n}")).exists()
    )
