"""gridrel explain."""

from pathlib import Path
from typing import Annotated

import typer

from gridrel.cli.options import Directory, Everything, RunId, out
from gridrel.core.errors import GridrelError


def explain(
    directory: Directory,
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="parameters, observed_indices, compliance or load_points.")
    ],
    key: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="The row, such as year=2024 level=MV.")
    ] = None,
    run: RunId = None,
    everything: Everything = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the last list, whole, to this new file.")
    ] = None,
) -> None:
    """List the input rows behind a parameter or an observed index, or the outages behind a load's result."""
    from gridrel.cli.summary import figure, show
    from gridrel.explanation.figures import explain_figure
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.runs import open_run

    if wrong := [part for part in key or () if "=" not in part]:
        raise typer.BadParameter(f'write "{wrong[0]}" as KEY=VALUE, such as year=2024 or load=S1.')
    if csv and csv.exists():
        raise GridrelError(f"{csv} exists, and is not overwritten. Name a new file.")
    workspace = Workspace(directory)
    published = open_run(workspace, run)
    found = explain_figure(workspace, published, table, dict(part.split("=", 1) for part in key or ()))
    out.print(f"{table}, run {published.manifest.run}", style="bold")
    for name, value in found.figure.items():
        if value is not None:
            out.print(f"  {name} = {figure(value)}")
    for title, rows in found.parts.items():
        out.print(f"\n{title} ({rows.height:,})", style="bold")
        show(rows, published.manifest.settings["timezone"], everything=everything)
    if csv:
        [*found.parts.values()][-1].write_csv(csv)
        out.print(f"\nWrote {csv}.")
