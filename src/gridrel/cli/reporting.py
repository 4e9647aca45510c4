"""gridrel rules and gridrel submit."""

from typing import Annotated

import typer

from gridrel.cli.options import Directory, out


def rules() -> None:
    """Show the rule sets that gridrel ships, in the form in which you can add your own to gridrel.toml."""
    from gridrel.estimate.indices.settings import shipped_text

    out.print(shipped_text(), end="")


def submit(
    directory: Directory,
    rules: Annotated[str, typer.Option(metavar="NAME", help="The rule set.")],
    year: Annotated[int, typer.Option(help="The reporting year.")],
    again: Annotated[bool, typer.Option("--again", help="Freeze a correction beside an earlier submission.")] = False,
) -> None:
    """Freeze the latest run's report for a year, with its inputs. Nothing is sent anywhere."""
    from gridrel.workspace import submissions
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.settings_file import settings_file

    workspace = Workspace(directory)
    settings_file(workspace)
    with workspace.locked(0), workspace.locked(0, "results"):
        folder, doubts = submissions.submit(workspace, rules, year, again=again)
    for doubt in doubts:
        out.print(f"Warning: {doubt}", style="yellow")
    out.print(f"Froze {rules} {year} in {folder}. Nothing was sent. Later runs warn if one of its figures changes.")
