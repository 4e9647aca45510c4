"""The commands on kept runs: explain, submit, diff, runs, pin and reproduce."""

from pathlib import Path
from typing import Annotated

import typer

from gridrel.cli.options import Directory, Everything, RunId, out
from gridrel.core.errors import GridrelError

_FILES = 10

RunArgument = Annotated[
    str | None, typer.Argument(metavar="[RUN]", help="A kept run, by its id or its day. Default: the latest.")
]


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
    from gridrel.explanation import explain_figure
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


def diff(
    directory: Directory,
    run: RunId = None,
    since: Annotated[
        str | None, typer.Option(metavar="RUN", help="The run to compare with. Default: the one before.")
    ] = None,
    everything: Everything = False,
) -> None:
    """Show what moved since the previous run, and which records moved it."""
    from gridrel.cli.summary import show
    from gridrel.publish.history.changes import COMPARED, changed_files, compare_runs
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.runs import open_run, run_ids

    workspace = Workspace(directory)
    after = open_run(workspace, run)
    if since is None and after.manifest.previous_run is None:
        out.print(f"Run {after.manifest.run} is the first, so there is nothing to compare it with.")
        return
    if since is None:
        since, tables = after.manifest.previous_run, after.tables(("changes", "changed_records"))
    else:
        before = open_run(workspace, since)
        since = before.manifest.run
        tables = compare_runs(before.tables(COMPARED), after.tables(COMPARED), before.inputs, after.inputs)
    changes, records = tables["changes"], tables["changed_records"]
    out.print(
        f"From {since} to {after.manifest.run}: {changes.height:,} figures moved, {records.height:,} records differ.",
        style="bold",
    )
    if since in run_ids(workspace):
        was = open_run(workspace, since)
        then, now = was.manifest.as_of, after.manifest.as_of
        moved = [f"as of {now}, not {then}"] * (then != now) + changed_files(was.inputs, after.inputs)
        more = f"; and {len(moved) - _FILES:,} more" if len(moved) > _FILES and not everything else ""
        out.print(f"Inputs: {'; '.join(moved if everything else moved[:_FILES]) or 'the same'}{more}.")
    rows = changes.partition_by("table", "key", maintain_order=True)
    for figures in rows if everything else rows[:30]:
        out.print(f"\n{figures['table'][0]}: {figures['key'][0]}")
        for column, was, now, share in figures.select("column", "before", "after", "change_share").iter_rows():
            out.print(f"  {column}: {_short(was)} → {_short(now)}" + ("" if share is None else f" ({share:+.2%})"))
        out.print(f"  moved by: {figures['moved_by'][0]}", style="dim")
    if not everything and len(rows) > 30:
        out.print(f"\n... and {len(rows) - 30:,} more. --all lists them.")
    if records.height:
        out.print()
        show(records.drop("year", "level"), after.manifest.settings["timezone"], everything=everything)


def runs(directory: Directory) -> None:
    """List the kept runs."""
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.runs import is_pinned, open_run, run_ids

    workspace = Workspace(directory)
    latest = open_run(workspace).manifest.run
    for run in run_ids(workspace):
        manifest = open_run(workspace, run).manifest
        marks = "  pinned" * is_pinned(workspace, run) + "  latest" * (run == latest)
        out.print(f"{run}  as of {manifest.as_of}  gridrel {manifest.version}{marks}")


def pin(
    directory: Directory,
    run: RunArgument = None,
    remove: Annotated[bool, typer.Option("--remove", help="Let the run be pruned again.")] = False,
) -> None:
    """Keep a run and its inputs for good."""
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.runs import open_run, set_pin

    workspace = Workspace(directory)
    with workspace.locked(60, "results"):
        run = open_run(workspace, run).manifest.run
        set_pin(workspace, run, pinned=not remove)
    out.print(f"Run {run} is {'no longer ' if remove else ''}pinned.")


def reproduce(
    directory: Directory,
    run: RunArgument = None,
    to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the rebuilt workspace in this new folder.")
    ] = None,
) -> None:
    """Rebuild a run from its archived inputs, and compare the tables and columns that it has, byte for byte."""
    import tempfile

    from gridrel.cli.running import materialise
    from gridrel.core.words import first_few
    from gridrel.workspace.earlier_events import hand_on
    from gridrel.workspace.layout import Workspace
    from gridrel.workspace.reproducing import compare_runs, restore_inputs
    from gridrel.workspace.runs import open_run

    workspace = Workspace(directory)
    stored = open_run(workspace, run)
    original = stored.manifest
    with tempfile.TemporaryDirectory() as scratch:
        copy = Workspace(to or Path(scratch))
        restore_inputs(workspace, original, copy)
        hand_on(stored, copy)
        materialise(copy.root, original.as_of)
        found = compare_runs(stored, open_run(copy))
    if found.differences:
        raise GridrelError("\n".join([f"Run {original.run} was not reproduced exactly.", *found.differences]))
    where = f" They are in {copy.latest}." if to else " Pass --to FOLDER to keep them."
    how = "in the columns that it has" if found.added or found.reworded else "byte for byte"
    out.print(f"Run {original.run} is reproduced: all {found.tables} tables are the same, {how}.{where}")
    if found.added:
        out.print(f"New since that run, and not compared: {first_few(found.added, 10)}.")
    if found.reworded:
        out.print(f"Only the wording differs in: {', '.join(found.reworded)}.")


def _short(value: str | None) -> str:
    try:
        return f"{float(value or ''):.6g}"
    except ValueError:
        return value or "none"
