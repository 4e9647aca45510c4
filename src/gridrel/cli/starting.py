"""gridrel demo and gridrel init."""

import os
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridrel.cli import running
from gridrel.cli.options import out
from gridrel.core.errors import GridrelError

_DEMO_MARK = "demo"


def demo(
    directory: Annotated[Path, typer.Argument(metavar="[DIR]", file_okay=False, help="A new or empty folder.")] = Path(
        "gridrel-demo"
    ),
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another operator.")] = 1,
    quick: Annotated[bool, typer.Option("--quick", help="Only the main job, without the studies.")] = False,
    processes: Annotated[int | None, typer.Option(min=1, help="At once. By default one per core, up to 4.")] = None,
) -> None:
    """Write a generated workspace and run it."""
    from gridrel.demo import write_demo
    from gridrel.workspace.layout import Workspace

    mark = Workspace(directory).state / _DEMO_MARK
    kind = f"{seed} quick" if quick else str(seed)
    if mark.exists():
        if mark.read_text(encoding="utf-8") != kind:
            raise GridrelError(f"{directory} holds the demo of another seed or size. Name a new folder.")
        out.print(f"{directory} holds the demo already. It is run as it stands.")
    elif directory.exists() and any(directory.iterdir()):
        raise GridrelError(f"{directory} is not empty, and nothing in it is overwritten. Name a new folder.")
    else:
        today = date.today()
        until = today.replace(day=1) - timedelta(days=1) if today.month > 1 else None
        write_demo(directory, seed, today.year - 1, until, studies=not quick)
        mark.parent.mkdir()
        mark.write_text(kind, encoding="utf-8")
        out.print(f"Wrote a generated operator to {directory}.")
    running.run(directory, processes=processes or min(os.cpu_count() or 1, 4))


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", file_okay=False, help="The workspace to set up.")],
    log: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="An outage log to copy in and propose a mapping for.",
        ),
    ] = None,
    example: Annotated[
        Literal["h-substation", "double-busbar", "customer-supply"] | None,
        typer.Option(help="A ready workspace instead."),
    ] = None,
) -> None:
    """Write a commented gridrel.toml and empty input templates. No file is overwritten."""
    from gridrel.demo.examples.workspaces import write_example
    from gridrel.workspace.setup.new_workspace import set_up

    if example and log:
        raise typer.BadParameter("Give --from or --example, not both.")
    if example:
        write_example(example, directory)
        out.print(f"Wrote the example, which {directory / 'README.txt'} explains. Next: gridrel run {directory}")
        return
    for line in set_up(directory, log):
        out.print(line)
