"""The commands, and the one place where an error becomes a message and an exit status."""

import atexit
import gc
import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from gridrel.cli import history, running, serving, starting, studying
from gridrel.cli.options import err, out

app = typer.Typer(
    help="Reliability parameters and verdicts from outage logs and monitoring series.",
    epilog="Exit status: 0 done, 1 bad input or a failed run, 2 a wrong call.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    starting.demo,
    starting.init,
    running.check,
    running.run,
    studying.study,
    serving.serve,
    serving.worker,
    history.explain,
    starting.rules,
    history.submit,
    history.diff,
    history.runs,
    history.pin,
    history.reproduce,
):
    app.command()(command)
app.command("import")(starting.import_grid)


def _show_version(wanted: bool) -> None:
    if wanted:
        out.print(f"gridrel {version('gridrel')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(100_000)  # the imports make millions of objects that all stay
    atexit.register(gc.freeze)  # and need not be searched for garbage at the end
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console in a legacy code page lacks some signs
    try:
        app(prog_name="gridrel")
    except Exception as error:
        if os.environ.get("GRIDREL_DEBUG"):
            raise
        from gridrel.workspace.failures import describe

        err.print(describe(error), style="red")
        sys.exit(1)
