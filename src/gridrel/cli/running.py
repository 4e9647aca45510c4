"""gridrel run and gridrel check."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridrel.cli.options import AsOf, Directory, OnCluster, err, out
from gridrel.core.errors import GridrelError


def run(
    directory: Directory,
    as_of: AsOf = None,
    wait: Annotated[float, typer.Option(min=0, metavar="MINUTES", help="Wait this long for another run to end.")] = 0,
    cluster: OnCluster = False,
    processes: Annotated[int, typer.Option(min=1, help="Compute this many steps at once, on this machine.")] = 1,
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
    from gridrel.cli.summary import summarise_check
    from gridrel.workspace import delivery, failures, steps
    from gridrel.workspace.discovery import list_inputs
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import read_settings, settings_file
    from gridrel.workspace.snapshot import Job, today
    from gridrel.workspace.store import Store

    workspace = Workspace(directory)
    toml = settings_file(workspace)
    settings = read_settings(toml)
    failures.check_hooks(workspace)
    with tempfile.TemporaryDirectory() as scratch:
        files = list_inputs(workspace, settings)
        job = Job(settings, files, as_of.date() if as_of else today(settings), Store(Path(scratch)))
        summarise_check(
            delivery.collect(job, steps.run_steps(job, steps.STEPS if studies else steps.CHECKING).values())
        )
    out.print("The inputs can be used.", style="green")


def materialise(directory: Path, as_of: date | None, *, cluster: bool = False, processes: int = 1) -> None:
    from gridrel.workspace.ahead import working_ahead
    from gridrel.workspace.layout import Workspace

    if cluster:
        from gridrel.pipelines import cluster as on_cluster

        on_cluster.require_cluster()
        err.print("Handing the steps to the workers.")
        on_cluster.materialise(Workspace(directory), as_of)
        return
    with working_ahead(Workspace(directory), as_of, processes) as ahead:
        from gridrel.assets import ASSETS
        from gridrel.pipelines import in_process

        with _progress(len(ASSETS)) as advance:
            in_process.materialise(Workspace(directory), as_of, advance, ahead)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[str], None]]:
    """A bar on a terminal; a line per asset in a log file."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("starting", total=total)

        def advance(name: str) -> None:
            bar.update(task, description=name, advance=1)
            if not err.is_terminal:
                err.print(f"[{bar.tasks[0].completed:2.0f}/{total}] {name}")

        yield advance
