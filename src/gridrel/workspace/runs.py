"""The kept runs: finding, pinning and pruning them."""

from gridrel.core.errors import GridrelError
from gridrel.workspace import disk
from gridrel.workspace.layout import Workspace
from gridrel.workspace.manifest import MANIFEST_FILE, NewerFormatError, Run


def run_ids(workspace: Workspace) -> list[str]:
    """Oldest first."""
    manifests = workspace.runs.glob(f"*/{MANIFEST_FILE}")
    return sorted(path.parent.name for path in manifests if not path.parent.name.startswith("."))


def open_run(workspace: Workspace, run: str | None = None) -> Run:
    """A run by its id or the start of it, such as its day. Without one, the latest."""
    if run in (None, "latest"):
        if not workspace.latest.is_dir():
            raise GridrelError(f"{workspace.root}: there are no results yet. `gridrel run` makes them.")
        return Run(workspace.latest)
    ids = run_ids(workspace)
    matching = [run] if run in ids else [other for other in ids if other.startswith(str(run))]
    if len(matching) != 1:
        raise GridrelError(f'{len(matching)} kept runs match "{run}". `gridrel runs` lists them.')
    return Run(workspace.runs / str(matching[0]))


def last_run(workspace: Workspace) -> Run | None:
    """The kept copy of results/latest, which users do not edit. A damaged one must not stop the next run."""
    try:
        run = Run(workspace.latest)
        return Run(workspace.runs / run.manifest.run)
    except NewerFormatError:
        raise
    except GridrelError:
        return None


def is_pinned(workspace: Workspace, run: str) -> bool:
    return (workspace.pins / run).exists()


def set_pin(workspace: Workspace, run: str, *, pinned: bool) -> None:
    if pinned:
        disk.write_whole(workspace.pins / run, b"")
    else:
        (workspace.pins / run).unlink(missing_ok=True)


def prune(workspace: Workspace, keep_runs: int, spare: set[str | None]) -> None:
    """Remove the oldest unpinned runs but those to `spare`, then the inputs that no run needs any more."""
    unpinned = [run for run in run_ids(workspace) if not is_pinned(workspace, run)]
    for run in set(unpinned[:-keep_runs]) - spare:
        disk.remove_whole(workspace.runs / run)
    try:
        folders = [folder for folder in workspace.runs.iterdir() if folder.is_dir() and not folder.name.startswith(".")]
        needed = {sha for folder in folders for sha in Run(folder).manifest.inputs.values()}
    except GridrelError:
        return  # what an unreadable run needs is unknown, so everything stays
    for path in workspace.archive.iterdir():
        if path.name not in needed:
            disk.remove_whole(path)
