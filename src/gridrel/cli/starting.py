"""The commands that help to set up a workspace: demo, init, rules and import."""

import os
import sys
from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridrel.cli import running
from gridrel.cli.options import out
from gridrel.core.errors import GridrelError

if TYPE_CHECKING:
    from gridrel.workspace.setup.conversion import Imported

_WARNINGS_SHOWN = 5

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
    source: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="FILE_OR_FOLDER",
            exists=True,
            help="Your own files, under any names. They are copied in, and gridrel.toml says how to read them.",
        ),
    ] = None,
    example: Annotated[
        Literal["h-substation", "double-busbar", "customer-supply"] | None,
        typer.Option(help="A ready workspace instead."),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Take each proposal that the data bears out, and ask nothing.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting by its dotted name, such as voltages.MV=20."),
    ] = None,
) -> None:
    """Set up a workspace from your own files, or with empty templates. No file is overwritten."""
    from gridrel.demo.examples import write_example
    from gridrel.workspace.setup.from_files import Setup, with_assignments
    from gridrel.workspace.setup.new_workspace import set_up, set_up_from
    from gridrel.workspace.setup.survey import survey

    if example and (source or assignments):
        raise typer.BadParameter("Give --example without --from and --set.")
    if example:
        write_example(example, directory)
        out.print(f"Wrote the example, which {directory / 'README.txt'} explains. Next: gridrel run {directory}")
        return
    given = with_assignments(assignments or ())
    if source is None:
        out.print("\n".join(set_up(directory, given)))
        return
    setup = Setup(directory, [], given)
    setup.parts = survey(source, directory, setup.settings.files)
    setup.refuse_rivals()
    asks = not yes and bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()
    if asks:
        from gridrel.cli import asking

        asking.ask_kinds(setup)
    setup.propose()
    if not setup.proposals:
        remedy = f"`gridrel init {directory}` writes templates with the headers that gridrel reads."
        raise GridrelError("\n".join([*setup.account(), f"{source} holds no file that is understood. {remedy}"]))
    if asks:
        asking.ask_the_rest(setup)
    out.print("\n".join(set_up_from(setup, taken=yes or asks, templates=source.is_file())))


def rules() -> None:
    """Show the rule sets that gridrel ships, in the form in which you can add your own to gridrel.toml."""
    from gridrel.estimate.indices.settings import shipped_text

    out.print(shipped_text(), end="")


def import_grid(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", exists=True, dir_okay=False, help="A pandapower .json file, or an OpenDSS .dss script."
        ),
    ],
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", file_okay=False, help="The workspace. It is set up if there is none.")
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace grid tables that have rows.")] = False,
    customers: Annotated[
        int | None, typer.Option(min=0, max=10**9, metavar="N", help="The customers of each load that has no count.")
    ] = None,
    line_type: Annotated[
        Literal["cable", "overhead_line"] | None, typer.Option(help="What lines without a type are.")
    ] = None,
    length_unit: Annotated[
        Literal["km", "m", "cm", "mm", "mi", "kft", "ft", "in"] | None,
        typer.Option(help="The unit of OpenDSS lengths that have none."),
    ] = None,
    out_of_service: Annotated[
        Literal["omit", "open"], typer.Option(help="Leave out branches that are out of service, or keep them as ties.")
    ] = "omit",
) -> None:
    """Turn a pandapower or OpenDSS model into grid tables."""
    from gridrel.ingest.grid_formats.choices import Choices
    from gridrel.workspace.layout import SETTINGS_FILE, Workspace
    from gridrel.workspace.settings import Settings
    from gridrel.workspace.settings_file import read_settings, settings_file
    from gridrel.workspace.setup.conversion import convert
    from gridrel.workspace.setup.imported_grid import NOTES_FILE, refuse_overwriting, write_grid
    from gridrel.workspace.setup.new_workspace import set_up

    workspace, is_new = Workspace(directory), not (directory / SETTINGS_FILE).exists()
    settings = Settings() if is_new else read_settings(settings_file(workspace))
    imported = convert(file, Choices(customers, line_type, length_unit, out_of_service))
    origin = f"Imported from {file.name} on {date.today()} by gridrel {version('gridrel')}."
    directory.mkdir(parents=True, exist_ok=True)
    with workspace.locked(wait_s=0):
        if not overwrite:
            refuse_overwriting(directory)
        write_grid(imported, "\n".join([origin, *_account(imported, in_full=True), ""]), directory, settings)
    if is_new:
        set_up(directory)
        out.print(f"Set up a workspace in {directory}.")
    out.print(f"Wrote {directory / 'inputs' / 'grid'}.")
    for line in _account(imported, in_full=False):
        out.print(line)
    out.print(f"\n{directory / NOTES_FILE} names every element.\nNext: gridrel check {directory}")


def _account(imported: "Imported", *, in_full: bool) -> list[str]:
    tables = imported.tables
    counts = ", ".join(f"{name} {table.height:,}" for name, table in tables.items())
    totals = f"{tables['branches']['length_km'].sum():,.3f} km of line, {tables['loads']['p_mw'].sum():,.3f} MW of load"
    lines = [f"Rows: {counts}. In all {totals}.", "", "Assumed or left out:"]
    lines += imported.assumptions.lines(in_full=in_full)
    shown = imported.warnings if in_full else imported.warnings[:_WARNINGS_SHOWN]
    if shown:
        lines += ["", "The check of the grid warns:", *(f"- {warning}" for warning in shown)]
    if rest := len(imported.warnings) - len(shown):
        lines.append(f"... and {rest:,} more.")
    return lines
