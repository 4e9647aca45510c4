"""gridrel run and gridrel check."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from gridrel.cli.options import AsOf, Directory, OnCluster, err, out
from gridrel.core.errors import GridrelError, InputError


def run(
    directory: Directory,
    as_of: AsOf = None,
    wait: Annotated[float, typer.Option(min=0, metavar="MINUTES", help="Wait this long for another run to end.")] = 0,
    cluster: OnCluster = False,
    processes: Annotated[
        int,
        typer.Option(min=1, help="Spread the variants, the plan and the crews' joint study over this many processes."),
    ] = 1,
) -> None:
    """Compute all that the inputs and settings allow, and publish it in results/latest."""
    from gridrel.cli.summary import summarise_run
    from gridrel.workspace import failures, runs
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import settings_file

    workspace = Workspace(directory)
    settings_file(workspace)
    with workspace.locked(wait * 60):
        try:
            materialise(directory, as_of.date() if as_of else None, cluster=cluster, processes=processes)
        except Exception as error:
            message = failures.describe(error)
            kept = ["results/latest stays as it was."] if workspace.latest.exists() else []
            raise GridrelError("\n".join([message, *kept, *failures.announce(workspace, message)])) from error
        summarise_run(runs.open_run(workspace))


def check(
    directory: Directory,
    as_of: AsOf = None,
    studies: Annotated[
        bool, typer.Option("--studies", help="Also try every study, which takes as long as a run.")
    ] = False,
) -> None:
    """Read and validate the inputs. Nothing is written."""
    from gridrel.assets.publish import checked_inputs, result_tables
    from gridrel.cli.problems import blocks_to_paste, failure_text
    from gridrel.cli.summary import summarise_check
    from gridrel.core.findings import as_one
    from gridrel.workspace import failures
    from gridrel.workspace.basis import RunBasis
    from gridrel.workspace.databases import fetch_databases
    from gridrel.workspace.discovery import list_inputs
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import read_settings, settings_file
    from gridrel.workspace.snapshot import today
    from gridrel.workspace.store import Store

    workspace = Workspace(directory)
    toml = settings_file(workspace)
    settings = read_settings(toml)
    failures.check_hooks(workspace)
    with tempfile.TemporaryDirectory() as scratch:
        files, errors = list_inputs(workspace, settings), []
        try:
            files += fetch_databases(settings, workspace.root, Path(scratch))
        except InputError as error:
            errors.append(error)
        basis = RunBasis.of(settings, files, as_of.date() if as_of else today(settings), workspace)
        try:
            tables = (result_tables if studies else checked_inputs)(basis, Store(Path(scratch)))
        except InputError as error:
            errors.append(error)
        if errors:
            raise InputError(failure_text(as_one(errors, [{"findings": basis.unread_files}]), basis, toml))
        summarise_check(tables)
        for block in blocks_to_paste(tables["findings"], [], basis, toml):
            out.print(block)
        standing = tables["doubts"]["withholds"].count()
    if standing:
        out.print(f"The inputs can be used, but are in doubt ({standing:,} open; see above).", style="yellow")
    else:
        out.print("The inputs can be used.", style="green")


def materialise(directory: Path, as_of: date | None, *, cluster: bool = False, processes: int = 1) -> None:
    from gridrel.workspace.layout import Workspace

    if cluster:
        from gridrel.pipelines import cluster as on_cluster

        on_cluster.require_cluster()
        err.print("Handing the steps to the workers.")
        on_cluster.materialise(Workspace(directory), as_of)
        return
    with _progress() as tell:
        from gridrel.pipelines import in_process

        in_process.materialise(Workspace(directory), as_of, processes, tell)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """One changing line on a terminal; in a log file, a line for each piece of work, with the seconds so far."""
    if err.is_terminal:
        with err.status("Starting") as status:
            yield status.update
    else:
        start = monotonic()
        yield lambda doing: err.print(f"[{monotonic() - start:5.1f} s] {doing}")
